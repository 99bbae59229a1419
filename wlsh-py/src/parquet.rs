//! Parquet files, read by the same rule as the command reads them.

use std::path::PathBuf;

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use wlsh::Field;
use wlsh_io::{Error, ErrorKind, Ids, ReadOptions, Records};
use wlsh_values::{Cause, Items, Kind, Lists};

use crate::column::Read;
use crate::fields::raise_for_field;

/// A file, and the table that it is a part of: a folder, or itself.
#[derive(FromPyObject)]
pub(crate) struct Part(PathBuf, PathBuf);

impl Part {
    fn options(&self) -> ReadOptions {
        ReadOptions::new().format("parquet").part_of(&self.1)
    }
}

/// One file's rows.
#[derive(IntoPyObject)]
pub(crate) struct Table<'py> {
    points: Read<'py>,
    names: Option<Vec<String>>,
    ids: Option<Bound<'py, PyAny>>,
    unread_ids: Option<String>,
}

/// The files of the table at `path`, in order, each with its number of rows.
#[pyfunction]
pub(crate) fn parquet_parts(py: Python<'_>, path: PathBuf) -> PyResult<Vec<(PathBuf, usize)>> {
    let count = |part| wlsh_io::parquet_rows(&part).map(|rows| (part, rows));
    py.detach(|| wlsh_io::parquet_parts(path)?.into_iter().map(count).collect::<Result<_, _>>())
        .map_err(raise)
}

#[pyfunction]
pub(crate) fn read_parquet(
    py: Python<'_>,
    part: Part,
    columns: Option<Vec<String>>,
    id_column: Option<String>,
) -> PyResult<Table<'_>> {
    let options = columns.into_iter().fold(part.options(), |options, names| options.dataset(names.join(",")));
    let options = id_column.into_iter().fold(options, ReadOptions::id_column);
    let Records { matrix, ids, unread_ids, .. } =
        py.detach(|| options.read_records(part.0)).map_err(raise)?;
    let (names, ids) = (matrix.names().map(<[String]>::to_vec), ids.map(|ids| id_list(py, ids)).transpose()?);
    Ok(Table { points: Read::of_matrix(py, matrix)?, names, ids, unread_ids })
}

type NamedColumns<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// Reads those `wanted` columns that the file has, or else all but the ids; and the ids. Those that are `ragged`, each
/// under its metric, may hold lists of any lengths, and then come as the parts of `Bags`.
#[pyfunction]
pub(crate) fn read_parquet_columns(
    py: Python<'_>,
    part: Part,
    wanted: Option<Vec<String>>,
    ragged: Vec<(String, String)>,
    id_column: Option<String>,
) -> PyResult<(NamedColumns<'_>, Option<Bound<'_, PyAny>>)> {
    let table = py.detach(|| part.options().read_columns(&part.0)).map_err(raise)?;
    let (ids, place) = id_column.map(|name| table.ids(&name, None)).transpose().map_err(raise)?.unzip();
    let mut columns = Vec::new();
    for (at, column) in table.columns().iter().enumerate() {
        let name = column.name().to_owned();
        // A struct stands for its fields, unless it holds lists.
        let is_meant = |own: &String| {
            let is_inner = name.strip_prefix(own).is_some_and(|rest| rest.starts_with('.'));
            *own == name || is_inner && ragged.iter().all(|ragged| ragged.0 != *own)
        };
        if !wanted.as_ref().map_or(Some(at) != place.flatten(), |wanted| wanted.iter().any(is_meant)) {
            continue;
        }
        let what = format!("the values of the column {name:?} in {}", part.0.display());
        if ragged.iter().any(|own| own.0 == name)
            && let Some((lengths, items)) = column.lists().map_err(raise)?
        {
            let items =
                Items::Labels(items.labels().map_err(|fault| crate::column::raise(py, fault, &what))?);
            columns.push((name, crate::lists::object(py, Lists { lengths, items, values: None })?));
            continue;
        }
        let read = match column.series(|_| false) {
            Err(_) if matches!(column.kind(), Kind::Vector(_)) => {
                Read::of_matrix(py, column.numbers().map_err(raise)?.into_owned())
            }
            series => Read::of(py, series.map_err(raise)?.into_owned(), what),
        };
        columns.push((name, read?.into_bound_py_any(py)?));
    }
    let named = |name: &String| table.columns().iter().find(|column| column.name() == name);
    for (name, metric) in ragged {
        let pieces = Field::with_metric(&name, 1, &metric).map_err(raise_for_field)?.pieces();
        if let [Some(indices), Some(values)] = Vec::from_iter(pieces.iter().map(named))[..]
            && let Some(rows) = indices.sparse_rows(Some(values)).map_err(raise)?
        {
            columns.push((name, crate::lists::object(py, rows)?));
        }
    }
    Ok((columns, ids.map(|ids| id_list(py, ids)).transpose()?))
}

pub(crate) fn id_list(py: Python<'_>, ids: Ids) -> PyResult<Bound<'_, PyAny>> {
    match ids {
        Ids::Numbers(ids) => Ok(ids.into_pyarray(py).into_any()),
        Ids::Text(ids) => ids.into_bound_py_any(py),
    }
}

/// Where the remedy is an argument, the message names Python's and not the command's.
fn raise(error: Error) -> PyErr {
    let cause = match error.kind() {
        ErrorKind::Io(own) if let Some(errno) = own.raw_os_error() => {
            return PyOSError::new_err((errno, error.to_string()));
        }
        ErrorKind::Io(own) if own.kind() == std::io::ErrorKind::OutOfMemory => {
            return PyMemoryError::new_err(error.to_string());
        }
        ErrorKind::Value(Cause::Memory) => return PyMemoryError::new_err(error.to_string()),
        ErrorKind::AmbiguousDataset(names) => {
            format!("the file holds several arrays; pass `columns` with one of {names:?}")
        }
        ErrorKind::AmbiguousColumns(names) => format!(
            "not every column holds numbers; pass `columns` with those to read, from {names:?}; or name a column of ids with `id_column`"
        ),
        ErrorKind::MissingDataset { name, candidates, .. } => {
            format!("found no array of numbers called {name:?}; `columns` takes {candidates:?}")
        }
        ErrorKind::MissingIdColumn { name, candidates, .. } => {
            format!("found no column called {name:?}; `id_column` takes {candidates:?}")
        }
        _ => return PyValueError::new_err(error.to_string()),
    };
    PyValueError::new_err(error.path().map_or(cause.clone(), |path| format!("{}: {cause}", path.display())))
}
