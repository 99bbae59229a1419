//! The quoted row labels that R writes before each id.

use crate::error::excerpt;
use crate::text::{MAX_TITLES, is_remark};
use crate::{Error, ErrorKind, Place};

/// Fails if every line below any header is a quoted label and one more cell.
pub(super) fn refuse(text: &str) -> Result<(), Error> {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let lines = text.lines().flat_map(|line| line.split('\r')).map(str::trim).zip(1..);
    let lines = lines.filter(|(line, _)| !line.is_empty() && !is_remark(line));
    let is_row = |line| labelled(line).is_some_and(|(label, _)| !label.is_empty());
    let Some(top) = lines.clone().take(MAX_TITLES + 2).position(|(line, _)| is_row(line)) else {
        return Ok(());
    };
    let mut rows = lines.clone().skip(top);
    if !rows.clone().all(|(line, _)| is_row(line)) {
        return Ok(());
    }
    let Some((line, number)) = rows.next() else { return Ok(()) };
    let Some((label, id)) = labelled(line) else { return Ok(()) };
    let is_number = |cell: &str| cell.parse::<f64>().is_ok();
    let has_header = lines.clone().take(top).last().is_some_and(|(line, _)| line.starts_with('"'));
    let is_labelled = match rows.next().and_then(|(line, _)| labelled(line)) {
        // Numbers that are all quoted are a list, unless the first of each line counts the rows.
        Some((second, _)) if id.starts_with('"') && is_number(id.trim_matches('"')) => {
            has_header || (label, second) == ("1", "2")
        }
        // Names above a table, which has an error of its own.
        Some((_, next)) if !is_number(label) && id.starts_with('"') && !next.starts_with('"') => false,
        Some(_) => true,
        // One line may be a list of two ids.
        None => !id.starts_with('"') || label == "1" && (has_header || !is_number(id.trim_matches('"'))),
    };
    if is_labelled { Err(ErrorKind::QuotedLabels(excerpt(label)).at(Place::Line(number))) } else { Ok(()) }
}

/// The label without its quotes, and the cell after it as it stands.
fn labelled(line: &str) -> Option<(&str, &str)> {
    const MARKS: [char; 4] = [' ', '\t', ',', ';'];
    let (label, rest) = line.strip_prefix('"')?.split_once('"')?;
    let cell = rest.strip_prefix(MARKS)?;
    let is_one = match cell.strip_prefix('"') {
        // R writes a quote within text as `""` or `\"`.
        Some(quoted) => quoted
            .strip_suffix('"')
            .is_some_and(|inner| !inner.replace("\\\"", "").replace("\"\"", "").contains('"')),
        None => !cell.is_empty() && !cell.contains(MARKS),
    };
    is_one.then_some((label, cell))
}
