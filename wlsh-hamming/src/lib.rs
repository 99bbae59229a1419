//! The weighted Hamming distance for wlsh: the sum of the weights of the coordinates that differ.
//!
//! Coordinates are 0 or 1, and an index stores them eight to a byte. A hash reads one coordinate, drawn
//! in proportion to its weight.
//!
//! ```
//! use wlsh_core::WeightedFamily;
//! use wlsh_hamming::Hamming;
//!
//! assert_eq!(Hamming.distance(&[1.0, 2.0, 4.0], &[1.0, 1.0, 0.0], &[0.0, 1.0, 1.0]), 5.0);
//! ```

mod ruler;

use rand::{Rng, RngExt};
use wlsh_core::{DerivedBounds, Distortion, Domain, Form, Hashing, Ruler, Separable, WeightedFamily};

/// The weighted Hamming distance.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hamming;

impl WeightedFamily for Hamming {
    fn name(&self) -> String {
        "hamming".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        weights.iter().zip(a).zip(b).map(|((w, a), b)| w * (a - b).abs()).sum()
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn hashing(&self) -> Hashing {
        Hashing::Bit(|hash, point| point.get(hash[0] as usize) == Some(&1.0))
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        let mut left = rng.random::<f64>() * centre.iter().sum::<f64>();
        let reached = |weight: &f64| {
            left -= weight;
            left < 0.0
        };
        vec![centre.iter().position(reached).unwrap_or(centre.len() - 1) as f64]
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        (1.0 - distance / centre.iter().sum::<f64>()).max(0.0)
    }

    fn domain(&self) -> Domain {
        Domain::Bits
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Gaps)
    }

    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(ruler::MaskedSum::new(weights, query))
    }
}

impl DerivedBounds for Hamming {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        distance * distortion.max()
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        distance * distortion.min()
    }
}

impl Separable for Hamming {
    /// Against an average of bits, this is the average distance.
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        weight * if query == 0.0 { low } else { 1.0 - high }.max(0.0)
    }
}
