//! Ids, which must not be rounded as other numbers may be.

mod array;
mod labels;
mod lines;
mod list;
mod numbers;
mod typed;
mod whole;

pub use list::{IdList, read_ids};
pub(crate) use whole::from_float;

use crate::error::excerpt;
use crate::text::is_value;
use crate::{Error, ErrorKind, Place, ReadOptions};

/// The ids in a file, in its order. They are all numbers or all text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ids {
    /// Whole numbers.
    Numbers(Vec<u64>),
    /// Text, none of it empty.
    Text(Vec<String>),
}

impl Ids {
    /// The number of ids.
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(ids) => ids.len(),
            Self::Text(ids) => ids.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Puts `more` after these, and says so. It cannot if some are numbers and the others text.
    #[must_use]
    pub fn append(&mut self, more: Self) -> bool {
        match (self, more) {
            (Self::Numbers(all), Self::Numbers(more)) => all.extend(more),
            (Self::Text(all), Self::Text(more)) => all.extend(more),
            (_, more) if more.is_empty() => {}
            (all, more) if all.is_empty() => *all = more,
            _ => return false,
        }
        true
    }

    /// The ids in a column of text, whose rows lie at `place`. Unless `options` say otherwise they are
    /// numbers if all spell one, and text if that would lose something, such as the zeros of `007`.
    pub(crate) fn from_cells(
        cells: Vec<String>,
        options: &ReadOptions,
        place: impl Fn(usize) -> Place,
    ) -> Result<Self, Error> {
        if let Some(row) = cells.iter().position(String::is_empty) {
            return Err(ErrorKind::MissingId.at(place(row)));
        }
        let is_code = |cell: &String| {
            let is_digits = cell.bytes().all(|byte| byte.is_ascii_digit());
            is_digits && cell.parse().map_or(true, |id: u64| id.to_string() != *cell)
        };
        if options.text_ids.unwrap_or_else(|| cells.iter().any(|cell| is_code(cell) || !is_value(cell))) {
            return Ok(Self::Text(cells));
        }
        let parse = |(row, id): (usize, &String)| {
            whole::parse(id).ok_or_else(|| ErrorKind::NotAnId(excerpt(id)).at(place(row)))
        };
        Ok(Self::Numbers(cells.iter().enumerate().map(parse).collect::<Result<_, _>>()?))
    }

    /// Turns the ids of a binary file into the kind that `options` ask for, if they ask.
    pub(crate) fn into_kind(self, options: &ReadOptions) -> Result<Self, Error> {
        Ok(match (self, options.text_ids) {
            (Self::Numbers(ids), Some(true)) => Self::Text(ids.iter().map(u64::to_string).collect()),
            (Self::Text(ids), Some(false)) => Self::from_cells(ids, options, Place::Row)?,
            (ids, _) => ids,
        })
    }
}

/// Where the id column `name` is among `names`.
pub(crate) fn position(name: &str, names: &[String]) -> Result<usize, ErrorKind> {
    match *wlsh_values::Names::new(names).positions(name) {
        [at] => Ok(at),
        [] => Err(ErrorKind::MissingIdColumn { name: excerpt(name), candidates: names.to_vec() }),
        _ => Err(ErrorKind::RepeatedColumn(excerpt(name))),
    }
}

/// The warning for a list whose rows all hold `width` numbers.
fn several_columns(width: usize) -> String {
    format!(
        "each row holds {width} numbers, and all are read as ids; if they are a table, pass --id-column \
         with the column of ids, from column1 to column{width}"
    )
}
