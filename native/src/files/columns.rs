//! How the columns of several files, and those of their table, relate.

use std::sync::Arc;

use arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema, TimeUnit};
use datafusion::error::Result;

use super::errors::malformed;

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

/// The place of the table's column among a file's names. A name that another column of the table
/// has exactly is not free to match in another case.
pub fn locate(file: &[impl AsRef<str>], table: &[FieldRef], column: &str) -> Option<usize> {
    position(file, column).filter(|&index| {
        let found = file[index].as_ref();
        found == column || !table.iter().any(|field| field.name() == found)
    })
}

/// Adds the columns of one more text file to those of its table, widening types as needed.
pub fn unite(table: &mut Vec<FieldRef>, file: &[FieldRef]) -> Result<()> {
    let earlier = table.clone();
    let known = names(&earlier);
    for field in file {
        match locate(&known, file, field.name()) {
            Some(index) => table[index] = widen_field(&table[index], field)?,
            None => table.push(Arc::clone(field)),
        }
    }
    Ok(())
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
    for field in table.fields() {
        if let Some(index) = locate(&found, table.fields(), field.name()).filter(|&index| found[index] != field.name())
        {
            return Err(malformed(format!("it spells the column '{}' as '{}'", field.name(), found[index])));
        }
    }
    check_overlap(table, &found)
}

pub fn check_overlap(table: &Schema, file: &[&str]) -> Result<()> {
    if file.is_empty() || table.fields().iter().any(|field| position(file, field.name()).is_some()) {
        return Ok(());
    }
    Err(malformed(format!("it has the columns {file:?}, and none of {:?}", names(table.fields()))))
}
