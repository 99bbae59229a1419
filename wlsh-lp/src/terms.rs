//! The distance to the power p is a sum over coordinates.
//!
//! Each kind of exponent has a type of its own, so that its loop is compiled with no branch in it.

use wlsh_core::Separable;

use crate::power::{power_below, root_below};

pub(crate) struct Squares;

pub(crate) struct Gaps;

pub(crate) struct Roots;

#[derive(Clone, Debug)]
pub(crate) struct Powers(pub(crate) f64);

/// The weighted distance from `query` to the nearest value between `low` and `high`, with a sign.
#[inline(always)]
fn gap(weight: f64, query: f64, low: f64, high: f64) -> f64 {
    // In this form the compiler drops both comparisons when `low` is `high`.
    let nearest = if query > low { query } else { low };
    weight * (if query > high { high } else { nearest } - query)
}

impl Separable for Squares {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        gap(weight, query, low, high).powi(2)
    }
}

impl Separable for Gaps {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        gap(weight, query, low, high).abs()
    }
}

impl Separable for Roots {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        root_below(gap(weight, query, low, high).abs())
    }
}

impl Separable for Powers {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        power_below(gap(weight, query, low, high).abs(), self.0)
    }
}
