//! What the fields learn from their index's points beyond what their sum does: precisions, and statistics such as
//! BM25's.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wlsh_core::{Changes, Point, Points};
use wlsh_values::Precision;

use crate::{Fields, Statistics};

/// How the numbers of a field were written.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Reading {
    /// For a quantity, the bits of its [`Precision`].
    #[serde(default)]
    precision: u8,
    /// False since format 2, whose Parquet reader took a duration or a period for a bare count of its unit.
    #[serde(default)]
    has_seconds: bool,
}

impl Reading {
    pub(crate) fn new(is_quantity: bool) -> Self {
        Self { precision: if is_quantity { Precision::EMPTY.into() } else { 0 }, has_seconds: true }
    }

    pub(crate) fn precision(self) -> Precision {
        self.precision.into()
    }
}

/// Is shown a point, and whether it comes or goes.
type Counter<'a> = &'a mut dyn FnMut(Point<'_>, bool);

/// The changes that bring these `points`.
pub(crate) fn coming(points: Points<'_>) -> impl Fn(Counter<'_>) {
    move |count| (0..points.len()).for_each(|row| count(points.row(row), true))
}

impl Fields {
    /// Takes note of how the quantities in `points` are rounded, and forgets any others if it starts `afresh`.
    pub(crate) fn note_precision(&mut self, points: Points<'_>, afresh: bool) {
        let fields = self.readings.iter_mut().zip(self.sum.spans()).zip(self.sum.summands());
        for ((reading, span), _) in fields.filter(|(_, summand)| summand.measure().is_quantity()) {
            let mut precision = if afresh { Precision::EMPTY } else { reading.precision() };
            let values = (0..points.len()).map(|row| points.row(row).value(span.columns.start));
            values.filter(|value| !value.is_nan()).for_each(|value| precision.see(value));
            reading.precision = precision.into();
        }
    }

    /// Whether the field `name`, in an index that began in format 2, holds times more like these bare `counts` of some
    /// unit than like the `seconds` that they are. The two differ by orders of magnitude.
    #[doc(hidden)]
    pub fn holds_counts(&self, name: &str, counts: &[f64], seconds: &[f64]) -> bool {
        let Some(&position) = self.positions.get(name) else { return false };
        let size =
            |values: &[f64]| values.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most)).ln();
        let misfit = |values| (size(values) - size(&self.sum.summands()[position].fit().extent())).abs();
        !self.readings[position].has_seconds && misfit(counts) < misfit(seconds)
    }

    /// Has each field's statistics take in the `changes` to the points, from none if they start `afresh`.
    pub(crate) fn count(&mut self, afresh: bool, changes: Changes<'_>) {
        for position in 0..self.fields.len() {
            if let Some(counted) = self.counted(position, afresh, changes) {
                self.take_statistics(position, counted);
            }
        }
    }

    pub(crate) fn counted(
        &self,
        position: usize,
        afresh: bool,
        changes: Changes<'_>,
    ) -> Option<Arc<dyn Statistics>> {
        let of_values = |count: Counter<'_>| {
            changes(&mut |point, comes| {
                _ = self.sum.value(point, position).map(|own| count(Point::F64(&own), comes))
            });
        };
        Some(self.statistics[position].clone()?.counted(afresh, &of_values, self.labels.count(position)))
    }

    pub(crate) fn take_statistics(&mut self, position: usize, statistics: Arc<dyn Statistics>) {
        self.sum.remeasure(position, statistics.clone());
        self.statistics[position] = Some(statistics);
    }
}
