//! User functions and function packs.

use datafusion::error::Result;
use datafusion::execution::SessionState;

use crate::bridge::{Message, unknown_operation};

pub fn register_pack(_state: &mut SessionState, pack: &str) -> Result<()> {
    datafusion::common::not_impl_err!("There is no function pack {pack:?}")
}

pub async fn dispatch(op: &str, _request: Message) -> Result<Message> {
    unknown_operation(op)
}
