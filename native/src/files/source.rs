//! Blocking, cancellable access to one file, for decoders that pull their input.

use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::common::exec_datafusion_err;
use datafusion::datasource::file_format::file_compression_type::FileCompressionType;
use datafusion::error::Result;
use futures::{StreamExt, TryStreamExt};
use object_store::{GetResultPayload, ObjectMeta, ObjectStore, ObjectStoreExt};
use tokio::runtime::Handle;
use tokio_util::io::{StreamReader, SyncIoBridge};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::options::split_compression;
use crate::bridge::catching;

pub type Input = Box<dyn Read + Send>;

#[derive(Clone)]
pub struct Source {
    store: Arc<dyn ObjectStore>,
    pub file: ObjectMeta,
    runtime: Handle,
    abandoned: CancellationToken,
}

/// Runs work on a thread that may block.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(|| catching(work)).await.map_err(|error| exec_datafusion_err!("{error}"))?
}

/// Reads up to `length` bytes. A length from a corrupt file costs no more memory than the file has.
pub fn read_up_to(input: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The first bytes of an input, and the input from its start.
pub fn peek(mut input: Input, length: u64) -> io::Result<(Vec<u8>, Input)> {
    let head = read_up_to(&mut input, length)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}

impl Source {
    /// Every read fails once the guard is dropped.
    pub fn new(store: Arc<dyn ObjectStore>, file: ObjectMeta) -> (Self, DropGuard) {
        let abandoned = CancellationToken::new();
        let guard = abandoned.clone().drop_guard();
        (Self { store, file, runtime: Handle::current(), abandoned }, guard)
    }

    pub fn range(&self, range: Range<u64>) -> Result<Bytes> {
        self.wait(self.store.get_range(&self.file.location, range))
    }

    pub fn open(&self) -> Result<Input> {
        let input: Input = match self.wait(self.store.get(&self.file.location))?.payload {
            GetResultPayload::File(file, _) => Box::new(file),
            GetResultPayload::Stream(chunks) => {
                let chunks = chunks.map_err(io::Error::other).take_until(self.abandoned.clone().cancelled_owned());
                Box::new(SyncIoBridge::new_with_handle(StreamReader::new(chunks.boxed()), self.runtime.clone()))
            }
        };
        Ok(Box::new(Abandonable { input, abandoned: self.abandoned.clone() }))
    }

    /// The file's content and its compression, which is otherwise told from its first bytes or its name.
    pub fn unpack(&self, compression: Option<FileCompressionType>) -> Result<(Input, FileCompressionType)> {
        let (head, input) = peek(self.open()?, 10)?;
        let marked = match head[..] {
            [0x1F, 0x8B, ..] => Some(FileCompressionType::GZIP),
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y'] => Some(FileCompressionType::BZIP2),
            [0xFD, b'7', b'z', b'X', b'Z', ..] => Some(FileCompressionType::XZ),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => Some(FileCompressionType::ZSTD),
            _ => None,
        };
        let compression = (compression.or(marked).or_else(|| split_compression(self.file.location.as_ref()).1))
            .unwrap_or(FileCompressionType::UNCOMPRESSED);
        Ok((compression.convert_read(input)?, compression))
    }

    fn wait<T>(&self, request: impl Future<Output = object_store::Result<T>>) -> Result<T> {
        Ok(self.runtime.block_on(self.abandoned.run_until_cancelled(request)).ok_or_else(abandoned)??)
    }
}

fn abandoned() -> io::Error {
    io::Error::other("the read was cancelled")
}

struct Abandonable {
    input: Input,
    abandoned: CancellationToken,
}

impl Read for Abandonable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        if self.abandoned.is_cancelled() { Err(abandoned()) } else { Ok(count) }
    }
}
