//! Files as tables.

use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;

use crate::bridge::{Message, unknown_operation};

pub fn configure(builder: SessionStateBuilder) -> SessionStateBuilder {
    builder
}

pub async fn dispatch(op: &str, _request: Message) -> Result<Message> {
    unknown_operation(op)
}
