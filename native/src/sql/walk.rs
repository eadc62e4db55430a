//! Walks over SQL syntax. All passes share one visitor, since each visitor compiles to a copy of the whole walk.

use std::ops::ControlFlow;

use datafusion::error::{DataFusionError, Result};
use datafusion::sql::parser::{CopyToSource, CopyToStatement, Statement};
use datafusion::sql::sqlparser::ast::{self, Expr, Query, Select, TableFactor, VisitMut, VisitorMut};

macro_rules! passes {
    ($($hook:ident: $node:ty = $visit:ident,)*) => {
        /// What to do on entering and leaving nodes.
        pub trait Pass {
            $(fn $hook(&mut self, _: &mut $node) -> Result<()> {
                Ok(())
            })*

            fn leave_copy(&mut self, _: &mut CopyToStatement) -> Result<()> {
                Ok(())
            }
        }

        impl VisitorMut for Visitor<'_> {
            type Break = Box<DataFusionError>;

            $(fn $visit(&mut self, node: &mut $node) -> ControlFlow<Self::Break> {
                self.0.$hook(node).map_or_else(|error| ControlFlow::Break(Box::new(error)), ControlFlow::Continue)
            })*
        }
    };
}

struct Visitor<'a>(&'a mut dyn Pass);

passes! {
    enter_statement: ast::Statement = pre_visit_statement,
    enter_query: Query = pre_visit_query,
    leave_query: Query = post_visit_query,
    enter_select: Select = pre_visit_select,
    leave_select: Select = post_visit_select,
    enter_table: TableFactor = pre_visit_table_factor,
    leave_table: TableFactor = post_visit_table_factor,
    enter_expr: Expr = pre_visit_expr,
    leave_expr: Expr = post_visit_expr,
}

pub fn walk(node: &mut impl VisitMut, pass: &mut dyn Pass) -> Result<()> {
    node.visit(&mut Visitor(pass)).break_value().map_or(Ok(()), |error| Err(*error))
}

/// Calls `action` on each expression, inner ones first, so that it may replace them.
pub fn each_expr(node: &mut impl VisitMut, mut action: impl FnMut(&mut Expr) -> Result<()>) -> Result<()> {
    struct Each<'a>(&'a mut dyn FnMut(&mut Expr) -> Result<()>);

    impl Pass for Each<'_> {
        fn leave_expr(&mut self, expr: &mut Expr) -> Result<()> {
            (self.0)(expr)
        }
    }

    walk(node, &mut Each(&mut action))
}

/// Moves an expression out of its tree.
pub fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::value(ast::Value::Null))
}

/// What can be planned: a statement, or the expressions of a DataFrame operation.
pub trait Syntax: Clone + Send + Sync {
    /// Whether a name outside any query or DML statement is a column.
    const IS_EXPRESSION: bool;

    fn walk(&mut self, pass: &mut dyn Pass) -> Result<()>;
}

impl Syntax for Vec<Expr> {
    const IS_EXPRESSION: bool = true;

    fn walk(&mut self, pass: &mut dyn Pass) -> Result<()> {
        walk(self, pass)
    }
}

impl Syntax for Statement {
    const IS_EXPRESSION: bool = false;

    fn walk(&mut self, pass: &mut dyn Pass) -> Result<()> {
        match self {
            Self::Statement(statement) => walk(statement, pass),
            Self::Explain(explain) => explain.statement.walk(pass),
            Self::CopyTo(copy) => {
                if let CopyToSource::Query(query) = &mut copy.source {
                    walk(query, pass)?;
                }
                pass.leave_copy(copy)
            }
            Self::CreateExternalTable(table) => {
                walk(&mut table.columns, pass)?;
                walk(&mut table.constraints, pass)?;
                walk(&mut table.order_exprs, pass)
            }
            Self::Reset(_) => Ok(()),
        }
    }
}
