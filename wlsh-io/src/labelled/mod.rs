//! Tables that mix numbers with text, and may have gaps.

mod column;
mod keyed;
mod layout;

use std::path::Path;
use std::sync::Arc;

pub use column::Column;
use column::Origin;
pub(crate) use keyed::Keyed;
pub(crate) use layout::numbered;

use crate::source::{Source, with_input};
use crate::text::{self, Notation};
use crate::{Error, ErrorKind, ReadOptions};

/// A table of delimited text, read by [`ReadOptions::read_table`].
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("fruit.csv");
/// std::fs::write(&path, "fruit;price\nplum;1,5\nfig;NA\n")?;
///
/// let table = wlsh_io::ReadOptions::new().read_table(&path)?;
/// let [fruit, price] = table.columns() else { panic!("two columns") };
/// assert_eq!(fruit.cells(), ["plum", "fig"]);
/// assert_eq!(price.numbers()?, [Some(1.5), None]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct LabelledTable {
    columns: Vec<Column>,
    rows: usize,
    guessed_encoding: Option<&'static str>,
}

impl LabelledTable {
    /// The number of rows of data. Titles, the header and blank rows do not count.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The columns, from left to right.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The code page that the text was taken to be in, if it was not Unicode and none was named.
    pub fn guessed_encoding(&self) -> Option<&'static str> {
        self.guessed_encoding
    }
}

impl ReadOptions {
    /// Reads the table at `path`, or standard input if it is `-`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not text, has rows of different lengths, or is ambiguous.
    pub fn read_table(&self, path: impl AsRef<Path>) -> Result<LabelledTable, Error> {
        with_input(path.as_ref(), |source, name| parse(source, name, self))
    }
}

pub(crate) fn parse(source: Source, path: &Path, options: &ReadOptions) -> Result<LabelledTable, Error> {
    if !text::recognises(source.head()) {
        return Err(ErrorKind::NotText.into());
    }
    let (text, guessed_encoding) = text::decode_or_guess(source.limit_lines(), options.encoding.as_deref())?;
    crate::memory::require_room_for_rows(&text)?;
    let table = layout::split(&text, options)?;
    let (names, rows) = layout::names_and_rows(&table, options.header)?;

    /// A cell's own string, and its places in two lists.
    const CELL: usize = 96;
    crate::memory::require_room(CELL.saturating_mul(rows.len() * names.len()) + text.len())?;
    let mut cells = vec![Vec::with_capacity(rows.len()); names.len()];
    for row in &rows {
        if row.has_open_quote() {
            return Err(ErrorKind::OpenQuote.at(row.place()));
        }
        if row.width() != names.len() && !row.lacks_value_within(names.len()) {
            let (expected, found, delimiter) = (names.len(), row.width(), table.delimiter());
            return Err(ErrorKind::Ragged { expected, found, delimiter }.at(row.place()));
        }
        for (column, cell) in cells.iter_mut().zip(row.cells().chain(std::iter::repeat(""))) {
            column.push(cell.to_owned());
        }
    }

    // A label such as "2.0" says nothing about how the numbers are written.
    let numeric: Vec<bool> = cells.iter().map(|cells| column::is_numeric(cells)).collect();
    let notation = Notation::choose_by(&table, rows.iter(), options.decimal, |index, cell| {
        numeric[index].then(|| column::bare(cell))
    })?;
    let origin = Arc::new(Origin { path: path.into(), lines: text::lines_of(&rows), notation });
    let column = |(index, (name, cells))| Column::new(name, cells, numeric[index], index, origin.clone());
    let columns = names.into_iter().zip(cells).enumerate().map(column).collect();
    Ok(LabelledTable { columns, rows: rows.len(), guessed_encoding })
}
