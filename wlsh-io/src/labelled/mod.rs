//! Tables that mix numbers with text, and may have gaps.

mod column;
mod keyed;
mod layout;

use std::path::Path;
use std::sync::Arc;

pub use column::Column;
use column::{Origin, Tally};
pub(crate) use keyed::Keyed;
pub(crate) use layout::numbered;

use crate::outlet::Outlet;
use crate::source::{Source, with_input};
use crate::text::{self, Encoded, Lines, Notation};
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
        with_input(path.as_ref(), |source, name| {
            parse(source, name, self, &mut Outlet::none(), |table| table)
        })
    }
}

/// The table, or its last batch, as `wrap` makes it.
///
/// Some rules go by all the cells of a column, such as the order of a date's parts. So a table comes in batches only if it
/// could not be held at all.
pub(crate) fn parse<T>(
    source: Source,
    path: &Path,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, T>,
    wrap: impl Fn(LabelledTable) -> T,
) -> Result<T, Error> {
    if !text::recognises(source.head()) {
        return Err(ErrorKind::NotText.into());
    }
    let mut encoded = Encoded::read(source.limit_lines(), options.encoding.as_deref(), outlet.bytes())?;
    let (guessed_encoding, text) = (encoded.guess(), encoded.decode()?);
    let (names, body) = layout::of(&text, options)?;

    let (mut tallies, mut len) = (vec![Tally::default(); names.len()], 0);
    for row in body.full_rows(names.len()) {
        tallies.iter_mut().zip(row?.cells()).for_each(|(tally, cell)| tally.count(cell));
        len += 1;
    }
    // A label such as "2.0" says nothing about how the numbers are written.
    let notation = Notation::choose_by(&body.table, body.rows(), options.decimal, |index, cell| {
        tallies[index].is_numeric().then(|| column::bare(cell))
    })?;

    let bytes = wlsh_values::room_for(len * names.len(), text.len());
    let step = if bytes > outlet.memory() { outlet.step(len, bytes) } else { len };
    let (mut rows, mut lines, mut left) = (body.rows(), Lines::default(), len);
    loop {
        let count = step.min(left);
        wlsh_values::require_room_for(count * names.len(), text.len() / len.max(1) * count)?;
        let mut cells = Vec::from_iter(names.iter().map(|_| Vec::with_capacity(count)));
        let mut origin = Origin { path: path.into(), lines: Vec::with_capacity(count), notation };
        for row in rows.by_ref().take(count) {
            origin.lines.push(lines.of(&row));
            for (column, cell) in cells.iter_mut().zip(row.cells().chain(std::iter::repeat(""))) {
                column.push(cell.to_owned());
            }
        }
        let origin = Arc::new(origin);
        let column = |(index, cells): (usize, _)| {
            Column::new(names[index].clone(), cells, tallies[index].is_numeric(), index, origin.clone())
        };
        let columns = cells.into_iter().enumerate().map(column).collect();
        let batch = wrap(LabelledTable { columns, rows: count, guessed_encoding });
        left -= count;
        if left == 0 {
            return Ok(batch);
        }
        outlet.give(batch)?;
    }
}
