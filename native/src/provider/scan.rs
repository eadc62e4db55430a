//! Reads one partition of a .NET provider, a few batches ahead of the engine, or in step with it if the scan
//! never blocks.

use std::sync::Arc;

use datafusion::common::exec_datafusion_err;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::metrics::{Count, MetricBuilder, MetricType, Time};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::stream::BoxStream;
use futures::{Stream, StreamExt};
use serde_json::json;
use tokio::sync::mpsc;

use super::delivery::{Delivery, Intake};
use super::exec::ScanExec;
use super::{Lease, join_keys};
use crate::bridge::{HostObject, Message, runtime};
use crate::query::scope_of;

/// The most batches that wait for the engine.
const READ_AHEAD: usize = 8;
/// The reader sleeps until there is room for this many, so that it switches threads once for several.
const REFILL: usize = READ_AHEAD - 1;

pub type Deliveries = BoxStream<'static, Result<Delivery>>;

/// What a host thread tells the engine. A channel that closes after a batch lost its reader.
enum Ahead {
    Batch(Delivery),
    /// Nothing more needs a host thread. The reader, if there is one, goes on in step with the engine.
    Done(Option<Reader>),
}

pub fn batches(
    exec: &ScanExec,
    deliveries: impl Stream<Item = Result<Delivery>> + Send + 'static,
) -> SendableRecordBatchStream {
    let intake = Intake { table: Arc::clone(&exec.table.declared), schema: exec.schema() };
    let batches = async_stream::try_stream! {
        for await delivery in deliveries {
            yield intake.accept(delivery?).await?;
        }
    };
    Box::pin(RecordBatchStreamAdapter::new(exec.schema(), batches))
}

pub fn deliveries(exec: &ScanExec, partition: usize, context: &TaskContext) -> Deliveries {
    let metric = || MetricBuilder::new(&exec.metrics).with_type(MetricType::Summary);
    let reader = Reader {
        remaining: exec.plan.limit.unwrap_or(usize::MAX),
        rows: metric().output_rows(partition),
        batches: metric().output_batches(partition),
        user_time: metric().subset_time("user_time", partition),
    };
    let (plan, dynamic_filters) = (exec.plan.clone(), exec.dynamic_filters.clone());
    let table_schema = Arc::clone(&exec.table.schema);
    let batch_size = context.session_config().batch_size();
    let (scope, table) = (scope_of(context), Arc::clone(&exec.table.declared));

    // Nothing here runs before the first poll, and by then a join has its keys.
    let deliveries = async_stream::try_stream! {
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
        let mut in_step = Some(reader);
        if let Some(reader) = in_step.take_if(|_| table.blocks) {
            let (sender, mut ahead) = mpsc::channel(READ_AHEAD);
            runtime::spawn_on_host(reader.run(scan.clone(), sender));

            let lost = || exec_datafusion_err!("The scan of table '{}' stopped unexpectedly", table.name);
            in_step = loop {
                match ahead.recv().await.ok_or_else(lost)?? {
                    Ahead::Batch(delivery) => yield delivery,
                    Ahead::Done(reader) => break reader,
                }
            };
        }
        if let Some(mut reader) = in_step {
            while let Some(delivery) = reader.read(&scan).await? {
                yield delivery;
                tokio::task::consume_budget().await;
            }
        }
        lease.end();
    };
    deliveries.boxed()
}

struct Reader {
    /// The rows that the limit still allows.
    remaining: usize,
    rows: Count,
    batches: Count,
    user_time: Time,
}

impl Reader {
    async fn run(mut self, scan: HostObject, sender: mpsc::Sender<Result<Ahead>>) {
        let outcome = self.read_ahead(&scan, &sender).await;
        let _ = sender.send(outcome.map(|goes_on| Ahead::Done(goes_on.then_some(self)))).await;
    }

    /// Says whether there is more to read. A reply's JSON is true if no later read can block.
    async fn read_ahead(&mut self, scan: &HostObject, sender: &mpsc::Sender<Result<Ahead>>) -> Result<bool> {
        while let Ok(permits) = sender.reserve_many(REFILL).await {
            for permit in permits.take_while(|_| !sender.is_closed()) {
                let Some(delivery) = self.read(scan).await? else { return Ok(false) };
                let never_blocks = delivery.reply.json::<Option<bool>>()? == Some(true);
                permit.send(Ok(Ahead::Batch(delivery)));
                if never_blocks {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    async fn read(&mut self, scan: &HostObject) -> Result<Option<Delivery>> {
        if self.remaining == 0 {
            scan.call_here("close", Message::default()).await?;
            return Ok(None);
        }
        let timer = self.user_time.timer();
        let reply = scan.call_here("read", Message::default()).await?;
        timer.done();
        let Some(rows) = reply.batch_rows() else { return Ok(None) };
        self.rows.add(rows);
        self.batches.add(1);
        let allowed = rows.min(self.remaining);
        self.remaining -= allowed;
        Ok(Some(Delivery { reply, rows: allowed }))
    }
}
