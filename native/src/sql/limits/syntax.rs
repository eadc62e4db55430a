//! Limits that protect the SQL planner.

use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr, Query, Select};

use super::{CONDITION_LEVELS, EXPRESSION_DEPTH, EXPRESSION_WORK, JOINS, OTHER_LEVELS};
use super::{PLAN_DEPTH, PLAN_STEPS, QUERY_DEPTH, TYPE_DEPTH};
use crate::sql::walk::{Pass, Syntax};

pub fn check_syntax(syntax: &mut impl Syntax) -> Result<()> {
    syntax.walk(&mut Gauge::default())
}

/// Checks the name of an Arrow type, as `arrow_cast` takes it, which Arrow parses by recursion.
pub fn check_type_text(text: &str) -> Result<()> {
    let mut depth = 0usize;
    for byte in text.bytes() {
        match byte {
            b'(' => TYPE_DEPTH.spend(&mut depth, 1)?,
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    // A bracket in a quoted field name hides one that is open.
    PLAN_STEPS.check(text.bytes().filter(|byte| *byte == b'(').count())
}

#[derive(Default)]
struct Gauge {
    depth: usize,
    work: usize,
    queries: usize,
    steps: usize,
}

fn levels(expr: &Expr) -> usize {
    match expr {
        Expr::Nested(_) | Expr::Identifier(_) | Expr::Value(_) => 0,
        Expr::BinaryOp { op: BinaryOperator::And | BinaryOperator::Or, .. } => CONDITION_LEVELS,
        Expr::CompoundIdentifier(parts) => OTHER_LEVELS * parts.len().saturating_sub(2),
        Expr::CompoundFieldAccess { access_chain, .. } => OTHER_LEVELS * access_chain.len(),
        _ => OTHER_LEVELS,
    }
}

impl Pass for Gauge {
    fn enter_query(&mut self, query: &mut Query) -> Result<()> {
        PLAN_DEPTH.check(query.pipe_operators.len())?;
        PLAN_DEPTH.check(query.with.as_ref().map_or(0, |with| with.cte_tables.len()))?;
        QUERY_DEPTH.spend(&mut self.queries, usize::from(!is_brackets(query)))
    }

    fn leave_query(&mut self, query: &mut Query) -> Result<()> {
        self.queries -= usize::from(!is_brackets(query));
        Ok(())
    }

    fn enter_select(&mut self, select: &mut Select) -> Result<()> {
        JOINS.check(select.from.len().saturating_sub(1))?;
        PLAN_STEPS.spend(&mut self.steps, 1)
    }

    fn enter_expr(&mut self, expr: &mut Expr) -> Result<()> {
        EXPRESSION_DEPTH.spend(&mut self.depth, levels(expr))?;
        EXPRESSION_WORK.spend(&mut self.work, self.depth)
    }

    fn leave_expr(&mut self, expr: &mut Expr) -> Result<()> {
        self.depth -= levels(expr);
        Ok(())
    }
}

/// Whether the query only groups others, as in `((a UNION b) UNION c)`.
fn is_brackets(query: &Query) -> bool {
    query.with.is_none() && query.body.as_select().is_none()
}
