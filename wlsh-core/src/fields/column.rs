//! One field of the points of one segment, as its measure sees them.

use super::measured::{Least, Measured};
use super::{FieldSum, Scorer, Summand};
use crate::store::{Column, Columns, Derived, Patches, Writer};
use crate::{Point, Points, Separable};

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
    /// Calls `inspect` with the column of `field` in `points`, as a search would see it.
    pub fn with_column<T>(
        &self,
        field: usize,
        points: Points<'_>,
        inspect: impl FnOnce(FieldColumn<'_>) -> T,
    ) -> T {
        inspect(self.column(field, (points, &Columns::default()), true))
    }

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
    pub(crate) fn slots(&self) -> usize {
        self.points.len()
    }

    /// The field's coordinate number `at` in every slot, or NaN where the field is missing. A field of lists has one
    /// coordinate, which counts its items.
    pub fn coordinates(&self, at: usize) -> &'a [f64] {
        self.sorted(at).values()
    }

    /// The list in each slot, which is empty where the field is missing.
    pub fn lists(&self) -> impl ExactSizeIterator<Item = Point<'a>> + use<'a> {
        let (points, column) = (self.points, self.summand.columns.start);
        (0..points.len()).map(move |slot| points.row(slot).list(column).unwrap_or(Point::F64(&[])))
    }

    /// The slots that lack the field. In a damaged file, some may be out of range.
    pub fn gaps(&self) -> &'a [u32] {
        self.sorted(0).gaps()
    }

    /// What the field's measure has [derived](super::Measure::derive) from these values.
    pub fn derived(&self) -> &'a Derived {
        self.columns.derived(self.points, self.summand.columns.start, || self.summand.measure.derive(*self))
    }

    /// The terms that bound the field's distance over boxes, if it is a vector and the index has no better way to find
    /// its near values.
    pub(super) fn boxed_by(&self) -> Option<&'a dyn Separable> {
        let summand = self.summand;
        summand
            .terms()
            .filter(|_| self.terms_are_bounds && !summand.is_list() && summand.measure.gap().is_none())
    }

    pub(super) fn patches(&self, terms: &dyn Separable) -> &'a Patches {
        self.columns.patches(self.points, self.summand.columns.start, || {
            Patches::new(
                &Vec::from_iter((0..self.summand.columns.len()).map(|at| self.coordinates(at))),
                terms,
            )
        })
    }

    /// Builds now, on rayon, the derived arrays and boxes that a search would otherwise have to build.
    pub(crate) fn prepare(&self) {
        self.derived();
        self.boxed_by().inspect(|terms| _ = self.patches(*terms));
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.prepare();
        self.columns.write(file, self.points, self.summand.sorted_columns())
    }

    pub(crate) fn sorted(&self, at: usize) -> &'a Column {
        self.columns.get(self.points, self.summand.columns.start + at)
    }

    pub(super) fn plain_scorer(self, query: &'a [f64]) -> Box<dyn Scorer + 'a> {
        if self.summand.is_list() || self.summand.is_dear {
            Box::new(Least(self))
        } else {
            Box::new(Measured::new(self, query))
        }
    }
}
