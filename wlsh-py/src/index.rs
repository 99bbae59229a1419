//! The methods of an index.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use wlsh::{Fields, Match, Metric, Weights};

use crate::boosts::{Boost, BoostsByPart};
use crate::column::LabelRows;
use crate::convert::{WeightRows, raise};
use crate::fields::{Definition, Input, NamedField, raise_for_field};
use crate::ids::Ids;
use crate::lean::{self, Call, Found, Names};
use crate::memory::require_room;
use crate::plan::Plan;
use crate::search::{self, Answers, Array, Clauses, Request};
use crate::shared::Shared;
use crate::work::Pool;

#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Index {
    pub(crate) shared: Shared,
    metric: Metric,
    names: Names,
    #[pyo3(get)]
    dim: usize,
    #[pyo3(get)]
    columns: Option<Vec<String>>,
}

impl Index {
    fn new(index: wlsh::Index) -> Self {
        let columns = index.columns().map(<[String]>::to_vec);
        Self {
            names: Names::of(&index),
            metric: index.family().clone(),
            dim: index.dim(),
            columns,
            shared: Shared::new(index),
        }
    }

    fn weights(&self, rows: Option<WeightRows<'_>>) -> PyResult<Vec<Weights>> {
        rows.map_or_else(|| Ok(vec![Weights::ones(self.dim)]), |rows| rows.weights(&self.metric))
    }
}

#[pymethods]
impl Index {
    #[staticmethod]
    fn build(
        py: Python<'_>,
        metric: Definition<'_>,
        data: Input<'_>,
        plan: Option<&Plan>,
        labels: (Option<Ids>, Vec<String>),
        options: (u64, bool),
        threads: Option<i64>,
    ) -> PyResult<Self> {
        let (metric, source, (ids, columns), (seed, links)) =
            (metric.metric()?, data.source()?, labels, options);
        if let (Metric::Haversine, Some(fault)) = (&metric, wlsh_values::objection_to_place(&columns)) {
            return Err(PyValueError::new_err(format!("the data {fault}")));
        }
        let points = py.detach(|| source.into_points(&metric))?;
        let builder = wlsh::Index::builder(metric).seed(seed).links(links).columns(columns);
        let builder = plan.into_iter().fold(builder, |builder, plan| builder.plan(plan.0.clone()));
        let builder = match ids {
            Some(Ids::Numbers(ids)) => builder.ids(ids),
            Some(Ids::Texts(ids)) => {
                // Each is a string of its own on the heap.
                require_room("the ids", ids.iter().map(|id| 2 * size_of::<String>() + 8 + id.len()).sum())?;
                builder.text_ids(ids.iter().map(|id| &**id))
            }
            None => builder,
        };
        Pool::of(py, threads)?
            .run(py, |interrupt| builder.progress(interrupt.callback()).build(points.points()))
            .map(Self::new)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, mmap: bool) -> PyResult<Self> {
        let index = py.detach(|| if mmap { wlsh::Index::open(path) } else { wlsh::Index::load(path) });
        index.map(Self::new).map_err(raise)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| wlsh::Index::from_bytes(bytes)).map(Self::new).map_err(raise)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = self.shared.read_on_pool(py, wlsh::Index::to_bytes)?;
        // Unlike `new`, this does not panic for lack of memory.
        PyBytes::new_with(py, bytes.len(), |copy| {
            copy.copy_from_slice(&bytes);
            Ok(())
        })
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.shared.save(py, &path)
    }

    fn check(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.read_on_pool(py, wlsh::Index::check)
    }

    fn search(
        &self,
        py: Python<'_>,
        queries: Input<'_>,
        weights: Option<WeightRows<'_>>,
        request: Request,
        clauses: Clauses,
        threads: Option<i64>,
    ) -> PyResult<Answers> {
        let (source, weights) = (queries.source()?, self.weights(weights)?);
        let index = self.shared.read(py)?;
        let queries = source.into_queries(index.family())?;
        let queries = queries.points();
        let selection = clauses.for_index(&index)?;

        // Handing one query to another thread would cost as much as answering it.
        if let (1, [weights]) = (queries.len(), &weights[..]) {
            return py.detach(move || {
                let searches = selection.apply(request.search());
                let answer = search::one(&index, queries.row(0), weights, &searches[0]).map_err(raise)?;
                Answers::new(&index, vec![answer])
            });
        }
        Pool::of(py, threads)?.run(py, move |interrupt| {
            let searches = selection.apply(request.search().progress(interrupt.callback()));
            Ok(Answers::new(&index, index.search_each(queries, &weights, &searches)?))
        })?
    }

    /// The answer to one query in ordinary types, or none if the call is left to [`search`](Self::search).
    fn search_lean<'py>(&self, call: &Bound<'py, PyAny>) -> PyResult<Option<Found<'py>>> {
        let py = call.py();
        let Some(call) = Call::read(call, &self.names, &self.metric) else { return Ok(None) };
        Ok(lean::answer(py, call, self.shared.read(py)?))
    }

    /// The parts of the distance to each of `ids`, from the query that `rows` gives for it. Boosts come last.
    fn explain<'py>(
        &self,
        py: Python<'py>,
        queries: Input<'_>,
        weights: Option<WeightRows<'_>>,
        boosts: BoostsByPart,
        ids: Ids,
        rows: Vec<usize>,
    ) -> PyResult<Array<'py, f64>> {
        let (source, weights, index) = (queries.source()?, self.weights(weights)?, self.shared.read(py)?);
        let queries = source.into_queries(index.family())?;
        let queries = queries.points();
        // A search among no points checks the queries and the weights.
        let none = wlsh::Search::nearest(1);
        for (row, weights) in (0..queries.len().max(weights.len())).zip(weights.iter().cycle()) {
            let query = queries.row(row % queries.len()).to_vec();
            let empty = wlsh::Points::new::<f64>(&[], self.dim).map_err(raise)?;
            wlsh::scan(index.family(), empty, &query, weights, &none).map_err(raise)?;
        }
        let (boosts, mut parts) = (Boost::all(&boosts, index.family())?, Vec::new());
        for (id, row) in ids.known_to(&index)?.into_iter().zip(rows) {
            let (query, weights) = (queries.row(row % queries.len()).to_vec(), &weights[row % weights.len()]);
            let point = point(&index, id)?.to_vec();
            parts.extend(index.family().explain(weights, &query, &point));
            parts.extend(boosts.iter().map(|boost| boost.part(row, &point)));
        }
        Ok(parts.into_pyarray(py))
    }

    /// Returns the first of the ids that the points were given.
    fn add(&self, py: Python<'_>, data: Input<'_>) -> PyResult<u64> {
        let source = data.source()?;
        self.shared.update(py, None, |index| {
            if index.has_text_ids() {
                return Err(PyTypeError::new_err("the ids of this index are text, so new points need `ids`"));
            }
            index.add(source.into_points(index.family())?.points()).map(|ids| ids.start).map_err(raise)
        })
    }

    fn insert(
        &self,
        py: Python<'_>,
        data: Input<'_>,
        ids: Ids,
        replace: bool,
        threads: Option<i64>,
    ) -> PyResult<()> {
        let source = data.source()?;
        self.shared.update(py, threads, |index| {
            ids.require_kind_of(index)?;
            let points = source.into_points(index.family())?;
            let points = points.points();
            let inserted = match &ids {
                // An empty list is of either kind.
                _ if ids.is_empty() && index.has_text_ids() => index.add_with_text_ids(points, &[""; 0]),
                _ if ids.is_empty() => index.add_with_ids(points, &[]),
                Ids::Numbers(ids) if replace => index.upsert(points, ids),
                Ids::Numbers(ids) => index.add_with_ids(points, ids),
                Ids::Texts(ids) if replace => index.upsert_with_text_ids(points, ids),
                Ids::Texts(ids) => index.add_with_text_ids(points, ids),
            };
            inserted.map_err(raise)
        })
    }

    /// `columns` are those of the values, unless these are of fields.
    fn update(&self, py: Python<'_>, data: Input<'_>, ids: Ids, columns: Vec<usize>) -> PyResult<()> {
        let source = data.source()?;
        self.shared.update(py, None, |index| {
            let (ids, (values, columns)) =
                (ids.known_to(index)?, source.into_changes(index.family(), columns)?);
            index.update(values.points(), &ids, &columns).map_err(raise)
        })
    }

    fn remove(&self, py: Python<'_>, ids: Ids) -> PyResult<()> {
        self.shared.update(py, None, |index| index.remove(&ids.known_to(index)?).map_err(raise))
    }

    fn add_weights(&self, py: Python<'_>, weights: WeightRows<'_>) -> PyResult<usize> {
        let weights = weights.weights(&self.metric)?;
        self.shared.update(py, None, |index| index.add_weights(&weights).map_err(raise))
    }

    fn calibrate(&self, py: Python<'_>, queries: Input<'_>, weights: Option<WeightRows<'_>>) -> PyResult<()> {
        let (source, weights) = (queries.source()?, self.weights(weights)?);
        self.shared.update(py, None, |index| {
            index.calibrate(source.into_queries(index.family())?.points(), &weights).map_err(raise)
        })
    }

    fn rebuild(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.update(py, None, |index| index.rebuild().map_err(raise))
    }

    fn rebuild_advice(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.shared.read_on_pool(py, |index| Ok(index.rebuild_advice().map(|advice| advice.to_string())))
    }

    /// An array of numbers, or a list of text.
    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let index = self.shared.read(py)?;
        let ids: Vec<u64> = py.detach(|| index.ids().collect());
        if !index.has_text_ids() {
            return Ok(ids.into_pyarray(py).into_any());
        }
        Ok(PyList::new(py, ids.iter().map(|&id| index.text_id(id).unwrap_or_default()))?.into_any())
    }

    /// A row for each of `ids`.
    fn get<'py>(&self, py: Python<'py>, ids: Ids) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let index = self.shared.read(py)?;
        let ids = ids.known_to(&index)?;
        require_room("the points", ids.len().saturating_mul(self.dim * size_of::<f64>()))?;
        let mut points = vec![0.0; ids.len() * self.dim];
        for (row, &id) in points.chunks_exact_mut(self.dim).zip(&ids) {
            point(&index, id)?.copy_to(row);
        }
        points.into_pyarray(py).reshape([ids.len(), self.dim])
    }

    fn contains(&self, py: Python<'_>, ids: Ids) -> PyResult<bool> {
        let index = self.shared.read(py)?;
        Ok(ids.present_in(&index).next().is_some())
    }

    /// A field that is not among the `names`, and that a point with one of `ids` has.
    fn field_beyond(&self, py: Python<'_>, names: Vec<String>, ids: Ids) -> PyResult<Option<String>> {
        let (index, names) = (self.shared.read(py)?, names.iter().map(String::as_str).collect::<Vec<_>>());
        let beyond = |id| index.family().fields()?.field_beyond(&names, index.get(id)?);
        Ok(ids.present_in(&index).find_map(beyond).map(String::from))
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<NamedField<'py>>>> {
        let named = |fields: &Fields| fields.fields().iter().map(|field| NamedField::of(py, field)).collect();
        self.metric.fields().map(named).transpose()
    }

    /// The mean distance between points in `field`.
    fn typical(&self, py: Python<'_>, field: &str) -> PyResult<f64> {
        fields_of(&*self.shared.read(py)?)?.typical(field).map_err(raise_for_field)
    }

    /// The texts in `field`, the words in them, and the texts that have each word.
    fn statistics(&self, py: Python<'_>, field: &str) -> PyResult<(u64, f64, Vec<Counted>)> {
        fields_of(&*self.shared.read(py)?)?.statistics(field).map_err(raise_for_field)
    }

    /// For each of `ids` that has the sparse `field`, its items and their values.
    fn items(&self, py: Python<'_>, field: &str, ids: Ids) -> PyResult<Vec<Option<Items>>> {
        let index = self.shared.read(py)?;
        let items = |id| fields_of(&index)?.items(field, point(&index, id)?).map_err(raise_for_field);
        ids.known_to(&index)?.into_iter().map(items).collect()
    }

    /// The labels that `codes` stand for in `field`.
    fn labels(&self, py: Python<'_>, field: &str, codes: Vec<f64>) -> PyResult<Vec<Option<String>>> {
        let index = self.shared.read(py)?;
        Ok(codes.into_iter().map(|code| index.family().fields()?.label(field, code)).collect())
    }

    /// For each of the distinct `labels` of some fields: true if a point has it, or else any that is like it.
    fn matches<'py>(&self, py: Python<'py>, labels: Vec<(String, LabelRows)>) -> PyResult<Vec<Py<PyAny>>> {
        let (index, mut matches) = (self.shared.read(py)?, Vec::new());
        for ((name, labels), fields) in labels.iter().zip(index.family().fields().into_iter().cycle()) {
            for label in labels.0.distinct.iter().flatten() {
                matches.push(match fields.matching(name, label).map_err(raise_for_field)? {
                    Match::Like(text) => text.into_py_any(py)?,
                    other => (other == Match::Equal).into_py_any(py)?,
                });
            }
        }
        Ok(matches)
    }

    fn is_mapped(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.shared.read(py)?.is_mapped())
    }

    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (points, info) = self.shared.read(py).map(|index| (index.len(), index.info()))?;
        let facts = PyDict::new(py);
        facts.set_item("metric", self.metric.to_string())?;
        facts.set_item("element", info.element.to_string())?;
        facts.set_item("columns", &self.columns)?;
        facts.set_item("seed", info.seed)?;
        facts.set_item("ratio", info.ratio)?;
        facts.set_item("boxes", info.boxes)?;
        facts.set_item("scan_reason", info.scan_reason.map(|reason| reason.to_string()))?;
        facts.set_item("paper", info.paper)?;
        facts.set_item("relaxed", info.relaxed)?;
        for (name, count) in [
            ("points", points),
            ("dim", self.dim),
            ("cells", info.cells),
            ("link_layers", info.link_layers),
            ("projected_bytes", info.projected_bytes),
            ("calibration_queries", info.calibration_queries),
            ("groups", info.groups),
            ("tables", info.tables),
        ] {
            facts.set_item(name, count)?;
        }
        Ok(facts)
    }
}

type Counted = (String, u64);
type Items = Vec<(u32, f64)>;

fn fields_of(index: &wlsh::Index) -> PyResult<&Fields> {
    index.family().fields().ok_or_else(|| PyValueError::new_err("this index has no fields"))
}

pub(crate) fn point(index: &wlsh::Index, id: u64) -> PyResult<wlsh::Point<'_>> {
    index.get(id).ok_or_else(|| PyKeyError::new_err(format!("there is no point with id {id}")))
}
