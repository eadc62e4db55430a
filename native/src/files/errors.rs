//! Errors about the content of a file.

use std::io;

use datafusion::error::DataFusionError;

pub fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

pub fn malformed(message: impl Into<String>) -> DataFusionError {
    invalid(message).into()
}

/// Whatever went wrong in reading a file, as an I/O error that names it.
pub fn unreadable(file: &str, error: &DataFusionError) -> DataFusionError {
    malformed(format!("Cannot read '{file}': {}", error.message()))
}
