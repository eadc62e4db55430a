//! Tables that .NET code provides.

mod catalog;
mod delivery;
mod exec;
mod filters;
mod insert;
mod join_keys;
mod literals;
mod scan;
pub mod sharing;
mod table;

use std::sync::Arc;

use datafusion::common::plan_err;
use datafusion::error::Result;

use crate::bridge::{HostObject, Message, unknown_operation};
use crate::session::{Session, check_name};
pub use table::HostTable;

/// A scan, an insert or a look-up in progress. Dropping the lease has .NET cancel it and dispose what it opened.
pub struct Lease(pub Option<HostObject>);

impl Lease {
    /// For work that has ended by itself.
    pub fn end(&mut self) {
        self.0 = None;
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(work) = self.0.take() {
            work.notify("close", Message::default());
        }
    }
}

pub async fn dispatch(op: &str, request: Message) -> Result<Message> {
    #[derive(serde::Deserialize)]
    struct Named {
        name: String,
    }
    let session = request.handle::<Session>(0)?;
    let Named { name } = request.json()?;
    match op {
        "register" => session.register(&name, Arc::new(HostTable::new(&request)?))?,
        "replace" => session.replace(&name, Arc::new(HostTable::new(&request)?))?,
        "register_schema" => {
            check_name("schema", &name)?;
            let catalog = session.catalog()?;
            if catalog.schema(&name).is_some() {
                return plan_err!("The schema '{name}' already exists");
            }
            catalog.register_schema(&name, Arc::new(catalog::HostSchema(request.object(0)?)))?;
        }
        "register_function" => {
            check_name("table function", &name)?;
            let function = catalog::HostTableFunction { name: name.clone(), object: request.object(0)? };
            session.change().register_udtf(&name, Arc::new(function));
        }
        _ => return unknown_operation(op),
    }
    Ok(Message::default())
}
