//! What a distance measure must provide.

pub(crate) mod audit;
mod canonical;
mod form;
mod loops;
mod pointers;
mod ruler;
mod schema;
mod separable;
mod sums;

use rand::Rng;

pub(crate) use canonical::{Canonical, column_means, sample_len};
pub use form::Form;
pub(crate) use loops::{Terms, Tile, Values};
pub(crate) use pointers::require_own_schema;
pub use ruler::Ruler;
pub use schema::{Changes, Schema, Span};
pub use separable::{CellRanking, Separable};
pub(crate) use sums::{LANES, Lead, MAX_SUMS};
pub use sums::{Lanes, Sums};

use crate::Distortion;

/// A weighted distance.
///
/// Only [`name`](Self::name) and [`distance`](Self::distance) are needed, and with those alone every search
/// is a scan. Sums over coordinates ([`separable`](Self::separable)) and a locality-sensitive hash
/// ([`hashing`](Self::hashing)) each make searches faster.
///
/// Weights multiply coordinates. They are finite, not negative, and not all zero; a *centre* is the
/// weight vector that a group of tables is hashed under, and has no zeros. Scaling all weights by one
/// factor must keep the order of distances. All slices have the index's dimension.
///
/// A `Box`, an `Arc` or a reference to a family is a family, so `Box<dyn DerivedBounds>` chooses one at run time. An
/// index changes a [`Schema`], and so refuses a family that has one behind an `Arc` or a reference.
pub trait WeightedFamily: Send + Sync {
    /// The name stored in index files. Families that differ in any parameter need different names.
    fn name(&self) -> String;

    /// The distance from the query `a` to the stored point `b` under `weights`: never NaN. It may be negative
    /// or infinite, and need not be symmetric.
    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64;

    /// A value that no distance is below: 0, for a metric. A smaller radius is refused, and a search that
    /// has found its neighbours at this distance stops.
    fn least_distance(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// How a drawn hash is applied to a point. Unless there is one, [`draw`](Self::draw),
    /// [`collision_probability`](Self::collision_probability) and the [`DerivedBounds`] are never called.
    fn hashing(&self) -> Hashing {
        Hashing::None
    }

    /// Changes a point or a query before each hash is applied to it, and for nothing else. Hellinger's distance takes
    /// the root of each coordinate here, and is then hashed as l2 is. The result must be finite.
    #[allow(unused_variables)]
    fn before_hashing(&self, point: &mut [f64]) {}

    /// Draws the parameters of one hash under `centre`: equally many on every call.
    #[allow(unused_variables)]
    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        Vec::new()
    }

    /// The chance that a hash drawn under `centre` collides on two points that are `distance` apart
    /// under it (the paper's P). It must not rise with distance. Understating it costs time;
    /// overstating it breaks the guarantee.
    #[allow(unused_variables)]
    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        0.0
    }

    /// The coordinates that the distance is defined for. Others are refused.
    fn domain(&self) -> Domain {
        Domain::Real
    }

    /// Why a `point` or query must be refused although its coordinates are in the [`domain`](Self::domain), if it must.
    /// The text follows "the point" in the error, as in "has 3 values, but needs 2".
    #[allow(unused_variables)]
    fn objection(&self, point: &[f64]) -> Option<String> {
        None
    }

    /// Prepares to measure many points from one query. Override this to go faster than
    /// [`distance`](Self::distance) on rows converted to `f64`.
    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(ruler::Plain::new(self, weights, query))
    }

    /// The distance as sums over coordinates, if it is one: usually `Some(self)`. Without this, only
    /// planned tables serve the family.
    ///
    /// In a library, mark it `#[inline(never)]`. Each crate that it is inlined into compiles the loops over its terms again.
    fn separable(&self) -> Option<&dyn Separable> {
        None
    }

    /// The form of a [`separable`](Self::separable) distance, if it has one of those that make searches quicker.
    fn form(&self) -> Option<Form> {
        None
    }

    /// `Some(self)`, if the family implements [`Bucketed`].
    fn bucketed(&self) -> Option<&dyn Bucketed> {
        None
    }

    /// `Some(self)`, if the family implements [`Schema`].
    fn schema(&self) -> Option<&dyn Schema> {
        None
    }

    /// `Some(self)`, if the family has a schema for the index to change. Behind an `Arc` or a reference, it gives a
    /// schema of no fields that panics if it is used.
    fn schema_mut(&mut self) -> Option<&mut dyn Schema> {
        None
    }
}

/// How far a distance can move when the weights change.
///
/// These bounds let tables hashed under one centre serve other weights. The defaults claim nothing, so a
/// family with no hash needs only `impl DerivedBounds for Family {}`.
pub trait DerivedBounds: WeightedFamily {
    /// The most that two points can be apart under the centre, if they are at most `distance` apart
    /// under the query's weights (the paper's R↑). The guarantee rests on this.
    #[allow(unused_variables)]
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        f64::INFINITY
    }

    /// The least that two points can be apart under the centre, if they are at least `distance` apart
    /// under the query's weights (the paper's (cR)↓). This only sizes plans.
    #[allow(unused_variables)]
    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        0.0
    }
}

/// A family of [projections](Hashing::Projection) that the WLSH paper's own method can run on. Its distance
/// must scale with the weights, as l_p does.
pub trait Bucketed: DerivedBounds {
    /// The chance that two points at `distance` share a bucket, when a projection is cut into buckets of
    /// width 1 at a random offset.
    fn bucket_probability(&self, distance: f64) -> f64;

    /// The most tables in a group, unless the planner is told otherwise (the paper's τ).
    fn max_tables(&self) -> usize;
}

/// How the parameters from [`WeightedFamily::draw`] turn a point into a hash value. The point is as
/// [`WeightedFamily::before_hashing`] left it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Hashing {
    /// The dot product with the point. Two points collide if their values differ by at most 1.
    /// The distance must scale with such points, so that a search can widen that window at will.
    Projection,
    /// Whether the dot product with the point is positive. Equal bits collide.
    Sign,
    /// Any function from the parameters and the point to a bit. Equal bits collide.
    Bit(fn(hash: &[f64], point: &[f64]) -> bool),
    /// There is no usable hash. Plans are empty, and searches that ask for a guarantee are exact.
    None,
}

/// The values that a coordinate may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Any number.
    Real,
    /// Zero or more.
    NonNegative,
    /// Zero or one. Points are stored eight coordinates to a byte.
    Bits,
}
