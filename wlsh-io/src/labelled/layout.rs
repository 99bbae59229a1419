//! Finds the delimiter and the header: by the names that are expected, or else by the shape of the rows, since any cell may
//! be text.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use wlsh_values::Names;

use crate::error::excerpt;
use crate::text::{Body, MAX_TITLES, Row, Table, commented_names, is_value};
use crate::{Error, ErrorKind, ReadOptions};

/// How many rows the shape is judged by.
const SAMPLE_ROWS: usize = 100;

/// The column names, and the rows of data below them.
pub(super) fn of<'a>(text: &'a str, options: &ReadOptions) -> Result<(Vec<String>, Body<'a>), Error> {
    match by_names(Table::new(text, options)?, options) {
        Some(found) => Ok(found),
        None => names_and_rows(&split(text, options)?, options.header),
    }
}

/// The header is the row that has the most of the expected names, if all rows above it are narrower, or have one cell.
fn by_names<'a>(usual: Table<'a>, options: &ReadOptions) -> Option<(Vec<String>, Body<'a>)> {
    let expected = Some(Names::new(&options.expected)).filter(|_| options.header != Some(false))?;
    let named = |row: &Row| row.cells().filter(|cell| !expected.positions(cell).is_empty()).count();
    let is_stated = options.delimiter.is_some() || usual.declares_delimiter();
    let marks = if is_stated { vec![usual.delimiter()] } else { vec![',', '\t', ';', '|'] };
    let tables =
        marks.into_iter().filter(|&mark| Some(mark) != options.decimal).map(|mark| usual.split_at(mark));
    let rows = tables.flat_map(|table| {
        let mut widest = 0;
        let is_widest = |row: &Row| {
            let above = widest;
            widest = row.width().max(above);
            widest > above || widest == 1
        };
        Vec::from_iter(table.rows().take(MAX_TITLES + 1).filter(is_widest).map(|row| (table, row)))
    });
    let (table, header) = rows
        .filter(|(_, row)| named(row) > 0 && !row.has_open_quote())
        .min_by_key(|(_, row)| Reverse((named(row), row.width())))?;

    let table = if header.length() == 1 { table.of_one_column() } else { table };
    let below = |least| Body::new(table, least..=usize::MAX).below(&header);
    // Among texts, "# Title" is one of them.
    let has_numbers =
        || below(2).rows().find(|row| row.width() > 0).is_some_and(|row| row.cells().all(is_value));
    let least = if header.width() == 1 && has_numbers() { 2 } else { header.width() };
    Some((header.cells().map(str::to_owned).collect(), below(least)))
}

/// Splits at the delimiter that gives the most rows the same length.
pub(super) fn split<'a>(text: &'a str, options: &ReadOptions) -> Result<Table<'a>, Error> {
    let usual = Table::new(text, options)?;
    if options.delimiter.is_some() || usual.declares_delimiter() {
        return Ok(usual);
    }
    let delimiters = ['\t', ';', '|', ','].into_iter().filter(|&mark| Some(mark) != options.decimal);
    let scored = delimiters.filter_map(|delimiter| {
        let table = usual.split_at(delimiter);
        let (length, rows) = commonest(table.rows().take(SAMPLE_ROWS).map(|row| row.length()))?;
        (length > 1).then_some((rows, table))
    });
    Ok(scored.min_by_key(|(rows, _)| Reverse(*rows)).map_or(usual, |(_, table)| table))
}

pub(super) fn names_and_rows<'a>(
    table: &Table<'a>,
    header: Option<bool>,
) -> Result<(Vec<String>, Body<'a>), Error> {
    let (width, _) =
        commonest(table.rows().take(SAMPLE_ROWS).map(|row| row.width())).ok_or(ErrorKind::Empty)?;
    let mut body = Body::new(*table, width.max(2)..=usize::MAX);
    let is_title = |row: &Row| row.width() < width && (row.width() == 1 || !row.cells().any(is_value));
    let last_title = body.rows().take_while(is_title).last();
    body = last_title.iter().fold(body, Body::below);

    let first = body.rows().next().ok_or(ErrorKind::Empty)?;
    if first.has_open_quote() {
        return Err(ErrorKind::OpenQuote.at(first.place()));
    }
    if !header.map_or_else(|| is_header(&first), Ok)? {
        let columns = body.rows().take(SAMPLE_ROWS).map(|row| row.width()).fold(width, usize::max);
        return Ok((numbered(columns), body));
    }
    // The first name of "# of wins,team" is whole as it stands.
    let commented = commented_names(&first, width).filter(|names| !names[0].contains(' '));
    Ok((commented.unwrap_or_else(|| first.cells().map(str::to_owned).collect()), body.below(&first)))
}

/// What columns are called in a table without a header.
pub(crate) fn numbered(columns: usize) -> Vec<String> {
    (1..=columns).map(|number| format!("column{number}")).collect()
}

fn is_header(first: &Row) -> Result<bool, Error> {
    let word = first.cells().find(|cell| !cell.is_empty() && !is_value(cell));
    let counts =
        first.cells().filter(|cell| !cell.is_empty()).zip(0..).all(|(cell, index)| cell == index.to_string());
    let reason = match (word, first.cells().find(|cell| is_value(cell))) {
        (_, None) => return Ok(true),
        (Some(word), Some(value)) => format!("it holds both {:?} and {:?}", excerpt(word), excerpt(value)),
        (None, _) if counts && first.width() > 1 => {
            "it counts from 0, as the column names of pandas do".to_owned()
        }
        (None, _) => return Ok(false),
    };
    Err(ErrorKind::AmbiguousHeader(reason).at(first.place()))
}

/// The most frequent value, the greatest of equals, and how often it occurs.
fn commonest(values: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count)
}
