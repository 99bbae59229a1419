//! Points as a separable family's terms see them.

use std::ops::Range;

use rayon::prelude::*;

use super::Separable;
use crate::Points;
use crate::points::spread;
use crate::simd::sum_pairs;

/// Points in the form that a separable distance's terms are for.
#[derive(Clone, Copy)]
pub(crate) struct Canonical<'a> {
    pub(crate) family: &'a dyn Separable,
    pub(crate) points: Points<'a>,
}

impl Canonical<'_> {
    /// Some of its `rows`.
    pub(crate) fn part(self, rows: Range<usize>) -> Self {
        Self { points: self.points.coordinates_of(rows), ..self }
    }

    /// Up to `count` rows, or fewer if they are very long.
    pub(crate) fn sample(&self, count: usize) -> Vec<f64> {
        self.widen(spread(self.points.len(), sample_len(self.points.dim(), count)))
    }

    /// The Euclidean length of each point.
    pub(crate) fn lengths(&self) -> Vec<f64> {
        let length = |row: usize| {
            let point = self.widen([row].into_iter());
            sum_pairs(&point, &point, |a, b| a * b).sqrt()
        };
        (0..self.points.len()).into_par_iter().map(length).collect()
    }

    pub(crate) fn widen(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let mut values = self.points.widen(rows);
        values.chunks_exact_mut(self.points.dim()).for_each(|point| self.family.canonicalise(point));
        values
    }
}

/// The mean of each of the `dim` columns of `rows`.
pub(crate) fn column_means(rows: &[f64], dim: usize) -> Vec<f64> {
    let mut sums = vec![0.0; dim];
    for row in rows.chunks_exact(dim) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
    }
    sums.iter().map(|sum| sum / (rows.len() / dim).max(1) as f64).collect()
}

/// The points in a sample of `count`: fewer if they are very long.
pub(crate) fn sample_len(dim: usize, count: usize) -> usize {
    ((1 << 24) / dim).clamp(64, count)
}
