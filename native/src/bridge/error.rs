//! Errors and panics at the boundary.

use std::any::Any;
use std::error::Error;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use arrow::error::ArrowError;
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use futures::FutureExt;
use serde_json::json;

use super::{HostObject, Message};

/// A .NET exception on its way through the engine.
#[derive(Debug)]
pub struct HostError {
    message: String,
    exception: Option<HostObject>,
}

impl HostError {
    pub(super) fn from_message(reply: &Message) -> DataFusionError {
        DataFusionError::External(Box::new(Self {
            message: reply.json().unwrap_or_default(),
            exception: reply.object(0).ok(),
        }))
    }
}

impl fmt::Display for HostError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Error for HostError {}

/// Fails the current call from a trait method that cannot return an error.
pub fn raise(error: DataFusionError) -> ! {
    resume_unwind(Box::new(error))
}

fn from_panic(payload: Box<dyn Any + Send>) -> DataFusionError {
    match payload.downcast::<DataFusionError>() {
        Ok(error) => *error,
        Err(payload) => {
            let text = (payload.downcast_ref::<String>().map(String::as_str))
                .or_else(|| payload.downcast_ref::<&str>().copied());
            exec_datafusion_err!("the engine panicked: {}", text.unwrap_or("no message"))
        }
    }
}

pub fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(from_panic)?
}

pub async fn catching_async<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    AssertUnwindSafe(work).catch_unwind().await.map_err(from_panic)?
}

/// Wraps the body of every export: a panic becomes the default value.
pub fn guard<T: Default>(body: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_default()
}

/// The reply that reports an error. Its kind is that of the deepest cause that has one.
pub fn describe(error: &DataFusionError) -> Message {
    let causes = || std::iter::successors(Some(error as &(dyn Error + 'static)), |&e| cause_of(e));
    let kind = causes().filter_map(kind_of).last().unwrap_or("execution");
    let reply = Message::from_json(&json!({ "kind": kind, "message": error.strip_backtrace() }));
    match causes().find_map(|e| e.downcast_ref::<HostError>()?.exception.clone()) {
        Some(exception) => reply.with_object(exception),
        None => reply,
    }
}

fn cause_of<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a (dyn Error + 'static)> {
    // `source` skips the error that these two wrap.
    if let Some(shared) = error.downcast_ref::<Arc<DataFusionError>>() {
        Some(shared.as_ref())
    } else if let Some(io) = error.downcast_ref::<std::io::Error>() {
        io.get_ref().map(|inner| inner as _)
    } else {
        error.source()
    }
}

fn kind_of(error: &(dyn Error + 'static)) -> Option<&'static str> {
    use DataFusionError as E;
    if error.is::<std::io::Error>() || error.is::<object_store::Error>() {
        return Some("io");
    }
    if let Some(error) = error.downcast_ref::<ArrowError>() {
        return match error {
            ArrowError::NotYetImplemented(_) => Some("not_implemented"),
            ArrowError::MemoryError(_) => Some("resources_exhausted"),
            ArrowError::CsvError(_)
            | ArrowError::JsonError(_)
            | ArrowError::IpcError(_)
            | ArrowError::AvroError(_)
            | ArrowError::ParquetError(_) => Some("io"),
            _ => None,
        };
    }
    match error.downcast_ref::<E>()? {
        E::SQL(..) | E::Plan(_) | E::SchemaError(..) | E::Substrait(_) => Some("plan"),
        E::ParquetError(_) => Some("io"),
        E::Configuration(_) => Some("configuration"),
        E::NotImplemented(_) => Some("not_implemented"),
        E::ResourcesExhausted(_) => Some("resources_exhausted"),
        E::Execution(_) | E::Internal(_) => Some("execution"),
        _ => None,
    }
}
