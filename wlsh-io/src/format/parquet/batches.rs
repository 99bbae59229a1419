//! A Parquet file or folder, a few rows of all its columns at a time.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use super::named::columns_of;
use super::part::{Part, Window};
use super::typed::next_array;
use super::{parquet_parts, with_part};
use crate::format::Format;
use crate::format::container::guard;
use crate::source::{Source, with_input};
use crate::{Columns, Error, ReadOptions};

/// The rows of a table in order, as [`ReadOptions::read_batches`] gives them. Rows in errors count from their batch.
pub struct Batches {
    root: Option<PathBuf>,
    /// The parts that have not been begun.
    paths: VecDeque<PathBuf>,
    batch_bytes: u64,
    rows: usize,
    cursor: Option<Cursor>,
}

/// A place in one part.
struct Cursor {
    part: Part,
    path: PathBuf,
    /// The next row, the next row group, and the row that the present one ends at.
    row: usize,
    group: usize,
    end: usize,
    step: usize,
    /// For each leaf, a reader within that group, or why there is none.
    readers: Vec<Result<ParquetRecordBatchReader, String>>,
}

impl ReadOptions {
    /// Like [`read_columns`](Self::read_columns), in batches of about so many `bytes`. None unless `path` is a Parquet file
    /// or folder that holds more.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is damaged.
    pub fn read_batches(&self, path: impl AsRef<Path>, bytes: u64) -> Result<Option<Batches>, Error> {
        let path = path.as_ref();
        let is_parquet = |source: Source<'_>, name: &Path| {
            Ok(matches!(Format::detect(&source, name, self)?, Format::Parquet))
        };
        let (root, paths) = match path.is_dir() {
            true => (Some(path.into()), parquet_parts(path)?),
            false if path.is_file() && with_input(path, is_parquet)? => {
                (self.root.clone(), vec![path.into()])
            }
            false => return Ok(None),
        };
        let (mut rows, mut total) = (0, 0u64);
        for path in &paths {
            let (own, size) = with_part(path, None, |part| {
                Ok((part.rows(), part.groups().fold(0u64, |sum, group| sum.saturating_add(group.1))))
            })?;
            (rows, total) = (rows + own, total.saturating_add(size));
        }
        Ok((total > bytes).then(|| Batches {
            root,
            paths: paths.into(),
            batch_bytes: bytes,
            rows,
            cursor: None,
        }))
    }
}

impl Batches {
    /// The number of rows in all of them.
    pub fn rows(&self) -> usize {
        self.rows
    }

    fn next_batch(&mut self) -> Result<Option<Columns>, Error> {
        loop {
            if let Some(cursor) = &mut self.cursor
                && let Some(batch) = guard("Parquet", || cursor.next(self.batch_bytes))
                    .map_err(|error| error.in_file(&cursor.path))?
            {
                return Ok(Some(batch));
            }
            let Some(path) = self.paths.pop_front() else { return Ok(None) };
            let part = with_part(&path, self.root.as_deref(), Ok)?;
            self.cursor = Some(Cursor { part, path, row: 0, group: 0, end: 0, step: 0, readers: Vec::new() });
        }
    }
}

impl Iterator for Batches {
    type Item = Result<Columns, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_batch().inspect_err(|_| (self.paths, self.cursor) = (VecDeque::new(), None)).transpose()
    }
}

impl std::fmt::Debug for Batches {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Batches({} rows)", self.rows)
    }
}

impl Cursor {
    /// A batch ends with its row group, whose dictionaries it would otherwise lose.
    fn next(&mut self, batch_bytes: u64) -> Result<Option<Columns>, Error> {
        self.part.window = None;
        while self.row == self.end {
            let Some((rows, bytes)) = self.part.groups().nth(self.group) else {
                return self.part.check_rows(self.row).map(|()| None);
            };
            self.step = rows.div_ceil(bytes.div_ceil(batch_bytes.max(1)).max(1) as usize).max(1);
            let reader =
                |leaf| self.part.leaf_reader(self.group, leaf, self.step).map_err(|error| error.to_string());
            self.readers = (0..self.part.schema().num_columns()).map(reader).collect();
            (self.group, self.end) = (self.group + 1, self.end + rows);
        }
        let next = |reader: &mut Result<_, String>| match next_array(
            reader.as_mut().map_err(|reason| reason.clone())?,
        ) {
            Some(array) => array.map_err(|error| error.to_string()),
            None => Err("it ends before the other columns".into()),
        };
        let rows = self.row..self.end.min(self.row + self.step);
        self.row = rows.end;
        self.part.window = Some(Window { rows, leaves: self.readers.iter_mut().map(next).collect() });
        columns_of(&self.part, &self.path).map(Some)
    }
}
