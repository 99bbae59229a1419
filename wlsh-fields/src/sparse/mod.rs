//! Words, tags and sparse rows: fields that hold a bag of items, each with a value.

mod corpus;
mod encode;
mod scorer;

use std::sync::Arc;

pub(crate) use corpus::Corpus;
pub(crate) use encode::Pairs;
pub(crate) use scorer::Scorer;
use wlsh_core::{Bag, Point, Points, Sparse, WeightedFamily};

use crate::{FieldError, Fields};

/// How two bags are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// Minus the BM25 score.
    Bm25,
    /// Minus the inner product.
    Product,
    Jaccard,
}

/// The field's one coordinate only counts its items. So by that alone, all that is known is the least distance.
impl WeightedFamily for Rule {
    fn name(&self) -> String {
        ["bm25", "sparse", "tags"][*self as usize].into()
    }

    fn distance(&self, _ones: &[f64], _a: &[f64], _b: &[f64]) -> f64 {
        self.least_distance()
    }

    fn least_distance(&self) -> f64 {
        if *self == Self::Jaccard { 0.0 } else { f64::NEG_INFINITY }
    }
}

/// The distance in one sparse field.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub(crate) rule: Rule,
    /// Empty but for BM25.
    pub(crate) corpus: Arc<Corpus>,
}

impl Measure {
    /// What the value of a query's `item` is multiplied by.
    fn factor(&self, [item, value]: [f64; 2]) -> f64 {
        if self.rule == Rule::Bm25 { value * self.corpus.rarity(item) } else { value }
    }
}

impl Sparse for Measure {
    fn basis(&self) -> f64 {
        self.corpus.mean_length()
    }

    #[inline]
    fn impact(&self, mean_length: f64, value: f64, length: f64) -> f64 {
        const K1: f64 = 1.2;
        const B: f64 = 0.75;
        if self.rule == Rule::Bm25 {
            value / (value + K1 * (1.0 - B + B * length / mean_length))
        } else {
            value
        }
    }

    fn factors(&self, basis: f64, query: Bag<'_>) -> Vec<[f64; 2]> {
        // No impact grows by more than the mean length has.
        let growth = (self.basis() / basis).max(1.0);
        query.pairs().map(|pair| [pair[0], -growth * self.factor(pair)]).collect()
    }

    fn finish(&self, query: Bag<'_>, counts: &[f64], sums: &mut [f32], unit: f64) -> f64 {
        if self.rule != Rule::Jaccard {
            return unit;
        }
        let (own, unit) = (query.pairs().len() as f32, unit as f32);
        for (sum, &count) in sums.iter_mut().zip(counts) {
            let (shared, both) = (-unit * *sum, own + count as f32);
            let distance = (both - 2.0 * shared) / (both - shared) * (1.0 - 4.0 * f32::EPSILON);
            // Between two empty sets it is NaN.
            *sum = if distance > 0.0 { distance } else { 0.0 };
        }
        1.0
    }
}

/// How far apart the points lie in one sparse field.
pub(crate) struct Spacing {
    pub(crate) mean: f64,
    /// The mean of how much farther they are than equal ones.
    pub(crate) spread: f64,
}

impl Fields {
    /// The items that `point` has in the `bm25`, `tags` or `sparse` field `name`, each with its value; or none if it lacks
    /// the field. The item of a word or a tag is the code of its [`label`](Self::label), and a word's value is its count.
    pub fn items(&self, name: &str, point: Point<'_>) -> Result<Option<Vec<(u32, f64)>>, FieldError> {
        let position = self.position(name)?;
        if !self.fields[position].is_sparse() {
            return Err(self.fields[position].fault("holds no words, tags or sparse rows"));
        }
        let pairs = self.bag(position, point).map(|bag| bag.pairs().filter(|&[item, _]| item >= 0.0));
        Ok(pairs.map(|pairs| pairs.map(|[item, value]| (item as u32, value)).collect()))
    }

    /// None if `point` lacks the field.
    pub(crate) fn bag<'a>(&self, position: usize, point: Point<'a>) -> Option<Bag<'a>> {
        (!point.value(self.spans[position].columns.start).is_nan()).then(|| point.bag(&self.spans, position))
    }

    /// None unless the field is sparse, and two of the `points` have it.
    pub(crate) fn spacing(&self, position: usize, points: Points<'_>) -> Option<Spacing> {
        const SAMPLE: usize = 1024;
        const PARTNERS: usize = 16;
        /// BM25 grows with the query, and queries are seldom as long as documents. So theirs are cut to so many words.
        const WORDS: usize = 10;
        let measure = self.measures[position].as_ref()?;
        let present = || (0..points.len()).filter_map(|row| self.bag(position, points.row(row)));
        let bags: Vec<Bag<'_>> = present().step_by(present().count().div_ceil(SAMPLE).max(1)).collect();
        let (partners, mut mean, mut spread) = (PARTNERS.min(bags.len().checked_sub(1)?), 0.0, 0.0);
        for (row, &bag) in bags.iter().enumerate() {
            let step = if measure.rule == Rule::Bm25 { bag.pairs().len().div_ceil(WORDS).max(1) } else { 1 };
            let query: Vec<[f64; 2]> = bag.pairs().skip(row % step).step_by(step).collect();
            let scorer = Scorer::new(measure, Bag::F64(&query));
            let own = scorer.distance(bag);
            // From all over, since neighbouring rows are alike in a sorted table.
            for offset in (0..partners).map(|i| 1 + (2 * i + 1) * (bags.len() - 1) / (2 * partners)) {
                let distance = scorer.distance(bags[(row + offset) % bags.len()]);
                (mean, spread) = (mean + distance, spread + (distance - own).abs());
            }
        }
        let pairs = (bags.len() * partners) as f64;
        (partners > 0).then(|| Spacing { mean: mean / pairs, spread: spread / pairs })
    }
}
