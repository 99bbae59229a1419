//! Text that lists text ids, one to a line.

use super::{IdList, Ids};
use crate::error::excerpt;
use crate::text::{MAX_TITLES, Row, Table};
use crate::{Error, ErrorKind, ReadOptions};

/// What a column of ids is usually called. `0` is pandas' name for an unnamed one.
const NAMES: &[&str] =
    &["0", "code", "id", "identifier", "ids", "index", "key", "label", "name", "sku", "uuid", "word"];

pub(super) fn read(text: &str, options: &ReadOptions) -> Result<IdList, Error> {
    let table = split(text, options)?;
    // Further down, a line that starts like a comment may be an id.
    let mut rows: Vec<_> = table.rows_and_remarks().skip_while(Row::is_remark).collect();
    if let Some(row) = rows.iter().find(|row| row.has_open_quote()) {
        return Err(ErrorKind::OpenQuote.at(row.place()));
    }
    let mut warnings = Vec::new();
    if let Some(titles) = titles(&rows).filter(|_| options.header != Some(false)) {
        warnings.push(format!("the text above {} is skipped as a title", rows[titles].place()));
        rows.drain(..titles);
    }
    if let [_, _, ..] = rows[..]
        && let Some(row) = rows.iter().find(|row| row.width() > 1)
    {
        let names = row.cells().filter(|cell| !cell.is_empty()).map(excerpt).collect();
        let kind =
            if first(row).is_empty() { ErrorKind::LabelledIds(names) } else { ErrorKind::TableOfIds(names) };
        return Err(kind.at(row.place()));
    }

    let is_guess = options.header.is_none() && has_header(&rows);
    let header = is_guess.then(|| first(&rows[0]).to_owned());
    let body = rows.iter().skip((is_guess || options.header == Some(true)).into());
    let ids = body.flat_map(Row::cells).filter(|cell| !cell.is_empty()).map(str::to_owned).collect();
    Ok(IdList { ids: Ids::Text(ids), header, warnings })
}

/// Spaces and bars are common within ids, so they part cells only if the user says so.
fn split<'a>(text: &'a str, options: &ReadOptions) -> Result<Table<'a>, Error> {
    let table = Table::new(text, options)?;
    let is_stated = options.delimiter.is_some() || table.declares_delimiter();
    Ok(if is_stated || matches!(table.delimiter(), '\t' | ';') { table } else { table.split_at(',') })
}

/// The number of lines of prose that stand above the usual name of a column of ids.
fn titles(rows: &[Row]) -> Option<usize> {
    let is_prose =
        |row: &Row| row.cells().any(|cell| cell.contains(' ')) || row.width() > 1 && !first(row).is_empty();
    let header = rows.iter().take(MAX_TITLES + 1).position(|row| row.width() == 1 && is_name(first(row)))?;
    (header > 0 && rows[..header].iter().all(is_prose)).then_some(header)
}

fn has_header(rows: &[Row]) -> bool {
    let has_digits = |row: &Row| first(row).contains(|c: char| c.is_ascii_digit());
    match rows {
        [top, ..] if top.width() > 1 => false,
        [top, ..] if is_name(first(top)) => true,
        [top, rest @ ..] => rest.len() > 1 && !has_digits(top) && rest.iter().all(has_digits),
        [] => false,
    }
}

fn is_name(cell: &str) -> bool {
    let name = cell.to_lowercase();
    NAMES.contains(&name.as_str()) || ["_id", " id", "_ids", " ids"].iter().any(|end| name.ends_with(end))
}

fn first<'a>(row: &'a Row) -> &'a str {
    row.cells().next().unwrap_or_default()
}
