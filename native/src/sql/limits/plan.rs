//! Limits that protect the optimiser. They hold for every frame, however it was made.

use arrow::datatypes::DataType;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, Operator};

use super::{CONDITION_LEVELS, EXPRESSION_DEPTH, EXPRESSION_WORK, JOINS, OTHER_LEVELS};
use super::{PLAN_DEPTH, PLAN_STEPS, SET_OPERATIONS, TYPE_DEPTH, TYPE_PARTS};

/// Returns the number of steps. Plans share their parts, so each walk here stops at a limit.
pub fn check_plan(plan: &LogicalPlan) -> Result<usize> {
    let mut gauge = Gauge::default();
    gauge.plan(plan, 1)?;
    Ok(gauge.steps)
}

pub fn check_type(data_type: &DataType) -> Result<()> {
    Gauge::default().data_type(data_type, 0)
}

#[derive(Default)]
struct Gauge {
    steps: usize,
    joins: usize,
    set_operations: usize,
    work: usize,
    type_parts: usize,
}

impl Gauge {
    fn plan(&mut self, plan: &LogicalPlan, depth: usize) -> Result<()> {
        PLAN_DEPTH.check(depth)?;
        PLAN_STEPS.spend(&mut self.steps, 1)?;
        match plan {
            LogicalPlan::Join(_) => JOINS.spend(&mut self.joins, 1)?,
            LogicalPlan::Union(union) => {
                SET_OPERATIONS.spend(&mut self.set_operations, union.inputs.len().saturating_sub(1))?;
            }
            _ => {}
        }
        for field in plan.schema().fields() {
            self.data_type(field.data_type(), 0)?;
        }
        plan.apply_expressions(|expr| self.expr(expr, 0, depth))?;
        plan.inputs().into_iter().try_for_each(|input| self.plan(input, depth + 1))
    }

    fn expr(&mut self, expr: &Expr, above: usize, plan_depth: usize) -> Result<TreeNodeRecursion> {
        let depth = above
            + match expr {
                Expr::Column(_) | Expr::Literal(..) | Expr::Alias(_) => 0,
                Expr::BinaryExpr(binary) if matches!(binary.op, Operator::And | Operator::Or) => CONDITION_LEVELS,
                _ => OTHER_LEVELS,
            };
        EXPRESSION_DEPTH.check(depth)?;
        EXPRESSION_WORK.spend(&mut self.work, depth)?;
        match expr {
            Expr::ScalarSubquery(query) => self.plan(&query.subquery, plan_depth + 1)?,
            Expr::Exists(exists) => self.plan(&exists.subquery.subquery, plan_depth + 1)?,
            Expr::InSubquery(within) => self.plan(&within.subquery.subquery, plan_depth + 1)?,
            Expr::SetComparison(compared) => self.plan(&compared.subquery.subquery, plan_depth + 1)?,
            Expr::Cast(cast) => self.data_type(cast.field.data_type(), 0)?,
            Expr::TryCast(cast) => self.data_type(cast.field.data_type(), 0)?,
            _ => {}
        }
        expr.apply_children(|child| self.expr(child, depth, plan_depth))
    }

    fn data_type(&mut self, data_type: &DataType, depth: usize) -> Result<()> {
        use DataType::*;
        TYPE_DEPTH.check(depth)?;
        TYPE_PARTS.spend(&mut self.type_parts, usize::from(depth > 0))?;
        let mut inner = |data_type: &DataType| self.data_type(data_type, depth + 1);
        match data_type {
            List(item) | LargeList(item) | ListView(item) | LargeListView(item) => inner(item.data_type()),
            FixedSizeList(item, _) | Map(item, _) | RunEndEncoded(_, item) => inner(item.data_type()),
            Struct(fields) => fields.iter().try_for_each(|field| inner(field.data_type())),
            Union(fields, _) => fields.iter().try_for_each(|(_, field)| inner(field.data_type())),
            Dictionary(_, values) => inner(values),
            _ => Ok(()),
        }
    }
}
