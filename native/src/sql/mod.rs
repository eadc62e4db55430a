//! SQL text to plans. DataFusion parses and plans; in between, this module checks the limits, finds
//! names whatever their case, and binds parameters.

pub mod context;
mod holes;
pub mod limits;
pub mod names;
mod parameters;
pub mod parse;
mod planner;
mod relations;
mod rewrite;
pub mod walk;

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{DdlStatement, LogicalPlan};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast;

use crate::bridge::{Message, unknown_operation};
use crate::query::Frame;
use crate::session::Session;
pub use holes::Hole;
use parameters::Parameters;
pub use parameters::{Constant, constants, placeholder, unused_hole};
pub use planner::Planner;

pub async fn plan(state: &SessionState, text: &str) -> Result<LogicalPlan> {
    plan_with(state, text, None).await
}

async fn plan_with(state: &SessionState, text: &str, parameters: Option<&Parameters>) -> Result<LogicalPlan> {
    let mut statement = parse::statement(state, text)?;
    limits::check_syntax(&mut statement)?;
    // DataFusion would print the rewritten statement.
    let definition = match &statement {
        Statement::Statement(sql) if matches!(**sql, ast::Statement::CreateView(_)) => Some(sql.to_string()),
        _ => None,
    };
    let mut planner = Planner::new(state);
    if let Some(parameters) = parameters {
        parameters.bind(&mut statement, &planner)?;
    }
    planner.add_listings(&statement).await?;
    let mut plan = planner.plan(statement, |sql, statement| sql.statement_to_plan(statement)).await?;
    limits::check_plan(&plan)?;
    if let LogicalPlan::Ddl(DdlStatement::CreateView(view)) = &mut plan {
        view.definition = definition;
    }
    Ok(plan)
}

pub async fn dispatch(op: &str, mut request: Message) -> Result<Message> {
    let session = request.handle::<Session>(0)?;
    let state = session.state();
    match op {
        "bind" => {
            let (text, names, all_used): (String, Vec<String>, bool) = request.json()?;
            let parameters = Parameters::new(names, constants(&mut request)?, all_used)?;
            let plan = plan_with(&state, &text, Some(&parameters)).await?;
            let plan = session.run_plan(plan, request.object(0).ok()).await?;
            Frame::reply(session, plan)
        }
        "split" => Ok(Message::from_json(&parse::split(&state, &request.json::<String>()?)?)),
        _ => unknown_operation(op),
    }
}
