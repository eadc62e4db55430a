//! What one look at a file has found, kept until the file changes.

use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::{Fields, Schema, SchemaRef};
use datafusion::common::internal_err;
use datafusion::common::parsers::CompressionTypeVariant;
use datafusion::config::CsvOptions;
use datafusion::datasource::file_format::FileFormat;
use datafusion::datasource::file_format::csv::CsvFormat;
use datafusion::datasource::file_format::json::JsonFormat;
use datafusion::error::Result;
use datafusion::physical_expr_adapter::BatchAdapterFactory;
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt};
use object_store::path::Path;
use object_store::{ObjectMeta, ObjectStore};
use parking_lot::Mutex;

use super::errors::unreadable;
use super::location::Location;
use super::options::{Format, ReadOptions};
use super::source::{Source, blocking};
use super::{avro, csv, ipc, json};

pub type Batches = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;

pub trait Survey: Debug + Send + Sync {
    /// The file's own columns. One without a value has the null type.
    fn fields(&self) -> Result<Fields>;

    /// Fails if the file cannot be read as the columns that a user has declared.
    fn check(&self, declared: &Schema) -> Result<()>;

    /// DataFusion's reader, if it gets the file right as these columns.
    fn stock(&self, _table: &Schema) -> Option<Stock> {
        None
    }

    fn read(&self, source: &Source, request: &Request) -> Result<Batches>;
}

#[derive(Clone)]
pub struct Request {
    /// The table's columns, without those of partitions.
    pub table: SchemaRef,
    /// The ones to read.
    pub wanted: SchemaRef,
    pub batch_size: usize,
}

impl Request {
    /// Picks and casts the wanted columns by name.
    pub fn adapt(&self, file: &SchemaRef, batches: Batches) -> Result<Batches> {
        let adapter = BatchAdapterFactory::new(Arc::clone(&self.wanted)).make_adapter(file)?;
        Ok(Box::new(batches.map(move |batch| adapter.adapt_batch(&batch?))))
    }
}

#[derive(PartialEq)]
pub enum Stock {
    Csv(Box<CsvOptions>),
    Json(CompressionTypeVariant),
}

impl Stock {
    /// The one reader that gets all the files right.
    pub fn common<'a>(
        surveys: impl IntoIterator<Item = &'a Arc<dyn Survey>>,
        table: &Schema,
    ) -> Option<Arc<dyn FileFormat>> {
        let mut all: Vec<Self> = surveys.into_iter().map(|survey| survey.stock(table)).collect::<Option<_>>()?;
        let mut quoted_breaks = false;
        for stock in &mut all {
            if let Self::Csv(options) = stock {
                quoted_breaks |= options.newlines_in_values.take() == Some(true);
            }
        }
        let last = all.pop().filter(|last| all.iter().all(|other| other == last))?;
        Some(match last {
            Self::Csv(options) => {
                Arc::new(CsvFormat::default().with_options(options.with_newlines_in_values(quoted_breaks)))
            }
            Self::Json(compression) => Arc::new(JsonFormat::default().with_file_compression_type(compression.into())),
        })
    }
}

pub fn survey(
    store: &Arc<dyn ObjectStore>,
    file: &ObjectMeta,
    format: Format,
    options: &Arc<ReadOptions>,
) -> BoxFuture<'static, Result<Arc<dyn Survey>>> {
    let (source, guard) = Source::new(Arc::clone(store), file.clone());
    let options = Arc::clone(options);
    let work = move || -> Result<Arc<dyn Survey>> {
        Ok(match format {
            Format::Csv => Arc::new(csv::CsvFile::survey(&source, &options)?),
            Format::Json => Arc::new(json::JsonFile::survey(&source, &options)?),
            Format::Arrow => Arc::new(ipc::IpcFile::survey(&source)?),
            Format::Avro => Arc::new(avro::AvroFile::survey(&source)?),
            Format::Parquet => return internal_err!("a Parquet file describes itself"),
        })
    };
    async move {
        let _guard = guard;
        blocking(work).await
    }
    .boxed()
}

/// A finding for each file of a table.
#[derive(Debug)]
pub struct Findings<T>(Mutex<HashMap<Path, (ObjectMeta, T)>>);

impl<T: Clone + Send> Findings<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// The findings for these files, in their order. `find` is asked about new and changed ones.
    pub async fn get<'a>(
        &self,
        location: &Location,
        files: &[ObjectMeta],
        at_once: usize,
        find: impl Fn(&ObjectMeta) -> BoxFuture<'a, Result<T>>,
    ) -> Result<Vec<T>>
    where
        T: 'a,
    {
        let mut work = Vec::new();
        for file in files {
            let known =
                self.0.lock().get(&file.location).filter(|(seen, _)| seen == file).map(|(_, found)| found.clone());
            work.push(known.map_or_else(|| find(file), |found| std::future::ready(Ok(found)).boxed()));
        }
        let mut results = futures::stream::iter(work).buffered(at_once.max(1)).boxed();
        let mut all = Vec::new();
        while let Some(result) = results.next().await {
            let file = &files[all.len()];
            let found = result.map_err(|error| unreadable(&location.name_of(&file.location), &error))?;
            self.0.lock().insert(file.location.clone(), (file.clone(), found.clone()));
            all.push(found);
        }
        Ok(all)
    }

    pub fn all(&self) -> Vec<T> {
        self.0.lock().values().map(|(_, found)| found.clone()).collect()
    }

    /// Forgets the files that are gone. `files` is in the order of their names.
    pub fn keep(&self, files: &[ObjectMeta]) {
        self.0.lock().retain(|path, _| files.binary_search_by(|file| file.location.cmp(path)).is_ok());
    }
}
