//! Splits text into rows of cells.

use std::ops::RangeInclusive;

use csv::{ReaderBuilder, StringRecord};

use super::line_after;
use super::sign::starts_like_number;
use crate::{Error, ErrorKind, Place, ReadOptions};

/// Commas and spaces come last because they also occur inside numbers and beside other delimiters.
const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];
/// How many lines the delimiter is judged by.
const SAMPLE_LINES: usize = 100;

/// Text with a known delimiter.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    text: &'a str,
    delimiter: u8,
    /// Whether a line of just `""` is a row, as it is where pandas writes a gap in the only column.
    keeps_gaps: bool,
}

impl<'a> Table<'a> {
    pub(crate) fn new(text: &'a str, options: &ReadOptions) -> Result<Self, Error> {
        // A byte-order mark may open the text, and the end-of-file mark of DOS may close it.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
        let delimiter = options
            .delimiter
            .or_else(|| declared_delimiter(text))
            .unwrap_or_else(|| detect_delimiter(text, options.decimal));
        if !delimiter.is_ascii() || delimiter.is_ascii_digit() || "\"\r\n.-+".contains(delimiter) {
            return Err(ErrorKind::InvalidOption {
                option: "delimiter",
                expected: "an ASCII character other than a quote, a line end or part of a number",
                found: delimiter.into(),
            }
            .into());
        }
        Ok(Self { text, delimiter: delimiter as u8, keeps_gaps: false })
    }

    pub(crate) fn delimiter(&self) -> char {
        self.delimiter.into()
    }

    /// The same text, split at another ASCII character.
    pub(crate) fn split_at(self, delimiter: char) -> Self {
        Self { delimiter: delimiter as u8, ..self }
    }

    /// The same text as one column, so that each line is a cell whatever marks it has.
    pub(crate) fn of_one_column(self) -> Self {
        const UNIT_SEPARATOR: u8 = 0x1f;
        let delimiter =
            if self.rows_and_remarks().any(|row| row.width > 1) { UNIT_SEPARATOR } else { self.delimiter };
        Self { delimiter, keeps_gaps: true, ..self }
    }

    pub(crate) fn declares_delimiter(&self) -> bool {
        declared_delimiter(self.text).is_some()
    }

    /// Whether `mark` might occur inside a cell. A cheap test that saves a pass over most files.
    pub(super) fn cells_may_contain(&self, mark: char) -> bool {
        self.text.contains(if mark == self.delimiter() { '"' } else { mark })
    }

    /// The rows, leaving out blank ones, comments and Excel's `sep=` line.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        self.rows_and_remarks().filter(|row| !row.is_remark())
    }

    pub(crate) fn rows_and_remarks(&self) -> impl Iterator<Item = Row<'a>> {
        let (text, spaced, keeps_gaps) = (self.text, self.delimiter == b' ', self.keeps_gaps);
        ReaderBuilder::new()
            .delimiter(self.delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes())
            .into_records()
            .map(|record| record.expect("valid UTF-8 in memory splits at ASCII without error"))
            .map(move |record| Row::new(text, record, spaced))
            .filter(move |row| row.width > 0 || keeps_gaps && row.first_line() == "\"\"")
            .skip(usize::from(declared_delimiter(text).is_some()))
    }
}

/// The rows of data in a [`Table`]. They are split afresh on each pass, so that they need no memory.
#[derive(Clone)]
pub(crate) struct Body<'a> {
    pub(crate) table: Table<'a>,
    /// The widths at which a row is data even if it starts like a comment, as "# 1 Crush" does.
    full: RangeInclusive<usize>,
    /// The first row starts here or later.
    start: usize,
}

impl<'a> Body<'a> {
    pub(crate) fn new(table: Table<'a>, full: RangeInclusive<usize>) -> Self {
        Self { table, full, start: 0 }
    }

    /// Without `row` and those above it.
    pub(crate) fn below(self, row: &Row) -> Self {
        Self { start: row.start + 1, ..self }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        let is_data =
            |row: &Row| row.start >= self.start && (!row.is_remark() || self.full.contains(&row.width));
        self.table.rows_and_remarks().filter(is_data)
    }

    /// The rows, with an error for any that does not have so many `columns`. A row's last cells may be empty.
    pub(crate) fn full_rows(&self, columns: usize) -> impl Iterator<Item = Result<Row<'a>, Error>> {
        self.rows().map(move |row| {
            if row.has_open_quote() {
                return Err(ErrorKind::OpenQuote.at(row.place()));
            }
            if row.width != columns && !row.lacks_value_within(columns) {
                let (expected, found, delimiter) = (columns, row.width, self.table.delimiter());
                return Err(ErrorKind::Ragged { expected, found, delimiter }.at(row.place()));
            }
            Ok(row)
        })
    }
}

/// One row of a [`Table`].
pub(crate) struct Row<'a> {
    text: &'a str,
    start: usize,
    record: StringRecord,
    width: usize,
}

impl<'a> Row<'a> {
    fn new(text: &'a str, mut record: StringRecord, spaced: bool) -> Self {
        // A record's position comes before any line ends that the parser skipped to reach it.
        let position = record.position().map_or(0, |position| position.byte() as usize);
        let start = text.len() - text[position..].trim_start_matches(['\r', '\n']).len();
        if spaced {
            record = record.iter().filter(|cell| !cell.is_empty()).collect();
        }
        let padding = record.iter().rev().take_while(|cell| trim(cell).is_empty()).count();
        Self { text, start, width: record.len() - padding, record }
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// The number of cells, empty ones included.
    pub(crate) fn length(&self) -> usize {
        self.record.len()
    }

    pub(crate) fn is_remark(&self) -> bool {
        is_remark(&self.text[self.start..])
    }

    /// The text of its first line, as it stands in the file.
    pub(super) fn first_line(&self) -> &'a str {
        self.text[self.start..].split(['\r', '\n']).next().unwrap_or_default()
    }

    /// Whether a cell spans lines only because no later quotation mark closes it.
    pub(crate) fn has_open_quote(&self) -> bool {
        self.record
            .iter()
            .any(|cell| cell.contains(['\r', '\n']) && self.text.ends_with(cell) && !cell.ends_with('"'))
    }

    /// Whether the row reaches `columns` cells, but only with empty ones at its end.
    pub(crate) fn lacks_value_within(&self, columns: usize) -> bool {
        self.width < columns && columns <= self.record.len()
    }

    /// The cells up to the last that is not empty, trimmed.
    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().take(self.width).map(trim)
    }

    pub(crate) fn place(&self) -> Place {
        Place::Line(self.line())
    }

    /// The place of the cell that has `index` cells before it.
    pub(crate) fn place_of(&self, index: usize) -> Place {
        Place::Cell { line: self.line(), column: index + 1 }
    }

    fn line(&self) -> usize {
        line_after(&self.text[..self.start])
    }
}

/// Finds the lines on which rows start in one pass, if it is given them in order.
#[derive(Default)]
pub(crate) struct Lines {
    above: usize,
    start: usize,
}

impl Lines {
    pub(crate) fn of(&mut self, row: &Row) -> usize {
        self.above += line_after(&row.text[self.start..row.start]) - 1;
        self.start = row.start;
        self.above + 1
    }
}

/// Drops spaces, visible or not, and quotes that the parser kept because a space preceded them.
fn trim(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// A comment needs a space after its `#`, or a row that starts with `#N/A` would vanish.
pub(crate) fn is_remark(line: &str) -> bool {
    line.strip_prefix('#').is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '\r', '\n']))
}

pub(crate) fn declared_delimiter(text: &str) -> Option<char> {
    match text.strip_prefix("sep=")?.as_bytes() {
        &[delimiter, b'\r' | b'\n', ..] => Some(delimiter.into()),
        _ => None,
    }
}

/// The first candidate found outside quotes in most lines.
fn detect_delimiter(text: &str, decimal: Option<char>) -> char {
    let mut lines: Vec<_> = text
        .split(['\r', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !is_remark(line))
        .take(SAMPLE_LINES)
        .collect();
    // Titles and names can hold any punctuation, so they count only if there is nothing else.
    let is_data = |line: &&str| starts_like_number(line.trim_start_matches('"'));
    if lines.iter().any(is_data) {
        lines.retain(is_data);
    }
    let splits_most = |delimiter: char| {
        let splits = |line: &str| line.split('"').step_by(2).any(|part| part.contains(delimiter));
        2 * lines.iter().filter(|line| splits(line)).count() > lines.len()
    };
    DELIMITERS
        .into_iter()
        .find(|&delimiter| Some(delimiter) != decimal && splits_most(delimiter))
        .unwrap_or(if decimal == Some(',') { ';' } else { ',' })
}
