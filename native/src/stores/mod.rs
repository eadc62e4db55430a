//! Object stores: S3, Azure, Google Cloud and HTTP.

mod builders;
mod redacting;

use std::sync::Arc;

use datafusion::common::config_datafusion_err;
use datafusion::error::Result;

use crate::bridge::{Message, unknown_operation};
use crate::session::Session;
use builders::Store;
use redacting::{Redacting, Secrets};

fn register(session: &Session, store: &Store) -> Result<()> {
    let secrets = Secrets::new(store.secrets());
    let url = store.url()?;
    let inner = store.build(&url).map_err(|error| {
        config_datafusion_err!("The object store for {url} cannot be used: {}", secrets.hide(&error.message()))
    })?;
    let store = Arc::new(Redacting::new(url.to_string(), inner, secrets));
    session.state().runtime_env().register_object_store(&url, store);
    Ok(())
}

pub async fn dispatch(op: &str, request: Message) -> Result<Message> {
    let session = request.handle::<Session>(0)?;
    match op {
        "register" => register(&session, &request.json()?).map(|()| Message::default()),
        _ => unknown_operation(op),
    }
}
