//! One less the cosine, as half the squared chord between unit vectors: one sum, where the angle needs three.
//!
//! That is exact under equal weights. Other weights stretch each vector by a factor of its own, but near vectors
//! by about the same, so the chord still serves to find them.

use std::ops::Range;

use wlsh_core::{Lanes, Separable, Sums};

use crate::normalise;
use crate::terms::{LEAST_SQUARE, SLACK, squared_gap};

pub(crate) struct Chord;

impl Separable for Chord {
    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        Box::new(ChordSums::new(weights, query))
    }
}

pub(crate) struct ChordSums<'a> {
    weights: &'a [f64],
    query: Vec<f64>,
    columns: Range<usize>,
    /// One over twice the weighted query's squared length.
    scale: f64,
}

impl<'a> ChordSums<'a> {
    pub(crate) fn new(weights: &'a [f64], query: &[f64]) -> Self {
        let mut query = query.to_vec();
        normalise(&mut query);
        let square =
            crate::squared_length(&weights.iter().zip(&query).map(|(w, q)| w * q).collect::<Vec<_>>());
        let scale = if square > LEAST_SQUARE { (0.5 - 100.0 * SLACK) / square } else { 0.0 };
        Self { weights, columns: 0..query.len(), query, scale }
    }
}

impl Sums for ChordSums<'_> {
    fn query(&self) -> &[f64] {
        &self.query
    }

    fn count(&self) -> usize {
        1
    }

    fn columns(&self, _sum: usize) -> &[Range<usize>] {
        std::slice::from_ref(&self.columns)
    }

    #[inline(always)]
    fn terms(&self, _sum: usize, column: usize, low: &Lanes, high: &Lanes) -> Lanes {
        let (weight, query, mut terms) = (self.weights[column], self.query[column], Lanes::default());
        for (lane, term) in terms.iter_mut().enumerate() {
            *term = self.scale * squared_gap(weight, query, low[lane], high[lane]);
        }
        terms
    }

    /// Scaling a point to length 1 rounds it, so a chord of about 1e-11 may be all error.
    #[inline(always)]
    fn combine(&self, sums: &[Lanes]) -> Lanes {
        sums[0].map(|sum| sum - 1e-22)
    }
}
