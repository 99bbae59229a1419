//! A distance that is a weighted sum over fields, each under a [`Measure`] of its own.
//!
//! A field has a fixed run of coordinates in each row, which are NaN where it is missing. One whose values differ in
//! length keeps them in a *list* column of its own, and its one coordinate counts their items.

mod column;
mod faults;
mod fit;
mod flat;
mod long;
mod measure;
mod measured;
mod missing;
mod nearby;
mod query;
mod ruler;
mod sides;
mod summand;
mod sums;
mod survey;

use std::sync::Arc;

pub use column::FieldColumn;
pub use faults::{Fault, attempt, catching};
pub use fit::FieldFit;
pub(crate) use flat::evened;
pub use measure::{Gap, Measure, Rising, Scorer};
pub use missing::Missing;
pub(crate) use missing::Scaling;
pub use query::FieldQuery;
pub(crate) use query::Term;
pub(crate) use ruler::FieldRuler;
pub(crate) use sides::lowered;
pub use summand::Summand;
pub(crate) use sums::FieldSums;

use crate::{Point, Span, WeightedFamily};

/// `Σ weight · distance` over some fields, under their rules for [`Missing`] ones, and what has been learnt of them.
///
/// An index takes it apart into a *long part*, the sum over the fields of many coordinates, which is estimated from
/// codes, and a *side cost* from all others, which is exact.
#[derive(Clone, Debug)]
pub struct FieldSum {
    summands: Vec<Summand>,
    spans: Vec<Span>,
    /// The field of each coordinate.
    owners: Arc<[usize]>,
    is_mean: bool,
}

impl FieldSum {
    /// The sum over `fields`, whose spans follow each other from column 0. If `is_mean` is set, it is divided by the
    /// fields' total weight, and each [gap](Gap::slope) by its field's range, as in Gower's distance.
    pub fn new(fields: impl IntoIterator<Item = (Span, Summand)>, is_mean: bool) -> Self {
        let (spans, summands): (Vec<Span>, Vec<Summand>) = fields.into_iter().unzip();
        let placed = summands.into_iter().zip(&spans).map(|(summand, span)| summand.placed(span, is_mean));
        let owners =
            spans.iter().enumerate().flat_map(|(field, span)| span.columns.clone().map(move |_| field));
        Self { summands: placed.collect(), owners: owners.collect(), spans, is_mean }
    }

    /// The sum of fields that `family` is, if it is one.
    pub(crate) fn of(family: &dyn WeightedFamily) -> Option<&Self> {
        family.schema()?.field_sum()
    }

    /// The sum of fields that `family` is, if any of them is long.
    pub(crate) fn with_long_part(family: &dyn WeightedFamily) -> Option<&Self> {
        Self::of(family).filter(|sum| sum.long_fields().next().is_some())
    }

    /// The sum of fields that `family` is, if any of them holds lists.
    pub(crate) fn with_lists(family: &dyn WeightedFamily) -> Option<&Self> {
        Self::of(family).filter(|sum| sum.summands.iter().any(Summand::is_list))
    }

    pub(crate) fn of_mut(family: &mut dyn WeightedFamily) -> Option<&mut Self> {
        family.schema_mut()?.field_sum_mut()
    }

    /// Each field's name and columns, in order.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Each field's measure and what has been learnt of it, in order.
    pub fn summands(&self) -> &[Summand] {
        &self.summands
    }

    /// The number of coordinates of all fields.
    pub fn dim(&self) -> usize {
        self.owners.len()
    }

    /// The field that has this `column`.
    pub fn field_at(&self, column: usize) -> usize {
        self.owners[column]
    }

    /// Whether it is divided by the weight of its fields.
    pub fn is_mean(&self) -> bool {
        self.is_mean
    }

    /// Replaces the measure of `field` by `measure`, which must differ from it only in its statistics.
    pub fn remeasure(&mut self, field: usize, measure: Arc<dyn Measure>) {
        self.summands[field].measure = measure;
    }

    /// The numbers of `point` in `field`: its coordinates or its list. `None` if it lacks the field.
    pub fn value(&self, point: Point<'_>, field: usize) -> Option<Vec<f64>> {
        let Summand { columns, item_len, .. } = &self.summands[field];
        (!point.value(columns.start).is_nan()).then(|| match item_len {
            Some(_) => self.list(point, field).to_vec(),
            None => point.coordinates(columns.clone()),
        })
    }

    /// The value of `point` in `field`, in its stored type. `None` if it spans several types, as it never does in
    /// points that `Fields` makes.
    pub(crate) fn stored<'a>(&self, point: Point<'a>, field: usize) -> Option<Point<'a>> {
        let summand = &self.summands[field];
        if summand.is_list() { Some(self.list(point, field)) } else { point.part(summand.columns.clone()) }
    }

    pub(crate) fn long_fields(&self) -> impl Iterator<Item = &Summand> {
        self.summands.iter().filter(|summand| summand.is_long)
    }

    /// The first columns of the long fields that any point may lack.
    pub(crate) fn gappy(&self) -> Vec<usize> {
        self.long_fields().filter(|long| long.has_gaps()).map(|long| long.columns.start).collect()
    }

    /// The positions of the fields that are not long.
    pub(crate) fn side_fields(&self) -> impl Iterator<Item = usize> {
        (0..self.summands.len()).filter(|&field| !self.summands[field].is_long)
    }

    /// The columns that are kept sorted, among the fields that are not long.
    pub(crate) fn side_columns(&self) -> impl Iterator<Item = usize> {
        self.summands.iter().filter(|summand| !summand.is_long).flat_map(Summand::sorted_columns)
    }

    /// `weights`, without those of the fields of `family` that [lead their own searches](Summand::is_led_by_scorer).
    pub(crate) fn masked(family: &dyn WeightedFamily, mut weights: Vec<f64>) -> Vec<f64> {
        let all = Self::of(family).into_iter().flat_map(|sum| &sum.summands);
        all.filter(|own| own.is_led_by_scorer()).for_each(|own| weights[own.columns.clone()].fill(0.0));
        weights
    }

    /// The columns that count the items of lists, if `family` has any.
    pub(crate) fn list_columns(family: &dyn WeightedFamily) -> Vec<usize> {
        let all = Self::of(family).into_iter().flat_map(|sum| &sum.summands);
        all.filter(|summand| summand.is_list()).map(|summand| summand.columns.start).collect()
    }

    pub(crate) fn have_same_long_fields(&self, one: Point<'_>, other: Point<'_>) -> bool {
        let is_same = |field| self.value(one, field) == self.value(other, field);
        (0..self.summands.len()).filter(|&field| self.summands[field].is_long).all(is_same)
    }
}
