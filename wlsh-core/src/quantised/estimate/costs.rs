//! Counted work. Choices rest on it and never on a clock, so that the same input gives the same index and
//! the same answers.
//!
//! The unit is about the time to sweep one byte of codes. The factors below describe processors, not data, and
//! need only be right to within a factor of two: they trade speed between the parts of a search, while its
//! recall is measured.

use super::Mix;
use super::climb::leaders;
use crate::quantised::Quantised;
use crate::quantised::codes::Quantiser;
use crate::{Points, Separable};

/// Waiting for memory that lies anywhere, with a few such waits in flight.
const MISS: f64 = 256.0;

/// A byte of codes that is in the cache, and one that is not.
const CACHED_BYTE: f64 = 0.5;
const FETCHED_BYTE: f64 = 1.5;

/// The 16 terms of one coordinate, computed and rounded into score tables.
const TABULATED_COORDINATE: f64 = 200.0;

/// One coordinate of a true distance, in `f64`.
const MEASURED_COORDINATE: f64 = 3.0;

/// Keeping one score, and picking the best from many.
const SCORE: f64 = 4.0;

#[derive(Clone, Copy)]
pub(crate) struct Costs {
    /// One point, in a sweep.
    pub(crate) swept: f64,
    /// One point, reached by a link.
    pub(crate) gathered: f64,
    /// Reading the links of one point.
    pub(crate) followed: f64,
    pub(crate) verified: f64,
    /// Making one set of score tables.
    pub(crate) tables: f64,
    /// Sweeping the lower bounds of all points.
    pub(crate) exact: f64,
}

impl Costs {
    /// See [`Quantised::rival_terms`].
    pub(crate) fn rival_terms(dim: usize, len: usize, can_estimate: bool) -> f64 {
        /// One term in `f64`, beside a byte of codes.
        const TERM: f64 = 8.0;
        /// An estimate sweeps about this many times √n points, which is a few dozen cells.
        const SWEPT: f64 = 16.0;
        /// How many times longer than an estimate an exact answer may take.
        const PREMIUM: f64 = 8.0;
        let (dim, len) = (dim as f64, len as f64);
        let estimate =
            2.0 * TABULATED_COORDINATE * dim + 128.0 * MISS + SWEPT * len.sqrt() * (dim / 2.0 + SCORE);
        let exact = estimate + len * dim / 2.0;
        (if can_estimate { exact.min(PREMIUM * estimate) } else { exact }) / TERM
    }

    /// The work of an exact search for `k` neighbours, which also verifies some points for each.
    pub(crate) fn budget(&self, k: usize) -> f64 {
        self.exact + self.verified * 16.0 * leaders(k) as f64
    }

    pub(crate) fn new(index: &Quantised, mix: Mix, family: &dyn Separable, points: Points<'_>) -> Self {
        let sums = mix.proxy(family).unwrap_or(family).sums() as f64;
        let dim = points.dim() as f64;
        let bytes = index.codes_for(mix).codes.bytes_per_slot() as f64;
        Self {
            swept: sums * sweeping(index.codes_for(mix)) + SCORE,
            gathered: sums * bytes + MISS,
            followed: 2.0 * MISS,
            verified: points.row_size as f64 + MEASURED_COORDINATE * dim + 3.0 * MISS,
            tables: sums * TABULATED_COORDINATE * dim,
            exact: family.sums() as f64 * sweeping(&index.fine) * index.fine.codes.len() as f64,
        }
    }
}

/// Sweeping the codes of one point.
fn sweeping(Quantiser { codes, .. }: &Quantiser) -> f64 {
    let cached = codes.view().cached_share();
    codes.bytes_per_slot() as f64 * (cached * CACHED_BYTE + (1.0 - cached) * FETCHED_BYTE)
}
