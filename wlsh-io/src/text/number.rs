//! Numbers as people and spreadsheets write them.

use super::sign::MINUS;
use super::table::{Row, Table};
use crate::error::excerpt;
use crate::{Error, ErrorKind};

/// Thousands separators that are never decimal marks.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];
/// Spellings of a missing value. A row of them is faulty data, not a header.
const MISSING: &[&str] =
    &["NA", "N/A", "n/a", "NULL", "null", "None", "#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

/// How one file writes its numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Notation {
    decimal: char,
    /// Whether the user gave the decimal mark. Only then is a lone other mark taken for grouping.
    stated: bool,
}

impl Notation {
    /// Takes the stated decimal mark, or else that of the first cell with only one reading.
    pub(crate) fn choose<'a>(
        table: &Table,
        body: impl Iterator<Item = Row<'a>>,
        stated: Option<char>,
    ) -> Result<Self, Error> {
        Self::choose_by(table, body, stated, |_, cell| Some(cell))
    }

    /// Like [`choose`](Self::choose), going by the part of each column's cells that `evidence` picks.
    pub(crate) fn choose_by<'a>(
        table: &Table,
        body: impl Iterator<Item = Row<'a>>,
        stated: Option<char>,
        evidence: impl Fn(usize, &str) -> Option<&str>,
    ) -> Result<Self, Error> {
        let decimal = match stated {
            Some(mark @ ('.' | ',')) => mark,
            Some(other) => {
                let (option, expected) = ("decimal", "a point or a comma");
                return Err(ErrorKind::InvalidOption { option, expected, found: other.into() }.into());
            }
            None => detect_decimal(table, body, evidence)?,
        };
        Ok(Self { decimal, stated: stated.is_some() })
    }

    pub(crate) fn parse(self, cell: &str) -> Result<f64, ErrorKind> {
        match self.value(cell) {
            Some(value) if value.is_finite() => Ok(value),
            Some(value) => Err(ErrorKind::NotFinite(value)),
            None if cell.is_empty() => Err(ErrorKind::Missing),
            None if !self.stated && readings(cell) != [None, None] => {
                Err(ErrorKind::AmbiguousDecimal(excerpt(cell)))
            }
            None => Err(ErrorKind::NotANumber(excerpt(cell))),
        }
    }

    fn value(self, cell: &str) -> Option<f64> {
        if (self.decimal == '.' || !cell.contains('.'))
            && let Ok(value) = cell.parse()
        {
            return Some(value);
        }
        let cell = cell.replace(MINUS, "-");
        let (whole, fraction) = match cell.split_once(self.decimal) {
            Some((whole, fraction)) => (whole, Some(fraction)),
            None => (cell.as_str(), None),
        };
        let other = if self.decimal == '.' { ',' } else { '.' };
        if whole.contains(other) && fraction.is_none() && !self.stated {
            return None;
        }
        let whole = ungrouped(whole, other)?;
        fraction.map_or_else(|| whole.parse(), |digits| format!("{whole}.{digits}").parse()).ok()
    }
}

/// `whole` without its thousands separators, provided that they stand where they should.
fn ungrouped(whole: &str, mark: char) -> Option<String> {
    let is_separator = |c| c == mark || SPACERS.contains(&c);
    let Some((first, rest)) = whole.split_once(is_separator) else {
        return Some(whole.to_owned());
    };
    let first = first.trim_start_matches(['+', '-']);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    let follows = rest.split(is_separator).all(|group| group.len() == 3 && digits(group));
    (leads && follows).then(|| whole.replace(is_separator, ""))
}

/// The cell's value with a decimal point, and with a decimal comma.
fn readings(cell: &str) -> [Option<f64>; 2] {
    ['.', ','].map(|decimal| Notation { decimal, stated: true }.value(cell))
}

fn detect_decimal<'a>(
    table: &Table,
    body: impl Iterator<Item = Row<'a>>,
    evidence: impl Fn(usize, &str) -> Option<&str>,
) -> Result<char, Error> {
    // Semicolons are a sign of a locale in which 1.234 may be over a thousand.
    let doubtful: &[char] = if table.delimiter() == ';' { &[',', '.'] } else { &[','] };
    if !doubtful.iter().any(|&mark| table.cells_may_contain(mark)) {
        return Ok('.');
    }
    let mut doubt = None;
    for row in body {
        let cells = row.cells().enumerate().filter_map(|(index, cell)| Some((index, evidence(index, cell)?)));
        for (index, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
            match readings(cell) {
                [Some(_), None] => return Ok('.'),
                [None, Some(_)] => return Ok(','),
                [Some(_), Some(_)] if doubt.is_none() && cell.contains(doubtful) => {
                    doubt = Some(ErrorKind::AmbiguousDecimal(excerpt(cell)).at(row.place_of(index)));
                }
                _ => {}
            }
        }
    }
    doubt.map_or(Ok('.'), Err)
}

/// Whether the cell is a number in some notation, or stands for a missing one.
pub(crate) fn is_value(cell: &str) -> bool {
    MISSING.contains(&cell) || readings(cell) != [None, None]
}

/// Whether the cell of a labelled table stands for no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    let others = ["", "NaN", "<NA>", "\\N", "?", ".", "-", "\u{2013}", "\u{2014}"];
    MISSING.iter().chain(&others).any(|word| cell.eq_ignore_ascii_case(word))
}
