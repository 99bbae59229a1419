//! What a search asks for, what it returns, and the verifier that every kind of search feeds.

mod admission;
mod answer;
mod options;
mod verifier;

pub(crate) use admission::Admission;
pub use answer::{Answer, Neighbour, Route, Stats};
pub use options::Search;
pub(crate) use options::{Accuracy, DEFAULT_RECALL, Target};
pub(crate) use verifier::Verifier;

use crate::family::audit;
use crate::{Point, Separable, Sums, WeightedFamily, Weights};

/// A query that has been checked against the index.
pub(crate) struct Query<'a> {
    pub(crate) point: &'a [f64],
    pub(crate) weights: &'a Weights,
    /// The largest magnitude of any coordinate in the index.
    pub(crate) stored_magnitude: f64,
    sums: Option<Box<dyn Sums + 'a>>,
}

impl<'a> Query<'a> {
    pub(crate) fn new(family: &'a dyn WeightedFamily, point: &'a [f64], weights: &'a Weights) -> Self {
        let sums = family.separable().map(|terms| terms.for_query(weights, point));
        Self { point, weights, stored_magnitude: 0.0, sums }
    }

    /// The largest coordinate of the query plus that of the points, which bounds rounding errors.
    pub(crate) fn magnitude(&self) -> f64 {
        self.stored_magnitude + self.point.iter().fold(0.0, |most, x| x.abs().max(most))
    }

    pub(crate) fn sums(&self) -> &dyn Sums {
        self.sums.as_deref().expect("only a separable family has codes or boxes")
    }

    /// Whether `family`'s terms allow `key`, the true one of `point`, as its contract says that they must.
    pub(crate) fn is_bounded(&self, family: &dyn Separable, point: Point<'_>, key: f64) -> bool {
        let point = audit::canonical(family, point);
        audit::allows(self.sums(), &point, &point, key)
    }
}

/// The part of [`Stats`] that the verifier cannot know.
pub(crate) struct Served {
    pub(crate) route: Route,
    pub(crate) relaxed: bool,
    pub(crate) pages: Option<usize>,
}

impl Served {
    pub(crate) fn by(route: Route) -> Self {
        Self { route, relaxed: false, pages: None }
    }
}
