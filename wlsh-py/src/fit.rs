//! Relative weights and learnt ones.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use wlsh::internal::Corpus;
use wlsh::{Error, Fit, FitError, Fitter, Spreads};

use crate::convert::{raise, raise_for_collection};
use crate::fields::{Definition, Input, raise_for_field};
use crate::ids::Ids;
use crate::index::Index;
use crate::search::Array;
use crate::work::Pool;

/// The weight and the share of each part; nDCG under them and under equal shares, and the margin; the queries held
/// out, and whether they are too few; the boosts; and the ids that were passed over.
type Fitted = (Vec<f64>, Vec<f64>, f64, f64, f64, usize, bool, Vec<(String, f64)>, usize);

/// The seed, what to call with each percentage that is done, the threads, and the fields to learn boosts for.
#[derive(FromPyObject)]
pub(crate) struct Options(u64, Option<Py<PyAny>>, Option<i64>, Vec<String>);

#[pyfunction]
pub(crate) fn spreads(py: Python<'_>, index: &Index) -> PyResult<Vec<f64>> {
    let snapshot = index.shared.read(py)?;
    Ok(py.detach(|| Spreads::try_of(snapshot.index())).map_err(raise)?.values().to_vec())
}

#[pyfunction]
pub(crate) fn spreads_of_points(
    py: Python<'_>,
    metric: Definition<'_>,
    data: Input<'_>,
) -> PyResult<Vec<f64>> {
    let (metric, source, pool) = (metric.metric()?, data.source()?, Pool::for_upkeep(py, None)?);
    let points = py.detach(|| source.into_points(&metric))?;
    Ok(py.detach(|| pool.finish(|| Spreads::of_points(&metric, points.points()).values().to_vec())))
}

#[pyfunction]
pub(crate) fn fit_weights(
    py: Python<'_>,
    index: &Index,
    queries: Input<'_>,
    relevant: Vec<Ids>,
    options: Options,
) -> PyResult<Fitted> {
    let (source, snapshot) = (queries.source()?, index.shared.read(py)?);
    let index = snapshot.index();
    let queries = source.into_queries(index.family())?;
    let (queries, mut numbers, mut texts) = (queries.points(), Vec::new(), Vec::new());
    for Ids(ids) in &relevant {
        ids.require_kind_of(index).map_err(raise_for_collection)?;
        numbers.push(if let wlsh::internal::Ids::Numbers(ids) = ids { &ids[..] } else { &[] });
        texts.push(if let wlsh::internal::Ids::Texts(ids) = ids { &ids[..] } else { &[] });
    }
    let fit = options.run(py, |fitter| {
        if index.has_text_ids() {
            fitter.fit_with_text_ids(index, queries, &texts)
        } else {
            fitter.fit(index, queries, &numbers)
        }
    })?;
    Ok(fitted(&fit))
}

/// Like [`fit_weights`], for `shards` that have the methods of a [`Corpus`] and the fields of the `metric`.
#[pyfunction]
pub(crate) fn fit_to_shards(
    py: Python<'_>,
    shards: (Py<PyAny>, usize),
    metric: Definition<'_>,
    spreads: Vec<f64>,
    relevant: Vec<Vec<u64>>,
    options: Options,
) -> PyResult<Fitted> {
    let (metric, (object, size)) = (metric.metric()?, shards);
    let shards = Shards { object, size, raised: OnceLock::new() };
    let fit = options.run(py, |fitter| fitter.fit_to(&shards, &metric, &spreads, &relevant));
    shards.raised.into_inner().map_or_else(|| Ok(fitted(&fit?)), Err)
}

/// One shard's part of [`Corpus::terms`]: for each of `ids`, from the query that `rows` gives for it.
#[pyfunction]
pub(crate) fn bare_terms<'py>(
    py: Python<'py>,
    index: &Index,
    queries: Input<'_>,
    factors: Vec<f64>,
    boosts: Vec<String>,
    ids: Ids,
    rows: Vec<usize>,
) -> PyResult<Array<'py, f64>> {
    let (source, snapshot) = (queries.source()?, index.shared.read(py)?);
    let index = snapshot.index();
    let (metric, ids) = (index.family(), ids.known_to(index)?);
    let (queries, weights) =
        (source.into_queries(metric)?, metric.weights_of_terms(&factors).map_err(raise_for_field)?);
    let boosted =
        metric.boosted_columns(&boosts).map_err(|error| PyValueError::new_err(error.to_string()))?;
    let (queries, mut terms) = (queries.points(), Vec::new());
    for (id, row) in ids.into_iter().zip(rows) {
        let point = snapshot.point(id).map_err(raise_for_collection)?;
        terms.extend(metric.bare_terms(&factors, &weights, &queries.row(row).to_vec(), &point.to_vec()));
        terms.extend(wlsh::Metric::boost_terms(&boosted, point));
    }
    Ok(terms.into_pyarray(py))
}

impl Options {
    fn run(self, py: Python<'_>, fit: impl FnOnce(Fitter) -> Result<Fit, FitError> + Send) -> PyResult<Fit> {
        let Self(seed, show, threads, boosts) = self;
        let (show, shown) = (Arc::new(show), AtomicU32::new(u32::MAX));
        // Searches must not queue behind a fit. Nor may a shard's, which a fit may be waiting for.
        let fit = Pool::for_upkeep(py, threads)?.run(py, |interrupt| {
            let (interrupt, show) = (interrupt.clone(), show.clone());
            Ok(fit(Fitter::new().seed(seed).boosts(boosts).progress(move |done| {
                let percent = (100.0 * done) as u32;
                if let Some(show) =
                    show.as_ref().as_ref().filter(|_| shown.swap(percent, Ordering::Relaxed) != percent)
                {
                    // A closed stream is no reason to stop.
                    Python::attach(|py| drop(show.call1(py, (percent,))));
                }
                if interrupt.is_raised() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })))
        })?;
        fit.map_err(|error| match error {
            FitError::Index(error) => raise(error),
            FitError::UnknownId { .. } => PyKeyError::new_err(error.to_string()),
            _ => PyValueError::new_err(error.to_string()),
        })
    }
}

fn fitted(fit: &Fit) -> Fitted {
    let weights = fit.weights_in_order().to_vec();
    let (held_out, too_few) = (fit.held_out(), fit.has_too_few_queries());
    (
        weights,
        fit.shares().to_vec(),
        fit.ndcg(),
        fit.equal_ndcg(),
        fit.margin(),
        held_out,
        too_few,
        fit.boosts().into(),
        fit.passed_over(),
    )
}

struct Shards {
    object: Py<PyAny>,
    size: usize,
    /// What stopped the fit, if a method raised.
    raised: OnceLock<PyErr>,
}

impl Shards {
    fn call<T>(
        &self,
        method: &str,
        arguments: impl for<'py> PyCallArgs<'py>,
        read: impl FnOnce(Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Result<T, FitError> {
        Python::attach(|py| self.object.bind(py).call_method1(method, arguments).and_then(read)).map_err(
            |error| {
                self.raised.get_or_init(|| error);
                Error::Cancelled.into()
            },
        )
    }
}

impl Corpus for Shards {
    fn size(&self) -> usize {
        self.size
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Vec<u64>, FitError> {
        self.call("sample", (count, seed), |ids| ids.extract())
    }

    fn nearest(&self, factors: &[f64], queries: &[usize], k: usize) -> Result<Vec<Vec<u64>>, FitError> {
        self.call("nearest", (factors.to_vec(), queries.to_vec(), k), |ids| ids.extract())
    }

    fn terms(&self, factors: &[f64], pairs: &[(usize, u64)]) -> Result<Vec<f64>, FitError> {
        self.call("terms", (factors.to_vec(), pairs.to_vec()), |terms| {
            Ok(terms.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec())
        })
    }
}
