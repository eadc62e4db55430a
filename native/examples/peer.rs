//! What the benchmarks need from plain Rust.
//!
//! `peer tpch FOLDER SCALE` writes the TPC-H tables as Parquet, with the query templates and the scale-1 answers.
//! `peer sql` reads lines of `COUNT SQL`, runs each that many times, and prints the mean nanoseconds and the first value.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::time::Instant;

use arrow::array::RecordBatchReader;
use arrow::util::display::array_value_to_string;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::WriterProperties;
use datafusion::prelude::SessionContext;
use tpchgen::generators as source;
use tpchgen::q_and_a::{answers_sf1, queries};
use tpchgen_arrow as tables;

/// The library's allocator, so that the two differ only in the bridge.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn write_table(folder: &Path, name: &str, batches: &mut dyn RecordBatchReader) -> Result<()> {
    let file = File::create(folder.join(format!("{name}.parquet")))?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = ArrowWriter::try_new(file, batches.schema(), Some(properties))?;
    for batch in batches {
        writer.write(&batch?)?;
    }
    writer.close()?;
    Ok(())
}

fn write_tpch(folder: &Path, scale: f64) -> Result<()> {
    fs::create_dir_all(folder)?;
    macro_rules! table {
        ($name:literal, $reader:ident, $generator:ident) => {
            write_table(folder, $name, &mut tables::$reader::new(source::$generator::new(scale, 1, 1)))?
        };
    }
    table!("nation", NationArrow, NationGenerator);
    table!("region", RegionArrow, RegionGenerator);
    table!("part", PartArrow, PartGenerator);
    table!("supplier", SupplierArrow, SupplierGenerator);
    table!("partsupp", PartSuppArrow, PartSuppGenerator);
    table!("customer", CustomerArrow, CustomerGenerator);
    table!("orders", OrderArrow, OrderGenerator);
    table!("lineitem", LineItemArrow, LineItemGenerator);
    for number in 1..=22 {
        fs::write(folder.join(format!("{number}.sql")), queries::query(number).ok_or("no such query")?)?;
        fs::write(folder.join(format!("{number}.answer")), answers_sf1::answer(number).ok_or("no such answer")?)?;
    }
    Ok(())
}

async fn serve_sql() -> Result<()> {
    let ctx = SessionContext::new();
    for line in std::io::stdin().lines() {
        let line = line?;
        let (count, sql) = line.split_once(' ').ok_or("expected COUNT SQL")?;
        let count: u32 = count.parse()?;
        let mut batches = Vec::new();
        let started = Instant::now();
        for _ in 0..count {
            batches = ctx.sql(sql).await?.collect().await?;
        }
        let mean = started.elapsed() / count;
        let first = batches.iter().find(|batch| batch.num_rows() > 0);
        let value = first.map(|batch| array_value_to_string(batch.column(0), 0)).transpose()?;
        println!("{} {}", mean.as_nanos(), value.unwrap_or_default());
    }
    Ok(())
}

#[tokio::main]
async fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["tpch", folder, scale] => write_tpch(Path::new(folder), scale.parse()?),
        ["sql"] => serve_sql().await,
        _ => Err("usage: peer tpch FOLDER SCALE | peer sql".into()),
    }
}
