//! The traits, planner, tables and search behind wlsh. It names no metric: most users want the `wlsh` crate,
//! which adds l_p, Hamming and angular. A distance of your own implements [`WeightedFamily`] and
//! [`DerivedBounds`], and [`Separable`] if it can.
//!
//! ```
//! use wlsh_core::{DerivedBounds, Index, Points, Search, WeightedFamily, Weights};
//!
//! /// The largest weighted gap. It is no sum and has no hash, so it is searched by scan.
//! struct Chebyshev;
//!
//! impl WeightedFamily for Chebyshev {
//!     fn name(&self) -> String { "chebyshev".into() }
//!     fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
//!         (0..a.len()).map(|i| weights[i] * (a[i] - b[i]).abs()).fold(0.0, f64::max)
//!     }
//! }
//!
//! impl DerivedBounds for Chebyshev {}
//!
//! let index = Index::builder(Chebyshev).build(Points::new(&[1u8, 9, 9, 1], 2)?)?;
//! let answer = index.search(&[0u8, 0], &Weights::new([1, 5])?, &Search::nearest(1))?;
//! assert_eq!((answer.neighbours[0].id, answer.neighbours[0].distance), (1, 9.0));
//! # Ok::<(), wlsh_core::Error>(())
//! ```

#[cfg(feature = "ndarray")]
mod arrays;
mod bitset;
mod boxes;
mod budget;
#[cfg(feature = "conformance")]
pub mod conformance;
mod costs;
mod distortion;
mod error;
mod family;
mod fields;
mod index;
mod layout;
mod limits;
mod lsh;
mod matrix;
mod order;
mod points;
mod progress;
mod quantised;
mod random;
mod search;
mod simd;
mod sources;
mod store;
mod sweep;
mod weights;
mod widen;

pub use budget::{Budget, available_memory, require_peak};
pub use distortion::Distortion;
pub use error::{Error, Result};
pub use family::{
    Bucketed, CellRanking, Changes, DerivedBounds, Domain, Form, Hashing, Lanes, Ruler, Schema, Separable,
    Span, Sums, WeightedFamily,
};
pub use fields::{
    Fault, FieldColumn, FieldFit, FieldQuery, FieldSum, Gap, Measure, Missing, Rising, Scorer, Summand,
    attempt, catching,
};
/// The half-precision number of the `half` crate. It is part of the API, and stays at version 2.
pub use half::f16;
pub use index::{
    Advice, Batches, Builder, Index, Info, Recovery, ScanReason, SharedIndex, Stamp, Turn, family_of, scan,
};
pub(crate) use layout::Layout;
pub use layout::MixedPoints;
pub use limits::{MAX_DIM, MAX_POINTS};
pub use lsh::{Group, Plan, Planner};
pub use points::{Element, Point, Points, Scalar};
pub use progress::Progress;
/// The version of `rand` that [`WeightedFamily::draw`] uses. It is part of the API, and stays at 0.10.
pub use rand;
pub use search::{Answer, Condition, Neighbour, Route, Search, Stats};
pub use simd::{simd_levels, vectorised};
pub use store::{Derived, Plain};
pub use weights::Weights;
#[doc(hidden)]
pub use widen::widen_eight;
