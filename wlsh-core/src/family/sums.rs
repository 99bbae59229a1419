//! A separable distance, as one query sees it.

use std::ops::Range;

use super::Separable;
use super::loops::Loops;
use crate::order::{ordered, value_of};

/// The boxes or points that are bounded together.
pub(crate) const LANES: usize = 16;

/// The most sums that a [`Separable`] distance may have, unless it makes its own [`Sums`].
pub(crate) const MAX_SUMS: usize = 4;

/// One number for each of 16 boxes or points.
pub type Lanes = [f64; LANES];

/// Bounds the keys of boxes from one query under one weight vector, as a [`Ruler`](crate::Ruler) measures points.
///
/// [`Separable::for_query`] makes this from a family's terms. Implement it only where a term depends on more
/// than its own coordinate's weight and query, as in a family that is made of others.
pub trait Sums: Loops {
    /// The query, in [canonical](Separable::canonicalise) form.
    fn query(&self) -> &[f64];

    /// The number of sums: at least 1. Searches are quickest if the first alone rules most points out.
    fn count(&self) -> usize;

    /// The columns that have terms in `sum`, as rising runs.
    fn columns(&self, sum: usize) -> &[Range<usize>];

    /// Like [`Separable::column_term`], for 16 boxes. Mark it `#[inline(always)]`.
    fn terms(&self, sum: usize, column: usize, low: &Lanes, high: &Lanes) -> Lanes;

    /// Like [`Separable::combine`], for 16 boxes. Mark it `#[inline(always)]`.
    fn combine(&self, sums: &[Lanes]) -> Lanes;
}

/// The sums of a family whose terms say it all.
pub(super) struct Plain<'a, F: ?Sized> {
    family: &'a F,
    weights: &'a [f64],
    query: Vec<f64>,
    columns: Range<usize>,
}

impl<'a, F: Separable + ?Sized> Plain<'a, F> {
    pub(super) fn new(family: &'a F, weights: &'a [f64], query: &[f64]) -> Self {
        let mut query = query.to_vec();
        family.canonicalise(&mut query);
        Self { family, weights, columns: 0..query.len(), query }
    }
}

impl<F: Separable + ?Sized> Sums for Plain<'_, F> {
    fn query(&self) -> &[f64] {
        &self.query
    }

    fn count(&self) -> usize {
        self.family.sums().clamp(1, MAX_SUMS)
    }

    fn columns(&self, _sum: usize) -> &[Range<usize>] {
        std::slice::from_ref(&self.columns)
    }

    #[inline(always)]
    fn terms(&self, sum: usize, column: usize, low: &Lanes, high: &Lanes) -> Lanes {
        let (weight, query, mut terms) = (self.weights[column], self.query[column], [0.0; LANES]);
        for lane in 0..LANES {
            terms[lane] = self.family.column_term(column, sum, weight, query, low[lane], high[lane]);
        }
        terms
    }

    #[inline(always)]
    fn combine(&self, sums: &[Lanes]) -> Lanes {
        let sum = |i: usize| sums.get(i).unwrap_or(&[0.0; LANES]);
        let (sums, mut keys) = ([sum(0), sum(1), sum(2), sum(3)], [0.0; LANES]);
        for (lane, key) in keys.iter_mut().enumerate() {
            *key = self.family.combine(&[sums[0][lane], sums[1][lane], sums[2][lane], sums[3][lane]]);
        }
        keys
    }
}

/// The key as a function of one sum, the *lead*, while the others are at the least that any point has. No point's
/// key is below it, so the lead alone can rule points out.
#[derive(Clone)]
pub(crate) struct Lead<'a> {
    sums: &'a dyn Sums,
    sum: usize,
    /// Empty if there are no others.
    least: Vec<Lanes>,
}

impl<'a> Lead<'a> {
    pub(crate) fn new(sums: &'a dyn Sums, sum: usize, least: impl Fn(usize) -> f64) -> Self {
        let count = Some(sums.count()).filter(|&count| count > 1).unwrap_or(0);
        Self { sums, sum, least: (0..count).map(|sum| [least(sum); LANES]).collect() }
    }

    #[inline]
    pub(crate) fn keys(&self, values: Lanes) -> Lanes {
        if self.least.is_empty() {
            return self.sums.keys(&[values]);
        }
        let mut sums = self.least.clone();
        sums[self.sum] = values;
        self.sums.keys(&sums)
    }

    /// The greatest value that the lead can have in a point whose key is at most `key`.
    pub(crate) fn at(&self, key: f64) -> f64 {
        self.bracket(key, 1)[0]
    }

    /// Like [`at`](Self::at), but up to a sixteenth more, in a quarter of the time.
    pub(crate) fn above(&self, key: f64) -> f64 {
        self.bracket(key, 1 << (f64::MANTISSA_DIGITS - 5))[1]
    }

    /// Values on each side of that one, no more than `width` floats apart.
    fn bracket(&self, key: f64, width: u64) -> [f64; 2] {
        let mut probes = [0.0; LANES];
        probes[..3].copy_from_slice(&[key, key.next_up(), f64::INFINITY]);
        let [at_key, above_key, at_infinity, at_zero, ..] = self.keys(probes).map(|each| each > key);
        if !at_key && above_key {
            return [key; 2];
        }
        if !at_infinity {
            return [f64::INFINITY; 2];
        }
        // A root of a negative sum is NaN, which exceeds nothing, so the search moves up past it.
        let (mut low, mut high) =
            (ordered(if at_zero { f64::NEG_INFINITY } else { 0.0 }), ordered(f64::INFINITY));
        while high.abs_diff(low) > width {
            let step = (high.abs_diff(low) / (LANES as u64 + 1)).max(1);
            let probes: [i64; LANES] = std::array::from_fn(|lane| {
                low.saturating_add_unsigned(step * (lane as u64 + 1)).min(high - 1)
            });
            let first =
                self.keys(probes.map(value_of)).iter().take_while(|&&each| !exceeds(each, key)).count();
            low = first.checked_sub(1).map_or(low, |last| probes[last]);
            high = probes.get(first).copied().unwrap_or(high);
        }
        [low, high].map(value_of)
    }
}

/// A bound that is NaN exceeds nothing.
fn exceeds(bound: f64, key: f64) -> bool {
    bound > key
}
