//! One column, as text and as numbers.

use std::path::PathBuf;
use std::sync::Arc;

use wlsh_values::truth;

use crate::error::excerpt;
use crate::text::{Notation, is_missing, is_value};
use crate::{Error, ErrorKind, Place};

const UNITS: [char; 6] = ['%', '$', '€', '£', '¥', '₹'];

/// What the columns of one file share.
#[derive(Debug)]
pub(super) struct Origin {
    pub(super) path: PathBuf,
    /// The line on which each row starts.
    pub(super) lines: Vec<usize>,
    pub(super) notation: Notation,
}

/// A column of a [`LabelledTable`](super::LabelledTable).
#[derive(Clone, Debug)]
pub struct Column {
    name: String,
    cells: Arc<[String]>,
    numeric: bool,
    index: usize,
    origin: Arc<Origin>,
}

impl Column {
    pub(super) fn new(
        name: String,
        cells: Vec<String>,
        numeric: bool,
        index: usize,
        origin: Arc<Origin>,
    ) -> Self {
        Self { name, cells: cells.into(), numeric, index, origin }
    }

    /// Its name in the header, which may be empty. Without a header, `column1`, `column2` and so on.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text of each row, without surrounding spaces.
    pub fn cells(&self) -> &[String] {
        &self.cells
    }

    /// Whether it has values, and at least half of them are numbers or true and false.
    pub fn is_numeric(&self) -> bool {
        self.numeric
    }

    /// The value of each row, or `None` where it is missing. True and yes are 1, false and no are 0.
    /// A currency sign is dropped, a percentage becomes a fraction, and `(5)` and `5-` are negative.
    ///
    /// # Errors
    ///
    /// If a cell holds anything else, or a unit unlike those above it.
    pub fn numbers(&self) -> Result<Vec<Option<f64>>, Error> {
        let unit_of = |cell: &str| cell.chars().find(|c| UNITS.contains(c));
        let unit = self.cells.iter().find_map(|cell| unit_of(cell));
        let number = |cell: &str| {
            if let Some(truth) = truth(cell) {
                return Ok(f64::from(truth));
            }
            let divisor = match (unit_of(cell), unit) {
                (Some('%'), Some('%')) => 100.0,
                // Among percentages, a bare 5 might be 5% or 500%.
                (own, _) if own == unit || own.is_none() && unit != Some('%') => 1.0,
                _ => return Err(ErrorKind::NotANumber(excerpt(cell))),
            };
            let sign = if negated(cell).is_some() { -1.0 } else { 1.0 };
            Ok(sign * self.origin.notation.parse(bare(cell))? / divisor)
        };
        let value = |(row, cell): (usize, &String)| {
            (!is_missing(cell))
                .then(|| number(cell).map_err(|kind| kind.at(self.place(row)).in_file(&self.origin.path)))
                .transpose()
        };
        self.cells.iter().enumerate().map(value).collect()
    }

    pub(crate) fn place(&self, row: usize) -> Place {
        Place::Cell { line: self.origin.lines[row], column: self.index + 1 }
    }
}

/// What a column's cells have been so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    present: usize,
    numbers: usize,
}

impl Tally {
    pub(super) fn count(&mut self, cell: &str) {
        if !is_missing(cell) {
            self.present += 1;
            self.numbers += usize::from(is_quantity(cell));
        }
    }

    pub(super) fn is_numeric(self) -> bool {
        self.numbers > 0 && 2 * self.numbers >= self.present
    }
}

fn is_quantity(cell: &str) -> bool {
    truth(cell).is_some() || is_value(bare(cell))
}

/// The cell without its unit, or the marks that make it [`negated`].
pub(super) fn bare(cell: &str) -> &str {
    let cell = negated(cell).unwrap_or(cell);
    let number = cell.strip_prefix(UNITS).or(cell.strip_suffix(UNITS));
    number.filter(|number| !number.is_empty()).unwrap_or(cell).trim()
}

/// The amount in an accountant's negative: `(5)`, `5-` or `-$5`.
fn negated(cell: &str) -> Option<&str> {
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let priced = cell.strip_prefix('-').filter(|rest| rest.starts_with(UNITS));
    let amount = bracketed.or(cell.strip_suffix('-')).or(priced);
    amount.filter(|amount| {
        !amount.is_empty() && !amount.trim_start_matches(UNITS).starts_with(['-', '\u{2212}'])
    })
}
