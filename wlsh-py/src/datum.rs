//! Python's objects as the values of records, and back. Those of rarer types go by way of `wlsh._values`.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};
use wlsh::Datum;

/// How deep lists and dicts may lie within each other.
const MAX_DEPTH: usize = 100;

pub(crate) fn datum(object: &Bound<'_, PyAny>) -> PyResult<Datum> {
    at_depth(object, 0)
}

fn at_depth(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Datum> {
    static PLAIN: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if depth > MAX_DEPTH {
        return Err(PyValueError::new_err(format!(
            "values may lie within each other at most {MAX_DEPTH} deep"
        )));
    }
    Ok(if let Ok(text) = object.cast::<PyString>() {
        Datum::Text(text.to_str()?.into())
    } else if let Ok(number) = object.cast::<PyFloat>() {
        Datum::Number(number.value())
    } else if let Ok(truth) = object.cast::<PyBool>() {
        Datum::Truth(truth.is_true())
    } else if object.is_instance_of::<PyInt>()
        && let Ok(integer) = object.extract()
    {
        Datum::Integer(integer)
    } else if object.is_none() {
        Datum::Missing
    } else if let Ok(list) = object.cast::<PyList>() {
        Datum::List(list.iter().map(|item| at_depth(&item, depth + 1)).collect::<PyResult<_>>()?)
    } else if let Ok(dict) = object.cast::<PyDict>()
        && dict.iter().all(|(key, _)| key.is_instance_of::<PyString>())
    {
        // A copy, since converting a value may run code that changes the dict.
        let entry = |(key, value): (Bound<'_, PyAny>, _)| {
            let value = at_depth(&value, depth + 1);
            Ok((
                key.extract()?,
                value.map_err(|error| {
                    if depth == 0 { placed(object.py(), error, &format!("under {key:?}")) } else { error }
                })?,
            ))
        };
        Datum::Map(Vec::from_iter(dict.iter()).into_iter().map(entry).collect::<PyResult<_>>()?)
    } else if let Some(vector) = vector(object) {
        Datum::Singles(vector)
    } else if let Some(vector) = vector(object) {
        Datum::Vector(vector)
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Datum::Bytes(bytes.as_bytes().into())
    } else {
        let plain = PLAIN.import(object.py(), "wlsh._values", "plain")?.call1((object,))?;
        let (name, value): (Option<String>, Bound<'_, PyAny>) = plain.extract()?;
        name.into_iter().fold(at_depth(&value, depth + 1)?, |value, name| Datum::Typed(name, value.into()))
    })
}

/// A subclass, such as a masked array, may mean something else.
fn vector<T: numpy::Element + Copy>(object: &Bound<'_, PyAny>) -> Option<Vec<T>> {
    object.cast_exact::<numpy::PyUntypedArray>().ok()?.cast::<PyArray1<T>>().ok()?.to_vec().ok()
}

/// The same `error`, which says in what `place` it arose if it is about a value.
pub(crate) fn placed(py: Python<'_>, error: PyErr, place: &str) -> PyErr {
    let message = format!("{place}, {}", error.value(py));
    if error.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(message)
    } else if error.is_instance_of::<PyValueError>(py) {
        PyValueError::new_err(message)
    } else {
        error
    }
}

pub(crate) fn object(py: Python<'_>, datum: Datum) -> PyResult<Bound<'_, PyAny>> {
    static REVIVED: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    match datum {
        Datum::Text(text) => text.into_bound_py_any(py),
        Datum::Number(number) => number.into_bound_py_any(py),
        Datum::Integer(integer) => integer.into_bound_py_any(py),
        Datum::Truth(truth) => truth.into_bound_py_any(py),
        Datum::Bytes(bytes) => Ok(PyBytes::new(py, &bytes).into_any()),
        Datum::Singles(vector) => Ok(vector.into_pyarray(py).into_any()),
        Datum::Vector(vector) => Ok(vector.into_pyarray(py).into_any()),
        Datum::Labels(tags) => tags.into_bound_py_any(py),
        Datum::Words(words) => Ok(words.into_py_dict(py)?.into_any()),
        Datum::Sparse(pairs) => Ok(pairs.into_py_dict(py)?.into_any()),
        Datum::List(items) => items
            .into_iter()
            .map(|item| object(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        Datum::Map(entries) => {
            let dict = PyDict::new(py);
            entries.into_iter().try_for_each(|(key, value)| dict.set_item(key, object(py, value)?))?;
            Ok(dict.into_any())
        }
        Datum::Typed(name, value) => {
            REVIVED.import(py, "wlsh._values", "revived")?.call1((name, object(py, *value)?))
        }
        _ => Ok(py.None().into_bound(py)),
    }
}
