//! From a path to a matrix: open, detect, parse.

use std::path::Path;

use crate::format::Format;
use crate::source::with_input;
use crate::{Error, Matrix, ReadOptions};

/// Reads the file at `path`, or standard input if it is `-`, detecting its format.
///
/// # Errors
///
/// If the file cannot be read, is damaged or ambiguous, or holds anything but finite numbers.
pub fn read(path: impl AsRef<Path>) -> Result<Matrix, Error> {
    ReadOptions::new().read(path)
}

impl ReadOptions {
    /// Reads the file at `path`, or standard input if it is `-`, with these options.
    ///
    /// # Errors
    ///
    /// As [`read`], and if an option has a value it cannot take.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Matrix, Error> {
        let path = path.as_ref();
        with_input(path, |source, _| Format::detect(&source, path, self)?.read(source, self))
    }
}
