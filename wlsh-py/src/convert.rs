//! Arrays and errors, between Python and Rust.

use numpy::{PyArrayDescrMethods, PyReadonlyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{
    PyFileExistsError, PyKeyError, PyKeyboardInterrupt, PyMemoryError, PyOSError, PyRuntimeError,
    PyTypeError, PyValueError,
};
use pyo3::prelude::*;
use pyo3::types::PyString;
use wlsh::{CollectionError, Error, Metric, Points, Weights, f16};

use crate::fields::raise_for_field;

/// The ordinary Python exception for `error`, with its message.
pub(crate) fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Io { error, .. } if error.kind() == std::io::ErrorKind::OutOfMemory => {
            PyMemoryError::new_err(message)
        }
        // With an errno, Python picks the subclass, such as FileNotFoundError.
        Error::Io { error, .. } => match error.raw_os_error() {
            Some(errno) => PyOSError::new_err((errno, message)),
            None => PyOSError::new_err(message),
        },
        Error::UnknownId { .. } | Error::UnknownTextId { .. } => PyKeyError::new_err(message),
        Error::TooLarge { .. } => PyMemoryError::new_err(message),
        Error::Conflict { .. } | Error::Overwritten { .. } => PyRuntimeError::new_err(message),
        Error::Distance { fault, .. } => {
            fault.downcast().map_or_else(|_| PyValueError::new_err(message), |own| *own)
        }
        Error::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// The exception for a collection's `error`, with names quoted as Python does.
pub(crate) fn raise_for_collection(error: CollectionError) -> PyErr {
    let quote = |name: &str| Python::attach(|py| quoted(py, name));
    let message = error.message(&quote);
    match error {
        CollectionError::Index(error) => raise(error),
        CollectionError::Field(error) => raise_for_field(error),
        CollectionError::Document(error) => {
            error.downcast().map_or_else(|_| PyValueError::new_err(message), |own| *own)
        }
        CollectionError::Operand { name, fault, .. } => Python::attach(|py| {
            crate::column::raise(py, fault, &format!("the values in where[{}]", quote(&name)))
        }),
        CollectionError::Gap { .. } => {
            PyValueError::new_err(format!("{message}; to ask for gaps, use {{'$exists': False}}"))
        }
        CollectionError::TooComplex => TooComplex::new_err(message),
        CollectionError::Type(_) | CollectionError::IdKind { .. } => PyTypeError::new_err(message),
        CollectionError::UnknownId(_) | CollectionError::Unknown(_) => PyKeyError::new_err(message),
        CollectionError::Exists(_) => PyFileExistsError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Raises `MemoryError` unless so many `bytes` can be had for `what`.
pub(crate) fn require_room(what: &str, bytes: usize) -> PyResult<()> {
    let message = || format!("{what} need {:.1} MB, which do not fit in memory", bytes as f64 / 1e6);
    wlsh_values::require_room(bytes).map_err(|_| PyMemoryError::new_err(message()))
}

/// The bytes that this process may still take, if the system will say.
#[pyfunction]
pub(crate) fn available_memory() -> Option<u64> {
    wlsh::available_memory()
}

pyo3::import_exception!(wlsh._errors, TooComplex);

pub(crate) fn quoted(py: Python<'_>, text: &str) -> String {
    format!("{:?}", PyString::new(py, text))
}

/// Where each `wanted` name is among those `found`, or -1.
#[pyfunction]
pub(crate) fn sources(found: Vec<Bound<'_, PyString>>, wanted: Vec<Bound<'_, PyString>>) -> Vec<isize> {
    let [found, wanted] =
        [&found, &wanted].map(|names| names.iter().map(|name| name.to_string_lossy()).collect::<Vec<_>>());
    let found: Vec<&str> = found.iter().map(AsRef::as_ref).collect();
    let sources = wlsh_values::Names::sources_of(wanted.iter().map(AsRef::as_ref), &found);
    sources.into_iter().map(|source| source.map_or(-1, usize::cast_signed)).collect()
}

pub(crate) fn metric(name: &str) -> PyResult<Metric> {
    name.parse().map_err(|error| PyValueError::new_err(format!("{error}")))
}

/// A contiguous matrix, or a vector as one row. Bytes may come with the number of bits packed in each row.
pub(crate) enum Rows<'py> {
    U8(PyReadonlyArrayDyn<'py, u8>),
    F16(PyReadonlyArrayDyn<'py, f16>),
    F32(PyReadonlyArrayDyn<'py, f32>),
    F64(PyReadonlyArrayDyn<'py, f64>),
    I8(PyReadonlyArrayDyn<'py, i8>),
}

impl<'py> FromPyObject<'_, 'py> for Rows<'py> {
    type Error = PyErr;

    /// By hand, since the derived version builds an exception for each type that does not match.
    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(match array.cast::<PyUntypedArray>()?.dtype().char() {
            b'B' => Self::U8(array.extract()?),
            b'b' => Self::I8(array.extract()?),
            b'e' => Self::F16(array.extract()?),
            b'f' => Self::F32(array.extract()?),
            _ => Self::F64(array.extract()?),
        })
    }
}

impl Rows<'_> {
    pub(crate) fn points(&self, bits: Option<usize>) -> PyResult<Points<'_>> {
        let points = match (self, bits) {
            (Self::U8(rows), Some(bits)) if bits.div_ceil(8) == width(rows) => {
                Points::packed(rows.as_slice()?, bits)
            }
            (_, Some(bits)) => {
                return Err(PyValueError::new_err(format!(
                    "{bits} packed bits need rows of {} uint8",
                    bits.div_ceil(8)
                )));
            }
            (Self::U8(rows), None) => Points::new(rows.as_slice()?, width(rows)),
            (Self::I8(rows), None) => Points::new(rows.as_slice()?, width(rows)),
            (Self::F16(rows), None) => Points::new(rows.as_slice()?, width(rows)),
            (Self::F32(rows), None) => Points::new(rows.as_slice()?, width(rows)),
            (Self::F64(rows), None) => Points::new(rows.as_slice()?, width(rows)),
        };
        points.map_err(raise)
    }
}

fn width<T: numpy::Element>(rows: &PyReadonlyArrayDyn<'_, T>) -> usize {
    rows.shape().last().copied().unwrap_or(0)
}

/// A matrix of weight vectors, with a column for each field if there are any, and whether they follow SciPy's convention.
#[derive(FromPyObject)]
pub(crate) struct WeightRows<'py>(Rows<'py>, bool);

impl WeightRows<'_> {
    pub(crate) fn weights(&self, metric: &Metric) -> PyResult<Vec<Weights>> {
        let Self(rows, scipy) = self;
        let rows = rows.points(None)?;
        let convert = |row| {
            let (values, are_of_terms) = (rows.row(row).to_vec(), *scipy || metric.fields().is_some());
            let weights = if are_of_terms {
                metric.weights_of_terms(&values)
            } else {
                Weights::new(values).map_err(Into::into)
            };
            weights.map_err(|error| PyValueError::new_err(format!("row {row} of the weights: {error}")))
        };
        (0..rows.len()).map(convert).collect()
    }
}

#[pyfunction]
pub(crate) fn field_weights(dim: usize, fields: Vec<(usize, usize, f64)>) -> PyResult<Vec<f64>> {
    let fields = fields.into_iter().map(|(start, stop, weight)| (start..stop, weight));
    Ok(Weights::fields(dim, fields).map_err(raise)?.to_vec())
}
