//! Finds where a table starts, and whether its first row is a header.

use super::comment::commented_names;
use super::number::is_value;
use super::sign::starts_like_number;
use super::table::{Row, Table};
use crate::error::excerpt;
use crate::{Error, ErrorKind};

/// The most title rows that may stand above a table.
pub(crate) const MAX_TITLES: usize = 20;

pub(crate) struct Layout {
    /// The number of title and header rows.
    pub(crate) rows_above: usize,
    pub(crate) columns: usize,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) names_are_comment: bool,
}

pub(crate) fn layout(table: &Table, header: Option<bool>) -> Result<Layout, Error> {
    let top: Vec<_> = table.rows().take(MAX_TITLES + 2).collect();
    let titles = count_titles(&top);
    let (first, below) = top[titles..].split_first().ok_or(ErrorKind::Empty)?;
    if below.is_empty() && first.cells().any(|cell| cell.contains(['\r', '\n'])) {
        return Err(ErrorKind::OpenQuote.at(first.place()));
    }
    let columns = first.width();
    let comments: Vec<_> = table.rows_and_remarks().take_while(Row::is_remark).collect();
    let commented = comments.iter().rev().find_map(|comment| commented_names(comment, columns));
    let commented = commented.filter(|_| header != Some(false) && first.cells().all(is_value));
    if commented.is_some() {
        return Ok(Layout {
            rows_above: titles,
            columns,
            names: commented,
            names_are_comment: header.is_none(),
        });
    }
    let header = header.map_or_else(|| is_header(first, below), Ok)?;
    Ok(Layout {
        rows_above: titles + usize::from(header),
        columns,
        names: header.then(|| first.cells().map(str::to_owned).collect()),
        names_are_comment: false,
    })
}

/// Titles are rows of words at the top that are not as wide as the data.
fn count_titles(top: &[Row]) -> usize {
    let Some(words) = top.iter().position(|row| row.cells().any(is_value)) else {
        return 0;
    };
    let width = top[words].width();
    let is_title = |&(index, row): &(usize, &Row)| {
        if index + 1 < words {
            row.width() != width
        } else {
            // Just above the data, too few names are a fault to report. One name over two cells
            // may head a single column that was split at its decimal commas.
            row.width() == 1 && width > 2
        }
    };
    top[..words].iter().enumerate().take_while(is_title).count()
}

fn is_header(first: &Row, below: &[Row]) -> Result<bool, Error> {
    let ambiguous = |reason| Err(ErrorKind::AmbiguousHeader(reason).at(first.place()));
    let unnamed_first = first.cells().next() == Some("");
    if unnamed_first && (counts_from_zero(first.cells().skip(1)) || !first.cells().any(is_value)) {
        return Err(ErrorKind::RowLabels.at(first.place()));
    }

    let is_word = |cell: &&str| !cell.is_empty() && !is_value(cell) && !starts_like_number(cell);
    let (word, value) = (first.cells().find(is_word), first.cells().find(|cell| is_value(cell)));
    match (word.map(excerpt), value.map(excerpt)) {
        (Some(_), None) => Ok(true),
        (Some(word), Some(value)) => ambiguous(format!("it holds both {word:?} and {value:?}")),
        // Among integers such a row is ordinary data. Above fractions it stands out.
        (None, _) if first.width() > 1 && counts_from_zero(first.cells()) && has_fractions(below) => {
            ambiguous("it counts from 0, as the column names of pandas do".to_owned())
        }
        (None, _) => Ok(false),
    }
}

pub(crate) fn counts_from_zero<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    cells.enumerate().all(|(index, cell)| cell == index.to_string())
}

fn has_fractions(rows: &[Row]) -> bool {
    rows.iter().flat_map(Row::cells).any(|cell| cell.contains(['.', ',']))
}
