//! One column, as numbers, labels or ids.

use std::borrow::Cow;
use std::path::PathBuf;

use super::Cell;
use crate::text::is_missing;
use crate::{Column, Error, ErrorKind, Ids, Matrix, Place, ReadOptions, Values};

/// A column of [`Columns`](super::Columns). One that cannot be read fails only when it is asked for its values.
#[derive(Debug)]
pub struct NamedColumn {
    pub(super) name: String,
    pub(super) cells: Cells,
    pub(super) path: PathBuf,
}

#[derive(Debug)]
pub(crate) enum Cells {
    Plain(Vec<Cell>),
    /// NaN fills the rows that are missing.
    Vectors(Matrix),
    Written(Column),
    /// Why not.
    Unreadable(String),
}

impl NamedColumn {
    /// Its name. That of a field of a Parquet struct is `struct.field`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it holds numbers or times, and not text or truth values. In a table of text, most cells must.
    pub fn is_numeric(&self) -> bool {
        match &self.cells {
            Cells::Plain(cells) => !cells.iter().any(|cell| matches!(cell, Cell::Text(_) | Cell::Truth(_))),
            Cells::Vectors(_) => true,
            Cells::Written(column) => column.is_numeric(),
            Cells::Unreadable(_) => false,
        }
    }

    /// A row of numbers for each row, with NaN for what is missing. Times are seconds since 1970.
    ///
    /// # Errors
    ///
    /// If it holds anything else.
    pub fn numbers(&self) -> Result<Cow<'_, Matrix>, Error> {
        let values = match &self.cells {
            Cells::Plain(cells) => self.each(cells, Cell::number)?,
            Cells::Vectors(matrix) => return Ok(Cow::Borrowed(matrix)),
            Cells::Written(column) => column.numbers()?.into_iter().map(|x| x.unwrap_or(f64::NAN)).collect(),
            Cells::Unreadable(reason) => return Err(self.unfit(reason)),
        };
        Matrix::new(Values::F64(values), 1).map(Cow::Owned)
    }

    /// The text of each row that has any. Equal values get equal text in every format: `7` for 7.0, and `True`.
    ///
    /// # Errors
    ///
    /// If it holds lists.
    pub fn labels(&self) -> Result<Vec<Option<String>>, Error> {
        match &self.cells {
            Cells::Plain(cells) => Ok(cells.iter().map(Cell::label).collect()),
            Cells::Written(column) => Ok(column.cells().iter().map(|cell| written_label(cell)).collect()),
            Cells::Vectors(_) => Err(self.unfit("it holds lists, and not labels")),
            Cells::Unreadable(reason) => Err(self.unfit(reason)),
        }
    }

    pub(super) fn ids(&self, options: &ReadOptions) -> Result<Ids, Error> {
        let text = |cell: &Cell| cell.label().filter(|id| !id.is_empty()).ok_or(ErrorKind::MissingId);
        let ids = match &self.cells {
            Cells::Written(column) => {
                Ids::from_cells(column.cells().to_vec(), options, |row| column.place(row))
            }
            Cells::Plain(cells) if self.is_numeric() => {
                Ids::Numbers(self.each(cells, Cell::whole)?).into_kind(options)
            }
            Cells::Plain(cells) => Ids::Text(self.each(cells, text)?).into_kind(options),
            _ => Err(ErrorKind::IdColumnType(self.name.clone()).into()),
        };
        ids.map_err(|error| error.in_file(&self.path))
    }

    fn each<T>(&self, cells: &[Cell], read: impl Fn(&Cell) -> Result<T, ErrorKind>) -> Result<Vec<T>, Error> {
        let read = |(row, cell)| read(cell).map_err(|kind| self.unfit(&kind.at(Place::Row(row)).to_string()));
        cells.iter().enumerate().map(read).collect()
    }

    fn unfit(&self, reason: &str) -> Error {
        Error::from(ErrorKind::UnfitColumn { name: self.name.clone(), reason: reason.into() })
            .in_file(&self.path)
    }
}

/// pandas writes whole numbers as `7.0` in a column with gaps, and truth values differ in case.
fn written_label(cell: &str) -> Option<String> {
    let is_whole = |digits: &&str| digits.parse::<i64>().is_ok_and(|whole| whole.to_string() == *digits);
    let truth = ["True", "False"].into_iter().find(|truth| cell.eq_ignore_ascii_case(truth));
    (!is_missing(cell)).then(|| truth.or(cell.strip_suffix(".0").filter(is_whole)).unwrap_or(cell).to_owned())
}
