//! The methods of an index.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use wlsh::{Fields, Metric, Warning, Weights};

use crate::build::{builder, naming};
use crate::convert::require_room;
use crate::convert::{WeightRows, raise, raise_for_collection};
use crate::datum::object;
use crate::distance::Distances;
use crate::fields::{Definition, Input, NamedField, raise_for_field};
use crate::ids::Ids;
use crate::plan::Plan;
use crate::search::{self, Answers, Array, Boosts, Clauses, Request};
use crate::shared::Shared;
use crate::single::{Call, Found};
use crate::work::Pool;

#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Index {
    pub(crate) shared: Shared,
    metric: Metric,
    #[pyo3(get)]
    dim: usize,
    #[pyo3(get)]
    columns: Option<Vec<String>>,
}

impl Index {
    pub(crate) fn new(index: wlsh::Index) -> Self {
        let columns = index.columns().map(<[String]>::to_vec);
        Self { metric: index.family().clone(), dim: index.dim(), columns, shared: Shared::new(index.into()) }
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
        let (metric, source, (ids, columns)) = (metric.metric()?, data.source()?, labels);
        let builder = builder(metric.clone(), columns, options)?;
        let points = py.detach(|| source.into_points(&metric))?;
        let builder =
            naming(ids)?(plan.into_iter().fold(builder, |builder, plan| builder.plan(plan.0.clone())));
        Pool::of(py, threads)?
            .run(py, |interrupt| builder.progress(interrupt.callback()).build(points.points()))
            .map(Self::new)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, mmap: bool, distances: Distances) -> PyResult<Self> {
        let open = |metric| match (metric, mmap) {
            (None, true) => wlsh::Index::open(&path),
            (None, false) => wlsh::Index::load(&path),
            (Some(metric), true) => wlsh::Index::open_with(&path, metric),
            (Some(metric), false) => wlsh::Index::load_with(&path, metric),
        };
        py.detach(|| distances.open(open)).map(Self::new)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8], distances: Distances) -> PyResult<Self> {
        let open = |metric| match metric {
            None => wlsh::Index::from_bytes(bytes),
            Some(metric) => wlsh::Index::from_bytes_with(bytes, metric),
        };
        py.detach(|| distances.open(open)).map(Self::new)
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
        request: &Request,
        clauses: Clauses<'_>,
        threads: Option<i64>,
    ) -> PyResult<Answers> {
        let (source, weights, snapshot) = (queries.source()?, self.weights(weights)?, self.shared.read(py)?);
        let index = snapshot.index();
        let mut warnings = source.warnings(index.family())?;
        let queries = source.into_queries(index.family())?;
        let queries = queries.points();
        let mut searches = clauses.searches(request, &snapshot, queries.len(), &mut warnings)?;

        // Handing one query to another thread would cost as much as answering it.
        if let (1, [weights]) = (queries.len(), &weights[..]) {
            return py.detach(|| {
                let answer = search::one(index, queries.row(0), weights, &searches[0]).map_err(raise)?;
                Answers::new(index, vec![answer], warnings)
            });
        }
        Pool::of(py, threads)?.run(py, |interrupt| {
            searches[0] = searches[0].clone().progress(interrupt.callback());
            Ok(Answers::new(index, index.search_each(queries, &weights, &searches)?, warnings))
        })?
    }

    /// The answer to one query in ordinary types, or none if the call is left to [`search`](Self::search).
    fn search_single<'py>(&self, call: &Bound<'py, PyAny>) -> PyResult<Option<Found<'py>>> {
        let snapshot = self.shared.read(call.py())?;
        Ok(call.extract::<Call<'py>>().ok().and_then(|call| call.answer(snapshot)))
    }

    /// The parts of the distance to each of `ids`, from the query that `rows` gives for it. Boosts come last.
    fn explain<'py>(
        &self,
        py: Python<'py>,
        queries: Input<'_>,
        weights: Option<WeightRows<'_>>,
        boosts: Boosts,
        ids: Ids,
        rows: Vec<usize>,
    ) -> PyResult<Array<'py, f64>> {
        let (source, weights, snapshot) = (queries.source()?, self.weights(weights)?, self.shared.read(py)?);
        let index = snapshot.index();
        let queries = source.into_queries(index.family())?;
        let queries = queries.points();
        // A search among no points checks the queries and the weights.
        let (none, empty) =
            (wlsh::Search::nearest(1), wlsh::Points::new::<f64>(&[], self.dim).map_err(raise)?);
        for (row, weights) in (0..queries.len().max(weights.len())).zip(weights.iter().cycle()) {
            let query = queries.row(row % queries.len()).to_vec();
            wlsh::scan(index.family(), empty, &query, weights, &none).map_err(raise)?;
        }
        let (searches, mut parts) = (search::boosted(&snapshot, &none, &boosts)?, Vec::new());
        for (id, row) in ids.known_to(index)?.into_iter().zip(rows) {
            let (query, weights) = (queries.row(row % queries.len()).to_vec(), &weights[row % weights.len()]);
            let own = snapshot.explain(&query, weights, &searches[row % searches.len()], id);
            parts.extend(own.map_err(raise_for_collection)?);
        }
        Ok(parts.into_pyarray(py))
    }

    /// For each of `ids`, the words in each field of words that matched the query that `rows` gives for it.
    fn matched_words(
        &self,
        py: Python<'_>,
        queries: Input<'_>,
        ids: Ids,
        rows: Vec<usize>,
    ) -> PyResult<Vec<Vec<Vec<String>>>> {
        let (source, snapshot) = (queries.source()?, self.shared.read(py)?);
        let index = snapshot.index();
        let queries = source.into_queries(index.family())?;
        let (queries, fields) = (queries.points(), index.family().fields());
        let words = |(id, row): (u64, usize)| {
            let point = snapshot.point(id).map_err(raise_for_collection)?;
            let all = fields
                .iter()
                .flat_map(|fields| fields.matched_words(queries.row(row % queries.len()), point));
            Ok(all.map(|(_, words)| words).collect())
        };
        ids.known_to(index)?.into_iter().zip(rows).map(words).collect()
    }

    /// Which field or column `name` means.
    fn position(&self, py: Python<'_>, name: &str) -> PyResult<usize> {
        self.shared.read(py)?.naming().position(name).map_err(raise_for_collection)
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
            let points = source.into_points(index.family())?;
            ids.0.insert(points.points(), index, replace).map_err(raise_for_collection)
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

    fn defer_maintenance(&self, py: Python<'_>, is_deferred: bool) -> PyResult<()> {
        self.shared.update(py, None, |index| {
            index.defer_maintenance(is_deferred);
            Ok(())
        })
    }

    fn needs_maintenance(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.shared.read(py)?.index().needs_maintenance())
    }

    fn maintain(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.update(py, None, |index| index.maintain().map_err(raise))
    }

    fn rebuild_advice(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.shared.read_on_pool(py, |index| Ok(index.rebuild_advice().map(|advice| advice.to_string())))
    }

    /// An array of numbers, or a list of text.
    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let snapshot = self.shared.read(py)?;
        let index = snapshot.index();
        let ids: Vec<u64> = py.detach(|| index.ids().collect());
        if !index.has_text_ids() {
            return Ok(ids.into_pyarray(py).into_any());
        }
        Ok(PyList::new(py, ids.iter().map(|&id| index.text_id(id).unwrap_or_default()))?.into_any())
    }

    /// A row of coordinates for each of `ids`, and their values in each of the fields `decoded`, all as of one moment.
    fn get<'py>(&self, py: Python<'py>, ids: Ids, decoded: Vec<String>) -> PyResult<Stored<'py>> {
        let snapshot = self.shared.read(py)?;
        let ids = ids.known_to(snapshot.index())?;
        require_room("the points", ids.len().saturating_mul(self.dim * size_of::<f64>()))?;
        let (mut points, mut values) = (vec![0.0; ids.len() * self.dim], vec![Vec::new(); decoded.len()]);
        for (row, &id) in points.chunks_exact_mut(self.dim).zip(&ids) {
            let point = snapshot.point(id).map_err(raise_for_collection)?;
            point.copy_to(row);
            for (name, values) in decoded.iter().zip(&mut values) {
                values.push(object(
                    py,
                    fields_of(snapshot.index())?.datum(name, point).map_err(raise_for_field)?,
                )?);
            }
        }
        Ok((points.into_pyarray(py).reshape([ids.len(), self.dim])?, values))
    }

    fn contains(&self, py: Python<'_>, ids: Ids) -> PyResult<bool> {
        Ok(ids.0.present_in(self.shared.read(py)?.index()).next().is_some())
    }

    /// A field that is not among the `names`, and that a point with one of `ids` has.
    fn field_beyond(&self, py: Python<'_>, names: Vec<String>, ids: Ids) -> PyResult<Option<String>> {
        Ok(match Warning::of_upsert(self.shared.read(py)?.index(), &names, &ids.0) {
            Some(Warning::Erased { field, .. }) => Some(field),
            _ => None,
        })
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<NamedField<'py>>>> {
        let named = |fields: &Fields| fields.fields().iter().map(|field| NamedField::of(py, field)).collect();
        self.metric.fields().map(named).transpose()
    }

    /// The mean distance between points in `field`.
    fn typical(&self, py: Python<'_>, field: &str) -> PyResult<f64> {
        fields_of(self.shared.read(py)?.index())?.typical(field).map_err(raise_for_field)
    }

    /// The texts in `field`, the words in them, and the texts that have each word.
    fn statistics(&self, py: Python<'_>, field: &str) -> PyResult<(u64, f64, Vec<Counted>)> {
        fields_of(self.shared.read(py)?.index())?.statistics(field).map_err(raise_for_field)
    }

    fn is_mapped(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.shared.read(py)?.index().is_mapped())
    }

    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (points, info) = self.shared.read(py).map(|now| (now.index().len(), now.index().info()))?;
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
type Stored<'py> = (Bound<'py, PyArray2<f64>>, Vec<Vec<Bound<'py, PyAny>>>);

fn fields_of(index: &wlsh::Index) -> PyResult<&Fields> {
    index.family().fields().ok_or_else(|| PyValueError::new_err("this index has no fields"))
}
