//! Writes a frame to files, through DataFusion's writers.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::datatypes::{SchemaRef, UInt64Type};
use async_trait::async_trait;
use datafusion::common::{config_datafusion_err, exec_err, plan_datafusion_err, plan_err};
use datafusion::datasource::file_format::csv::CsvSink;
use datafusion::datasource::file_format::format_as_file_type;
use datafusion::datasource::file_format::json::JsonSink;
use datafusion::datasource::file_format::parquet::ParquetSink;
use datafusion::datasource::physical_plan::{FileSink, FileSinkConfig};
use datafusion::datasource::sink::{DataSink, DataSinkExec};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::LogicalPlanBuilder;
use datafusion::physical_plan::metrics::MetricsSet;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType};
use futures::StreamExt;
use serde::Deserialize;

use super::columns;
use super::location::Location;
use super::options::{Format, check_marks, split_compression};
use super::staging::Stage;
use super::target::Replaced;
use crate::bridge::HostObject;
use crate::query::{self, Frame};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Write {
    path: String,
    format: Format,
    partition_by: Vec<String>,
    delimiter: Option<char>,
    quote: Option<char>,
    /// DataFusion's options of the format, without their `format.` prefix.
    settings: HashMap<String, String>,
}

impl Write {
    fn options(&self, target: &Location) -> Result<HashMap<String, String>> {
        check_marks(&[("Delimiter", self.delimiter.or(Some(','))), ("Quote", self.quote.or(Some('"')))])?;
        let mut settings = self.settings.clone();
        for (key, mark) in [("delimiter", self.delimiter), ("quote", self.quote)] {
            // As a number, since DataFusion reads a digit as a character's code.
            settings.extend(mark.map(|mark| (key.to_owned(), u32::from(mark).to_string())));
        }
        if let Some(compression) = split_compression(&self.path).1.filter(|_| self.format.is_text()) {
            settings.entry("compression".to_owned()).or_insert_with(|| compression.get_variant().to_string());
        }
        let prefixed =
            |(key, value): (String, String)| (format!("format.{}", key.trim_start_matches("format.")), value);
        let mut options: HashMap<String, String> = settings.into_iter().map(prefixed).collect();
        let is_one_file = self.partition_by.is_empty() && !target.url.is_collection();
        options.insert("single_file_output".to_owned(), is_one_file.to_string());
        Ok(options)
    }

    fn partition_columns(&self, frame: &Frame) -> Result<Vec<String>> {
        let names = columns::names(frame.plan.schema().fields());
        let find = |name: &String| match columns::position(&names, name) {
            Some(index) => Ok(names[index].to_owned()),
            None => Err(plan_datafusion_err!("Cannot partition by '{name}': the columns are {names:?}")),
        };
        let found = self.partition_by.iter().map(find).collect::<Result<Vec<_>>>()?;
        if names.iter().all(|name| found.iter().any(|partition| partition == name)) {
            return plan_err!("Cannot write '{}': its files need a column that is no partition column", self.path);
        }
        Ok(found)
    }
}

/// Returns the number of rows written.
pub async fn write(frame: &Frame, write: Write, scope: Option<HostObject>) -> Result<u64> {
    let state = frame.session.state();
    let target = Location::parse(&write.path)?;
    target.store(&*state)?;
    let format = (state.get_file_format_factory(write.format.name()))
        .ok_or_else(|| config_datafusion_err!("The session cannot write {}", write.format.name()))?;
    let plan = LogicalPlanBuilder::copy_to(
        frame.plan.clone(),
        target.url.to_string(),
        format_as_file_type(format),
        write.options(&target)?,
        write.partition_columns(frame)?,
    )?;
    let counts = query::collect(&state, &plan.build()?, scope).await?;
    Ok(counts.iter().flat_map(|batch| batch.column(0).as_primitive::<UInt64Type>().values()).sum())
}

/// DataFusion's sinks finish their files even when their input fails. This one lets the files
/// appear only after the whole write has succeeded.
#[derive(Debug)]
pub struct WholeFiles(DataSinkExec);

impl WholeFiles {
    /// Nothing, unless the plan writes files.
    pub fn around(exec: &DataSinkExec) -> Option<Self> {
        // The type of the Arrow sink is private.
        let writes_files =
            config_of(exec.sink()).is_some() || format!("{:?}", exec.sink()).starts_with("ArrowFileSink");
        writes_files.then(|| Self(exec.clone()))
    }
}

fn config_of(sink: &dyn DataSink) -> Option<&FileSinkConfig> {
    (sink.downcast_ref::<CsvSink>().map(FileSink::config))
        .or_else(|| sink.downcast_ref::<JsonSink>().map(FileSink::config))
        .or_else(|| sink.downcast_ref::<ParquetSink>().map(FileSink::config))
}

/// DataFusion would file a null under an empty text or a zero.
fn refuse_null_keys(batch: RecordBatch, keys: &[String]) -> Result<RecordBatch> {
    let has_nulls = |key: &&String| batch.column_by_name(key).is_some_and(|column| column.logical_null_count() > 0);
    match keys.iter().find(has_nulls) {
        Some(key) => exec_err!("Cannot partition by '{key}', which has nulls: give them a value with coalesce"),
        None => Ok(batch),
    }
}

impl DisplayAs for WholeFiles {
    fn fmt_as(&self, style: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.sink().fmt_as(style, f)
    }
}

#[async_trait]
impl DataSink for WholeFiles {
    fn schema(&self) -> &SchemaRef {
        self.0.sink().schema()
    }

    fn metrics(&self) -> Option<MetricsSet> {
        self.0.sink().metrics()
    }

    async fn write_all(&self, rows: SendableRecordBatchStream, context: &Arc<TaskContext>) -> Result<u64> {
        let sink = self.0.sink();
        let partitions = config_of(sink).into_iter().flat_map(|config| &config.table_partition_cols);
        let keys: Vec<String> = partitions.map(|(name, _)| name.clone()).collect();
        let rows = RecordBatchStreamAdapter::new(rows.schema(), rows.map(move |batch| refuse_null_keys(batch?, &keys)));
        let (stage, context) = Stage::over(context);
        let count = sink.write_all(Box::pin(rows), &context).await?;
        stage.commit(config_of(sink).and_then(|config| Replaced::at(config.table_paths.first()?))).await?;
        Ok(count)
    }
}
