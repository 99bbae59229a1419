//! A search's options, and its answers.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use wlsh::{Answer, Index, Point, Search, Snapshot, Warning, Weights};

use crate::conditions::Where;
use crate::convert::raise_for_collection;
use crate::convert::require_room;
use crate::ids::IdLists;

/// How many neighbours are wanted, and how accurately.
#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Request {
    pub(crate) k: usize,
    pub(crate) search: Search<'static>,
}

#[pymethods]
impl Request {
    #[new]
    #[allow(clippy::too_many_arguments, reason = "those of `Index.search`")]
    fn new(
        k: usize,
        near: Option<f64>,
        recall: Option<f64>,
        ratio: Option<f64>,
        exact: bool,
        confidence: f64,
        reduce_threshold: bool,
        tables: Option<bool>,
    ) -> Self {
        let search = near.map_or(Search::nearest(k), Search::near);
        let search = ratio.into_iter().fold(recall.into_iter().fold(search, Search::recall), Search::ratio);
        let search = tables.into_iter().fold(if exact { search.exact() } else { search }, Search::tables);
        Self {
            k,
            search: if reduce_threshold { search.reduce_threshold() } else { search }.confidence(confidence),
        }
    }

    #[staticmethod]
    fn within(radius: f64) -> Self {
        Self { k: 1, search: Search::within(radius).exact() }
    }
}

/// By the name of a field or a column, one weight for all queries or one for each.
pub(crate) type Boosts = Vec<(String, Vec<f64>)>;

/// `search` with these `boosts`: once for all queries, or once for each if their weights differ.
pub(crate) fn boosted<'a>(
    snapshot: &Snapshot,
    search: &Search<'a>,
    boosts: &Boosts,
) -> PyResult<Vec<Search<'a>>> {
    let rows = boosts.iter().map(|(_, weights)| weights.len()).fold(1, usize::max);
    let search = |row: usize| {
        // A batch of no queries has no weights.
        let weight = |weights: &[f64]| row.checked_rem(weights.len()).map_or(0.0, |row| weights[row]);
        let boosts: Vec<_> = boosts.iter().map(|(name, weights)| (&**name, weight(weights))).collect();
        snapshot.boosted(search.clone(), &boosts).map_err(raise_for_collection)
    };
    (0..rows).map(search).collect()
}

/// What a search may add to its [`Request`]: `filter`, `exclude`, `where` and `boost`.
#[derive(FromPyObject)]
pub(crate) struct Clauses<'py>(
    pub(crate) Option<IdLists>,
    pub(crate) Option<IdLists>,
    pub(crate) Option<Bound<'py, Where>>,
    pub(crate) Boosts,
);

impl Clauses<'_> {
    /// The search for all of so many `queries`, or one for each if their clauses differ.
    pub(crate) fn searches(
        &self,
        request: &Request,
        snapshot: &Snapshot,
        queries: usize,
        warnings: &mut Vec<Warning>,
    ) -> PyResult<Vec<Search<'static>>> {
        let Self(among, excluded, conditions, boosts) = self;
        let mut all = boosted(snapshot, &request.search, boosts)?;
        if let Some(lists) = among {
            all = narrow(all, &lists.numbers(snapshot.index())?, |search, ids| {
                search.among(ids.iter().copied())
            });
        }
        if let Some(lists) = excluded {
            all = narrow(all, &lists.numbers(snapshot.index())?, |search, ids| {
                search.exclude(ids.iter().copied())
            });
        }
        if let Some(conditions) = conditions {
            let conditions = conditions.get().conditions(snapshot, queries, warnings)?;
            all = narrow(all, &conditions, |search, condition| search.matching(condition.clone()));
        }
        Ok(all)
    }
}

/// A field that some neighbour lacks; and each label that no point has, with its field and any that is like it; and the
/// message of each other warning.
#[derive(Clone, Default, IntoPyObject)]
pub(crate) struct Warnings(Option<String>, Vec<(String, String, Option<String>)>, Vec<String>);

impl Warnings {
    /// None if there are none.
    pub(crate) fn of(warnings: Vec<Warning>) -> Option<Self> {
        let mut sorted = (!warnings.is_empty()).then(Self::default)?;
        for warning in warnings {
            match warning {
                Warning::Lacking { field, .. } => sorted.0 = Some(field),
                Warning::UnknownLabel { field, label, like, .. } => sorted.1.push((field, label, like)),
                other => sorted.2.push(other.to_string()),
            }
        }
        Some(sorted)
    }
}

fn narrow<'a, T>(
    searches: Vec<Search<'a>>,
    clauses: &[T],
    by: impl Fn(Search<'a>, &T) -> Search<'a>,
) -> Vec<Search<'a>> {
    if clauses.is_empty() {
        return searches;
    }
    let pairs = searches.iter().cycle().zip(clauses.iter().cycle()).take(searches.len().max(clauses.len()));
    pairs.map(|(search, clause)| by(search.clone(), clause)).collect()
}

/// Answers one query on the calling thread.
pub(crate) fn one(
    index: &Index,
    query: Point<'_>,
    weights: &Weights,
    search: &Search,
) -> wlsh::Result<Answer> {
    match query {
        Point::U8(query) => index.search(query, weights, search),
        Point::F16(query) => index.search(query, weights, search),
        Point::F32(query) => index.search(query, weights, search),
        Point::F64(query) => index.search(query, weights, search),
        query => index.search(&query.to_vec(), weights, search),
    }
}

/// The neighbours of each query, one query after another.
#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Answers {
    answers: Vec<Answer>,
    #[pyo3(get)]
    wide: bool,
    #[pyo3(get)]
    warnings: Option<Warnings>,
    texts: Option<Texts>,
}

/// The text ids of all neighbours, joined so that none needs an allocation of its own.
struct Texts {
    joined: String,
    lengths: Vec<usize>,
}

const TEXTS: &str = "the text ids of the answers";

impl Answers {
    /// Copies the text ids at once, since the next update may remove them.
    pub(crate) fn new(index: &Index, answers: Vec<Answer>, mut warnings: Vec<Warning>) -> PyResult<Self> {
        let texts = index.has_text_ids().then(|| {
            let count = answers.iter().map(|answer| answer.neighbours.len()).sum();
            require_room(TEXTS, count * size_of::<(&str, usize)>())?;
            let mut texts = Vec::with_capacity(count);
            let neighbours = answers.iter().flat_map(|answer| &answer.neighbours);
            texts.extend(neighbours.map(|found| index.text_id(found.id).unwrap_or_default()));
            let lengths: Vec<usize> = texts.iter().map(|text| text.len()).collect();
            require_room(TEXTS, lengths.iter().sum())?;
            PyResult::Ok(Texts { joined: texts.concat(), lengths })
        });
        warnings.extend(answers.iter().find_map(|answer| Warning::of_answer(index, answer)));
        Ok(Self {
            answers,
            wide: has_wide_ids(index),
            warnings: Warnings::of(warnings),
            texts: texts.transpose()?,
        })
    }
}

/// Whether ids may be too large for `int64`.
pub(crate) fn has_wide_ids(index: &Index) -> bool {
    index.next_id() > 1 << 63
}

pub(crate) type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[pymethods]
impl Answers {
    /// The distances and the ids. With a `width`, each query has that many, padded with infinity and all ones.
    fn arrays<'py>(
        &self,
        py: Python<'py>,
        width: Option<usize>,
    ) -> PyResult<(Array<'py, f64>, Array<'py, u64>)> {
        let (mut distances, mut ids) = (Vec::new(), Vec::new());
        let found = || self.answers.iter().map(|answer| answer.neighbours.len()).sum();
        let len = width.map_or_else(found, |width| width.saturating_mul(self.answers.len()));
        let reserved = distances.try_reserve(len).and(ids.try_reserve(len));
        reserved.map_err(|_| {
            pyo3::exceptions::PyMemoryError::new_err("k is too large for the results to fit in memory")
        })?;
        for answer in &self.answers {
            let end = ids.len() + width.unwrap_or(answer.neighbours.len());
            distances.extend(answer.neighbours.iter().map(|neighbour| neighbour.distance));
            ids.extend(answer.neighbours.iter().map(|neighbour| neighbour.id));
            distances.resize(end, f64::INFINITY);
            ids.resize(end, u64::MAX);
        }
        Ok((distances.into_pyarray(py), ids.into_pyarray(py)))
    }

    /// The neighbours' text ids, without padding, if the index has such ids.
    fn texts(&self) -> PyResult<Option<Vec<&str>>> {
        /// The most that a slice, its place in a list and the head of a Python string take.
        const EACH: usize = 112;
        let Some(Texts { joined, lengths }) = &self.texts else { return Ok(None) };
        require_room(TEXTS, EACH * lengths.len() + joined.len())?;
        let mut end = 0;
        let next = |&length: &usize| {
            end += length;
            &joined[end - length..end]
        };
        Ok(Some(lengths.iter().map(next).collect()))
    }

    fn counts(&self) -> Vec<usize> {
        self.answers.iter().map(|answer| answer.neighbours.len()).collect()
    }

    fn stats(&self) -> Vec<Stats> {
        self.answers.iter().map(|answer| answer.stats.into()).collect()
    }
}

/// The fields of Python's `Stats`.
#[derive(IntoPyObject)]
pub(crate) struct Stats(String, bool, bool, usize, usize);

impl From<wlsh::Stats> for Stats {
    fn from(stats: wlsh::Stats) -> Self {
        Self(stats.route.to_string(), stats.guaranteed, stats.relaxed, stats.swept, stats.verified)
    }
}
