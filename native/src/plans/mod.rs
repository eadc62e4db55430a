//! Plans as bytes.

use datafusion::error::Result;

use crate::bridge::{Message, unknown_operation};

pub async fn dispatch(op: &str, _request: Message) -> Result<Message> {
    unknown_operation(op)
}
