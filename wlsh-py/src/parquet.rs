//! Parquet files, read by the same rule as the command reads them.

use std::path::PathBuf;

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use wlsh_io::{Error, ErrorKind, Ids, Matrix, ReadOptions, Records, Values};

/// One file's rows.
#[derive(IntoPyObject)]
pub(crate) struct Table<'py> {
    /// Row after row.
    values: Bound<'py, PyAny>,
    dim: usize,
    names: Option<Vec<String>>,
    ids: Option<Bound<'py, PyAny>>,
    warnings: Vec<String>,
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
    path: PathBuf,
    columns: Option<Vec<String>>,
    id_column: Option<String>,
) -> PyResult<Table<'_>> {
    let options = ReadOptions::new().format("parquet");
    let options = columns.into_iter().fold(options, |options, names| options.dataset(names.join(",")));
    let options = id_column.into_iter().fold(options, ReadOptions::id_column);
    let Records { matrix, ids, warnings, .. } = py.detach(|| options.read_records(path)).map_err(raise)?;
    let (dim, names) = (matrix.columns(), matrix.names().map(<[String]>::to_vec));
    let (values, ids) = (array(py, matrix), ids.map(|ids| id_list(py, ids)).transpose()?);
    Ok(Table { values, dim, names, ids, warnings: warnings.iter().map(|text| for_python(text)).collect() })
}

/// One column: numbers, row after row, with their width; or else labels, with a width of 0.
type NamedValues<'py> = (String, Bound<'py, PyAny>, usize);

/// The columns that are `wanted`, or all but the ids; and the ids. Those in `categories` come as labels.
#[pyfunction]
pub(crate) fn read_parquet_columns(
    py: Python<'_>,
    path: PathBuf,
    wanted: Option<Vec<String>>,
    categories: Vec<String>,
    id_column: Option<String>,
) -> PyResult<(Vec<NamedValues<'_>>, Option<Bound<'_, PyAny>>)> {
    let table = py.detach(|| ReadOptions::new().format("parquet").read_columns(path)).map_err(raise)?;
    let (ids, place) = id_column.map(|name| table.ids(&name, None)).transpose().map_err(raise)?.unzip();
    let mut columns = Vec::new();
    for (at, column) in table.columns().iter().enumerate() {
        let name = column.name().to_owned();
        if !wanted.as_ref().map_or(Some(at) != place.flatten(), |wanted| wanted.contains(&name)) {
            continue;
        }
        // Unless a metric says what it holds, a column is what it looks like.
        if categories.contains(&name) || (wanted.is_none() && !column.is_numeric()) {
            columns.push((name, column.labels().map_err(raise)?.into_bound_py_any(py)?, 0));
        } else {
            let matrix = column.numbers().map_err(raise)?.into_owned();
            let width = matrix.columns();
            columns.push((name, array(py, matrix), width));
        }
    }
    Ok((columns, ids.map(|ids| id_list(py, ids)).transpose()?))
}

fn array(py: Python<'_>, matrix: Matrix) -> Bound<'_, PyAny> {
    if let Some(halves) = matrix.to_f16() {
        return halves.into_pyarray(py).into_any();
    }
    match matrix.into_values() {
        Values::U8(values) => values.into_pyarray(py).into_any(),
        Values::I8(values) => values.into_pyarray(py).into_any(),
        Values::F32(values) => values.into_pyarray(py).into_any(),
        Values::F64(values) => values.into_pyarray(py).into_any(),
    }
}

fn id_list(py: Python<'_>, ids: Ids) -> PyResult<Bound<'_, PyAny>> {
    match ids {
        Ids::Numbers(ids) => Ok(ids.into_pyarray(py).into_any()),
        Ids::Text(ids) => ids.into_bound_py_any(py),
    }
}

fn raise(error: Error) -> PyErr {
    let message = for_python(&error.to_string());
    match error.kind() {
        ErrorKind::Io(error) if let Some(errno) = error.raw_os_error() => {
            PyOSError::new_err((errno, message))
        }
        _ => PyValueError::new_err(message),
    }
}

/// Names Python's arguments in place of the command's flags.
fn for_python(message: &str) -> String {
    let message = message.replace(", separated by commas,", ",");
    message.replace("--dataset", "`columns`").replace("--id-column", "`id_column`")
}
