//! All columns of a Parquet file or folder, each in its own type.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::path::Path;

use wlsh_values::Series;

use super::part::Part;
use super::{batches, parquet_parts, with_part};
use crate::columns::{Flattened, ReadLists};
use crate::format::container::guard;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Columns, Error, NamedColumn, ReadOptions, limits};

pub(crate) fn read_columns(
    source: Source,
    path: &Path,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Columns>,
) -> Result<Columns, Error> {
    let (mut table, mut last) = (Table::default(), None);
    guard("Parquet", || {
        let part = Part::open(source)?.within(options.root.as_deref(), path);
        if part.bytes() > outlet.bytes() {
            batches::read(part, path, &mut last, outlet)
        } else {
            table.append(&part)
        }
    })?;
    Ok(last.unwrap_or_else(|| table.finish(path, in_file(path))))
}

pub(crate) fn read_folder_columns(folder: &Path, outlet: &mut Outlet<'_, Columns>) -> Result<Columns, Error> {
    let (paths, mut table, mut last, mut bytes) = (parquet_parts(folder)?, Table::default(), None, 0usize);
    for path in &paths {
        bytes = bytes.saturating_add(with_part(path, None, |part| Ok(part.bytes()))?);
    }
    for path in &paths {
        with_part(path, Some(folder), |part| {
            if bytes > outlet.bytes() {
                batches::read(part, path, &mut last, outlet)
            } else {
                table.append(&part)
            }
        })?;
    }
    Ok(last.unwrap_or_else(|| table.finish(folder, in_file(folder))))
}

/// The columns in the window of a `part`, which is the file at `path`.
pub(super) fn columns_of(part: &Part, path: &Path) -> Result<Columns, Error> {
    let mut table = Table::default();
    table.append(part)?;
    let lists = |name: &str| {
        let array = AssertUnwindSafe(part.window.as_ref()?.leaves[part.leaf(name)?].as_ref().ok()?.1.clone());
        Some(ReadLists::new(move || {
            let (mut lengths, mut items) = (Vec::new(), Series::default());
            items.append_items(&*array, &mut lengths)?;
            Ok((lengths, items))
        }))
    };
    Ok(table.finish(path, lists))
}

/// Reads the lists of a column from the file or folder at `path`.
fn in_file(path: &Path) -> impl Fn(&str) -> Option<ReadLists> {
    move |name| {
        let (path, name) = (path.to_owned(), name.to_owned());
        Some(ReadLists::new(move || read_lists(&path, &name)))
    }
}

fn read_lists(path: &Path, name: &str) -> Result<Flattened, Error> {
    let (mut lengths, mut items) = (Vec::new(), Series::default());
    for path in if path.is_dir() { parquet_parts(path)? } else { vec![path.into()] } {
        with_part(&path, None, |part| {
            if part.rows() > 0 { part.append_lists(name, &mut lengths, &mut items) } else { Ok(()) }
        })?;
    }
    Ok((lengths, items))
}

/// Every column that any part has, in the order in which they first appear. It is missing in the other parts.
#[derive(Default)]
struct Table {
    columns: Vec<Growing>,
    /// By a name, and by how many columns of a part had it before.
    places: HashMap<(String, usize), usize>,
    rows: usize,
}

struct Growing {
    name: String,
    is_index: bool,
    series: Result<Series, Error>,
}

impl Growing {
    fn change(&mut self, change: impl FnOnce(&mut Series) -> Result<(), Error>) {
        if let Ok(Err(error)) = self.series.as_mut().map(change) {
            self.series = Err(error);
        }
    }

    fn fill_to(&mut self, rows: usize) {
        self.change(|series| Ok(series.append_gaps(rows - series.len())?));
    }
}

impl Table {
    fn append(&mut self, part: &Part) -> Result<(), Error> {
        // A part without rows often has no types either, so it counts only if there is no other.
        match (self.rows, part.rows()) {
            (0, _) => *self = Self::default(),
            (_, 0) => return Ok(()),
            _ => {}
        }
        let mut namesakes = HashMap::new();
        for entry in part.entries() {
            let before = *namesakes.entry(entry.name.clone()).and_modify(|count| *count += 1).or_insert(0);
            let place = *self.places.entry((entry.name.clone(), before)).or_insert(self.columns.len());
            if place == self.columns.len() {
                let (name, is_index) = (entry.name.clone(), entry.is_index);
                self.columns.push(Growing { name, is_index, series: Ok(Series::default()) });
            }
            self.columns[place].fill_to(self.rows);
            self.columns[place].change(|series| part.append(&entry, series));
        }
        self.rows += part.rows();
        Ok(limits::ROWS.check(self.rows as u64)?)
    }

    fn finish(self, path: &Path, lists: impl Fn(&str) -> Option<ReadLists>) -> Columns {
        let column = |mut column: Growing| {
            column.fill_to(self.rows);
            let lists = lists(&column.name);
            (NamedColumn::new(column.name, column.series, path).read_again_by(lists), column.is_index)
        };
        Columns::new(self.columns.into_iter().map(column), self.rows)
    }
}
