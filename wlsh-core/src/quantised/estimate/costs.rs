//! The [work](crate::costs) of each part of an estimated search.

use super::climb::leaders;
use crate::costs::{self, MISS, MULTIPLIED_BYTE, SCORE, TABULATED_COORDINATE, TERM};
use crate::quantised::Quantised;
use crate::quantised::codes::Quantiser;
use crate::quantised::mix::{Coding, Mix};
use crate::sweep::BLOCK;
use crate::{Points, Separable};

#[derive(Clone, Copy)]
pub(crate) struct Costs {
    /// Scoring one point in a sweep.
    pub(crate) swept: f64,
    /// Scoring one point that is fetched from anywhere in memory.
    pub(crate) gathered: f64,
    /// Reading the links of one point.
    pub(crate) followed: f64,
    pub(crate) verified: f64,
    /// Making one set of score tables, or projecting the query.
    pub(crate) tables: f64,
    /// Scoring one centroid as a point.
    pub(crate) ranked: f64,
    /// Sweeping the lower bounds of all points.
    pub(crate) exact: f64,
    /// The share of the points whose codes the cache holds.
    pub(crate) cached: f64,
}

impl Costs {
    /// About what an estimated search takes, on any data.
    pub(crate) fn of_estimate(dim: usize, len: usize) -> f64 {
        /// An estimate sweeps about this many times √n points, which is a few dozen cells.
        const SWEPT: f64 = 16.0;
        let (dim, len) = (dim as f64, len as f64);
        2.0 * TABULATED_COORDINATE * dim + 128.0 * MISS + SWEPT * len.sqrt() * (dim / 2.0 + SCORE)
    }

    /// See [`Quantised::rival_terms`].
    pub(crate) fn rival_terms(dim: usize, len: usize, can_estimate: bool) -> f64 {
        /// How many times longer than an estimate an exact answer may take.
        const PREMIUM: f64 = 8.0;
        let estimate = Self::of_estimate(dim, len);
        let exact = estimate + len as f64 * dim as f64 / 2.0;
        (if can_estimate { exact.min(PREMIUM * estimate) } else { exact }) / TERM
    }

    /// The work of an exact search for `k` neighbours, which also verifies some points for each.
    pub(crate) fn budget(&self, k: usize) -> f64 {
        self.exact + self.verified * 16.0 * leaders(k) as f64
    }

    pub(in crate::quantised) fn new(
        index: &Quantised,
        mix: Mix,
        family: &dyn Separable,
        points: Points<'_>,
    ) -> Self {
        let (sums, codes) = (mix.proxy(family).unwrap_or(family).sums() as f64, index.codes_for(mix.coding));
        let costs = Self {
            ranked: codes.codes.bytes_per_slot() as f64,
            swept: sums * sweeping(codes) + SCORE,
            gathered: sums * codes.codes.bytes_per_slot() as f64 + MISS,
            followed: 2.0 * MISS,
            verified: costs::verifying(points),
            tables: sums * TABULATED_COORDINATE * points.dim() as f64,
            exact: family.sums() as f64 * sweeping(&index.fine) * index.fine.codes.len() as f64,
            cached: costs::cached_share(codes.codes.bytes_per_slot() * points.len()),
        };
        let Some(projection) = index.projection.as_ref().filter(|_| mix.coding == Coding::Projected) else {
            return costs;
        };
        let bytes = projection.row_bytes() as f64;
        Self {
            swept: bytes * costs::sweeping(projection.row_bytes() * points.len()).min(1.0) + SCORE,
            gathered: MULTIPLIED_BYTE * bytes + MISS,
            tables: MULTIPLIED_BYTE * projection.matrix_bytes() as f64,
            ranked: MULTIPLIED_BYTE * bytes + SCORE,
            cached: costs::cached_share(projection.row_bytes() * points.len()),
            ..costs
        }
    }
}

/// Sweeping the codes of one point.
fn sweeping(Quantiser { codes, .. }: &Quantiser) -> f64 {
    codes.bytes_per_slot() as f64
        * costs::sweeping(codes.bytes_per_slot() * codes.len().next_multiple_of(BLOCK))
}
