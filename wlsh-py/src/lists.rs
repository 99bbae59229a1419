//! Tags, tokens and sparse rows, as `_bags.py` hands them over.

use numpy::{Element, IntoPyArray, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use wlsh_values::{Items, Lists};

use crate::column::LabelRows;

/// The length of each list, which is negative for a gap; their labels or their indices; and any values.
pub(crate) fn extract(lists: Borrowed<'_, '_, PyAny>) -> PyResult<Lists> {
    let (lengths, items, values): (Bound<'_, PyAny>, Bound<'_, PyAny>, Option<Bound<'_, PyAny>>) =
        lists.extract()?;
    let items = match items.is_instance_of::<numpy::PyUntypedArray>() {
        true => Items::Indices(copied(&items)?),
        false => Items::Labels(items.extract::<LabelRows>()?.0),
    };
    let lengths = copied::<i64>(&lengths)?.into_iter().map(|length| length.try_into().ok()).collect();
    Ok(Lists { lengths, items, values: values.as_ref().map(copied).transpose()? })
}

/// What [`extract`] takes.
pub(crate) fn object(py: Python<'_>, Lists { lengths, items, values }: Lists) -> PyResult<Bound<'_, PyAny>> {
    let lengths: Vec<i64> =
        lengths.into_iter().map(|length| length.map_or(-1, |length| length as i64)).collect();
    let items = match items {
        Items::Labels(labels) => LabelRows(labels).into_bound_py_any(py)?,
        Items::Indices(indices) => indices.into_pyarray(py).into_any(),
    };
    (lengths.into_pyarray(py), items, values.map(|values| values.into_pyarray(py))).into_bound_py_any(py)
}

/// An array that comes from another process may be misaligned, and its copy never is.
fn copied<T: Element + Copy>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    crate::convert::require_room("the lists", 2 * size_of::<T>() * array.len()?)?;
    Ok(array.call_method0("copy")?.extract::<PyReadonlyArray1<'_, T>>()?.as_slice()?.to_vec())
}
