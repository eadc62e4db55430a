//! Which arguments a parameter takes without a CAST, and their conversion.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, StringArray};
use arrow::compute::{CastOptions, can_cast_types, cast_with_options};
use arrow::datatypes::{DataType, Field, Float32Type, Float64Type, TimeUnit};
use datafusion::common::nested_struct::cast_column;
use datafusion::error::Result;

/// A value that does not fit is an error, not a null.
const CHECKED: CastOptions = CastOptions { safe: false, format_options: arrow::util::display::FormatOptions::new() };

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Integer,
    Float,
    Decimal,
    Text,
    Bytes,
    Date,
    Timestamp,
    Time,
    Span,
    Other,
}

fn family(data_type: &DataType) -> Family {
    use DataType::*;
    match data_type {
        _ if data_type.is_integer() => Family::Integer,
        Float16 | Float32 | Float64 => Family::Float,
        Decimal32(..) | Decimal64(..) | Decimal128(..) | Decimal256(..) => Family::Decimal,
        Utf8 | LargeUtf8 | Utf8View => Family::Text,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Family::Bytes,
        Date32 | Date64 => Family::Date,
        Timestamp(..) => Family::Timestamp,
        Time32(_) | Time64(_) => Family::Time,
        Duration(_) | Interval(_) => Family::Span,
        _ => Family::Other,
    }
}

fn item(data_type: &DataType) -> Option<&Field> {
    use DataType::*;
    match data_type {
        List(item) | LargeList(item) | FixedSizeList(item, _) | ListView(item) | LargeListView(item) => Some(item),
        _ => None,
    }
}

/// SQL has no literals of most types, so a number goes to any wider kind of number, and text to a date or a time.
fn converts(given: &DataType, wanted: &DataType) -> bool {
    use Family::*;
    if let (Some(given), Some(wanted)) = (item(given), item(wanted)) {
        return converts(given.data_type(), wanted.data_type());
    }
    match (given, wanted) {
        (DataType::Null, _) => true,
        (DataType::Dictionary(_, values), _) => converts(values, wanted),
        (DataType::RunEndEncoded(_, values), _) => converts(values.data_type(), wanted),
        (_, DataType::Dictionary(_, values)) => converts(given, values),
        (DataType::Struct(given), DataType::Struct(wanted)) => wanted.iter().all(|field| {
            given.find(field.name()).is_some_and(|(_, found)| converts(found.data_type(), field.data_type()))
        }),
        (DataType::Map(given, _), DataType::Map(wanted, _)) => match (given.data_type(), wanted.data_type()) {
            (DataType::Struct(given), DataType::Struct(wanted)) => {
                given.iter().zip(wanted).all(|(given, wanted)| converts(given.data_type(), wanted.data_type()))
            }
            _ => false,
        },
        (DataType::Decimal128(_, 0), _) if wanted.is_integer() => true,
        _ => match (family(given), family(wanted)) {
            (Other, _) | (_, Other) => given == wanted,
            (Integer | Float | Decimal, Float | Decimal) | (Date, Timestamp) => true,
            (Text, Date | Timestamp | Time) => true,
            (from, to) => from == to && can_cast_types(given, wanted),
        },
    }
}

/// The type in which an argument is passed to a function over Arrow arrays, if the parameter takes it.
pub fn for_arrays(given: &DataType, wanted: &DataType) -> Option<DataType> {
    converts(given, wanted).then(|| wanted.clone())
}

/// The type in which an argument is passed to a lambda, if the parameter takes it. .NET reads every precision and
/// matches the members of a struct itself, which loses less than a cast to the declared type would.
pub fn for_values(given: &DataType, wanted: &DataType) -> Option<DataType> {
    use Family::*;
    if let (Some(given), Some(wanted)) = (item(given), item(wanted)) {
        return Some(DataType::new_list(for_values(given.data_type(), wanted.data_type())?, true));
    }
    match (given, wanted) {
        (DataType::Dictionary(_, values), _) => for_values(values, wanted),
        (DataType::Struct(_), DataType::Struct(_)) | (DataType::Map(..), DataType::Map(..)) => Some(given.clone()),
        // Nanoseconds do not reach every date.
        (DataType::Date32 | DataType::Date64, DataType::Timestamp(_, zone)) => {
            Some(DataType::Timestamp(TimeUnit::Millisecond, zone.clone()))
        }
        _ => match (family(given), family(wanted)) {
            (Integer, Decimal) => Some(given.clone()),
            (from @ (Decimal | Timestamp | Time | Span | Text), to) if from == to => Some(given.clone()),
            _ => for_arrays(given, wanted),
        },
    }
}

pub fn convert(column: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    let source = match (column.data_type(), family(target)) {
        (given, _) if given == target => return Ok(Arc::clone(column)),
        // The literal 1.1 is a float, and Arrow's cast would make it 1.100000000000000128.
        (DataType::Float64, Family::Decimal) => digits(column.as_primitive::<Float64Type>().iter()),
        (DataType::Float32, Family::Decimal) => digits(column.as_primitive::<Float32Type>().iter()),
        (_, Family::Other) => return cast_column(column, target, &CHECKED),
        _ => Arc::clone(column),
    };
    Ok(cast_with_options(&source, target, &CHECKED)?)
}

fn digits(numbers: impl Iterator<Item = Option<impl ToString>>) -> ArrayRef {
    Arc::new(numbers.map(|number| number.map(|number| number.to_string())).collect::<StringArray>())
}
