//! Lists of ids, which must not be rounded as other numbers may be.

use std::path::Path;

use crate::error::excerpt;
use crate::format::npy;
use crate::source::{Source, with_input};
use crate::{Error, ErrorKind, Place, text};

/// Reads exact ids from text or an integer `.npy`, or from standard input if `path` is `-`.
///
/// In text, line ends, commas or spaces separate the ids. The first line is a header if it is one
/// name. The list may be empty.
///
/// # Errors
///
/// If the file cannot be read, or holds anything but whole numbers that fit a `u64`.
pub fn read_ids(path: impl AsRef<Path>) -> Result<Vec<u64>, Error> {
    with_input(path.as_ref(), |source, _| read(source))
}

fn read(mut source: Source) -> Result<Vec<u64>, Error> {
    if source.head().starts_with(npy::MAGIC) {
        return npy::header(&mut source)?.read_ids(source);
    }
    let text = text::decode(source.limit_lines(), None)?.replace("\r\n", "\n");
    let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim);
    let mut lines = lines.zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with("# ")).peekable();
    lines.next_if(|(line, _)| is_header(line));

    let mut ids = Vec::new();
    for (line, number) in lines {
        for word in words(line) {
            let refuse = |_| ErrorKind::NotAnId(excerpt(word)).at(Place::Line(number));
            ids.push(word.parse().map_err(refuse)?);
        }
    }
    Ok(ids)
}

/// A quoted cell stays whole: a spreadsheet's `"1,024"` is not the ids 1 and 24.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let words = line.split(move |c: char| {
        quoted ^= c == '"';
        !quoted && (c == ',' || c.is_whitespace())
    });
    words.map(|word| word.trim_matches('"').trim()).filter(|word| !word.is_empty())
}

/// Several names would head a table, whose other columns are not ids.
fn is_header(line: &str) -> bool {
    let is_name = |word: &str| {
        word.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '#') && word.parse::<f64>().is_err()
    };
    !line.trim_end_matches(',').contains([',', '\t']) && words(line).all(is_name)
}
