//! The points of an index, as the codes, cells and links see them.

use super::Quantised;
use crate::bitset::BitSet;
use crate::family::Canonical;
use crate::search::{Admission, Query, Verifier};
use crate::store::{Ids, Stored};
use crate::{FieldSum, Points, Search, Separable, WeightedFamily};

/// All that it takes to run searches, as an index does to measure itself.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    /// The distance that the codes are for: of declared fields, only its long part.
    pub(crate) family: &'a dyn WeightedFamily,
    pub(crate) terms: &'a dyn Separable,
    pub(crate) weighing: Weighing<'a>,
    pub(crate) points: Points<'a>,
    pub(crate) ids: &'a Ids,
    stored: &'a Stored,
}

/// What a query gives weights to.
#[derive(Clone, Copy)]
pub(crate) enum Weighing<'a> {
    Coordinates,
    /// Declared fields, of which some are long.
    Fields(&'a FieldSum),
    /// The columns of a table, or fields that the index cannot take apart. They differ too much in kind for any
    /// trials to stand for a query, so every search is exact.
    Columns,
}

impl<'a> Data<'a> {
    /// None unless `family` is separable.
    pub(crate) fn new(family: &'a dyn WeightedFamily, stored: &'a Stored) -> Option<Self> {
        family.separable()?;
        let (family, weighing) = match (FieldSum::with_long_part(family), family.schema()) {
            (Some(sum), _) => (sum.long_part(), Weighing::Fields(sum)),
            (None, Some(_)) => (family, Weighing::Columns),
            (None, None) => (family, Weighing::Coordinates),
        };
        Some(Self {
            family,
            terms: family.separable()?,
            weighing,
            points: stored.points(),
            ids: &stored.ids,
            stored,
        })
    }

    /// About the memory that the points and their codes take.
    pub(super) fn held_bytes(&self) -> u64 {
        self.stored.rows.held_bytes()
            + Quantised::bytes(self.points.element, self.points.dim(), self.points.len())
    }

    pub(crate) fn can_estimate(&self) -> bool {
        !matches!(self.weighing, Weighing::Columns)
    }

    pub(crate) fn has_declared_fields(&self) -> bool {
        matches!(self.weighing, Weighing::Fields(_))
    }

    pub(crate) fn canonical(&self) -> Canonical<'a> {
        Canonical { family: self.terms, points: self.points }
    }

    /// The [tests](Admission::gaps) that leave out the points which lack a long field of `query`, as the first group of
    /// a search does. Their stand-ins are all alike, and would tie.
    pub(crate) fn having_fields_of(&self, query: &Query<'_>) -> Vec<(&'a BitSet, bool)> {
        let Weighing::Fields(sum) = self.weighing else { return Vec::new() };
        let gaps = self.stored.gaps(|| sum.gappy());
        let counts = |&column: &usize| query.weights[column] > 0.0 && !query.point[column].is_nan();
        let counting = sum.long_fields().map(|long| long.columns.start).filter(counts);
        counting.filter_map(|column| Some((gaps.lacking(column)?, false))).collect()
    }

    /// The slots that lack every long field. No search looks for them by their codes.
    pub(crate) fn blank(&self) -> BitSet {
        let mut blank = BitSet::default();
        if let Weighing::Fields(sum) = self.weighing {
            let (gaps, long) = (self.stored.gaps(|| sum.gappy()), sum.long_fields().count());
            let slots = gaps.groups().filter(|(lacks, _)| lacks.len() == long).flat_map(|(_, slots)| slots);
            slots.for_each(|&slot| _ = blank.insert(slot as usize));
        }
        blank
    }

    pub(crate) fn verifier(
        &self,
        query: &'a Query<'_>,
        search: &'a Search<'_>,
        gaps: &'a [(&'a BitSet, bool)],
    ) -> Verifier<'a> {
        let mut admission = Admission::new(self.ids, search, None);
        admission.gaps = gaps;
        Verifier::new(query, self.points, admission, search)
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
