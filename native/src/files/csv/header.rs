//! Tells a header from the titles above it. In doubt the first row is the header, which loses nothing.

use super::{date, number};

/// The most rows that a title and export details take.
const MOST_TITLES: usize = 50;

pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
    /// A space follows each delimiter.
    pub is_padded: bool,
    pub has_padded_quote: bool,
    pub follows_gap: bool,
}

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The number of cells up to the last one with a value.
    fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn has_names(&self) -> bool {
        let is_year = |cell: &str| cell.parse().is_ok_and(|year: u16| (1900..2200).contains(&year));
        !is_value(&self.cells[0]) && self.cells.iter().all(|cell| !is_value(cell) || is_year(cell))
    }
}

/// The index of the header among rows that are not blank.
pub fn find(rows: &[Row], delimiter: u8) -> usize {
    (1..rows.len().min(MOST_TITLES)).rfind(|&index| is_header(rows, index, delimiter)).unwrap_or(0)
}

fn is_header(rows: &[Row], index: usize, delimiter: u8) -> bool {
    let (above, header, below) = (&rows[..index], &rows[index], &rows[index + 1..]);
    let even = below.iter().filter(|row| row.cells.len() == header.cells.len()).count();
    let heads_table = header.filled() > 1 && even * 2 >= below.len() && (even > 0 || header.follows_gap);
    heads_table
        && above.iter().all(|title| is_title(title, header))
        // Columns may be named by dates or numbers, but only a gap sets such a row apart from data.
        && (header.has_names() || (header.follows_gap && !is_value(&header.cells[0]) && above.iter().all(|title| title.filled() == 1)))
        && !may_be_one_column(above, header, below, delimiter)
}

fn is_title(title: &Row, header: &Row) -> bool {
    // A header may leave its first column unnamed, as pandas does with an index.
    let is_sparse = title.filled() * 2 <= header.filled() && (!title.cells[0].is_empty() || header.filled() > 2);
    is_sparse || (header.follows_gap && title.extent() < header.extent())
}

/// A name above values such as `Smith, Ann` or `red;blue` has the shape of a title above a table.
fn may_be_one_column(above: &[Row], header: &Row, below: &[Row], delimiter: u8) -> bool {
    let has_values = below.iter().any(|row| row.cells.iter().any(|cell| is_value(cell)));
    let is_one_word = !above[0].cells[0].contains(' ');
    // An uneven last row is rather a footer.
    let is_uneven = below.iter().rev().skip(1).any(|row| row.cells.len() != header.cells.len());
    let is_prose = header.is_padded && !has_values;
    let is_lists = delimiter != b',' && (is_uneven || (is_one_word && !has_values));
    above.iter().all(|title| title.cells.len() == 1) && !header.follows_gap && (is_prose || is_lists)
}

fn is_value(cell: &str) -> bool {
    let is_number = |mark| number::parse(cell, mark, &mut String::new()).is_some();
    !cell.is_empty()
        && (cell.bytes().all(|byte| byte.is_ascii_digit())
            || is_number('.')
            || is_number(',')
            || date::parse(cell).is_some())
}
