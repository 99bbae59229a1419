//! Text that lists numeric ids, which must be told from a table.

use super::{IdList, Ids, several_columns, whole};
use crate::error::excerpt;
use crate::text::{MAX_TITLES, declared_delimiter, is_remark, is_value, starts_like_number};
use crate::{Error, ErrorKind, Place, ReadOptions};

/// A line that is not blank.
struct Line<'a> {
    number: usize,
    /// The cells that are not empty.
    words: Vec<&'a str>,
    /// Whether an empty cell comes first, as it does above the row labels of pandas and R.
    starts_empty: bool,
    /// Whether anything but spaces parts the words.
    is_delimited: bool,
}

/// Whether all of `text` below any titles is numbers, so that it does not list text ids.
pub(super) fn recognises(text: &str) -> bool {
    let lines = lines(text, None);
    let top = lines.iter().take(MAX_TITLES + 1).position(Line::is_data);
    // Words and numbers in any order are text ids, but a title stands out from the few ids below it.
    top.is_some_and(|top| {
        lines[top..].iter().all(Line::is_data)
            && (top < 2 || lines[..top].iter().any(|line| line.words.len() > 1))
    })
}

pub(super) fn read(text: &str, options: &ReadOptions) -> Result<IdList, Error> {
    let lines = lines(text, options.delimiter);
    let (above, mut body) = lines.split_at(lines_above(&lines, options.header));
    refuse_table(above.last(), body)?;

    let mut warnings = Vec::new();
    if let Some(line) = above.iter().find(|line| line.has_id()).filter(|_| options.header.is_none()) {
        warnings.push(format!("line {} holds a number, but is skipped as a title", line.number));
    }
    if let [first, rest @ ..] = body
        && options.header.is_none()
        && above.iter().all(|line| line.words.len() > 1)
        && first.words == ["0"]
        && !rest.is_empty()
        && rest.iter().all(|line| line.words.len() == 1)
    {
        // Above 17.0 and 42.0, the id 0 would be 0.0.
        if rest.iter().all(|line| line.words[0].contains('.')) {
            body = rest;
            warnings.push(
                "the 0 on top is skipped as pandas' header; if it is an id, pass --header false".into(),
            );
        } else {
            warnings
                .push("the 0 on top is read as an id; if it is pandas' header, pass --header true".into());
        }
    }
    if let Some(width @ 2..) = common_width(body).filter(|_| body.len() > 1 || !above.is_empty()) {
        warnings.push(several_columns(width));
    }

    let mut ids = Vec::new();
    for line in body {
        for word in &line.words {
            let refuse = || ErrorKind::NotAnId(excerpt(word)).at(Place::Line(line.number));
            ids.push(whole::parse(word).ok_or_else(refuse)?);
        }
    }
    Ok(IdList { ids: Ids::Numbers(ids), header: None, warnings })
}

/// The number of titles, the header included.
fn lines_above(lines: &[Line], header: Option<bool>) -> usize {
    let titles = match lines.iter().take(MAX_TITLES + 1).position(Line::is_data) {
        Some(top) if top > 0 && !starts_like_number(lines[top - 1].words[0]) => top,
        // A title may start with a year, if a blank line sets it off.
        Some(top)
            if top > 0 && lines[top].number > lines[top - 1].number + 1 && lines[top - 1].words.len() > 1 =>
        {
            top
        }
        Some(_) => 0,
        // Without data there may still be a name, or the header of a table that holds text.
        None => lines.first().is_some_and(|line| !starts_like_number(line.words[0])).into(),
    };
    match header {
        Some(false) => 0,
        Some(true)
            if titles == 0
                || lines.get(titles).is_some_and(|line| line.words == ["0"])
                    && lines[titles - 1].words.len() > 1 =>
        {
            lines.len().min(titles + 1)
        }
        _ => titles,
    }
}

fn refuse_table(header: Option<&Line>, body: &[Line]) -> Result<(), Error> {
    let refuse = |line: &Line, labelled: bool| {
        let names = line.words.iter().map(|word| excerpt(word)).collect();
        let kind = if labelled { ErrorKind::LabelledIds(names) } else { ErrorKind::TableOfIds(names) };
        Err(kind.at(Place::Line(line.number)))
    };
    // A header of numbers, such as pandas' `,0`, passes for data.
    if let [first, rest @ ..] = body
        && first.starts_empty
        && (first.is_delimited || first.words.iter().zip(0..).all(|(word, n)| *word == n.to_string()))
        && match common_width(rest) {
            Some(width) => width > first.words.len(),
            None => rest.is_empty() && first.is_delimited && first.words == ["0"],
        }
        && !rest.iter().any(|line| line.starts_empty && line.is_delimited)
    {
        return refuse(first, true);
    }
    let Some(header) = header else { return Ok(()) };
    let (names, width) = (header.words.len(), common_width(body));
    let is_wide = body.iter().any(|line| line.words.len() > 1);
    // R leaves out even the empty cell.
    let is_numbered = width == Some(names + 1) && body.len() > 1 && counts_rows(body);
    if is_wide && header.starts_empty && header.is_delimited || is_numbered {
        return refuse(header, true);
    }
    let is_table =
        if header.is_delimited { is_wide || body.is_empty() } else { width == Some(names) && body.len() > 1 };
    if names > 1 && is_table { refuse(header, false) } else { Ok(()) }
}

fn counts_rows(lines: &[Line]) -> bool {
    [0, 1]
        .iter()
        .any(|&start| lines.iter().zip(start..).all(|(line, n)| whole::parse(line.words[0]) == Some(n)))
}

/// The number of words in a line, if all have the same.
fn common_width(lines: &[Line]) -> Option<usize> {
    let width = lines.first()?.words.len();
    lines.iter().all(|line| line.words.len() == width).then_some(width)
}

fn lines(text: &str, delimiter: Option<char>) -> Vec<Line<'_>> {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let declared = declared_delimiter(text);
    let lines = text.lines().flat_map(|line| line.split('\r')).zip(1..).skip(declared.is_some().into());
    let lines = lines.filter(|(line, _)| !is_remark(line.trim()));
    // Between semicolons, a comma is part of a number.
    let has_semicolons = lines.clone().any(|(line, _)| line.split(';').skip(1).any(starts_like_number))
        || lines
            .clone()
            .any(|(line, _)| line.contains(';') && starts_like_number(line.trim_start_matches('"')));
    let delimiter = delimiter.or(declared).unwrap_or(if has_semicolons { ';' } else { ',' });
    lines
        .map(|(line, number)| Line::new(line, number, delimiter))
        .filter(|line| !line.words.is_empty())
        .collect()
}

impl<'a> Line<'a> {
    fn new(text: &'a str, number: usize, delimiter: char) -> Self {
        // A quoted cell stays whole: a spreadsheet's `"1,024"` is not the ids 1 and 24.
        let mut quoted = false;
        let cells = text.split(move |c: char| {
            quoted ^= c == '"';
            !quoted && (c == delimiter || c.is_whitespace())
        });
        let unquote = |cell: &'a str| {
            cell.trim_matches(|c: char| c.is_whitespace() || "\"\u{feff}\u{200b}".contains(c))
        };
        let cells: Vec<_> = cells.map(unquote).collect();
        let marks = [delimiter, '\t'];
        Self {
            number,
            starts_empty: cells[0].is_empty(),
            is_delimited: delimiter != ' ' && text.trim_end().trim_end_matches(marks).contains(marks),
            words: cells.into_iter().filter(|cell| !cell.is_empty()).collect(),
        }
    }

    fn is_data(&self) -> bool {
        self.words.iter().all(|word| is_value(word))
    }

    fn has_id(&self) -> bool {
        self.words.iter().any(|word| whole::parse(word).is_some())
    }
}
