//! Nearest-neighbour search in which each query brings its own weights.
//!
//! ```
//! use wlsh::{Index, Metric, Points, Search, Weights};
//!
//! // Three products, by price and by weight.
//! let points = Points::new(&[1.0f32, 9.0, 9.0, 1.0, 6.0, 6.0], 2)?;
//! let index = Index::builder(Metric::l2()).build(points)?;
//!
//! let (thrifty, travelling) = (Weights::new([5, 1])?, Weights::new([1, 5])?);
//! assert_eq!(index.search(&[0.0, 0.0], &thrifty, &Search::nearest(1))?.neighbours[0].id, 0);
//! assert_eq!(index.search(&[0.0, 0.0], &travelling, &Search::nearest(1))?.neighbours[0].id, 1);
//! # Ok::<(), wlsh::Error>(())
//! ```
//!
//! That is an [`Index`], which is for arrays. A [`Collection`] is for records: it keeps them as they came, ranks them by some of
//! their keys, and lets processes share them.
//!
//! [`Search`] sets the accuracy: an estimated recall, exact, or a guaranteed ratio. None of them needs a
//! plan, but a [`Planner`] can add hash tables for weights that are known in advance.
//! [`Index`](wlsh_core::Index) has the methods to update, save and open an index. [`Fields`] joins embeddings,
//! numbers and categories into one distance, which is weighted by name. [`Spreads`] turns shares into weights, and a
//! [`Fitter`] learns weights from examples.
//!
//! | Your data | Goes in by |
//! |---|---|
//! | A flat slice | [`Points::new`] |
//! | Rows, such as a `Vec<Vec<f32>>` | [`MixedPoints::from_rows`] |
//! | A matrix of ndarray 0.17, with the feature `ndarray` | `matrix.view().try_into()`: to [`Points`], or for any strides to [`MixedPoints`] |
//! | Weights, owned or borrowed | [`Weights::new`] |
//! | A field's strings, integers, floats or `Option`s | [`Column`] |
//!
//! With the feature `serde`, [`Answer`], [`Weights`] and [`Metric`] are `Serialize` and `Deserialize`. JSON has no
//! infinity, so it cannot bring back an answer with such a distance.

mod collection;
#[cfg(feature = "conformance")]
pub mod conformance;
mod explain;
mod fit;
mod metric;
mod sample;
mod spreads;

pub use collection::{
    Collection, CollectionError, Filter, Hit, Hits, Id, Matches, Record, Request, Select, Snapshot,
    Transaction, Warning,
};
pub use fit::{Fit, FitError, Fitter};
pub use metric::{Metric, UnknownMetric};
pub use spreads::Spreads;
pub use wlsh_angular::{Angular, Cosine};
#[doc(hidden)]
pub use wlsh_core::available_memory;
pub use wlsh_core::{
    Advice, Answer, Batches, Bucketed, Budget, Builder, CellRanking, Condition, DerivedBounds, Distortion,
    Domain, Element, Error, Fault, FieldQuery, Form, Group, Hashing, Info, Lanes, MAX_DIM, MAX_POINTS,
    Missing, MixedPoints, Neighbour, Plan, Planner, Point, Points, Progress, Recovery, Result, Route, Ruler,
    Scalar, ScanReason, Schema, Search, Separable, Span, Stats, Sums, WeightedFamily, Weights, f16, rand,
    scan,
};
pub use wlsh_dot::Dot;
pub use wlsh_fields::{Column, Datum, Distance, Dtype, Field, FieldError, Fields, Haversine, Takes};
pub use wlsh_hamming::Hamming;
pub use wlsh_lp::{InvalidExponent, Lp};
/// What it takes to write a kind of field that has postings or statistics of its own. Start from [`Kind`](kinds::Kind). For
/// most, a [`Distance`] is enough.
pub mod kinds {
    pub use wlsh_core::{
        Changes, Derived, FieldColumn, Gap, Measure, Plain, Rising, Scorer, attempt, require_peak, vectorised,
    };
    pub use wlsh_fields::{Encoded, Input, Items, Kind, Label, Labels, Lists, Numbers, Origin, Statistics};
}
/// What the command and the Python package share with the library. Like all that these docs hide, it is no part of the API.
#[doc(hidden)]
pub mod internal {
    pub use wlsh_fields::Setting;

    pub use crate::collection::{Document, Ids, Naming, Operator};
    pub use crate::fit::Corpus;
}
/// Weighted set cover, for choosing or writing a [`Planner`]'s solver.
pub use wlsh_setcover as setcover;

/// An index for a [`Metric`] chosen at run time, or for any other family `F`.
pub type Index<F = Metric> = wlsh_core::Index<F>;

/// A handle on an [`Index`] that threads search and change at once.
pub type SharedIndex<F = Metric> = wlsh_core::SharedIndex<F>;
