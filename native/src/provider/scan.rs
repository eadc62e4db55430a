//! Reads one partition of a .NET provider, a few batches ahead of the engine, or in step with it if the scan
//! never blocks.

use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use datafusion::common::exec_datafusion_err;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::metrics::{Count, MetricBuilder, MetricType, Time};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use serde_json::json;
use tokio::sync::mpsc;

use super::exec::ScanExec;
use super::{Lease, join_keys};
use crate::bridge::{Checks, HostObject, Message, runtime};
use crate::query::scope_of;

/// The most batches that wait for the engine.
const READ_AHEAD: usize = 8;
/// The reader sleeps until there is room for this many, so that it switches threads once for several.
const REFILL: usize = READ_AHEAD / 2;

/// A batch, the end, or a failure. A channel that closes without either of the last two lost its reader.
type Item = Result<Option<RecordBatch>>;

pub fn stream(exec: &ScanExec, partition: usize, context: &TaskContext) -> SendableRecordBatchStream {
    let metric = || MetricBuilder::new(&exec.metrics).with_type(MetricType::Summary);
    let mut reader = Reader {
        table: exec.table.declared.name.clone(),
        schema: exec.schema(),
        checks: if exec.table.declared.validates { Checks::Values } else { Checks::Layout },
        remaining: exec.plan.limit.unwrap_or(usize::MAX),
        rows: metric().output_rows(partition),
        batches: metric().output_batches(partition),
        user_time: metric().subset_time("user_time", partition),
    };
    let (plan, dynamic_filters) = (exec.plan.clone(), exec.dynamic_filters.clone());
    let table_schema = Arc::clone(&exec.table.schema);
    let batch_size = context.session_config().batch_size();
    let (scope, blocks) = (scope_of(context), exec.table.declared.blocks);

    // Nothing here runs before the first poll, and by then a join has its keys.
    let batches = async_stream::try_stream! {
        let hints = join_keys::current(&dynamic_filters, &table_schema)?;
        let mut request = Message::from_json(&json!({
            "columns": plan.columns,
            "limit": plan.limit.map(|limit| limit.min(i64::MAX as usize)),
            "partition": partition,
            "batchSize": batch_size,
            "hints": hints,
        }));
        if let Some(scope) = scope {
            request = request.with_object(scope);
        }
        // Opening runs no user code: the first read calls the scan.
        let scan = plan.source.call_here("open", request).await?.object(0)?;
        let mut lease = Lease(Some(scan.clone()));
        if blocks {
            let (sender, mut items) = mpsc::channel(READ_AHEAD);
            let table = reader.table.clone();
            runtime::spawn_on_host(reader.run(scan, sender));

            let lost = || exec_datafusion_err!("The scan of table '{table}' stopped unexpectedly");
            while let Some(batch) = items.recv().await.ok_or_else(lost)?? {
                yield batch;
            }
        } else {
            while let Some(batch) = reader.read(&scan).await? {
                yield batch;
                tokio::task::consume_budget().await;
            }
        }
        lease.end();
    };
    Box::pin(RecordBatchStreamAdapter::new(exec.schema(), batches))
}

struct Reader {
    table: String,
    schema: SchemaRef,
    checks: Checks,
    /// The rows that the limit still allows.
    remaining: usize,
    rows: Count,
    batches: Count,
    user_time: Time,
}

impl Reader {
    async fn run(mut self, scan: HostObject, sender: mpsc::Sender<Item>) {
        while let Ok(permits) = sender.reserve_many(REFILL).await {
            for permit in permits {
                let item = self.read(&scan).await;
                let last = !matches!(item, Ok(Some(_)));
                permit.send(item);
                if last || sender.is_closed() {
                    return;
                }
            }
        }
    }

    async fn read(&mut self, scan: &HostObject) -> Item {
        if self.remaining == 0 {
            scan.call_here("close", Message::default()).await?;
            return Ok(None);
        }
        let timer = self.user_time.timer();
        let mut reply = scan.call_here("read", Message::default()).await?;
        timer.done();
        if !reply.has_batch() {
            return Ok(None);
        }
        let mut batch = reply
            .take_batch_as(&self.schema, self.checks)
            .map_err(|e| exec_datafusion_err!("Table '{}' gave a bad batch: {}", self.table, e.message()))?;
        self.rows.add(batch.num_rows());
        self.batches.add(1);
        if batch.num_rows() > self.remaining {
            batch = batch.slice(0, self.remaining);
        }
        self.remaining -= batch.num_rows();
        Ok(Some(batch))
    }
}
