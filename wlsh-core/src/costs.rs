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

/// A byte of codes that is in the cache, and one that is not.
pub(crate) const CACHED_BYTE: f64 = 0.5;
pub(crate) const FETCHED_BYTE: f64 = 1.5;

/// The 16 terms of one coordinate, computed and rounded into score tables.
pub(crate) const TABULATED_COORDINATE: f64 = 200.0;

/// One term of a bound, in `f64`.
pub(crate) const TERM: f64 = 8.0;

/// Keeping one score, and picking the best from many.
pub(crate) const SCORE: f64 = 4.0;

/// Measuring the true distance to one of `points`.
pub(crate) fn verifying(points: Points<'_>) -> f64 {
    const COORDINATE: f64 = 3.0;
    points.row_size as f64 + COORDINATE * points.dim() as f64 + 3.0 * MISS
}
