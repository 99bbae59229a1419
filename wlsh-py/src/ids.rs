//! Ids as Python gives them: numbers or text, in one list or in a list for each query.

use std::borrow::Cow;

use numpy::{PyReadonlyArray1, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use wlsh::Index;
use wlsh::internal::Ids::{Numbers, Texts};

use crate::convert::raise_for_collection;
use crate::convert::require_room;

/// An array of `uint64`, or a list of `str`.
pub(crate) struct Ids(pub(crate) wlsh::internal::Ids<PyBackedStr>);

impl<'py> FromPyObject<'_, 'py> for Ids {
    type Error = PyErr;

    fn extract(ids: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let len = ids.len()?;
        if ids.is_instance_of::<PyUntypedArray>() {
            require_room("the ids", len * size_of::<u64>())?;
            Ok(Self(Numbers(ids.extract::<PyReadonlyArray1<'_, u64>>()?.as_slice()?.to_vec())))
        } else {
            require_room("the ids", len * size_of::<PyBackedStr>())?;
            ids.extract().map(Texts).map(Self)
        }
    }
}

impl Ids {
    pub(crate) fn known_to(&self, index: &Index) -> PyResult<Vec<u64>> {
        self.0.known_to(index).map_err(raise_for_collection)
    }
}

/// Lists of ids, one after another, and where each ends.
#[derive(FromPyObject)]
pub(crate) struct IdLists(Ids, Vec<usize>);

impl IdLists {
    /// Each list as the index's own numbers. Text that it does not know is left out.
    pub(crate) fn numbers(&self, index: &Index) -> PyResult<Vec<Cow<'_, [u64]>>> {
        let Self(Ids(ids), ends) = self;
        if let Err(fault) = ids.require_kind_of(index) {
            let advice = if index.has_text_ids() { "" } else { "; to select by values, use `where`" };
            return Err(PyTypeError::new_err(format!("{fault}{advice}")));
        }
        let starts = [0].iter().chain(ends);
        let lists = starts.zip(ends).map(|(&start, &end)| match ids {
            Numbers(ids) => ids.get(start..end).map(Cow::Borrowed),
            Texts(ids) => Some(ids.get(start..end)?.iter().filter_map(|id| index.id_of(id)).collect()),
        });
        lists.collect::<Option<_>>().ok_or_else(|| PyValueError::new_err("the lists of ids overlap"))
    }
}
