//! One query a call, straight from the caller's own objects.
//!
//! Bringing arguments into form in Python takes longer than many a search. This path reads only those that need no
//! conversion, and has no errors of its own: at anything unusual or wrong it gives `None`, and the general path runs.

mod clauses;
mod names;
mod query;
mod values;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyString;
use wlsh::{Answer, Index, Metric, Neighbour, Weights};

pub(crate) use self::names::Names;
use self::query::Query;
use crate::search::{self, Array, Clauses, Request};
use crate::shared::Snapshot;

/// More results than this may not fit in memory, which the general path checks.
const MAX_K: usize = 1 << 16;

/// The distances, the ids, and a field to warn of.
pub(crate) type Found<'py> = (Array<'py, f64>, Bound<'py, PyAny>, Option<String>);

pub(crate) struct Call<'py> {
    query: Query<'py>,
    weights: Option<Weights>,
    request: Request,
    clauses: Clauses,
}

impl<'py> Call<'py> {
    /// Reads the tuple of the query, the weights, the request, `where` and `boost`.
    pub(crate) fn read(call: &Bound<'py, PyAny>, names: &Names, metric: &Metric) -> Option<Self> {
        type Given<'py> = Option<Bound<'py, PyAny>>;
        let (query, weights, request, conditions, boosts): (Bound<'py, PyAny>, Given, Request, Given, Given) =
            call.extract().ok()?;
        (request.k() <= MAX_K).then_some(())?;
        Some(Self {
            query: Query::read(&query, metric)?,
            weights: if_given(weights, |weights| query::weights(weights, names, metric))?,
            clauses: Clauses::on_values(
                if_given(conditions, |conditions| clauses::conditions(conditions, names))?,
                if_given(boosts, |boosts| clauses::boosts(boosts, names))?,
            ),
            request,
        })
    }
}

/// What `read` makes of an optional argument.
fn if_given<'py, T>(
    argument: Option<Bound<'py, PyAny>>,
    read: impl FnOnce(&Bound<'py, PyAny>) -> Option<T>,
) -> Option<Option<T>> {
    argument.map_or(Some(None), |argument| read(&argument).map(Some))
}

pub(crate) fn answer<'py>(py: Python<'py>, call: Call<'py>, index: Snapshot) -> Option<Found<'py>> {
    let Call { query, weights, request, clauses } = call;
    let (query, k) = (query.coordinates(index.family())?, request.k());
    (!index.family().fields().is_some_and(|fields| clauses.is_doubtful(fields))).then_some(())?;
    let weights = weights.unwrap_or_else(|| Weights::ones(index.dim()));
    let searches = clauses.for_index(&index).ok()?.apply(request.search());
    // An update that waits for the index must not wait for the GIL as well.
    let (answer, ids, lacking) = py.detach(move || {
        let answer = index.search(&query, &weights, &searches[0]).ok()?;
        let (ids, lacking) = (IdKind::of(&index, &answer), search::lacking(&index, &answer));
        Some((answer, ids, lacking))
    })?;
    let neighbours = &answer.neighbours;
    let ids = match ids {
        IdKind::Signed => {
            filled(py, k, neighbours.iter().map(|each| each.id.cast_signed()), || -1).into_any()
        }
        IdKind::Wide => filled(py, k, neighbours.iter().map(|each| each.id), || u64::MAX).into_any(),
        IdKind::Texts(texts) => {
            let texts = texts.iter().map(|text| PyString::new(py, text).into_any().unbind());
            filled(py, k, texts, || py.None()).into_any()
        }
    };
    Some((filled(py, k, neighbours.iter().map(|each| each.distance), || f64::INFINITY), ids, lacking))
}

/// How an answer's ids are returned.
enum IdKind {
    Signed,
    Wide,
    Texts(Vec<String>),
}

impl IdKind {
    fn of(index: &Index, answer: &Answer) -> Self {
        if index.has_text_ids() {
            let text = |each: &Neighbour| index.text_id(each.id).unwrap_or_default().to_owned();
            return Self::Texts(answer.neighbours.iter().map(text).collect());
        }
        if search::has_wide_ids(index) { Self::Wide } else { Self::Signed }
    }
}

/// An array of `len` items: `items`, and then fillers.
fn filled<T: numpy::Element>(
    py: Python<'_>,
    len: usize,
    items: impl Iterator<Item = T>,
    filler: impl FnMut() -> T,
) -> Array<'_, T> {
    let mut all = Vec::with_capacity(len);
    all.extend(items);
    all.resize_with(len, filler);
    PyArray1::from_slice(py, &all)
}
