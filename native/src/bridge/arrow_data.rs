//! Schemas and batches through the Arrow C Data Interface.

use std::sync::Arc;

use arrow::array::{Array, ArrayData, ArrayRef, RecordBatch, RecordBatchOptions, StructArray, UnionArray, make_array};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use arrow::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use datafusion::common::{exec_datafusion_err, plan_datafusion_err, plan_err};
use datafusion::error::Result;

use super::error::catching;
use super::views;

/// The deepest nesting of a type. Both sides walk types recursively.
const MAX_TYPE_DEPTH: usize = 64;

/// How much of an incoming batch is checked.
#[derive(Clone, Copy, Debug)]
pub enum Checks {
    /// Only what takes constant time.
    Layout,
    /// Also every offset, dictionary key and string.
    Values,
}

pub fn import_schema(schema: &FFI_ArrowSchema) -> Result<SchemaRef> {
    let schema = Schema::try_from(schema);
    Ok(Arc::new(schema.map_err(|e| plan_datafusion_err!("The engine cannot read the schema: {e}"))?))
}

pub fn export_schema(schema: &Schema) -> Result<FFI_ArrowSchema> {
    for field in schema.fields() {
        check_field(field, field, 1)?;
    }
    Ok(FFI_ArrowSchema::try_from(schema)?)
}

fn check_field(column: &Field, field: &Field, depth: usize) -> Result<()> {
    use DataType::*;
    if field.name().contains('\0') {
        return plan_err!("The name {:?} has a NUL, which Arrow cannot carry; give it an alias", field.name());
    }
    if depth > MAX_TYPE_DEPTH {
        return plan_err!("Column '{}' is nested deeper than the limit of {MAX_TYPE_DEPTH} levels", column.name());
    }
    let check = |child: &Field| check_field(column, child, depth + 1);
    match field.data_type() {
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => check(item),
        FixedSizeList(item, _) | Map(item, _) | RunEndEncoded(_, item) => check(item),
        Struct(fields) => fields.iter().try_for_each(|child| check(child)),
        Union(fields, _) => fields.iter().try_for_each(|(_, child)| check(child)),
        Dictionary(_, values) => check(&Field::new("", values.as_ref().clone(), true)),
        _ => Ok(()),
    }
}

pub fn export_batch(batch: &RecordBatch) -> FFI_ArrowArray {
    FFI_ArrowArray::new(&StructArray::from(batch.clone()).into_data())
}

/// `checks` is given the position of each column.
pub fn import_batch(
    array: FFI_ArrowArray,
    schema: &SchemaRef,
    checks: impl Fn(usize) -> Checks,
) -> Result<RecordBatch> {
    let row_type = DataType::Struct(schema.fields().clone());
    // SAFETY: .NET has compared the batch's types with the schema, and its buffers with its lengths.
    let data = unsafe { from_ffi_and_data_type(array, row_type) }?;
    let (_, rows, _, _, _, columns) = data.into_parts();
    let columns = (columns.into_iter().zip(schema.fields()).enumerate())
        .map(|(index, (column, field))| {
            catching(|| import_column(column, checks(index)))
                .map_err(|e| exec_datafusion_err!("column '{}' holds invalid data: {}", field.name(), e.message()))
        })
        .collect::<Result<_>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    Ok(RecordBatch::try_new_with_options(Arc::clone(schema), columns, &options)?)
}

fn import_column(data: ArrayData, checks: Checks) -> Result<ArrayRef> {
    match checks {
        Checks::Layout => data.validate()?,
        Checks::Values if data.data_type() == &DataType::Utf8View => {
            data.validate()?;
            data.validate_nulls()?;
            if !views::are_valid(&data) {
                data.validate_values()?;
            }
        }
        Checks::Values => {
            data.validate_full()?;
            check_unions(&data)?;
        }
    }
    Ok(make_array(data))
}

/// `validate_full` does not look at a union's type ids and offsets.
fn check_unions(data: &ArrayData) -> Result<()> {
    data.child_data().iter().try_for_each(check_unions)?;
    if matches!(data.data_type(), DataType::Union(..)) {
        let (fields, type_ids, offsets, children) = UnionArray::from(data.clone()).into_parts();
        UnionArray::try_new(fields, type_ids, offsets, children)?;
    }
    Ok(())
}
