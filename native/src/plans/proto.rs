//! datafusion-proto's format.

use std::sync::Arc;

use arrow::datatypes::SchemaRef;
use datafusion::catalog::TableProvider;
use datafusion::common::TableReference;
use datafusion::datasource::file_format::FileFormatFactory;
use datafusion::error::Result;
use datafusion::execution::{SessionState, TaskContext};
use datafusion::logical_expr::{Extension, LogicalPlan};
use datafusion_proto::logical_plan::{AsLogicalPlan, DefaultLogicalExtensionCodec, LogicalExtensionCodec};
use datafusion_proto::protobuf::LogicalPlanNode;
use prost::Message;

use super::by_name::StandIn;
use super::wire::{self, Chain};

/// The operands of `LogicalExprNode.binary_expr`, and the inputs of `LogicalPlanNode.union`.
const CHAINS: [Chain; 2] =
    [Chain { message: 4, links: 1, beside: Some(3) }, Chain { message: 19, links: 1, beside: None }];

pub fn encode(plan: &LogicalPlan) -> Result<Vec<u8>> {
    Ok(LogicalPlanNode::try_from_logical_plan(plan, &Codec)?.encode_to_vec())
}

pub fn decode(state: &SessionState, bytes: &[u8]) -> Result<LogicalPlan> {
    wire::decode::<LogicalPlanNode>(bytes, &CHAINS)?.try_into_logical_plan(&state.task_ctx(), &Codec)
}

/// DataFusion's codec, except that a table it does not know is written as its name and columns.
#[derive(Debug)]
struct Codec;

const DEFAULT: DefaultLogicalExtensionCodec = DefaultLogicalExtensionCodec {};

impl LogicalExtensionCodec for Codec {
    fn try_decode(&self, bytes: &[u8], inputs: &[LogicalPlan], context: &TaskContext) -> Result<Extension> {
        DEFAULT.try_decode(bytes, inputs, context)
    }

    fn try_encode(&self, node: &Extension, bytes: &mut Vec<u8>) -> Result<()> {
        DEFAULT.try_encode(node, bytes)
    }

    fn try_decode_table_provider(
        &self,
        _: &[u8],
        _: &TableReference,
        schema: SchemaRef,
        _: &TaskContext,
    ) -> Result<Arc<dyn TableProvider>> {
        Ok(Arc::new(StandIn(schema)))
    }

    fn try_encode_table_provider(&self, _: &TableReference, _: Arc<dyn TableProvider>, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn try_decode_file_format(&self, bytes: &[u8], context: &TaskContext) -> Result<Arc<dyn FileFormatFactory>> {
        DEFAULT.try_decode_file_format(bytes, context)
    }

    fn try_encode_file_format(&self, bytes: &mut Vec<u8>, format: Arc<dyn FileFormatFactory>) -> Result<()> {
        DEFAULT.try_encode_file_format(bytes, format)
    }
}
