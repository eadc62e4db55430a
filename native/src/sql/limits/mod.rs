//! How large a query may be. DataFusion recurses to the depth of a query and takes time quadratic in
//! it, so each form is measured before the next is made: tokens, then syntax, then the plan.

mod plan;
mod syntax;
mod tokens;

use datafusion::common::plan_err;
use datafusion::error::Result;

pub use plan::{check_plan, check_type};
pub use syntax::{check_syntax, check_type_text};
pub use tokens::tokenize;

/// Each level of brackets takes the parser at most three of these.
pub const PARSER_RECURSION: usize = 3 * BRACKETS.most + 50;

#[derive(Clone, Copy)]
pub struct Limit {
    most: usize,
    what: &'static str,
}

impl Limit {
    pub fn check(self, found: usize) -> Result<()> {
        if found > self.most {
            return plan_err!("The query exceeds the limit of {} {}", self.most, self.what);
        }
        Ok(())
    }

    /// Adds to a running total.
    pub fn spend(self, total: &mut usize, amount: usize) -> Result<()> {
        *total = total.saturating_add(amount);
        self.check(*total)
    }
}

const TOKENS: Limit = Limit { most: 2_000_000, what: "tokens, counting each space" };
const RUN: Limit = Limit { most: 30_000, what: "tokens in one chain of operators" };
const BRACKETS: Limit = Limit { most: 1_500, what: "levels of brackets" };
const BACKTRACKING: Limit =
    Limit { most: 300_000, what: "parser steps: CAST, NOT, TRIM and the like nest to about 14 levels" };
const SET_OPERATIONS: Limit = Limit { most: 750, what: "set operations such as UNION" };
const QUERY_DEPTH: Limit = Limit { most: 64, what: "levels of subqueries" };
const TYPE_DEPTH: Limit = Limit { most: 64, what: "levels in a nested type" };
const TYPE_PARTS: Limit = Limit { most: 1_000_000, what: "nested fields, counted at each step of the plan" };
const JOINS: Limit = Limit { most: 128, what: "joins" };
const PLAN_DEPTH: Limit = Limit { most: 1_000, what: "levels in a plan" };
const PLAN_STEPS: Limit = Limit { most: 10_000, what: "steps in a plan, counting a view or frame at each use" };
const EXPRESSION_WORK: Limit = Limit { most: 10_000_000, what: "for the sum of the depths of all expression nodes" };
pub const EXPRESSION_DEPTH: Limit =
    Limit { most: 1_500, what: "levels in an expression, where AND and OR count as 1 and all else as 3" };
pub const RELATION_STEPS: Limit =
    Limit { most: 500_000, what: "steps in all the tables, views and subqueries it names" };
pub const LIST_ITEMS: Limit = Limit { most: 500_000, what: "items in a list for IN" };
pub const PLAN_FIELDS: Limit = Limit { most: 1_000_000, what: "protobuf fields in a plan" };
pub const PLAN_CHAIN: Limit = Limit { most: 1_500, what: "links in a chain of operators or unions" };

/// What a node adds to the depth of an expression. Chains of conditions are the cheapest to plan.
const CONDITION_LEVELS: usize = 1;
const OTHER_LEVELS: usize = 3;
