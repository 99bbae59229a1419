//! The weighted inner product for wlsh, negated so that the nearest point has the greatest product.
//!
//! The distance is `−Σ w[i]² · a[i] · b[i]`, since weights multiply the coordinates of both points. It may be
//! negative, and a point need not be nearest to itself. There is no hash, so there are no planned tables.
//!
//! ```
//! use wlsh_core::WeightedFamily;
//! use wlsh_dot::Dot;
//!
//! assert_eq!(Dot.distance(&[1.0, 2.0], &[3.0, 1.0], &[1.0, 2.0]), -11.0);
//! ```

mod ruler;

use wlsh_core::{CellRanking, DerivedBounds, Form, Ruler, Separable, WeightedFamily};

/// The share of a term that covers the rounding of the longest sum. Terms of both signs cancel, so a share of
/// the total would not.
const SLACK: f64 = 2e-10;

/// The negated weighted inner product.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dot;

impl WeightedFamily for Dot {
    fn name(&self) -> String {
        "dot".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        weights.iter().zip(a).zip(b).fold(0.0, |sum, ((&w, &a), b)| sum + factor(w, a) * b)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(ruler::Product::new(weights, query))
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Product)
    }

    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

impl DerivedBounds for Dot {}

impl Separable for Dot {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        let factor = factor(weight, query);
        let least = factor * if factor > 0.0 { low } else { high };
        least - SLACK * least.abs()
    }

    #[inline(always)]
    fn influence(&self, weight: f64) -> f64 {
        weight * weight
    }

    fn cell_ranking(&self) -> CellRanking {
        CellRanking::Product
    }
}

/// What a point's coordinate is multiplied by in the distance.
#[inline(always)]
fn factor(weight: f64, query: f64) -> f64 {
    -(weight * query) * weight
}
