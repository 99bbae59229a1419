//! The points of an index, as the codes, cells and links see them.

use crate::family::Canonical;
use crate::search::{Admission, Query, Verifier};
use crate::store::Ids;
use crate::{Points, Search, Separable, WeightedFamily};

/// All that it takes to run searches, as an index does to measure itself.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub(crate) family: &'a dyn WeightedFamily,
    pub(crate) terms: &'a dyn Separable,
    pub(crate) points: Points<'a>,
    pub(crate) ids: &'a Ids,
}

impl<'a> Data<'a> {
    /// None unless `family` is separable.
    pub(crate) fn new(family: &'a dyn WeightedFamily, points: Points<'a>, ids: &'a Ids) -> Option<Self> {
        Some(Self { family, terms: family.separable()?, points, ids })
    }

    pub(crate) fn canonical(&self) -> Canonical<'a> {
        Canonical { family: self.terms, points: self.points }
    }

    pub(crate) fn verifier(&self, query: &'a Query<'_>, search: &'a Search<'_>) -> Verifier<'a> {
        Verifier::new(query, self.points, Admission::new(self.ids, search, None), search)
    }
}

/// What cells are formed and links are drawn by, whatever the family. Means are its centroids, and it orders
/// them better than l1 or l0.5 do even for their own neighbours. Its weights multiply squared gaps.
pub(super) struct Euclidean;

impl Separable for Euclidean {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, centre: f64, _high: f64) -> f64 {
        weight * (centre - query) * (centre - query)
    }
}
