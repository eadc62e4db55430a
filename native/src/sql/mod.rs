//! SQL text to plans.

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;

use crate::bridge::{Message, unknown_operation};
use crate::session::Session;

pub async fn plan(_session: &Session, state: &SessionState, text: &str) -> Result<LogicalPlan> {
    state.create_logical_plan(text).await
}

pub async fn dispatch(op: &str, _request: Message) -> Result<Message> {
    unknown_operation(op)
}
