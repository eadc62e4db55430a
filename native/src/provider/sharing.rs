//! Spreads a scan over the cores by letting each take a batch when it wants one. DataFusion deals batches out in
//! turn, into queues that grow without bound while any one of them is empty.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use datafusion::common::internal_datafusion_err;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning, PhysicalExpr, PlanProperties,
};
use futures::StreamExt;
use futures::stream::Fuse;
use parking_lot::Mutex;

use super::delivery::Delivery;
use super::exec::ScanExec;
use super::scan::{self, Deliveries};

/// A read of memory ends sooner than a worker can sleep and be woken.
const PATIENCE: Duration = Duration::from_micros(20);

#[derive(Debug)]
pub struct ShareScans;

impl PhysicalOptimizerRule for ShareScans {
    fn optimize(&self, plan: Arc<dyn ExecutionPlan>, _: &ConfigOptions) -> Result<Arc<dyn ExecutionPlan>> {
        plan.transform_up(|node| {
            Ok(match node.downcast_ref::<RepartitionExec>() {
                Some(dealer) if deals_out_a_scan(dealer) => {
                    Transformed::yes(SharedExec::over(Arc::clone(dealer.input()), dealer.properties()))
                }
                _ => Transformed::no(node),
            })
        })
        .data()
    }

    fn name(&self) -> &str {
        "ShareScans"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

fn deals_out_a_scan(dealer: &RepartitionExec) -> bool {
    let inputs = dealer.input().output_partitioning().partition_count();
    matches!(dealer.partitioning(), Partitioning::RoundRobinBatch(outputs) if *outputs > inputs)
        && !dealer.preserve_order()
        && dealer.input().is::<ScanExec>()
}

type Input = tokio::sync::Mutex<Fuse<Deliveries>>;
type Inputs = Arc<[Input]>;

async fn next(input: &Input) -> Option<Result<Delivery>> {
    let since = Instant::now();
    while since.elapsed() < PATIENCE {
        if let Ok(mut deliveries) = input.try_lock() {
            return deliveries.next().await;
        }
        std::hint::spin_loop();
    }
    input.lock().await.next().await
}

struct SharedExec {
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
    /// A reference for each output that has not started, so that the scans close with the last output.
    unclaimed: Mutex<Vec<Option<Inputs>>>,
}

impl SharedExec {
    fn over(input: Arc<dyn ExecutionPlan>, properties: &Arc<PlanProperties>) -> Arc<dyn ExecutionPlan> {
        Arc::new(Self { input, properties: Arc::clone(properties), unclaimed: Mutex::default() })
    }

    fn claim(&self, scan: &ScanExec, output: usize, context: &TaskContext) -> Inputs {
        let mut unclaimed = self.unclaimed.lock();
        if let Some(inputs) = unclaimed.get_mut(output).and_then(Option::take) {
            return inputs;
        }
        let open = |partition| scan::deliveries(scan, partition, context).fuse().into();
        let inputs: Inputs = (0..self.input.output_partitioning().partition_count()).map(open).collect();
        let outputs = 0..self.properties.partitioning.partition_count();
        *unclaimed = outputs.map(|other| (other != output).then(|| Arc::clone(&inputs))).collect();
        inputs
    }
}

impl ExecutionPlan for SharedExec {
    fn name(&self) -> &str {
        "SharedScanExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        vec![&self.input]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Self::over(children.remove(0), &self.properties))
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    /// An output reads one partition of the scan to its end, and then helps with the others.
    fn execute(&self, output: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let scan = self.input.downcast_ref().ok_or_else(|| internal_datafusion_err!("only a scan can be shared"))?;
        let inputs = self.claim(scan, output, &context);
        let deliveries = async_stream::stream! {
            for turn in 0..inputs.len() {
                while let Some(delivery) = next(&inputs[(output + turn) % inputs.len()]).await {
                    yield delivery;
                }
            }
        };
        Ok(scan::batches(scan, deliveries))
    }
}

impl DisplayAs for SharedExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        let outputs = self.properties.partitioning.partition_count();
        match format {
            DisplayFormatType::TreeRender => write!(f, "partitions={outputs}"),
            _ => write!(f, "{}: partitions={outputs}", self.name()),
        }
    }
}

impl fmt::Debug for SharedExec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fmt_as(DisplayFormatType::Default, f)
    }
}
