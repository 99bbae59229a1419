//! Ids as Python gives them: numbers or text, in one list or in a list for each query.

use std::borrow::Cow;

use numpy::{PyReadonlyArray1, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use wlsh::Index;

use crate::convert::raise;
use crate::memory::require_room;

/// An array of `uint64`, or a list of `str`.
pub(crate) enum Ids {
    Numbers(Vec<u64>),
    Texts(Vec<PyBackedStr>),
}

impl<'py> FromPyObject<'_, 'py> for Ids {
    type Error = PyErr;

    fn extract(ids: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let len = ids.len()?;
        if ids.is_instance_of::<PyUntypedArray>() {
            require_room("the ids", len * size_of::<u64>())?;
            Ok(Self::Numbers(ids.extract::<PyReadonlyArray1<'_, u64>>()?.as_slice()?.to_vec()))
        } else {
            require_room("the ids", len * size_of::<PyBackedStr>())?;
            ids.extract().map(Self::Texts)
        }
    }
}

impl Ids {
    pub(crate) fn is_empty(&self) -> bool {
        match self {
            Self::Numbers(ids) => ids.is_empty(),
            Self::Texts(ids) => ids.is_empty(),
        }
    }

    /// The index's own numbers for these ids, of which any that is text must be in it.
    pub(crate) fn known_to(self, index: &Index) -> PyResult<Vec<u64>> {
        self.require_kind_of(index)?;
        match self {
            Self::Numbers(ids) => Ok(ids),
            Self::Texts(ids) => index.ids_of(&ids).map_err(raise),
        }
    }

    /// The index's own numbers for those of these ids that it has.
    pub(crate) fn present_in<'a>(&'a self, index: &'a Index) -> Box<dyn Iterator<Item = u64> + 'a> {
        match self {
            Self::Numbers(ids) => {
                Box::new(ids.iter().copied().filter(|&id| !index.has_text_ids() && index.contains(id)))
            }
            Self::Texts(ids) => Box::new(ids.iter().filter_map(|id| index.id_of(id))),
        }
    }

    /// Fails if these are of another kind than the index's. One that has never held a point takes either.
    pub(crate) fn require_kind_of(&self, index: &Index) -> PyResult<()> {
        self.misfit(index).map_or(Ok(()), |fault| Err(PyTypeError::new_err(fault)))
    }

    fn misfit(&self, index: &Index) -> Option<String> {
        let (expected, received) = match self {
            _ if self.is_empty() => return None,
            Self::Numbers(ids) if index.has_text_ids() => ("text", ids[0].to_string()),
            Self::Texts(ids) if !index.has_text_ids() && index.next_id() > 0 => {
                ("integers", format!("{:?}", &*ids[0]))
            }
            _ => return None,
        };
        Some(format!("the ids of this index are {expected}, but {received} was given"))
    }
}

/// Lists of ids, one after another, and where each ends.
#[derive(FromPyObject)]
pub(crate) struct IdLists(Ids, Vec<usize>);

impl IdLists {
    /// Each list as the index's own numbers. Text that it does not know is left out.
    pub(crate) fn numbers(&self, index: &Index) -> PyResult<Vec<Cow<'_, [u64]>>> {
        let Self(ids, ends) = self;
        if let Some(fault) = ids.misfit(index) {
            let advice = if index.has_text_ids() { "" } else { "; to select by values, use `where`" };
            return Err(PyTypeError::new_err(format!("{fault}{advice}")));
        }
        let starts = [0].iter().chain(ends);
        let lists = starts.zip(ends).map(|(&start, &end)| match ids {
            Ids::Numbers(ids) => ids.get(start..end).map(Cow::Borrowed),
            Ids::Texts(ids) => Some(ids.get(start..end)?.iter().filter_map(|id| index.id_of(id)).collect()),
        });
        lists.collect::<Option<_>>().ok_or_else(|| PyValueError::new_err("the lists of ids overlap"))
    }
}
