//! Files as tables, and frames written to files.
//!
//! A table surveys each of its files once. Files that DataFusion's readers would get right are
//! left to them, and the others are read by the survey that knows what is unusual about them.

mod avro;
mod columns;
mod csv;
mod errors;
mod external;
mod ipc;
mod json;
mod location;
mod naming;
mod options;
mod parquet;
mod partitions;
mod rules;
mod scan;
mod source;
mod staging;
mod survey;
mod table;
mod target;
mod text;
mod write;

use std::sync::Arc;

use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::logical_expr::{LogicalPlanBuilder, UNNAMED_TABLE};
use serde::Deserialize;

use crate::bridge::{Message, unknown_operation};
use crate::query::Frame;
use crate::session::Session;
use options::{Format, ReadOptions};
pub use table::FileTable;

/// Gives SQL's `CREATE EXTERNAL TABLE` and `COPY` the behaviour of this module.
pub fn configure(builder: SessionStateBuilder) -> SessionStateBuilder {
    external::register(builder)
        .with_analyzer_rule(Arc::new(rules::LiteralTargets))
        .with_physical_optimizer_rule(Arc::new(rules::GuardFiles))
}

/// The message's schema, if any, holds the declared columns and then the partition columns.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Open {
    #[serde(default)]
    name: String,
    path: String,
    format: Format,
    partition_count: usize,
    options: ReadOptions,
}

async fn open(session: &Session, open: Open, request: &Message) -> Result<Arc<FileTable>> {
    let fields = request.schema().map(|schema| schema.fields().to_vec()).unwrap_or_default();
    let (columns, partitions) = fields.split_at(fields.len().saturating_sub(open.partition_count));
    let declared = table::Declared {
        columns: (!columns.is_empty()).then(|| columns.to_vec()),
        partitions: (!partitions.is_empty()).then(|| partitions.to_vec()),
        definition: None,
    };
    let table = FileTable::open(&*session.state(), &open.path, open.format, open.options, declared).await?;
    Ok(Arc::new(table))
}

pub async fn dispatch(op: &str, request: Message) -> Result<Message> {
    match op {
        "register" => {
            let (session, arguments) = (request.handle::<Session>(0)?, request.json::<Open>()?);
            let name = arguments.name.clone();
            session.register(&name, open(&session, arguments, &request).await?)?;
            Ok(Message::default())
        }
        "read" => {
            let session = request.handle::<Session>(0)?;
            let table = open(&session, request.json()?, &request).await?;
            let plan = LogicalPlanBuilder::scan(UNNAMED_TABLE, provider_as_source(table), None)?.build()?;
            Frame::reply(session, plan)
        }
        "write" => {
            let frame = request.handle::<Frame>(0)?;
            let rows = write::write(&frame, request.json()?, request.object(0).ok()).await?;
            Ok(Message::from_json(&rows))
        }
        _ => unknown_operation(op),
    }
}
