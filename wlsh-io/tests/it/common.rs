//! Reads bytes through a nameless temporary file, so that only content can decide the format.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use wlsh_io::{Error, Matrix, ReadOptions};

pub(crate) fn read_with(options: ReadOptions, bytes: impl AsRef<[u8]>) -> Result<Matrix, Error> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    options.read(file.path())
}

pub(crate) fn read(bytes: impl AsRef<[u8]>) -> Result<Matrix, Error> {
    read_with(ReadOptions::new(), bytes)
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, expected: &str) {
    let message = read(bytes).unwrap_err().to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}
