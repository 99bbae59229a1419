//! Hours of the day, compass bearings, and whatever else comes round again.

use std::sync::Arc;

use wlsh_core::{DerivedBounds, Form, Measure, Separable, WeightedFamily};

use crate::{Field, Kind, Takes};

impl Field {
    /// A number that comes round again after `period`, as an hour does after 24. Its distance is the shorter way round.
    pub fn periodic(name: impl Into<String>, period: f64) -> Self {
        Self::of_kind(name, 1, Arc::new(Cyclic)).with_period(period)
    }
}

pub(super) struct Cyclic;

impl Kind for Cyclic {
    fn name(&self) -> String {
        "periodic".into()
    }

    fn takes(&self) -> Takes {
        Takes::Numbers
    }

    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String> {
        let period = field.period().ok_or("is periodic, so it needs a period, such as 24 for hours")?;
        field.measure_by(Arc::new(Periodic(period)))
    }

    fn options(&self) -> &[&str] {
        &["half", "columns", "period"]
    }
}

/// The sum of the weighted gaps, each taken the shorter way round a circle of this length.
#[derive(Clone, Copy, Debug)]
struct Periodic(f64);

/// The shortest way round from `query` to the arc from `low` to `high`, all of which lie within one turn.
#[inline(always)]
pub(super) fn way_round(period: f64, query: f64, low: f64, high: f64) -> f64 {
    let (nearest, farthest) = ((low - query).max(query - high), (high - query).max(query - low));
    nearest.min(period - farthest).max(0.0).min(period / 2.0)
}

impl Periodic {
    fn wrapped(self, value: f64) -> f64 {
        if (0.0..self.0).contains(&value) { value } else { value.rem_euclid(self.0) }
    }
}

impl WeightedFamily for Periodic {
    fn name(&self) -> String {
        format!("periodic({})", self.0)
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let gap = |a, b| way_round(self.0, self.wrapped(a), self.wrapped(b), self.wrapped(b));
        weights.iter().zip(a).zip(b).map(|((weight, &a), &b)| weight * gap(a, b)).sum()
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Terms)
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

impl DerivedBounds for Periodic {}

impl Separable for Periodic {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        weight * way_round(self.0, query, low, high)
    }

    fn influence(&self, weight: f64) -> f64 {
        weight
    }

    fn canonicalise(&self, point: &mut [f64]) {
        point.iter_mut().for_each(|value| *value = self.wrapped(*value));
    }
}

#[test]
fn it_conforms() -> Result<(), wlsh_core::conformance::Failure> {
    use wlsh_core::conformance::Checker;
    Checker::new(&Periodic(86_400.0)).values(0.0..=86_400.0).require_sums().all()?;
    Checker::new(&Periodic(7.0)).all()
}
