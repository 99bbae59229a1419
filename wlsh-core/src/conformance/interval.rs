//! The values of one column.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::case::rounded;
use crate::Domain;
use crate::limits::MAX_MAGNITUDE;

/// A family's domain, narrowed to a range. An end at [`MAX_MAGNITUDE`] is open, and is never drawn.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    /// Fails with a finding if the range leaves nothing of the domain. Bits have no use for a range.
    pub(super) fn new(domain: Domain, [low, high]: [f64; 2]) -> Result<Self, String> {
        let least = match domain {
            Domain::Real => -MAX_MAGNITUDE,
            Domain::NonNegative => 0.0,
            Domain::Bits => return Ok(Self { low: 0.0, high: 1.0 }),
        };
        if low < high && low < MAX_MAGNITUDE && high > least {
            return Ok(Self { low: low.max(least), high: high.min(MAX_MAGNITUDE) });
        }
        Err(format!("the values {low:?}..={high:?} must be a rising range that overlaps the family's domain"))
    }

    /// The least interval that holds `values`, but for missing ones.
    pub(super) fn around(values: impl Iterator<Item = f64>) -> Self {
        let none = Self { low: f64::NAN, high: f64::NAN };
        values.fold(none, |Self { low, high }, x| Self { low: low.min(x), high: high.max(x) })
    }

    pub(super) fn clamp(self, x: f64) -> f64 {
        x.max(self.low).min(self.high)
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

    /// A round number from anywhere in the interval: often an end, or close to one. Else it is `small`, folded.
    pub(super) fn draw(self, small: f64, rng: &mut ChaCha8Rng) -> f64 {
        let (end, inwards) = if rng.random() { (self.low, 1.0) } else { (self.high, -1.0) };
        let is_closed = self.low > -MAX_MAGNITUDE && self.high < MAX_MAGNITUDE;
        let share = match rng.random_range(0..8) {
            0 if end.abs() < MAX_MAGNITUDE => return end,
            _ if !is_closed => return self.fold(small),
            1 => return self.fold(small),
            2 => 0.1f64.powi(rng.random_range(2..=6)),
            3 => f64::from(rng.random_range(1..=4)) / 8.0,
            _ => f64::from(rng.random_range(0..=500)) / 1000.0,
        };
        self.clamp(rounded(end + inwards * share * (self.high - self.low)))
    }
}
