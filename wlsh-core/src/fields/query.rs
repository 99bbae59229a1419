//! A query as weighted terms, and its checks.

use super::{FieldSum, Scaling, Summand};
use crate::error::{require, require_dim};
use crate::limits::MAX_MAGNITUDE;
use crate::{Error, Point, Result, Weights, catching};

/// A query for a [`FieldSum`]: a value and a weight for each of some fields.
#[derive(Clone, Debug, Default)]
pub struct FieldQuery(pub(super) Vec<(usize, f64, Vec<f64>)>);

impl FieldQuery {
    /// Adds a term for the field at position `field`. `value` has its coordinates, or else the numbers of its list.
    pub fn push(&mut self, field: usize, weight: f64, value: Vec<f64>) {
        self.0.push((field, weight, value));
    }
}

/// A field that a query has, and gives weight to.
#[derive(Clone, Copy)]
pub(crate) struct Term<'a> {
    pub(crate) field: usize,
    pub(crate) summand: &'a Summand,
    pub(crate) weight: f64,
    pub(crate) value: &'a [f64],
}

impl FieldSum {
    /// The term for `field`, or `None` if it has no weight, no value or no distance.
    pub(super) fn term<'a>(&'a self, field: usize, weight: f64, value: &'a [f64]) -> Option<Term<'a>> {
        let summand = &self.summands[field];
        let is_present = summand.is_list() || !value[0].is_nan();
        (weight > 0.0 && is_present && summand.is_ranked).then_some(Term { field, summand, weight, value })
    }

    /// Splits `query` into its terms, in the order of the fields, and a flat point and weights for boxes and codes to
    /// use. It checks the query's shape, weights and lists, but not its coordinates.
    pub(crate) fn take_apart<'a>(
        &'a self,
        query: &'a FieldQuery,
    ) -> Result<(Vec<Term<'a>>, Vec<f64>, Weights)> {
        let (mut point, mut weights) = (vec![f64::NAN; self.dim()], vec![0.0; self.dim()]);
        let (count, mut terms) = (self.summands.len(), Vec::with_capacity(query.0.len()));
        for &(field, weight, ref value) in &query.0 {
            let is_new = self.summands.get(field).is_some_and(|own| point[own.columns.start].is_nan());
            require(is_new, "a term's field", format_args!("below {count}, and in no other term"), field)?;
            if !(0.0..=MAX_MAGNITUDE).contains(&weight) {
                return Err(Error::Weight { column: field, value: weight });
            }
            let Summand { columns, item_len, .. } = &self.summands[field];
            weights[columns.clone()].fill(weight);
            if let Some(item_len) = item_len {
                point[columns.start] = (value.len() / item_len) as f64;
                self.check_list(field, point[columns.start], value, ("the queries", 0))?;
            } else {
                require_dim("a term", columns.len(), value.len())?;
                point[columns.clone()].copy_from_slice(value);
            }
            terms.extend(self.term(field, weight, value));
        }
        terms.sort_unstable_by_key(|term| term.field);
        Ok((terms, point, Weights::unchecked(weights)))
    }

    /// Fails unless `list` has so many items as its `count`, and suits `field`. Errors name the `place`.
    pub(super) fn check_list(
        &self,
        field: usize,
        count: f64,
        list: &[f64],
        place: (&'static str, usize),
    ) -> Result<()> {
        let (summand, items) = (&self.summands[field], if count.is_nan() { 0.0 } else { count });
        let fault = match summand.item_len.map(|len| len as f64 * items) {
            Some(len) if len == list.len() as f64 && items.fract() == 0.0 => summand.family().objection(list),
            _ => Some("lacks the items that it counts; make the row with `Fields`, and pass it whole".into()),
        };
        let ((what, row), field) = (place, &self.spans[field].name);
        fault.map_or(Ok(()), |fault| Err(Error::Field { what, row, field: field.clone(), fault }))
    }

    pub(crate) fn scaling(&self, terms: &[Term<'_>]) -> Scaling {
        Scaling { total: terms.iter().map(|term| term.weight).sum(), is_mean: self.is_mean }
    }

    /// Each field's part of the distance from `query` to `point`; the parts add up to it. A field's part is 0 if the
    /// query lacks it, or if the point lacks it and its rule is to rescale. If that leaves no field, the parts of the
    /// query's fields are infinite.
    pub fn explain(&self, query: &FieldQuery, point: Point<'_>) -> Result<Vec<f64>> {
        let (terms, ..) = self.take_apart(query)?;
        catching(|| self.parts(&terms, point))
    }

    pub(super) fn parts(&self, terms: &[Term<'_>], point: Point<'_>) -> Vec<f64> {
        let (mut parts, mut shared) = (vec![0.0; self.summands.len()], 0.0);
        for &Term { field, summand, weight, value } in terms {
            let distance =
                |own: Vec<f64>| summand.factor() * summand.family().distance(&summand.ones, value, &own);
            if let Some(distance) = self.value(point, field).map(distance).or(summand.substitute()) {
                (parts[field], shared) = (weight * distance, shared + weight);
            }
        }
        let scaling = self.scaling(terms);
        terms.iter().for_each(|term| parts[term.field] = scaling.of(parts[term.field], shared));
        parts
    }
}
