//! Files whose columns have names, types of their own and gaps: Parquet, `.npz`, JSON and delimited text.

mod column;
pub(crate) mod json;
mod lists;
mod npz;

use std::path::Path;

pub use column::NamedColumn;
pub(crate) use column::{Flattened, ReadLists};

use crate::format::Format;
use crate::ids::position;
use crate::outlet::Outlet;
use crate::source::with_input;
use crate::{Error, ErrorKind, Ids, Json, LabelledTable, ReadOptions, labelled};

/// The columns of a file, read by [`ReadOptions::read_columns`].
#[derive(Debug)]
pub struct Columns {
    columns: Vec<NamedColumn>,
    /// Row labels that pandas stored, which may serve as ids.
    index: Vec<NamedColumn>,
    rows: usize,
    table: Option<LabelledTable>,
    documents: Option<Vec<Json>>,
}

impl Columns {
    /// The columns, from left to right. The row labels that pandas and Dask add to Parquet are not among them.
    pub fn columns(&self) -> &[NamedColumn] {
        &self.columns
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The columns as a table of text, if the file was one.
    pub fn table(&self) -> Option<&LabelledTable> {
        self.table.as_ref()
    }

    /// The rows as they were written, if the file was JSON.
    #[doc(hidden)]
    pub fn documents(&self) -> Option<&[Json]> {
        self.documents.as_deref()
    }

    /// The column `name`, which may be one of row labels, as ids; and its place among the columns if it has one.
    /// The ids are text if `text` says so, or else if they look it.
    ///
    /// # Errors
    ///
    /// If there is no such column, or it holds anything but ids.
    pub fn ids(&self, name: &str, text: Option<bool>) -> Result<(Ids, Option<usize>), Error> {
        let (column, place) = self.find(name)?;
        Ok((column.ids(&text.into_iter().fold(ReadOptions::new(), ReadOptions::text_ids))?, place))
    }

    /// The place of the column `name`, as [`ids`](Self::ids) gives it.
    ///
    /// # Errors
    ///
    /// If there is no such column.
    pub fn place_of_ids(&self, name: &str) -> Result<Option<usize>, Error> {
        Ok(self.find(name)?.1)
    }

    fn named(&self, name: &str) -> Result<&NamedColumn, Error> {
        let names = Vec::from_iter(self.columns.iter().map(|column| column.name().to_owned()));
        let at =
            names.iter().position(|own| own == name).ok_or_else(|| crate::format::missing(name, &names))?;
        Ok(&self.columns[at])
    }

    fn find(&self, name: &str) -> Result<(&NamedColumn, Option<usize>), Error> {
        let all: Vec<&NamedColumn> = self.columns.iter().chain(&self.index).collect();
        let at = position(name, &all.iter().map(|column| column.name().to_owned()).collect::<Vec<_>>())?;
        Ok((all[at], Some(at).filter(|&at| at < self.columns.len())))
    }

    /// From columns with a flag for those that hold row labels.
    pub(crate) fn new(all: impl IntoIterator<Item = (NamedColumn, bool)>, rows: usize) -> Self {
        let (mut columns, mut index) = (Vec::new(), Vec::new());
        for (column, is_index) in all {
            if is_index { &mut index } else { &mut columns }.push(column);
        }
        Self { columns, index, rows, table: None, documents: None }
    }
}

impl ReadOptions {
    /// Reads every column of a Parquet file or folder, every array of an `.npz`, every key of JSON, or every column of a table of text.
    /// Unlike [`read`](Self::read), it takes text and missing values.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, or is of a format that has no named columns.
    pub fn read_columns(&self, path: impl AsRef<Path>) -> Result<Columns, Error> {
        self.columns(path.as_ref(), &mut Outlet::none())
    }

    /// Like [`read_columns`](Self::read_columns), within about so many bytes of `memory`. The rows go to `take` batch by
    /// batch, but for the last batch, which is returned. An `.npz` is one batch, and so is text that fits in the memory.
    ///
    /// # Errors
    ///
    /// As [`read_columns`](Self::read_columns), and if `take` fails. The errors of a batch's columns count rows from its first.
    pub fn read_columns_in_batches<E: From<Error>>(
        &self,
        path: impl AsRef<Path>,
        memory: u64,
        take: impl FnMut(Columns) -> Result<(), E>,
    ) -> Result<Columns, E> {
        Outlet::lend(memory, take, |outlet| self.columns(path.as_ref(), outlet))
    }

    fn columns(&self, path: &Path, outlet: &mut Outlet<'_, Columns>) -> Result<Columns, Error> {
        #[cfg(feature = "parquet")]
        if path.is_dir() {
            return crate::format::parquet::read_folder_columns(path, outlet);
        }
        with_input(path, |source, path| match Format::detect(&source, path, self)? {
            Format::Npz => crate::format::guard(".npz", || npz::read(source, path)),
            #[cfg(feature = "parquet")]
            Format::Parquet => crate::format::parquet::read_columns(source, path, self, outlet),
            #[cfg(not(feature = "parquet"))]
            Format::Parquet => Err(ErrorKind::Disabled("parquet").into()),
            Format::Json { are_lines } => {
                crate::format::json::read(source, are_lines, self, outlet, |rows| {
                    json::columns(rows, self, path)
                })
            }
            Format::Csv | Format::Words { .. } => labelled::parse(source, path, self, outlet, |table| {
                let written = |column| (NamedColumn::of_text(column, self.date_order, path), false);
                let columns = Columns::new(table.columns().iter().map(written), table.rows());
                Columns { table: Some(table), ..columns }
            }),
            _ => Err(ErrorKind::NoNamedColumns.into()),
        })
    }
}
