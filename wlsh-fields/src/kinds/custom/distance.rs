//! The trait that a user implements for a custom distance.

use std::fmt::Display;

use wlsh_core::{Fault, Plain};

use crate::Datum;

/// A distance between values of any shape, such as strings, sequences or sets of vectors. [`Field::custom`](crate::Field::custom)
/// makes a field of one.
///
/// A search measures it last, and only for the points that the other fields have not ruled out. The tighter its
/// [least](Self::least) value and its [bound](Self::bound), the fewer those are. If it is NaN, or below one of those,
/// the search fails.
///
/// ```
/// use wlsh_fields::{Distance, Field};
///
/// /// The letters that follow the start which two texts share.
/// struct Path;
///
/// impl Distance for Path {
///     type Value = String;
///     type Summary = ();
///
///     fn name(&self) -> String { "path".into() }
///
///     fn distance(&self, query: &String, value: &String, _cutoff: f64) -> f64 {
///         let shared = query.chars().zip(value.chars()).take_while(|(a, b)| a == b).count();
///         (query.chars().count() + value.chars().count() - 2 * shared) as f64
///     }
/// }
///
/// let shelf = Field::custom("shelf", Path);
/// ```
pub trait Distance: Send + Sync + 'static {
    /// What it compares: `String`, `f64`, a `Vec` of `String`, `f32` or `f64`, a `Vec` of such vectors, any [`Datum`], or a
    /// type of your own. A value that does not convert is refused.
    type Value: TryFrom<Datum, Error: Display> + Send;

    /// A few numbers that the index keeps for each value, for `bound` to use, such as `[u8; 32]`; or `()` for none.
    type Summary: Plain;

    /// What index files call it. Files keep the summaries, so a distance that changes those needs a new name.
    fn name(&self) -> String;

    /// The distance from `query` to a stored `value`. It need not be symmetric, and if it is infinite, the point is no
    /// result. Once it is sure to be above `cutoff`, which may be infinite, any number above that will do.
    fn distance(&self, query: &Self::Value, value: &Self::Value, cutoff: f64) -> f64;

    /// A lower bound on the distance from `query` to any value. It may be negative, or even minus infinity.
    #[allow(unused_variables)]
    fn least(&self, query: &Self::Value) -> f64 {
        0.0
    }

    /// The summary of `value`, which is all that [`bound`](Self::bound) sees of a stored one.
    #[allow(unused_variables)]
    fn summary(&self, value: &Self::Value) -> Self::Summary {
        Plain::zero()
    }

    /// A cheap lower bound on the distance from `query`, which has the summary `ours`, to any value that has `theirs`.
    #[allow(unused_variables)]
    #[inline]
    fn bound(&self, query: &Self::Value, ours: &Self::Summary, theirs: &Self::Summary) -> f64 {
        f64::NEG_INFINITY
    }

    /// Why a `value` or a query must be refused, if it must. The text follows "it" in the error, as in "is empty".
    #[allow(unused_variables)]
    fn objection(&self, value: &Self::Value) -> Option<String> {
        None
    }

    /// The [`distance`](Self::distance) to each of `values`, each under its own entry of `cutoffs`. Override this if a
    /// batch is quicker than its values one by one, or if measuring can fail: the caller then gets the fault in an
    /// [`Error::Distance`](wlsh_core::Error::Distance).
    fn distances(
        &self,
        query: &Self::Value,
        values: Vec<Self::Value>,
        cutoffs: &[f64],
    ) -> Result<Vec<f64>, Fault> {
        Ok(values.iter().zip(cutoffs).map(|(value, &cutoff)| self.distance(query, value, cutoff)).collect())
    }
}
