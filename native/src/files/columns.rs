//! How the columns of several files, and those of their table, relate.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema, TimeUnit};
use datafusion::error::Result;

use super::errors::malformed;

/// Readers set memory aside for each column of a whole batch before they see a row.
const MOST_COLUMNS: usize = 20_000;

pub fn check_count(count: usize) -> Result<()> {
    if count > MOST_COLUMNS {
        return Err(malformed(format!("it has {count} columns, and the limit is {MOST_COLUMNS}")));
    }
    Ok(())
}

/// The place of a name, or of its one match in another letter case.
pub fn position(names: &[impl AsRef<str>], name: &str) -> Option<usize> {
    names.iter().position(|other| other.as_ref() == name).or_else(|| {
        let name = name.to_lowercase();
        let mut matches = (0..names.len()).filter(|&index| names[index].as_ref().to_lowercase() == name);
        matches.next().filter(|_| matches.next().is_none())
    })
}

pub fn names(fields: &[FieldRef]) -> Vec<&str> {
    fields.iter().map(|field| field.name().as_str()).collect()
}

/// The place of each column among `names`, as `position` finds it. A name that one of the columns
/// has exactly is not free to match another in a different case.
pub fn places(names: &[impl AsRef<str>], columns: &[FieldRef]) -> Vec<Option<usize>> {
    let exact: HashMap<&str, usize> = names.iter().map(AsRef::as_ref).zip(0..).collect();
    let taken: HashSet<&str> = columns.iter().map(|column| column.name().as_str()).collect();
    let mut folded = HashMap::new();
    for (index, name) in names.iter().map(AsRef::as_ref).enumerate() {
        let place = Some(index).filter(|_| !taken.contains(name));
        folded.entry(name.to_lowercase()).and_modify(|only| *only = None).or_insert(place);
    }
    let place = |name: &str| exact.get(name).copied().or_else(|| *folded.get(&name.to_lowercase())?);
    columns.iter().map(|column| place(column.name())).collect()
}

/// Adds the columns of one more text file to those of its table, widening types as needed.
pub fn unite(table: &mut Vec<FieldRef>, file: &[FieldRef]) -> Result<()> {
    for (field, place) in file.iter().zip(places(&names(table), file)) {
        match place {
            Some(index) => table[index] = widen_field(&table[index], field)?,
            None => table.push(Arc::clone(field)),
        }
    }
    check_count(table.len())
}

fn widen_field(a: &FieldRef, b: &FieldRef) -> Result<FieldRef> {
    use DataType as T;
    let wider = match (a.data_type(), b.data_type()) {
        (T::List(a), T::List(b)) => T::List(widen_field(a, b)?),
        (T::Struct(a), T::Struct(b)) => {
            let mut fields = a.to_vec();
            for field in b {
                match a.find(field.name()) {
                    Some((index, known)) => fields[index] = widen_field(known, field)?,
                    None => fields.push(Arc::clone(field)),
                }
            }
            T::Struct(fields.into())
        }
        (a, b) if holds(a, b) => a.clone(),
        (a, b) if holds(b, a) => b.clone(),
        (a, b) if !a.is_nested() && !b.is_nested() => T::Utf8,
        (here, there) => {
            return Err(malformed(format!("its column '{}' is {there}, but {here} in another file", a.name())));
        }
    };
    Ok(Arc::new(Field::new(a.name(), wider, true)))
}

/// Whether a column of the table takes every value that a text file's column can have.
pub fn holds(table: &DataType, file: &DataType) -> bool {
    use DataType as T;
    match (table, file) {
        (_, T::Null) | (T::Float64, T::Int64) | (T::Timestamp(_, None), T::Date32) => true,
        (T::Timestamp(TimeUnit::Nanosecond, zone), T::Timestamp(_, other)) => zone == other,
        (T::Utf8, file) => !file.is_nested(),
        (T::List(table), T::List(file)) => holds(table.data_type(), file.data_type()),
        (T::Struct(table), T::Struct(file)) => (table.iter())
            .all(|field| file.find(field.name()).is_none_or(|(_, other)| holds(field.data_type(), other.data_type()))),
        _ => table == file,
    }
}

/// A column in which no file has a value is text.
pub fn settle(field: &FieldRef) -> FieldRef {
    let settled = match field.data_type() {
        DataType::Null => DataType::Utf8,
        DataType::List(item) => DataType::List(settle(item)),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(settle).collect()),
        other => other.clone(),
    };
    Arc::new(Field::new(field.name(), settled, true))
}

/// The engine matches the columns of a binary file by exact name and fills the rest with nulls,
/// which would hide a slip in a declared schema.
pub fn check_exact_names(table: &Schema, file: &Fields) -> Result<()> {
    let found = names(file);
    for (field, place) in table.fields().iter().zip(places(&found, table.fields())) {
        if let Some(spelt) = place.map(|index| found[index]).filter(|spelt| spelt != field.name()) {
            return Err(malformed(format!("it spells the column '{}' as '{spelt}'", field.name())));
        }
    }
    check_overlap(table, &found)
}

pub fn check_overlap(table: &Schema, file: &[impl AsRef<str> + std::fmt::Debug]) -> Result<()> {
    if file.is_empty() || places(file, table.fields()).iter().any(Option::is_some) {
        return Ok(());
    }
    Err(malformed(format!("it has the columns {file:?}, and none of {:?}", names(table.fields()))))
}
