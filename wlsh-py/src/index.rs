use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use wlsh::{Metric, Point, Weights};

use crate::convert::{self, Rows, WeightRows, raise};
use crate::plan::Plan;
use crate::search::{Answers, Array, Request};
use crate::work;

/// The lock is only ever waited for without the GIL, and never on a pool's thread, whose pool its holder may need.
#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Index {
    index: RwLock<wlsh::Index>,
    metric: Metric,
    #[pyo3(get)]
    dim: usize,
}

impl Index {
    fn new(index: wlsh::Index) -> Self {
        Self { metric: index.family().clone(), dim: index.dim(), index: RwLock::new(index) }
    }

    fn lock(&self) -> RwLockReadGuard<'_, wlsh::Index> {
        self.index.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn read<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&wlsh::Index) -> wlsh::Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            let index = &*self.lock();
            work::run(None, |_| work(index))
        })
    }

    fn write<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut wlsh::Index) -> wlsh::Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            let index = &mut *self.index.write().unwrap_or_else(PoisonError::into_inner);
            work::run(None, |_| work(index))
        })
    }
}

#[pymethods]
impl Index {
    #[staticmethod]
    fn build(
        py: Python<'_>,
        metric: &str,
        data: (Rows<'_>, Option<usize>),
        plan: Option<&Plan>,
        labels: (Option<PyReadonlyArray1<'_, u64>>, Vec<String>),
        seed: u64,
        threads: Option<i64>,
    ) -> PyResult<Self> {
        let (points, (ids, columns)) = (data.0.points(data.1)?, labels);
        let builder = wlsh::Index::builder(convert::metric(metric)?).seed(seed).columns(columns);
        let builder = plan.into_iter().fold(builder, |builder, plan| builder.plan(plan.0.clone()));
        let builder =
            ids.into_iter().fold(builder, |builder, ids| builder.ids(ids.as_array().iter().copied()));
        py.detach(|| work::run(threads, |interrupt| builder.progress(interrupt.callback()).build(points)))
            .map(Self::new)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| wlsh::Index::open(path)).map(Self::new).map_err(raise)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| wlsh::Index::from_bytes(bytes)).map(Self::new).map_err(raise)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.read(py, wlsh::Index::to_bytes)?))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.read(py, |index| index.save(path))
    }

    fn check(&self, py: Python<'_>) -> PyResult<()> {
        self.read(py, wlsh::Index::check)
    }

    fn search(
        &self,
        py: Python<'_>,
        queries: (Rows<'_>, Option<usize>),
        weights: Option<WeightRows<'_>>,
        request: Request,
        filter: Option<PyReadonlyArray1<'_, u64>>,
        threads: Option<i64>,
    ) -> PyResult<Answers> {
        let queries = queries.0.points(queries.1)?;
        let weights =
            weights.map_or_else(|| Ok(vec![Weights::ones(self.dim)]), |rows| rows.weights(&self.metric))?;
        let filter = filter.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        py.detach(|| {
            let allowed: Option<HashSet<u64>> = filter.map(|ids| ids.iter().copied().collect());
            let search = allowed
                .into_iter()
                .fold(request.search(), |search, allowed| search.filter(move |id| allowed.contains(&id)));
            let index = &*self.lock();
            let answers = match (queries.len(), &weights[..]) {
                // Handing one query to another thread would cost as much as answering it.
                (1, [weights]) => {
                    let answer = match queries.row(0) {
                        Point::U8(query) => index.search(query, weights, &search),
                        Point::F32(query) => index.search(query, weights, &search),
                        Point::F64(query) => index.search(query, weights, &search),
                        query => index.search(&query.to_vec(), weights, &search),
                    };
                    vec![answer.map_err(raise)?]
                }
                _ => work::run(threads, |interrupt| {
                    index.search_batch(queries, &weights, &search.progress(interrupt.callback()))
                })?,
            };
            Ok(Answers { answers, wide: index.next_id() > 1 << 63 })
        })
    }

    /// Returns the first of the ids given, if there were no `ids`.
    fn add(
        &self,
        py: Python<'_>,
        data: (Rows<'_>, Option<usize>),
        ids: Option<PyReadonlyArray1<'_, u64>>,
    ) -> PyResult<u64> {
        let (points, ids) =
            (data.0.points(data.1)?, ids.as_ref().map(PyReadonlyArray1::as_slice).transpose()?);
        self.write(py, |index| match ids {
            Some(ids) => index.add_with_ids(points, ids).map(|()| 0),
            None => index.add(points).map(|ids| ids.start),
        })
    }

    fn remove(&self, py: Python<'_>, ids: PyReadonlyArray1<'_, u64>) -> PyResult<()> {
        let ids = ids.as_slice()?;
        self.write(py, |index| index.remove(ids))
    }

    fn add_weights(&self, py: Python<'_>, weights: WeightRows<'_>) -> PyResult<usize> {
        let weights = weights.weights(&self.metric)?;
        self.write(py, |index| index.add_weights(&weights))
    }

    fn rebuild(&self, py: Python<'_>) -> PyResult<()> {
        self.write(py, wlsh::Index::rebuild)
    }

    fn rebuild_advice(&self, py: Python<'_>) -> Option<String> {
        py.detach(|| self.lock().rebuild_advice()).map(|advice| advice.to_string())
    }

    fn ids<'py>(&self, py: Python<'py>) -> Array<'py, u64> {
        py.detach(|| self.lock().ids().collect::<Vec<_>>()).into_pyarray(py)
    }

    fn get(&self, py: Python<'_>, id: u64) -> PyResult<Vec<f64>> {
        let point = py.detach(|| self.lock().get(id).map(|point| point.to_vec()));
        point.ok_or_else(|| pyo3::exceptions::PyKeyError::new_err(format!("there is no point with id {id}")))
    }

    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (points, columns, info) = py.detach(|| {
            let index = self.lock();
            (index.len(), index.columns().map(<[String]>::to_vec), index.info())
        });
        let facts = PyDict::new(py);
        facts.set_item("metric", self.metric.to_string())?;
        facts.set_item("element", info.element.to_string())?;
        facts.set_item("columns", columns)?;
        facts.set_item("seed", info.seed)?;
        facts.set_item("ratio", info.ratio)?;
        facts.set_item("paper", info.paper)?;
        facts.set_item("relaxed", info.relaxed)?;
        for (name, count) in [
            ("points", points),
            ("dim", self.dim),
            ("cells", info.cells),
            ("groups", info.groups),
            ("tables", info.tables),
        ] {
            facts.set_item(name, count)?;
        }
        Ok(facts)
    }
}
