//! The angle as a function of sums over coordinates.
//!
//! Write the weighted point as the weighted query q plus a step s. The angle follows from |s|², q·s and
//! |q|². Between unit vectors the step to a neighbour is short, so errors in these sums stay small beside
//! the angle; errors in q·x and |x|² would not.

use wlsh_core::{Separable, Sums};

use crate::chord::{Chord, ChordSums};
use crate::{Angular, normalise};

/// Covers rounding in the sums, here, and in the ruler.
pub(crate) const SLACK: f64 = 1e-7;

/// Nothing is known if a mask has left less than this of the query's squared length.
pub(crate) const LEAST_SQUARE: f64 = 1e-200;

impl Separable for Angular {
    fn sums(&self) -> usize {
        Steps.sums()
    }

    #[inline(always)]
    fn term(&self, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        Steps.term(sum, weight, query, low, high)
    }

    #[inline(always)]
    fn combine(&self, sums: &[f64]) -> f64 {
        Steps.combine(sums)
    }

    fn canonicalise(&self, point: &mut [f64]) {
        Steps.canonicalise(point);
    }

    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        if weights.iter().all(|&weight| weight == weights[0]) {
            return Box::new(ChordSums::new(weights, query));
        }
        Steps.for_query(weights, query)
    }

    fn proxy(&self) -> Option<&dyn Separable> {
        Some(&Chord)
    }
}

/// The sums that bound the angle under any weights.
struct Steps;

impl Separable for Steps {
    /// |s|², q·s, −q·s (whose lower bound is an upper one of q·s), and |q|².
    fn sums(&self) -> usize {
        4
    }

    #[inline(always)]
    fn term(&self, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        let (q, down, up) = (weight * query, weight * (low - query), weight * (high - query));
        match sum {
            0 => squared_gap(weight, query, low, high),
            1 => -larger(-q * down, -q * up),
            2 => -larger(q * down, q * up),
            _ => q * q,
        }
    }

    #[inline(always)]
    fn combine(&self, sums: &[f64]) -> f64 {
        let (step, least, negated_most, query) = (sums[0], sums[1], sums[2], sums[3]);
        // In query lengths: the step's squared length, and the least and the most that it goes along the query.
        let scale = query.recip();
        let (step, least, most) = (step * scale, larger(least * scale, -1.0), -negated_most * scale);
        // As a step of one length turns from backwards to forwards, the angle rises and then falls.
        let (back, forth) = (versine(step, least), versine(step, most));
        let versine = if back < forth { back } else { forth };
        let versine = if most < -1.0 - SLACK { 1.0 } else { versine };
        if query > LEAST_SQUARE && versine <= 1.0 { versine * (1.0 - 100.0 * SLACK) } else { 0.0 }
    }

    fn canonicalise(&self, point: &mut [f64]) {
        normalise(point);
    }
}

/// One less the cosine, up to 1, after a step of this squared length that goes `radial` along the query.
#[inline(always)]
fn versine(step: f64, radial: f64) -> f64 {
    let along = larger(1.0 + SLACK + radial, SLACK);
    let across = larger(step * (1.0 - SLACK) - radial * radial * (1.0 + SLACK) - 1e-22, 0.0);
    let length = (along * along + across).sqrt();
    across / (length * (length + along))
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The square of the least weighted gap from `query` to a value between `low` and `high`.
#[inline(always)]
pub(crate) fn squared_gap(weight: f64, query: f64, low: f64, high: f64) -> f64 {
    (weight * larger(larger(low - query, query - high), 0.0)).powi(2)
}
