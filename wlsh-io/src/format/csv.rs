//! Delimited text in which every cell below the optional header is a number.

use std::collections::HashSet;
use std::fmt::Debug;
use std::io::{self, Write};

use crate::blocks::append;
use crate::labelled::Keyed;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::text::{self, Encoded, Notation, Row, Table};
use crate::{Error, ErrorKind, Ids, Matrix, ReadOptions, Records, Values};

/// How many rows a column is judged by.
const SAMPLE_ROWS: usize = 100;

pub(super) fn read(
    source: Source,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Records, Error> {
    let encoded = Encoded::read(source, options.encoding.as_deref(), outlet.bytes())?;
    let text = encoded.decode()?;
    if let Some(name) = &options.id_column {
        return read_keyed(&Keyed::new(&text, name, options)?, options, outlet);
    }
    let table = Table::new(&text, options)?;
    let layout = text::layout(&table, options.header)?;
    let body = || table.rows().skip(layout.rows_above);
    let notation = Notation::choose(&table, body(), options.decimal)?;
    let matrix = parse(&table, body(), layout.columns, None, notation, outlet)?.with_names(layout.names);
    let warnings = ids_warning(&body().take(SAMPLE_ROWS).collect::<Vec<_>>(), &matrix).into_iter().collect();
    Ok(Records { matrix, ids: None, names_are_comment: layout.names_are_comment, warnings, unread_ids: None })
}

fn read_keyed(
    keyed: &Keyed,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Records, Error> {
    let Keyed { body, key, columns, .. } = keyed;
    let mut names = keyed.names.clone();
    if let Some(names) = &mut names {
        if names[0].is_empty() && *key > 0 && options.header.is_none() {
            return Err(ErrorKind::RowLabels.into());
        }
        names.remove(*key);
    }
    let ids = keyed.ids(options)?;
    let notation = Notation::choose_by(&body.table, body.rows(), options.decimal, |column, cell| {
        (column != *key).then_some(cell)
    })?;
    let matrix = parse(&body.table, body.rows(), *columns, Some(*key), notation, outlet)?.with_names(names);
    let last = if let Ids::Text(ids) = &ids { ids.last() } else { None };
    let totals = last.filter(|id| matches!(&*id.to_lowercase(), "total" | "totals" | "grand total" | "sum"));
    let warn = |id| format!("the last row, {id:?}, is read as a point; if it holds totals, delete it");
    Ok(Records { warnings: totals.map(warn).into_iter().collect(), ids: Some(ids), ..matrix.into() })
}

/// A warning of a column that is read as a coordinate, though it is called `id`, or is the first
/// and holds distinct whole numbers beside fractions, with no name to say what they are.
fn ids_warning(rows: &[Row], matrix: &Matrix) -> Option<String> {
    let is_whole = |cell: &str| cell.parse::<u64>().is_ok();
    let name = match matrix.names() {
        Some(names) => names.iter().find(|name| name.eq_ignore_ascii_case("id") || *name == "Unnamed: 0")?,
        None => {
            let keys: HashSet<_> =
                rows.iter().filter_map(|row| row.cells().next().filter(|cell| is_whole(cell))).collect();
            let has_fractions = |row: &Row| !row.cells().skip(1).any(is_whole);
            (rows.len() > 2 && keys.len() == rows.len() && rows.iter().all(has_fractions))
                .then_some("column1")?
        }
    };
    (matrix.columns() > 1)
        .then(|| format!("{name:?} is read as a coordinate; if it holds ids, pass --id-column {name:?}"))
}

/// The numbers in rows of `columns` cells, but for the cell at `key`.
fn parse<'a>(
    table: &Table,
    rows: impl Iterator<Item = Row<'a>>,
    columns: usize,
    key: Option<usize>,
    notation: Notation,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Matrix, Error> {
    let (mut numbers, width) = (Numbers::Bytes(Vec::new()), columns - usize::from(key.is_some()));
    for row in rows {
        if numbers.bytes() >= outlet.bytes() {
            outlet.give(Matrix::new(numbers.take(), width)?)?;
        }
        if row.lacks_value_within(columns) {
            return Err(ErrorKind::Missing.at(row.place_of(row.width())));
        }
        if row.width() != columns {
            let (expected, found) = (columns, row.width());
            let delimiter = table.delimiter();
            return Err(ErrorKind::Ragged { expected, found, delimiter }.at(row.place()));
        }
        for (column, cell) in row.cells().enumerate().filter(|&(column, _)| Some(column) != key) {
            let value = notation.parse(cell).map_err(|kind| match kind {
                ErrorKind::NotANumber(cell) if columns == 1 => ErrorKind::Unsplit(cell),
                other => other,
            });
            numbers.push(value.map_err(|kind| kind.at(row.place_of(column)))?)?;
        }
    }
    Matrix::new(numbers.take(), width)
}

/// Numbers kept as bytes for as long as they all fit.
enum Numbers {
    Bytes(Vec<u8>),
    Floats(Vec<f64>),
}

impl Numbers {
    fn bytes(&self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Floats(floats) => size_of_val(&floats[..]),
        }
    }

    fn take(&mut self) -> Values {
        match self {
            Self::Bytes(bytes) => Values::U8(std::mem::take(bytes)),
            Self::Floats(floats) => Values::F64(std::mem::take(floats)),
        }
    }

    fn push(&mut self, value: f64) -> Result<(), Error> {
        match self {
            // Comparing bits keeps the sign of -0.
            Self::Bytes(bytes) if f64::from(value as u8).to_bits() == value.to_bits() => {
                append(bytes, &[value as u8])
            }
            Self::Bytes(bytes) => {
                let mut floats = Vec::new();
                floats.try_reserve(bytes.len() + 1)?;
                floats.extend(bytes.iter().copied().map(f64::from).chain([value]));
                *self = Self::Floats(floats);
                Ok(())
            }
            Self::Floats(floats) => append(floats, &[value]),
        }
    }
}

/// Writes the shortest digits that read back exactly.
pub(crate) fn write(out: &mut impl Write, matrix: &Matrix) -> io::Result<()> {
    let columns = matrix.columns();
    match matrix.values() {
        Values::U8(values) => write_rows(out, values.iter(), columns),
        Values::I8(values) => write_rows(out, values.iter(), columns),
        // Text is read as f64, in which the shortest digits of an f32 are another number.
        Values::F32(values) => write_rows(out, values.iter().map(|&v| f64::from(v)), columns),
        Values::F64(values) => write_rows(out, values.iter(), columns),
    }
}

fn write_rows(out: &mut impl Write, values: impl Iterator<Item: Debug>, columns: usize) -> io::Result<()> {
    for (value, column) in values.zip((1..=columns).cycle()) {
        let end = if column == columns { '\n' } else { ',' };
        // Unlike Display, Debug uses an exponent for very large and very small floats.
        write!(out, "{value:?}{end}")?;
    }
    Ok(())
}
