//! Parquet: a column of equally long lists or columns side by side, in a file or a folder of parts.

mod batches;
mod column;
mod folder;
mod ids;
mod join;
mod named;
mod pages;
mod pandas;
mod part;
mod select;
mod typed;

use std::path::Path;

use parquet::errors::ParquetError;

pub use self::folder::parquet_parts;
pub(crate) use self::named::{read_columns, read_folder_columns};
use self::part::Part;
use self::select::Selection;
use super::container::{guard, unreadable};
use crate::outlet::Outlet;
use crate::source::{Source, with_input};
use crate::{Error, Ids, Matrix, ReadOptions, Records, limits};

/// The number of rows in the Parquet file at `path`, from its footer alone.
///
/// # Errors
///
/// If the file cannot be read, or is not Parquet.
pub fn parquet_rows(path: impl AsRef<Path>) -> Result<usize, Error> {
    with_part(path.as_ref(), None, |part| Ok(part.rows()))
}

pub(super) fn read(
    source: Source,
    path: &Path,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Records, Error> {
    let part = Part::open(source)?.within(options.root.as_deref(), path);
    Selection::new(&part, options)?.read(&part, options, outlet)
}

/// Reads the parts one below the other. The first that has rows decides the columns.
pub(crate) fn read_folder(
    folder: &Path,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Records, Error> {
    let paths = parquet_parts(folder)?;
    let mut found: Option<(Selection, Records)> = None;
    for path in &paths {
        with_part(path, Some(folder), |part| {
            match &mut found {
                // A part without rows often has no types either.
                _ if part.rows() == 0 => {}
                Some((selection, all))
                    if part.bytes().saturating_add(all.matrix.bytes()) > outlet.bytes() =>
                {
                    outlet.give(all.matrix.take_rows())?;
                    join::append(all, selection.read(&part, options, outlet)?)?;
                }
                Some((selection, all)) => {
                    join::append(all, selection.read(&part, options, &mut Outlet::none())?)?
                }
                None => {
                    let selection = Selection::new(&part, options)?;
                    let records = selection.read(&part, options, outlet)?;
                    found = Some((selection, records));
                }
            }
            Ok(())
        })?;
    }
    let Some((_, records)) = found else {
        return with_part(&paths[0], Some(folder), |part| {
            Selection::new(&part, options)?.read(&part, options, outlet)
        });
    };
    limits::ROWS.check(records.matrix.rows() as u64).map_err(|kind| Error::from(kind).in_file(folder))?;
    Ok(records)
}

/// Reads the id column, or else the only one.
pub(crate) fn read_ids(source: Source, options: &ReadOptions) -> Result<Ids, Error> {
    guard("Parquet", || ids::read_list(&Part::open(source)?, options))
}

pub(crate) fn read_folder_ids(folder: &Path, options: &ReadOptions) -> Result<Ids, Error> {
    let mut all = Ids::Numbers(Vec::new()).into_kind(options)?;
    for path in parquet_parts(folder)? {
        with_part(&path, Some(folder), |part| join::append_ids(&mut all, ids::read_list(&part, options)?))?;
    }
    Ok(all)
}

fn with_part<T>(
    path: &Path,
    root: Option<&Path>,
    read: impl FnOnce(Part) -> Result<T, Error>,
) -> Result<T, Error> {
    with_input(path, |source, _| guard("Parquet", || read(Part::open(source)?.within(root, path))))
}

fn failed(error: ParquetError) -> Error {
    unreadable("Parquet", error)
}
