//! What learning needs to know of the points.

use rayon::prelude::*;
use wlsh_core::{Missing, Point, Points, Search, WeightedFamily, catching};

use super::FitError;
use crate::sample::sample;
use crate::{Index, Metric};

/// Points and a batch of queries. Shards on other machines are reached through this, and it is no part of the API.
///
/// A *part* is a field, or a column if there are none. `factors` has one for each, and multiplies its term. Then it
/// has the weight of each boost.
pub trait Corpus {
    /// The number of points.
    fn size(&self) -> usize;

    /// Up to `count` ids, in a random order.
    fn sample(&self, count: usize, seed: u64) -> Result<Vec<u64>, FitError>;

    /// The ids of the `k` nearest points to each of `queries`.
    fn nearest(&self, factors: &[f64], queries: &[usize], k: usize) -> Result<Vec<Vec<u64>>, FitError>;

    /// The [bare terms](Metric::bare_terms) of each query and id, and then its [boosts'](Metric::boost_terms), one
    /// after another.
    fn terms(&self, factors: &[f64], pairs: &[(usize, u64)]) -> Result<Vec<f64>, FitError>;
}

pub(super) struct Local<'a> {
    pub(super) index: &'a Index,
    pub(super) queries: Points<'a>,
    /// The column of each boost.
    pub(super) boosted: Vec<usize>,
}

impl Corpus for Local<'_> {
    fn size(&self) -> usize {
        self.index.len()
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Vec<u64>, FitError> {
        Ok(sample(self.index.ids(), count, seed))
    }

    fn nearest(&self, factors: &[f64], queries: &[usize], k: usize) -> Result<Vec<Vec<u64>>, FitError> {
        let (factors, boosts) = factors.split_at(factors.len() - self.boosted.len());
        let weights = self.index.family().weights_of_terms(factors)?;
        let boosts = self.boosted.iter().zip(boosts).filter(|(_, weight)| **weight != 0.0);
        let search =
            boosts.fold(Search::nearest(k), |search, (&column, &weight)| search.boost(column, weight));
        let ids = |&query: &usize| {
            let answer = self.index.search(&self.queries.row(query).to_vec(), &weights, &search)?;
            Ok(answer.neighbours.iter().map(|neighbour| neighbour.id).collect())
        };
        queries.par_iter().map(ids).collect()
    }

    fn terms(&self, factors: &[f64], pairs: &[(usize, u64)]) -> Result<Vec<f64>, FitError> {
        let (metric, factors) = (self.index.family(), &factors[..factors.len() - self.boosted.len()]);
        let weights = metric.weights_of_terms(factors)?;
        let terms = |&(query, id): &(usize, u64)| {
            let point =
                self.index.get(id).ok_or_else(|| FitError::UnknownId { query, id: id.to_string() })?;
            let query = self.queries.row(query).to_vec();
            let mut terms = catching(|| metric.bare_terms(factors, &weights, &query, &point.to_vec()))?;
            terms.extend(Metric::boost_terms(&self.boosted, point));
            Ok(terms)
        };
        Ok(pairs.par_iter().map(terms).collect::<Result<Vec<_>, FitError>>()?.concat())
    }
}

/// In place of the term of a field that the query lacks.
pub(super) const UNASKED: f64 = f64::NEG_INFINITY;

#[doc(hidden)]
impl Metric {
    /// The columns of the fields with these `names`, if their boosts can be learnt.
    pub fn boosted_columns(&self, names: &[String]) -> Result<Vec<usize>, FitError> {
        let column = |(at, name): (usize, &String)| {
            let fields = self.fields().filter(|fields| !fields.is_gower() && !names[..at].contains(name));
            Ok(fields.ok_or(FitError::Boosts)?.number(name)?)
        };
        names.iter().enumerate().map(column).collect()
    }

    /// What a boost of 1 on each of these `columns` adds to the distance to `point`.
    pub fn boost_terms(columns: &[usize], point: Point<'_>) -> impl Iterator<Item = f64> {
        columns
            .iter()
            .map(move |&column| -point.value(column))
            .map(|term| if term.is_nan() { 0.0 } else { term })
    }

    /// Each part's term without its factor, under the `weights` that positive `factors` stand for.
    ///
    /// A field that the query lacks has minus infinity, and one that the point lacks has NaN if the others are scaled
    /// up for it. Some term is infinite if the point has nothing to teach: it is never a result, or it is the query
    /// itself, which no weights could move from the first place.
    pub fn bare_terms(&self, factors: &[f64], weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        if query.len() == point.len()
            && query.iter().zip(point).all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
        {
            return vec![f64::INFINITY; factors.len()];
        }
        let mut terms = self.terms(weights, query, point);
        let (mut asked, mut shared, mut scale) = (0.0, 0.0, 1.0);
        if let Some((fields, schema)) = self.fields().zip(self.schema()) {
            for (part, (field, span)) in fields.fields().iter().zip(schema.spans()).enumerate() {
                let lacks = |values: &[f64]| values[span.columns.clone()].first().is_some_and(|x| x.is_nan());
                if lacks(query) {
                    terms[part] = UNASKED;
                    continue;
                }
                asked += factors[part];
                if lacks(point) && matches!(field.missing_rule(), None | Some(Missing::Rescale)) {
                    terms[part] = f64::NAN;
                } else {
                    shared += factors[part];
                }
            }
            if shared == 0.0 {
                return vec![f64::INFINITY; factors.len()];
            }
            scale = if fields.is_gower() { shared } else { shared / asked };
        }
        terms.iter().zip(factors).map(|(term, factor)| term / factor * scale).collect()
    }
}
