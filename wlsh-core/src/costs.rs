//! Counted work. Choices rest on it and never on a clock, so that the same input gives the same index and
//! the same answers.
//!
//! The unit is about the time to sweep one byte of codes. The factors here describe processors, not data, and
//! need only be right to within a factor of two: they trade speed between the parts of a search, while its
//! recall is measured.

use crate::Points;

/// Waiting for memory that lies anywhere, with a few such waits in flight.
pub(crate) const MISS: f64 = 256.0;

/// Reading one value of a column, which the cache mostly holds.
pub(crate) const LOOK_UP: f64 = 48.0;

/// A byte of a projected row or of its matrix, once that has been fetched.
pub(crate) const MULTIPLIED_BYTE: f64 = 0.25;

/// The 16 terms of one coordinate, computed and rounded into score tables.
pub(crate) const TABULATED_COORDINATE: f64 = 200.0;

/// One term of a bound, in `f64`.
pub(crate) const TERM: f64 = 8.0;

/// Keeping one score, and picking the best from many.
pub(crate) const SCORE: f64 = 4.0;

/// The part of so many `bytes` that one core can count on finding in the last-level cache, which it shares.
pub(crate) fn cached_share(bytes: usize) -> f64 {
    (f64::from(8 << 20) / bytes as f64).min(1.0)
}

/// Sweeping one of so many `bytes`.
pub(crate) fn sweeping(bytes: usize) -> f64 {
    const CACHED: f64 = 0.5;
    const FETCHED: f64 = 1.5;
    cached_share(bytes) * CACHED + (1.0 - cached_share(bytes)) * FETCHED
}

/// Measuring the true distance to one of `points`.
pub(crate) fn verifying(points: Points<'_>) -> f64 {
    verifying_row(points.row_size, points.dim())
}

/// Measuring the true distance to a row of so many `bytes`, with `dim` coordinates.
pub(crate) fn verifying_row(bytes: usize, dim: usize) -> f64 {
    const COORDINATE: f64 = 3.0;
    bytes as f64 + COORDINATE * dim as f64 + 3.0 * MISS
}
