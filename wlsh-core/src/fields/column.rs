//! One field of the points of one segment, as its measure sees them.

use std::any::Any;

use super::measured::{Least, Measured};
use super::{FieldSum, Scorer, Summand};
use crate::store::{Column, Columns};
use crate::{Point, Points};

/// The values of one field in some points, which never change. A point's position among them is its *slot*.
#[derive(Clone, Copy)]
pub struct FieldColumn<'a> {
    points: Points<'a>,
    columns: &'a Columns,
    pub(crate) summand: &'a Summand,
    /// Whether the family's terms passed their spot checks.
    pub(super) terms_are_bounds: bool,
}

impl FieldSum {
    pub(crate) fn column<'a>(
        &'a self,
        field: usize,
        (points, columns): (Points<'a>, &'a Columns),
        terms_are_bounds: bool,
    ) -> FieldColumn<'a> {
        FieldColumn { points, columns, summand: &self.summands[field], terms_are_bounds }
    }
}

impl<'a> FieldColumn<'a> {
    /// The field's coordinate `at` this place in every slot, or NaN for a gap. That of a list counts its items.
    pub fn coordinates(&self, at: usize) -> &'a [f64] {
        self.sorted(at).values()
    }

    /// The list of each slot, which is empty for a gap.
    pub fn lists(&self) -> impl ExactSizeIterator<Item = Point<'a>> + use<'a> {
        let (points, column) = (self.points, self.summand.columns.start);
        (0..points.len()).map(move |slot| points.row(slot).list(column).unwrap_or(Point::F64(&[])))
    }

    /// The slots that lack the field. In a damaged file, some may be out of range.
    pub fn gaps(&self) -> &'a [u32] {
        self.sorted(0).gaps()
    }

    /// What `make` builds from the values, which it may do on rayon. It is kept as long as they are.
    ///
    /// # Panics
    /// If something of another type has been made of this field.
    pub fn derived<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T + Send) -> &'a T {
        self.columns.derived(self.points, self.summand.columns.start, make)
    }

    pub(crate) fn sorted(&self, at: usize) -> &'a Column {
        self.columns.get(self.points, self.summand.columns.start + at)
    }

    pub(super) fn plain_scorer(self, query: &'a [f64]) -> Box<dyn Scorer + 'a> {
        if self.summand.is_list() { Box::new(Least(self)) } else { Box::new(Measured::new(self, query)) }
    }
}
