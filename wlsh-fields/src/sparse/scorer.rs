//! The true distance in a sparse field, from one query.

use wlsh_core::{Bag, Sparse};

use super::{Measure, Rule};

pub(crate) struct Scorer<'a> {
    measure: &'a Measure,
    /// The query's items that a point may have, rising, each with its factor.
    wanted: Vec<[f64; 2]>,
    /// The number of all its items.
    len: usize,
    mean_length: f64,
}

impl<'a> Scorer<'a> {
    pub(crate) fn new(measure: &'a Measure, query: Bag<'_>) -> Self {
        let wanted =
            query.pairs().filter(|&[item, _]| item >= 0.0).map(|pair| [pair[0], measure.factor(pair)]);
        Self { measure, wanted: wanted.collect(), len: query.pairs().len(), mean_length: measure.basis() }
    }

    pub(crate) fn distance(&self, bag: Bag<'_>) -> f64 {
        let (length, mut wanted, mut sum) =
            (bag.pairs().map(|[_, value]| value).sum(), &self.wanted[..], 0.0);
        for [item, value] in bag.pairs() {
            while let [[next, factor], rest @ ..] = wanted
                && *next <= item
            {
                if *next == item {
                    sum += factor * self.measure.impact(self.mean_length, value, length);
                }
                wanted = rest;
            }
        }
        match (self.measure.rule, (self.len + bag.pairs().len()) as f64) {
            (Rule::Jaccard, 0.0) => 0.0,
            (Rule::Jaccard, both) => 1.0 - sum / (both - sum),
            _ => 0.0 - sum,
        }
    }
}
