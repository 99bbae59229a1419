//! One query a call, straight from the caller's own objects.
//!
//! Bringing arguments into form in Python takes longer than many a search. This reads only those that need no conversion,
//! and has no errors of its own: at anything unusual or wrong it gives `None`, and the call goes the way of a batch.

use numpy::{PyArray1, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString};
use wlsh::{Column, FieldQuery, Fields, Snapshot, Takes, Warning, Weights};

use crate::conditions::Where;
use crate::convert::Rows;
use crate::search::{self, Array, Clauses, Request, Warnings};
use crate::shared;

/// More results than this, or a longer text, may not fit in memory, which a batch checks.
const MOST: usize = 1 << 16;

type Object<'py> = Bound<'py, PyAny>;

/// The query, the weights, the request, `where` and `boost`.
#[derive(FromPyObject)]
pub(crate) struct Call<'py>(
    Object<'py>,
    Option<Object<'py>>,
    Bound<'py, Request>,
    Option<Bound<'py, Where>>,
    Option<Object<'py>>,
);

/// The distances and the ids.
pub(crate) type Found<'py> = (Array<'py, f64>, Object<'py>, Option<Warnings>);

impl<'py> Call<'py> {
    pub(crate) fn answer(self, snapshot: shared::Snapshot) -> Option<Found<'py>> {
        let Self(query, weights, request, conditions, boosts) = self;
        let (py, index, request, mut warnings) = (query.py(), snapshot.index(), request.get(), Vec::new());
        let k = Some(request.k).filter(|&k| k <= MOST)?;
        let weights = weights.map_or(Some(None), |given| weighting(&given, &snapshot).map(Some))?;
        let query = match index.family().fields() {
            Some(fields) => Query::Terms(terms(&query, fields, weights, &mut warnings)?),
            None => Query::Row(
                widened(&query)?,
                weights.map_or_else(|| Ok(Weights::ones(index.dim())), Weights::new).ok()?,
            ),
        };
        let boosts =
            boosts.map_or(Some(Vec::new()), |given| named(&given, |weight| Some(vec![number(&weight)?])))?;
        let searches =
            Clauses(None, None, conditions, boosts).searches(request, &snapshot, 1, &mut warnings).ok()?;
        let search = || match &query {
            Query::Row(row, weights) => index.search(row, weights, &searches[0]),
            Query::Terms(terms) => index.search_fields(terms, &searches[0]),
        };
        let answer = py.detach(search).ok()?;
        warnings.extend(Warning::of_answer(index, &answer));

        let ids = answer.neighbours.iter().map(|each| each.id);
        let ids = if index.has_text_ids() {
            let text = |id| PyString::new(py, index.text_id(id).unwrap_or_default()).into_any().unbind();
            filled(py, k, ids.map(text), || py.None()).into_any()
        } else if search::has_wide_ids(index) {
            filled(py, k, ids, || u64::MAX).into_any()
        } else {
            filled(py, k, ids.map(u64::cast_signed), || -1).into_any()
        };
        let distances = filled(py, k, answer.neighbours.iter().map(|each| each.distance), || f64::INFINITY);
        Some((distances, ids, Warnings::of(warnings)))
    }
}

enum Query {
    Row(Vec<f64>, Weights),
    Terms(FieldQuery),
}

enum Value<'py> {
    Number(f64),
    Text(Bound<'py, PyString>),
    Vector(Rows<'py>),
}

fn terms(
    query: &Object<'_>,
    fields: &Fields,
    weights: Option<Vec<f64>>,
    warnings: &mut Vec<Warning>,
) -> Option<FieldQuery> {
    // A distance that raises must not be asked again.
    fields.fields().iter().all(|field| field.takes() != Takes::Any).then_some(())?;
    let values = named(query, |value| match value.cast_exact::<PyString>() {
        Ok(text) => (text.len().ok()? <= MOST).then(|| Value::Text(text.clone())),
        _ if value.is_none() => Some(Value::Number(f64::NAN)),
        _ => vector(&value).map(Value::Vector).or_else(|| number(&value).map(Value::Number)),
    })?;
    let mut columns = Vec::with_capacity(values.len());
    for (name, value) in &values {
        let column: Column<'_> = match value {
            &Value::Number(number) => number.into(),
            Value::Text(text) => text.to_str().ok()?.into(),
            // An array of one number is a batch.
            Value::Vector(vector) => vector.points(None).ok().filter(|row| row.dim() > 1)?.into(),
        };
        warnings.extend(Warning::of_labels(fields, name, &column).ok()?);
        columns.push((&**name, column));
    }
    let weights = weights.unwrap_or_else(|| vec![1.0; fields.fields().len()]);
    fields.weighted_query(columns, &weights).ok().filter(|_| !values.is_empty())
}

/// From a vector, or from a dict of numbers by name.
fn weighting(weights: &Object<'_>, snapshot: &Snapshot) -> Option<Vec<f64>> {
    let Some(named) = named(weights, |weight| number(&weight)) else { return widened(weights) };
    snapshot.naming().names()?;
    snapshot.naming().weights(named.iter().map(|(name, weight)| (&**name, *weight))).ok()
}

/// What `read` makes of each value in a dict whose keys are text. A subclass may mean something else, here as below.
fn named<'py, T>(dict: &Object<'py>, read: impl Fn(Object<'py>) -> Option<T>) -> Option<Vec<(String, T)>> {
    let entry = |(name, value): (Object<'py>, _)| {
        Some((name.cast_exact::<PyString>().ok()?.to_str().ok()?.into(), read(value)?))
    };
    dict.cast_exact::<PyDict>().ok()?.iter().map(entry).collect()
}

/// A float, NumPy's `float64` included, or an integer that a float holds exactly.
fn number(value: &Object<'_>) -> Option<f64> {
    if let Ok(float) = value.cast::<PyFloat>() {
        return Some(float.value());
    }
    let integer: i64 = value.cast_exact::<PyInt>().ok()?.extract().ok()?;
    (integer.unsigned_abs() < 1 << f64::MANTISSA_DIGITS).then_some(integer as f64)
}

/// An array of one dimension, in a type that is stored.
fn vector<'py>(value: &Object<'py>) -> Option<Rows<'py>> {
    value.cast_exact::<PyUntypedArray>().ok().filter(|array| array.ndim() == 1)?.extract().ok()
}

/// The values of a [`vector`], if they lie side by side.
fn widened(value: &Object<'_>) -> Option<Vec<f64>> {
    Some(vector(value)?.points(None).ok()?.row(0).to_vec())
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
