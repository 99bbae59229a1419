//! The long fields of an index: those that its family declares, or else those that its points show.

use std::ops::Range;

use super::data::Weighing;
use super::{Canonical, Data};
use crate::Form;
use crate::family::field_weight;
use crate::simd::{sum_pairs, vectorised};

/// Shorter runs of coordinates are no embeddings, and gain nothing from links of their own.
const SHORTEST_FIELD: usize = 16;

/// A run of coordinates that people weight as a whole. A plain vector that has no such parts is one.
#[derive(Clone)]
pub(super) struct Field {
    pub(super) columns: Range<usize>,
    pub(super) form: Option<Form>,
    /// How much farther two ordinary points are in it than two equal ones, at weight 1, if it is declared.
    spread: Option<f64>,
}

impl Field {
    pub(super) fn all(data: Data<'_>) -> Vec<Self> {
        let plain = |columns| Self { columns, form: data.family.form(), spread: None };
        match data.weighing {
            Weighing::Fields(split) => {
                let long = split.fields().filter(|(_, part)| part.is_long);
                long.map(|(span, part)| Self {
                    columns: span.columns.clone(),
                    form: part.family.form(),
                    spread: Some(span.spread),
                })
                .collect()
            }
            Weighing::Coordinates if !data.points.is_empty() => {
                detect(data.canonical()).into_iter().map(plain).collect()
            }
            _ => vec![plain(0..data.points.dim())],
        }
    }

    /// Its weight in a query, unless its coordinates have several.
    pub(super) fn weight(&self, data: Data<'_>, weights: &[f64], query: &[f64]) -> Option<f64> {
        let weights = &weights[self.columns.clone()];
        if data.has_declared_fields() {
            return Some(if query[self.columns.start].is_nan() { 0.0 } else { field_weight(weights) });
        }
        let are_equal = weights[weights.len() / 2] == weights[0]
            && vectorised(
                #[inline(always)]
                || weights.iter().fold(true, |equal, &weight| equal & (weight == weights[0])),
            );
        are_equal.then_some(weights[0])
    }

    /// How much it counts in the distance from `query`, at this `weight`.
    pub(super) fn importance(&self, data: Data<'_>, weight: f64, query: &[f64]) -> f64 {
        match self.spread {
            _ if weight == 0.0 => 0.0,
            // A product grows with the query's length, as it does with the weight.
            Some(spread) if self.form == Some(Form::Product) => {
                let query = &query[self.columns.clone()];
                weight * (spread * sum_pairs(query, query, |a, b| a * b)).sqrt()
            }
            Some(spread) => weight * spread,
            None => data.terms.influence(weight),
        }
    }

    /// A weight at which it has about this `importance`.
    pub(super) fn weight_for(&self, importance: f64) -> f64 {
        self.spread.map_or(importance.sqrt(), |spread| importance / spread)
    }
}

/// The runs of coordinates that have the same length in every point, as concatenated unit embeddings do, and
/// whatever follows them. People weight such a run as a whole.
fn detect(data: Canonical<'_>) -> Vec<Range<usize>> {
    /// Lengths agree to within this, even after rounding to half precision.
    const AGREEMENT: f64 = 0.01;
    let (dim, sample) = (data.points.dim(), data.sample(64));
    let mut squares = vec![0.0; sample.len() / dim];
    // For each end of the present run, how far the points' lengths differ. It is least at the true end.
    let (mut fields, mut start, mut best) = (Vec::new(), 0, None::<(f64, usize)>);
    let mut end = 0;
    while end < dim {
        squares
            .iter_mut()
            .zip(sample.chunks_exact(dim))
            .for_each(|(square, point)| *square += point[end] * point[end]);
        end += 1;
        let (least, most) =
            squares.iter().fold((f64::INFINITY, 0.0f64), |(least, most), &x| (least.min(x), most.max(x)));
        let spread = (most - least) / most;
        if spread < AGREEMENT && end - start >= SHORTEST_FIELD && best.is_none_or(|(best, _)| spread < best) {
            best = Some((spread, end));
        }
        if let Some((_, found)) = best.filter(|_| spread >= AGREEMENT || end == dim) {
            fields.push(start..found);
            (start, end, best) = (found, found, None);
            squares.fill(0.0);
        }
    }
    match fields.last_mut() {
        Some(last) if dim - start < SHORTEST_FIELD => last.end = dim,
        _ => fields.push(start..dim),
    }
    fields
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Points;
    use crate::quantised::data::Euclidean;

    #[test]
    fn unit_fields_are_found_and_plain_columns_are_one_field() {
        let rng = &mut crate::random::generator(1, 0);
        let mut fields_of = |runs: &[(usize, bool)]| {
            let mut values = Vec::new();
            for &(len, unit) in runs.iter().cycle().take(100 * runs.len()) {
                let run: Vec<f64> = (0..len).map(|_| rng.random_range(-1.0..1.0)).collect();
                let length = if unit { run.iter().map(|x| x * x).sum::<f64>().sqrt() } else { 1.0 };
                values.extend(run.iter().map(|x| x / length));
            }
            detect(Canonical {
                family: &Euclidean,
                points: Points::new(&values, values.len() / 100).unwrap(),
            })
        };
        assert_eq!(fields_of(&[(384, true), (512, true), (40, false)]), [0..384, 384..896, 896..936]);
        assert_eq!(fields_of(&[(32, true), (32, true), (1, false)]), [0..32, 32..65]);
        assert_eq!(fields_of(&[(100, false)]).len(), 1);
    }
}
