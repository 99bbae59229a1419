//! Values of the ordinary types. A subclass may mean something else, as a masked array does.

use numpy::{PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString};
use wlsh_values::{Label, Labels, Origin};

use crate::convert::Rows;

/// A float, NumPy's `float64` included, or an integer that a float holds exactly.
pub(super) fn number(value: &Bound<'_, PyAny>) -> Option<f64> {
    if let Ok(float) = value.cast::<PyFloat>() {
        return Some(float.value());
    }
    let integer: i64 = value.cast_exact::<PyInt>().ok()?.extract().ok()?;
    (integer.unsigned_abs() < 1 << f64::MANTISSA_DIGITS).then_some(integer as f64)
}

pub(super) fn text<'a>(value: &'a Bound<'_, PyAny>) -> Option<&'a str> {
    value.cast_exact::<PyString>().ok()?.to_str().ok()
}

/// The labels of `values`, if all are text.
pub(super) fn labels(values: &[Bound<'_, PyAny>]) -> Option<Labels> {
    let distinct = values.iter().map(|value| Some(Some(Label::new(text(value)?, Origin::Text))));
    Some(Labels { distinct: distinct.collect::<Option<_>>()?, places: (0..values.len() as u32).collect() })
}

pub(super) fn dict<'a, 'py>(value: &'a Bound<'py, PyAny>) -> Option<&'a Bound<'py, PyDict>> {
    value.cast_exact().ok()
}

/// An array of one dimension, in a type that is stored.
pub(super) fn vector<'py>(value: &Bound<'py, PyAny>) -> Option<Rows<'py>> {
    value.cast_exact::<PyUntypedArray>().ok().filter(|array| array.ndim() == 1)?.extract().ok()
}

/// The values of a [`vector`], if they lie side by side.
pub(super) fn widened(vector: &Rows<'_>) -> Option<Vec<f64>> {
    Some(vector.points(None).ok()?.row(0).to_vec())
}
