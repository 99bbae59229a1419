//! From a path to a matrix: open, detect, parse.

use std::path::Path;

use crate::format::Format;
use crate::outlet::Outlet;
use crate::source::with_input;
use crate::{Error, Matrix, ReadOptions, Records};

/// Reads the file at `path`, or standard input if it is `-`, detecting its format. A folder is read
/// as the parts of one Parquet table.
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
        Ok(self.read_records(path)?.matrix)
    }

    /// Like [`read`](Self::read), but also returns the [`id_column`](Self::id_column) and any warnings.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), and if the id column is absent or holds anything but ids.
    pub fn read_records(&self, path: impl AsRef<Path>) -> Result<Records, Error> {
        self.records(path.as_ref(), &mut Outlet::none())
    }

    /// Like [`read_records`](Self::read_records), within about so many bytes of `memory`. The rows go to `take` batch by
    /// batch, but for the last batch. That is returned, with the names, the warnings and the ids of all rows.
    ///
    /// An array that is stored column by column is one batch, and so is a Parquet file whose vectors are joined from
    /// several columns.
    ///
    /// # Errors
    ///
    /// As [`read_records`](Self::read_records), and if `take` fails.
    pub fn read_records_in_batches<E: From<Error>>(
        &self,
        path: impl AsRef<Path>,
        memory: u64,
        take: impl FnMut(Matrix) -> Result<(), E>,
    ) -> Result<Records, E> {
        Outlet::lend(memory, take, |outlet| self.records(path.as_ref(), outlet))
    }

    fn records(&self, path: &Path, outlet: &mut Outlet<'_, Matrix>) -> Result<Records, Error> {
        #[cfg(feature = "parquet")]
        if path.is_dir() {
            return crate::format::parquet::read_folder(path, self, outlet);
        }
        with_input(path, |source, _| Format::detect(&source, path, self)?.read(source, path, self, outlet))
    }
}
