//! Spreads a scan over the cores by letting each take a batch when it wants one. DataFusion deals batches out in
//! turn, into queues that grow without bound while any one of them is empty.

use std::fmt;
use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning, PhysicalExpr, PlanProperties,
};
use futures::StreamExt;
use futures::stream::Fuse;
use parking_lot::Mutex;

use super::exec::ScanExec;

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

type Inputs = Arc<[tokio::sync::Mutex<Fuse<SendableRecordBatchStream>>]>;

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

    fn claim(&self, output: usize, context: &Arc<TaskContext>) -> Result<Inputs> {
        let mut unclaimed = self.unclaimed.lock();
        if let Some(inputs) = unclaimed.get_mut(output).and_then(Option::take) {
            return Ok(inputs);
        }
        let open = |partition| Ok(self.input.execute(partition, Arc::clone(context))?.fuse().into());
        let inputs: Inputs =
            (0..self.input.output_partitioning().partition_count()).map(open).collect::<Result<_>>()?;
        let outputs = 0..self.properties.partitioning.partition_count();
        *unclaimed = outputs.map(|other| (other != output).then(|| Arc::clone(&inputs))).collect();
        Ok(inputs)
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
        let inputs = self.claim(output, &context)?;
        let batches = async_stream::stream! {
            for turn in 0..inputs.len() {
                let input = &inputs[(output + turn) % inputs.len()];
                while let Some(batch) = async { input.lock().await.next().await }.await {
                    yield batch;
                }
            }
        };
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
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
