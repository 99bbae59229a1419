//! What a family of fields tells the index.

use std::any::Any;
use std::ops::Range;

use crate::{Domain, FieldSum, Point, Points};

/// The fields of a family whose points have several, and what it has learnt of them.
///
/// In such a family NaN marks a field as missing, and a point at an infinite distance is never a result.
/// [`canonicalise`](crate::Separable::canonicalise) must leave no NaN, and should scale the fields as they are
/// expected to count, since the index then takes coordinates as they come.
pub trait Schema: Sync {
    /// The fields, in order. Together they have all the coordinates.
    fn spans(&self) -> &[Span];

    /// Learns from all the points of an index, before it is built or rebuilt.
    fn fit(&mut self, points: Points<'_>);

    /// Takes note of `points` that are being added. Returns false if the index must now be rebuilt, as it must if
    /// the canonical form of its other points would change.
    fn observe(&mut self, points: Points<'_>) -> bool;

    /// What has been learnt, for the index's file.
    fn to_bytes(&self) -> Vec<u8>;

    /// Restores the state that [`to_bytes`](Self::to_bytes) gave. Returns false if it is damaged.
    fn restore(&mut self, bytes: &[u8]) -> bool;

    /// Makes sure that the codes in `points`, which were [coded by](crate::MixedPoints::coded_by) `origin`, mean the same
    /// here. If one cannot, it gives the row, the field and the fault.
    #[doc(hidden)]
    fn adopt(&self, _points: Points<'_>, _origin: &dyn Any) -> Result<(), (usize, String, String)> {
        Ok(())
    }

    /// Like [`to_bytes`](Self::to_bytes), for a file that holds these points. It may leave out what none of them needs.
    fn state_for(&self, _points: Points<'_>) -> Vec<u8> {
        self.to_bytes()
    }

    /// The bytes that a save appends to the file: what [`observe`](Self::observe) may have changed since the last fit,
    /// and what the added points need.
    fn changes(&self, _added: &[Points<'_>]) -> Vec<u8> {
        self.to_bytes()
    }

    /// Applies the bytes that [`changes`](Self::changes) gave. Returns false if they are damaged.
    fn apply(&mut self, changes: &[u8]) -> bool {
        self.restore(changes)
    }

    /// Takes note of all the points that come or go in one update, if its distance depends on statistics of them.
    #[allow(unused_variables)]
    fn recount(&mut self, changes: Changes<'_>) {}

    /// The distance as a sum of fields, if it is one. Without this, every search is exact.
    fn field_sum(&self) -> Option<&FieldSum> {
        None
    }

    /// The sum that `field_sum` gives, for the index to change.
    fn field_sum_mut(&mut self) -> Option<&mut FieldSum> {
        None
    }
}

/// The points or values of an update, as a function that calls its argument on each: with `true` if that one is added,
/// and `false` if it is removed.
pub type Changes<'a> = &'a dyn Fn(&mut dyn FnMut(Point<'_>, bool));

/// One field's place in a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    /// The field's name, as errors give it.
    pub name: String,
    /// Its coordinates, which are weighted as a whole and missing as a whole.
    pub columns: Range<usize>,
    /// The values that its coordinates may take.
    pub domain: Domain,
    /// How much farther two ordinary points are in this field than two equal ones, at weight 1. It steers the
    /// effort of a search, never a bound.
    pub spread: f64,
    /// Whether its values are labels, of which a mean says nothing.
    pub is_category: bool,
}

impl Span {
    /// A field of numbers with a spread of 1.
    pub fn new(name: impl Into<String>, columns: Range<usize>, domain: Domain) -> Self {
        Self { name: name.into(), columns, domain, spread: 1.0, is_category: false }
    }
}

impl dyn Schema + '_ {
    pub(crate) fn dim(&self) -> usize {
        self.spans().last().map_or(0, |span| span.columns.end)
    }
}
