//! One column, as numbers, labels or ids.

use std::borrow::Cow;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use wlsh_values::{Cause, DateOrder, Items, Kind, Labels, Lists, Remark, Series};

use super::lists;
use crate::error::excerpt;
use crate::text::is_missing;
use crate::{Column, Error, ErrorKind, Ids, Matrix, ReadOptions, Values};

/// A column of [`Columns`](super::Columns). One that cannot be read fails only when it is asked for its values.
#[derive(Debug)]
pub struct NamedColumn {
    name: String,
    cells: Cells,
    path: PathBuf,
    /// Lists of any lengths are seldom wanted, so they are read only when they are.
    read_lists: Option<ReadLists>,
}

/// The length of each list, or none for a gap, and the items of all.
pub(crate) type Flattened = (Vec<Option<usize>>, Series);

pub(crate) struct ReadLists(
    Box<dyn Fn() -> Result<Flattened, Error> + Send + Sync + UnwindSafe + RefUnwindSafe>,
);

impl ReadLists {
    pub(crate) fn new(
        read: impl Fn() -> Result<Flattened, Error> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Self {
        Self(Box::new(read))
    }
}

impl fmt::Debug for ReadLists {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ReadLists")
    }
}

#[derive(Debug)]
enum Cells {
    Plain(Series),
    /// NaN fills the rows that are missing.
    Vectors(Matrix),
    Written(Column, Option<DateOrder>),
    /// Why not.
    Unreadable(String),
}

impl NamedColumn {
    pub(crate) fn new(name: String, series: Result<Series, Error>, path: &Path) -> Self {
        let cells = series.and_then(|mut series| match series.take_vectors() {
            Some(rows) => Ok(Cells::Vectors(Matrix::new(rows.numbers, rows.width)?.with_half(rows.is_half))),
            None => Ok(Cells::Plain(series)),
        });
        Self {
            name,
            cells: cells.unwrap_or_else(|error| Cells::Unreadable(error.to_string())),
            path: path.into(),
            read_lists: None,
        }
    }

    pub(crate) fn read_again_by(self, read_lists: Option<ReadLists>) -> Self {
        Self { read_lists, ..self }
    }

    pub(super) fn of_vectors(name: String, matrix: Matrix, path: &Path) -> Self {
        Self { name, cells: Cells::Vectors(matrix), path: path.into(), read_lists: None }
    }

    pub(super) fn of_text(column: &Column, order: Option<DateOrder>, path: &Path) -> Self {
        Self {
            name: column.name().into(),
            cells: Cells::Written(column.clone(), order),
            path: path.into(),
            read_lists: None,
        }
    }

    /// Its name. That of a field of a Parquet struct or a JSON object is `struct.field`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it holds numbers or times, and not text or truth values. In a table of text, most cells must, and
    /// truth values count as numbers.
    pub fn is_numeric(&self) -> bool {
        matches!(&self.cells, Cells::Written(column, _) if column.is_numeric())
            || match self.kind() {
                Kind::Number | Kind::Vector(_) => true,
                Kind::Unknown => matches!(self.cells, Cells::Plain(_)),
                _ => false,
            }
    }

    /// What it holds.
    pub fn kind(&self) -> Kind {
        match (&self.cells, self.series(|_| false)) {
            (Cells::Vectors(matrix), _) => Kind::Vector(matrix.columns()),
            (_, series) => series.map_or(Kind::Label, |series| series.kind()),
        }
    }

    /// Its single values. In a table of text, a word such as `NA` is a gap unless it `is_kept`.
    ///
    /// # Errors
    ///
    /// If it holds lists.
    #[doc(hidden)]
    pub fn series(&self, is_kept: impl Fn(&str) -> bool) -> Result<Cow<'_, Series>, Error> {
        match &self.cells {
            Cells::Plain(series) => Ok(Cow::Borrowed(series)),
            Cells::Written(column, order) => {
                let text = column.cells().iter().map(String::len).sum();
                wlsh_values::require_room_for(column.cells().len(), text)
                    .map_err(|_| self.unfit(Cause::Memory))?;
                let is_present = |cell: &&str| !is_missing(cell) || !cell.is_empty() && is_kept(cell);
                let cells = column.cells().iter().map(|cell| Some(&**cell).filter(is_present));
                Ok(Cow::Owned(Series::written(cells, column.is_numeric(), *order)))
            }
            Cells::Vectors(_) => Err(self.unfit(Cause::Lists)),
            Cells::Unreadable(reason) => Err(self.unfit(reason)),
        }
    }

    /// The column as it was written, if it is from a table of text.
    pub fn written(&self) -> Option<&Column> {
        if let Cells::Written(column, _) = &self.cells { Some(column) } else { None }
    }

    /// A row of numbers for each row, with NaN for what is missing. Times are seconds since 1970. In a table of
    /// text, a cell may be a list such as `[48.85, 2.35]`.
    ///
    /// # Errors
    ///
    /// If it holds anything else.
    pub fn numbers(&self) -> Result<Cow<'_, Matrix>, Error> {
        let values = match &self.cells {
            Cells::Vectors(matrix) => return Ok(Cow::Borrowed(matrix)),
            Cells::Written(column, _) => match self.written_numbers(column) {
                Ok(numbers) => numbers,
                Err(error) => return self.written_lists(column).unwrap_or(Err(error)).map(Cow::Owned),
            },
            _ => self.series(|_| false)?.numbers().map_err(|fault| self.unfit(fault))?,
        };
        Matrix::new(Values::F64(values), 1).map(Cow::Owned)
    }

    /// Its lists of any lengths, if it has such. Every cell of a table of text is one.
    #[doc(hidden)]
    pub fn lists(&self) -> Result<Option<Flattened>, Error> {
        match &self.cells {
            Cells::Plain(series) if series.has_values() => Ok(None),
            // Lists that are all empty look like gaps.
            Cells::Plain(_) => {
                let lists = self.read_lists.as_ref().and_then(|read| read.0().ok());
                Ok(lists.filter(|(lengths, _)| lengths.iter().any(Option::is_some)))
            }
            Cells::Written(column, _) => {
                let (lengths, items) =
                    self.parsed(column, "a list such as red|grey or ['red', 'grey']", lists::labels)?;
                Ok(Some((lengths, Series::written(items.iter().map(|item| Some(&**item)), false, None))))
            }
            _ => self.read_lists.as_ref().map(|read| read.0()).transpose(),
        }
    }

    /// Its sparse rows: with another column of their `values`, it has lists of their indices. Without, it must be from a
    /// table of text.
    #[doc(hidden)]
    pub fn sparse_rows(&self, values: Option<&Self>) -> Result<Option<Lists>, Error> {
        let numbers = |own: &Self| {
            let (lengths, items) = own.lists()?.ok_or_else(|| own.unfit("it holds no lists"))?;
            Ok::<_, Error>((lengths, items.numbers().map_err(|fault| own.unfit(fault))?))
        };
        let (lengths, (indices, values)) = match (values, self.written()) {
            (Some(other), _) => {
                let ((lengths, indices), (counts, values)) = (numbers(self)?, numbers(other)?);
                if let Some(row) = lengths.iter().zip(counts).position(|(&length, count)| length != count) {
                    return Err(
                        self.unfit(format_args!("in row {row}, it and {:?} differ in length", other.name))
                    );
                }
                (lengths, (indices, values))
            }
            (None, Some(column)) => {
                let (lengths, pairs) =
                    self.parsed(column, "indices with values, such as 3:0.5 17:2", lists::pairs)?;
                (lengths, pairs.into_iter().unzip())
            }
            (None, None) => return Ok(None),
        };
        Ok(Some(Lists { lengths, items: Items::Indices(indices), values: Some(values) }))
    }

    fn parsed<T>(
        &self,
        column: &Column,
        expected: &'static str,
        parse: fn(&str) -> Option<Vec<T>>,
    ) -> Result<(Vec<Option<usize>>, Vec<T>), Error> {
        let (mut lengths, mut items) = (Vec::new(), Vec::new());
        for (row, cell) in column.cells().iter().enumerate() {
            let unlike = || {
                ErrorKind::Value(Cause::Unlike(expected, excerpt(cell)))
                    .at(column.place(row))
                    .in_file(&self.path)
            };
            let list = (!is_missing(cell)).then(|| parse(cell).ok_or_else(unlike)).transpose()?;
            lengths.push(list.as_ref().map(Vec::len));
            items.extend(list.into_iter().flatten());
        }
        Ok((lengths, items))
    }

    /// None unless its first value is a list of numbers.
    fn written_lists(&self, column: &Column) -> Option<Result<Matrix, Error>> {
        let width = lists::numbers(column.cells().iter().find(|cell| !is_missing(cell))?)?.len();
        let mut values = Vec::new();
        for (row, cell) in column.cells().iter().enumerate() {
            let numbers = if is_missing(cell) {
                vec![f64::NAN; width]
            } else {
                lists::numbers(cell).unwrap_or_default()
            };
            if numbers.len() != width {
                let cause = Cause::Length { expected: width, found: numbers.len() };
                return Some(Err(ErrorKind::Value(cause).at(column.place(row)).in_file(&self.path)));
            }
            values.extend(numbers);
        }
        Some(Matrix::new(Values::F64(values), width))
    }

    /// Numbers are in the table's own notation, and times in anyone's.
    fn written_numbers(&self, column: &Column) -> Result<Vec<f64>, Error> {
        let series = self.series(|_| false)?;
        let placed = |fault: wlsh_values::Fault| {
            ErrorKind::Value(fault.cause).at(column.place(fault.row.unwrap_or(0))).in_file(&self.path)
        };
        let numbers = match column.numbers() {
            Ok(numbers) => numbers.into_iter().map(|x| x.unwrap_or(f64::NAN)).collect(),
            Err(error) => {
                let has_times =
                    matches!(series.remark(), Some(Remark::AmbiguousDate(_) | Remark::NotATime(_)));
                let is_number = column.is_numeric() || series.kind() != Kind::Number && !has_times;
                if is_number { Err(error) } else { series.numbers().map_err(placed) }?
            }
        };
        series.require_distinct(&numbers).map_err(placed)?;
        Ok(numbers)
    }

    /// The text of each row that has any. Equal values get equal text in every format: `7` for 7.0, and `True`.
    ///
    /// # Errors
    ///
    /// If it holds lists.
    pub fn labels(&self) -> Result<Vec<Option<String>>, Error> {
        let labels: Labels = self.series(|_| false)?.labels()?;
        Ok(labels.rows().map(|label| Some(label?.text.clone())).collect())
    }

    pub(super) fn ids(&self, options: &ReadOptions) -> Result<Ids, Error> {
        let ids = match &self.cells {
            Cells::Written(column, _) => {
                Ids::from_cells(column.cells().to_vec(), options, |row| column.place(row))
            }
            Cells::Plain(series) => Ids::of(series, &self.name, options),
            _ => Err(ErrorKind::IdColumnType(self.name.clone()).into()),
        };
        ids.map_err(|error| error.in_file(&self.path))
    }

    pub(super) fn unfit(&self, reason: impl ToString) -> Error {
        Error::from(ErrorKind::UnfitColumn { name: self.name.clone(), reason: reason.to_string() })
            .in_file(&self.path)
    }
}
