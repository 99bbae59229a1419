//! All columns of a Parquet file or folder, each in its own type.

use std::path::Path;

use super::cells::each_row;
use super::column::{Column, element};
use super::part::Part;
use super::{parquet_parts, with_part};
use crate::array::Element;
use crate::columns::{Cell, Cells};
use crate::format::container::{guard, unreadable};
use crate::source::Source;
use crate::{Columns, Error, ErrorKind, Matrix, Values, limits};

pub(crate) fn read_columns(source: Source, path: &Path) -> Result<Columns, Error> {
    let mut table = Table::default();
    guard("Parquet", || Part::open(source).map(|part| table.append(&part)))?;
    Ok(table.finish(path))
}

pub(crate) fn read_folder_columns(folder: &Path) -> Result<Columns, Error> {
    let mut table = Table::default();
    for path in parquet_parts(folder)? {
        with_part(&path, |part| {
            table.append(&part);
            Ok(limits::ROWS.check(table.rows as u64)?)
        })?;
    }
    Ok(table.finish(folder))
}

/// The first part that has rows decides the columns.
#[derive(Default)]
struct Table {
    columns: Vec<Growing>,
    rows: usize,
}

struct Growing {
    name: String,
    is_index: bool,
    /// Whether every part so far has held it as `float16`.
    is_half: bool,
    contents: Result<Contents, Error>,
}

enum Contents {
    Plain(Vec<Cell>),
    /// The values are in the narrowest type that has held them all. The width is 0 until a list has shown it.
    Lists {
        values: Values,
        width: usize,
        rows: usize,
    },
}

impl Table {
    fn append(&mut self, part: &Part) {
        let schema = part.schema();
        let name = |leaf| {
            Column::new(schema, leaf)
                .map_or_else(|| schema.column(leaf).path().string(), |column| column.name)
        };
        let names: Vec<String> = (0..schema.num_columns()).map(name).collect();
        if self.rows == 0 {
            self.columns =
                names.iter().enumerate().map(|(leaf, name)| Growing::new(part, leaf, name)).collect();
        }
        for (position, column) in self.columns.iter_mut().enumerate().filter(|_| part.rows() > 0) {
            let Ok(contents) = &mut column.contents else { continue };
            let leaf = (names.get(position) == Some(&column.name)).then_some(position);
            let leaf = leaf.or_else(|| names.iter().position(|name| *name == column.name));
            column.is_half &=
                leaf.and_then(|leaf| element(&schema.column(leaf))).is_some_and(Element::is_half);
            let read = match leaf {
                Some(leaf) => each_row(part, leaf, &mut |cells| Ok(contents.push(cells)?)),
                None => Err(unreadable("Parquet", "a part of it lacks the column")),
            };
            if let Err(error) = read {
                column.contents = Err(error.below(self.rows));
            }
        }
        self.rows += part.rows();
    }

    fn finish(self, path: &Path) -> Columns {
        let column = |Growing { name, is_index, is_half, contents }| {
            let cells = contents.and_then(|contents| match contents {
                Contents::Plain(cells) => Ok(Cells::Plain(cells)),
                Contents::Lists { width: 0, rows, .. } => Ok(Cells::Plain(vec![Cell::Missing; rows])),
                Contents::Lists { values, width, .. } => {
                    Ok(Cells::Vectors(Matrix::new(values, width)?.with_half(is_half)))
                }
            });
            (name, cells.unwrap_or_else(|error| Cells::Unreadable(error.to_string())), is_index)
        };
        Columns::new(path, self.columns.into_iter().map(column))
    }
}

impl Growing {
    fn new(part: &Part, leaf: usize, name: &str) -> Self {
        let column = part.schema().column(leaf);
        let values = match element(&column) {
            Some(Element::Bool | Element::U8) => Values::U8(Vec::new()),
            Some(Element::I8) => Values::I8(Vec::new()),
            _ => Values::F32(Vec::new()),
        };
        let is_list = column.max_rep_level() > 0;
        Self {
            name: name.into(),
            is_index: part.row_labels().include(part.schema().get_column_root(leaf).name()),
            is_half: true,
            contents: Ok(if is_list {
                Contents::Lists { values, width: 0, rows: 0 }
            } else {
                Contents::Plain(Vec::new())
            }),
        }
    }
}

impl Contents {
    fn push(&mut self, cells: &[Cell]) -> Result<(), ErrorKind> {
        let (values, width, rows) = match (self, cells) {
            (Self::Plain(all), [cell]) => {
                all.push(cell.clone());
                return Ok(());
            }
            (Self::Plain(_), _) => return Err(ErrorKind::RowLength { expected: 1, found: cells.len() }),
            (Self::Lists { values, width, rows }, _) => (values, width, rows),
        };
        let is_missing = matches!(cells, [Cell::Missing]);
        // The missing rows before the first list are filled in with it.
        let is_first = *width == 0 && !is_missing;
        *width = if is_first { cells.len() } else { *width };
        let gaps = if is_first { *rows } else { usize::from(is_missing) };
        *rows += 1;
        limits::DATA.check((*rows as u64).saturating_mul(4 * *width as u64))?;
        (0..gaps * *width).for_each(|_| push(values, f64::NAN));
        match cells.len() {
            _ if is_missing => Ok(()),
            found if found != *width => Err(ErrorKind::RowLength { expected: *width, found }),
            _ => cells.iter().try_for_each(|cell| cell.number().map(|value| push(values, value))),
        }
    }
}

/// Appends `value`, after widening the type if that cannot hold it.
fn push(values: &mut Values, value: f64) {
    let is_narrow = f64::from(value as f32) == value || value.is_nan();
    match values {
        Values::U8(values) if f64::from(value as u8) == value => values.push(value as u8),
        Values::I8(values) if f64::from(value as i8) == value => values.push(value as i8),
        Values::F32(values) if is_narrow => values.push(value as f32),
        Values::F64(values) => values.push(value),
        _ => {
            let wide = values.to_f64();
            *values = if is_narrow {
                Values::F32(wide.iter().map(|&x| x as f32).collect())
            } else {
                Values::F64(wide)
            };
            push(values, value);
        }
    }
}
