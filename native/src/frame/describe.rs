//! Summary statistics, laid out as DataFusion's `describe` does. That one reads the input seven times for
//! each column and shows a failure as "null"; this is one plan that reads it once.

use arrow::datatypes::{DataType, Field};
use datafusion::common::{Column, ScalarValue, UnnestOptions};
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::{avg, count, max, median, min, stddev};
use datafusion::functions_nested::expr_fn::make_array;
use datafusion::logical_expr::utils::find_aggregate_exprs;
use datafusion::logical_expr::{Expr, LogicalPlanBuilder, cast, lit};

const TITLE: &str = "describe";
const ROWS: [&str; 7] = ["count", "null_count", "mean", "std", "min", "max", "median"];

pub fn describe(input: LogicalPlanBuilder) -> Result<LogicalPlanBuilder> {
    let schema = input.schema().clone();
    let mut lists = vec![make_array(ROWS.map(lit).to_vec())];
    let mut names = vec![TITLE.to_owned()];
    for (column, field) in schema.columns().into_iter().zip(schema.fields()) {
        let is_shared = schema.fields_with_unqualified_name(field.name()).len() > 1;
        let mut name = if is_shared { column.flat_name() } else { column.name.clone() };
        while names.contains(&name) {
            name.push('_');
        }
        names.push(name);
        lists.push(statistics(column.into(), field)?);
    }
    let aggregates = find_aggregate_exprs(&lists);
    let columns = names.iter().map(Column::from_name).collect();
    input
        .aggregate(Vec::<Expr>::new(), aggregates)?
        .project(lists.into_iter().zip(names).map(|(list, name)| list.alias(name)))?
        .unnest_columns_with_options(columns, UnnestOptions::default())
}

/// One value for each of `ROWS`.
fn statistics(column: Expr, field: &Field) -> Result<Expr> {
    let data_type = field.data_type();
    let shown = if data_type.is_numeric() { DataType::Float64 } else { DataType::Utf8 };
    let mut values = vec![lit(ScalarValue::try_from(&shown)?); ROWS.len()];
    values[0] = count(column.clone());
    values[1] = count(lit(1i64)) - count(column.clone());
    if data_type.is_numeric() {
        let number = cast(column, DataType::Float64);
        values.splice(2.., [avg, stddev, min, max, median].map(|statistic| statistic(number.clone())));
    } else if has_text_order(data_type) {
        (values[4], values[5]) = (min(column.clone()), max(column));
    }
    Ok(make_array(values.into_iter().map(|value| cast(value, shown.clone())).collect()))
}

fn has_text_order(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => has_text_order(values),
        other => other.is_temporal() || other.is_string(),
    }
}
