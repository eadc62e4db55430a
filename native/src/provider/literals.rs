//! Literals in the type of the column that they are compared with, undoing the planner's casts.

use std::cmp::Ordering;

use arrow::datatypes::DataType;
use datafusion::scalar::ScalarValue;
use serde_json::{Value, json};

/// Where the column's value lies, beside the literal that it stands for.
#[derive(Clone, Copy)]
pub enum Fit {
    Equal,
    /// The column's type has no value between this one and the literal.
    Below,
    Above,
}

pub fn value_type(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => values,
        other => other,
    }
}

fn decimal(data_type: &DataType) -> Option<(u8, i8)> {
    use DataType::{Decimal32, Decimal64, Decimal128, Decimal256};
    match data_type {
        Decimal32(p, s) | Decimal64(p, s) | Decimal128(p, s) | Decimal256(p, s) => Some((*p, *s)),
        _ => None,
    }
}

/// Whether a cast keeps the order of values, and keeps different ones apart. From an integer to a
/// float this holds only for small values, which [`fit`] sees to.
pub fn widens(from: &DataType, to: &DataType) -> bool {
    use DataType::*;
    let bytes = |t: &DataType| matches!(t, Binary | LargeBinary | BinaryView | FixedSizeBinary(_));
    let utc = |zone: &str| matches!(zone, "UTC" | "+00:00");
    match (from, to) {
        _ if from == to => true,
        _ if from.is_string() => to.is_string(),
        _ if bytes(from) => bytes(to),
        _ if from.is_integer() => {
            to.is_integer() || matches!(to, Float32 | Float64) || decimal(to).is_some_and(|(_, scale)| scale >= 0)
        }
        (Float32, Float64) | (Date32, Date64) => true,
        (Date32, Timestamp(_, zone)) => zone.as_deref().is_none_or(utc),
        (Timestamp(coarse, from_zone), Timestamp(fine, to_zone)) => {
            coarse <= fine && (from_zone.is_some() || to_zone.as_deref().is_none_or(utc))
        }
        (Time32(coarse) | Time64(coarse), Time32(fine) | Time64(fine)) | (Duration(coarse), Duration(fine)) => {
            coarse <= fine
        }
        _ => match (decimal(from), decimal(to)) {
            (Some((_, coarse)), Some((_, fine))) => coarse <= fine,
            (Some((precision, _)), None) => *to == Float64 && precision <= 15,
            _ => false,
        },
    }
}

/// The value of the column's type that is nearest to `literal`, as JSON.
pub fn fit(literal: &ScalarValue, stored: &DataType) -> Option<(Value, Fit)> {
    let beyond_exact_integers = match literal {
        ScalarValue::Dictionary(_, value) => return fit(value, stored),
        ScalarValue::Float32(Some(value)) => value.abs() >= 2f32.powi(24) || value.to_bits() == (-0f32).to_bits(),
        ScalarValue::Float64(Some(value)) => value.abs() >= 2f64.powi(53) || value.to_bits() == (-0f64).to_bits(),
        _ => false,
    };
    if literal.data_type() == *stored {
        return Some((to_json(literal)?, Fit::Equal));
    }
    if beyond_exact_integers && !stored.is_floating() {
        return None;
    }
    let nearest = literal.cast_to(stored).ok()?;
    let fit = match nearest.cast_to(&literal.data_type()).ok()?.partial_cmp(literal)? {
        Ordering::Equal => Fit::Equal,
        Ordering::Less => Fit::Below,
        Ordering::Greater => Fit::Above,
    };
    Some((to_json(&nearest)?, fit))
}

/// The stored form of a value, which .NET reads by its column's type. A float crosses as its bits and a
/// decimal as its digits, since JSON numbers hold neither exactly. A null has no form.
pub fn to_json(value: &ScalarValue) -> Option<Value> {
    use ScalarValue::*;
    Some(match value {
        Boolean(Some(v)) => json!(v),
        Int8(Some(v)) => json!(v),
        Int16(Some(v)) => json!(v),
        Int32(Some(v)) | Date32(Some(v)) | Time32Second(Some(v)) | Time32Millisecond(Some(v)) => json!(v),
        Int64(Some(v)) | Date64(Some(v)) | Time64Microsecond(Some(v)) | Time64Nanosecond(Some(v)) => json!(v),
        TimestampSecond(Some(v), _) | TimestampMillisecond(Some(v), _) => json!(v),
        TimestampMicrosecond(Some(v), _) | TimestampNanosecond(Some(v), _) => json!(v),
        DurationSecond(Some(v)) | DurationMillisecond(Some(v)) => json!(v),
        DurationMicrosecond(Some(v)) | DurationNanosecond(Some(v)) => json!(v),
        UInt8(Some(v)) => json!(v),
        UInt16(Some(v)) => json!(v),
        UInt32(Some(v)) => json!(v),
        UInt64(Some(v)) => json!(v),
        Float32(Some(v)) => json!(v.to_bits()),
        Float64(Some(v)) => json!(v.to_bits()),
        Decimal32(Some(v), ..) => json!(v.to_string()),
        Decimal64(Some(v), ..) => json!(v.to_string()),
        Decimal128(Some(v), ..) => json!(v.to_string()),
        Decimal256(Some(v), ..) => json!(v.to_string()),
        Utf8(Some(v)) | LargeUtf8(Some(v)) | Utf8View(Some(v)) => json!(v),
        Binary(Some(v)) | LargeBinary(Some(v)) | BinaryView(Some(v)) | FixedSizeBinary(_, Some(v)) => json!(v),
        Dictionary(_, inner) => return to_json(inner),
        _ => return None,
    })
}
