//! Word vectors as text: a word and its numbers on each line. The `.vec` of word2vec and fastText
//! starts with the counts of words and dimensions, and GloVe does not.

use std::collections::HashSet;
use std::io::{self, BufRead, BufReader};

use crate::error::excerpt;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Ids, Matrix, Place, ReadOptions, Records, Values, ids, limits, text};

/// What the first field of each line may be called, as a column of ids.
pub(super) const KEY_NAMES: [&str; 2] = ["word", "key"];

/// Whether the first line is two whole numbers.
pub(super) fn has_counts(preview: &[u8]) -> bool {
    String::from_utf8_lossy(preview).lines().next().and_then(counts).is_some()
}

/// Whether the line below the counts is a key and as many numbers as they say, which no table's would be.
pub(super) fn fits_counts(preview: &[u8]) -> bool {
    let text = String::from_utf8_lossy(preview);
    let mut lines = text.lines();
    let shape = lines.next().and_then(counts).zip(lines.next().map(fields));
    shape.is_some_and(|((_, columns), fields)| columns > 1 && fields.len() == columns + 1)
}

/// Whether each line starts with a key, in a file that is expected to hold word vectors. Keys may be
/// numbers, but then they are whole and distinct.
pub(super) fn has_keys(preview: &[u8]) -> bool {
    let text = String::from_utf8_lossy(preview);
    let lines: Vec<_> =
        text.trim_start_matches('\u{feff}').lines().map(fields).filter(|line| !line.is_empty()).collect();
    let is_vector = |line: &Vec<&str>| line.len() > 1 && is_number(line[1]) && !line[0].ends_with([',', ';']);
    // The preview may end within a line.
    let whole = &lines[..lines.len() - usize::from(lines.len() > 1 && !text.ends_with('\n'))];
    let keys: HashSet<_> = whole.iter().map(|line| line[0]).collect();
    let are_ids = keys.len() == whole.len() && keys.iter().all(|key| key.parse::<i128>().is_ok());
    lines.first().is_some_and(is_vector)
        && (are_ids || keys.iter().any(|key| !text::is_value(key) && *key != "#"))
}

/// Whether, below any counts, most lines are a word and then numbers. A table whose first column
/// has a few placeholders or decimal commas must not pass.
pub(super) fn recognises(preview: &[u8]) -> bool {
    let text = String::from_utf8_lossy(preview);
    let mut words = Vec::new();
    let mut lines = 0;
    for line in text.lines().skip(has_counts(preview).into()).filter(|line| !line.is_empty()) {
        let fields = fields(line);
        let is_vector =
            !line.contains('\t') && fields.len() > 2 && fields[1..].iter().all(|field| is_number(field));
        if is_vector && !is_number(fields[0]) && !fields[0].contains(|c: char| c.is_ascii_digit()) {
            words.push(fields[0]);
        } else if lines == 0 {
            return false;
        }
        lines += 1;
    }
    words.sort_unstable();
    words.dedup();
    words.len() > 1 && 2 * words.len() > lines
}

/// Unless the words are asked for as ids they are skipped, so their encoding does not matter.
pub(super) fn read(
    source: Source,
    counted: bool,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Records, Error> {
    if let Some(name) = options.id_column.as_deref().filter(|&name| name != "column1") {
        ids::position(name, &KEY_NAMES.map(String::from))?;
    }
    let mut lines = BufReader::new(source).split(b'\n').zip(1..);
    let (mut rows, mut columns) = (None, None);
    if counted {
        let line = lines.next().ok_or(ErrorKind::Empty)?.0?;
        let reason = "the first line is not the counts of words and dimensions; try --format glove";
        let shape =
            counts(&String::from_utf8_lossy(&line)).ok_or(ErrorKind::Header { format: ".vec", reason })?;
        limits::check_shape(shape.0, shape.1)?;
        (rows, columns) = (Some(shape.0), Some(shape.1));
    }

    let (mut values, mut keys, mut places) = (Vec::new(), Vec::new(), Vec::new());
    let mut count = 0;
    for (line, number) in lines {
        let (line, place) = (line?, Place::Line(number));
        let line = match options.id_column {
            Some(_) => {
                text::decode_line(&line, options.encoding.as_deref()).map_err(|kind| kind.at(place))?
            }
            None => String::from_utf8_lossy(&line),
        };
        let fields = fields(&line);
        if !fields.is_empty() {
            let columns = *columns.get_or_insert(fields.len() - 1);
            if size_of_val(&values[..]) >= outlet.bytes() {
                outlet.give(Matrix::new(Values::F32(std::mem::take(&mut values)), columns)?)?;
            }
            count += 1;
            push_row(&fields, columns, &mut values).map_err(|kind| kind.at(place))?;
            if options.id_column.is_some() {
                keys.try_reserve(1).and(places.try_reserve(1))?;
                keys.push(fields[..fields.len() - columns].join(" "));
                places.push(place);
            }
        }
    }
    let matrix = Matrix::new(Values::F32(values), columns.unwrap_or(0))?;
    if let Some(expected) = rows.filter(|&expected| expected != count) {
        return Err(ErrorKind::RowCount { expected, found: count }.into());
    }
    let ids = options.id_column.as_ref().map(|_| Ids::from_cells(keys, options, |row| places[row]));
    Ok(Records { ids: ids.transpose()?, ..matrix.into() })
}

fn push_row(fields: &[&str], expected: usize, values: &mut Vec<f32>) -> Result<(), ErrorKind> {
    limits::COLUMNS.check(expected as u64)?;
    let (word, numbers) = fields.split_at(fields.len().saturating_sub(expected));
    // A few of GloVe's words contain spaces. One that ends in a number is a row that is too long.
    if word.is_empty() || matches!(word, [_, .., last] if is_number(last)) {
        return Err(ErrorKind::RowLength { expected, found: fields.len() - 1 });
    }
    values.try_reserve(expected).map_err(|error| ErrorKind::Io(io::Error::from(error)))?;
    for field in numbers {
        let value: f32 = field.parse().map_err(|_| ErrorKind::NotANumber(excerpt(field)))?;
        if !value.is_finite() {
            return Err(ErrorKind::NotFinite(value.into()));
        }
        values.push(value);
    }
    Ok(())
}

/// Splits at ASCII spaces only: other kinds of space occur as words.
fn fields(line: &str) -> Vec<&str> {
    line.split_ascii_whitespace().collect()
}

fn counts(line: &str) -> Option<(usize, usize)> {
    let [rows, columns] = fields(line.trim_start_matches('\u{feff}'))[..] else { return None };
    Some((rows.parse().ok()?, columns.parse().ok()?))
}

fn is_number(field: &str) -> bool {
    field.parse::<f32>().is_ok()
}
