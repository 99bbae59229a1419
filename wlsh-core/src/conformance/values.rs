//! The coordinates that a family is checked on.

use super::Case;
use super::case::rounded;
use crate::limits::MAX_MAGNITUDE;
use crate::{Domain, Schema};

/// A family's domain, narrowed to the range that the checker was told.
#[derive(Clone, Copy)]
pub(super) struct Values {
    pub(super) domain: Domain,
    low: f64,
    high: f64,
}

impl Values {
    /// Fails with a finding if the range leaves nothing of the domain. Bits have no use for a range.
    pub(super) fn new(domain: Domain, [low, high]: [f64; 2]) -> Result<Self, String> {
        let least = match domain {
            Domain::Real => -MAX_MAGNITUDE,
            Domain::NonNegative => 0.0,
            Domain::Bits => return Ok(Self { domain, low: 0.0, high: 1.0 }),
        };
        if low < high && low < MAX_MAGNITUDE && high > least {
            return Ok(Self { domain, low: low.max(least), high: high.min(MAX_MAGNITUDE) });
        }
        Err(format!("the values {low:?}..={high:?} must be a rising range that overlaps the family's domain"))
    }

    pub(super) fn contain(self, point: &[f64]) -> bool {
        point.iter().all(|&x| x == self.clamp(x) && (self.domain != Domain::Bits || x.fract() == 0.0))
    }

    pub(super) fn clamp(self, x: f64) -> f64 {
        x.clamp(self.low, self.high)
    }

    /// `x` if it is in range, or else a round number that is. Clamping would leave little but the two ends.
    pub(super) fn fold(self, x: f64) -> f64 {
        if x == self.clamp(x) {
            return x;
        }
        let (near, far) =
            if self.low.abs() <= self.high.abs() { (self.low, self.high) } else { (self.high, self.low) };
        let width = self.high - self.low;
        let tenths = (3.0 * x).rem_euclid(11.0);
        let step = if x.abs() <= width { x.abs() } else { width * tenths / 10.0 };
        self.clamp(rounded(near + step.copysign(far - near)))
    }

    /// `case`, with both points in range.
    pub(super) fn fold_case(self, mut case: Case) -> Case {
        case.a.iter_mut().chain(&mut case.b).for_each(|x| *x = self.fold(*x));
        case
    }
}

/// Brings each field of `point` into its own domain.
pub(super) fn fold_fields(schema: &dyn Schema, point: &mut [f64]) {
    for span in schema.spans() {
        for x in &mut point[span.columns.clone()] {
            *x = match span.domain {
                Domain::Real => *x,
                Domain::NonNegative => x.abs(),
                Domain::Bits => f64::from(*x > 0.0),
            };
        }
    }
}
