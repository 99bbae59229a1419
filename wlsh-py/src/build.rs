//! Building an index, at once or batch by batch.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use wlsh::{Budget, Builder, Metric};

use crate::convert::raise;
use crate::convert::require_room;
use crate::fields::{Definition, Input};
use crate::ids::Ids;
use crate::index::Index;
use crate::work::Pool;

/// One for `metric`, with names for any `columns`, a seed, and whether it may draw links.
pub(crate) fn builder(
    metric: Metric,
    columns: Vec<String>,
    (seed, links): (u64, bool),
) -> PyResult<Builder<Metric>> {
    if let (Metric::Haversine, Some(fault)) = (&metric, wlsh_values::objection_to_place(&columns)) {
        return Err(PyValueError::new_err(format!("the data {fault}")));
    }
    Ok(wlsh::Index::builder(metric).seed(seed).links(links).columns(columns))
}

/// What gives a builder these `ids`.
pub(crate) fn naming(ids: Option<Ids>) -> PyResult<impl FnOnce(Builder<Metric>) -> Builder<Metric>> {
    let ids = ids.map(|ids| ids.0);
    if let Some(wlsh::internal::Ids::Texts(ids)) = &ids {
        // Each is a string of its own on the heap.
        require_room("the ids", ids.iter().map(|id| 2 * size_of::<String>() + 8 + id.len()).sum())?;
    }
    Ok(move |builder: Builder<Metric>| match ids {
        Some(wlsh::internal::Ids::Numbers(ids)) => builder.ids(ids),
        Some(wlsh::internal::Ids::Texts(ids)) => builder.text_ids(ids.iter().map(|id| &**id)),
        None => builder,
    })
}

/// The points of a build so far, until it is built.
#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Batches(Mutex<Option<wlsh::Batches<Metric>>>);

impl Batches {
    fn lock(&self) -> MutexGuard<'_, Option<wlsh::Batches<Metric>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn spent() -> PyErr {
    PyValueError::new_err("these batches have been built on")
}

#[pymethods]
impl Batches {
    #[new]
    fn new(
        metric: Definition<'_>,
        columns: Vec<String>,
        options: (u64, bool),
        folder: PathBuf,
        memory: Option<u64>,
    ) -> PyResult<Self> {
        let budget = memory.into_iter().fold(Budget::in_folder(folder), Budget::at_most);
        Ok(Self(Some(builder(metric.metric()?, columns, options)?.budget(budget).batches()).into()))
    }

    fn push(&self, py: Python<'_>, data: Input<'_>, threads: Option<i64>) -> PyResult<()> {
        let (source, pool) = (data.source()?, Pool::of(py, threads)?);
        py.detach(|| {
            let mut batches = self.lock();
            let batches = batches.as_mut().ok_or_else(spent)?;
            let points = source.into_points(batches.family())?;
            pool.finish(|| batches.push(points.points())).map_err(raise)
        })
    }

    fn build(&self, py: Python<'_>, ids: Option<Ids>, threads: Option<i64>) -> PyResult<Index> {
        let (batches, naming) = (self.lock().take().ok_or_else(spent)?, naming(ids)?);
        Pool::of(py, threads)?
            .run(py, |interrupt| {
                batches.build_with(|builder, _| Ok(naming(builder).progress(interrupt.callback())))
            })
            .map(Index::new)
    }
}
