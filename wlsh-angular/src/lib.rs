//! The weighted angle between vectors for wlsh, in radians from 0 to π, and the [`Cosine`] distance.
//!
//! A hash is the sign of a Gaussian projection. A zero vector, also one that a mask makes zero, has no
//! direction: it is at π/2 from every vector, itself included, as a cosine of 0 would say.
//!
//! ```
//! use std::f64::consts::FRAC_PI_2;
//!
//! use wlsh_angular::Angular;
//! use wlsh_core::WeightedFamily;
//!
//! let (a, b) = ([2.0, 1.0], [2.0, -1.0]);
//! assert!((Angular.distance(&[1.0, 2.0], &a, &b) - FRAC_PI_2).abs() < 1e-15);
//! assert_eq!(Angular.distance(&[1.0, 0.0], &a, &b), 0.0);
//! ```

mod chord;
mod cosine;
mod ruler;
mod terms;

use std::f64::consts::{FRAC_PI_2, PI};

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use wlsh_core::{DerivedBounds, Distortion, Form, Hashing, Ruler, Separable, WeightedFamily};

pub use cosine::Cosine;

/// The weighted angle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Angular;

impl WeightedFamily for Angular {
    fn name(&self) -> String {
        "angular".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let (Some(a), Some(b)) = (direction(weights, a), direction(weights, b)) else { return FRAC_PI_2 };
        // Unlike an arc cosine, this keeps its digits near 0 and π.
        let length = |sign: f64| a.iter().zip(&b).map(|(a, b)| (a + sign * b).powi(2)).sum::<f64>().sqrt();
        2.0 * length(-1.0).atan2(length(1.0))
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn hashing(&self) -> Hashing {
        Hashing::Sign
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        centre.iter().map(|w| w * rng.sample::<f64, _>(StandardNormal)).collect()
    }

    fn collision_probability(&self, _centre: &[f64], distance: f64) -> f64 {
        (1.0 - distance / PI).max(0.0)
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Angle)
    }

    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(ruler::Versine::new(weights, query))
    }
}

/// Wielandt's inequality: re-weighting moves the tangent of half an angle by at most a factor κ.
/// It is tight. The WLSH paper's own upper bound is false for κ above 1 + √2.
impl DerivedBounds for Angular {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        stretch(distance, distortion.kappa())
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        stretch(distance, distortion.kappa().recip())
    }
}

/// The angle whose half has `factor` times the tangent.
fn stretch(angle: f64, factor: f64) -> f64 {
    let (sin, cos) = (angle.min(PI) / 2.0).sin_cos();
    2.0 * (factor * sin).atan2(cos)
}

/// The unit vector along the weighted `point`, unless that is zero.
#[inline(always)]
fn direction(weights: &[f64], point: &[f64]) -> Option<Vec<f64>> {
    let mut weighted: Vec<f64> = weights.iter().zip(point).map(|(w, x)| w * x).collect();
    normalise(&mut weighted).then_some(weighted)
}

/// Scales `vector` to length 1, and says whether it could.
#[inline(always)]
fn normalise(vector: &mut [f64]) -> bool {
    let mut square = squared_length(vector);
    if square < 1e-200 {
        // The squares of tiny coordinates vanish.
        let largest = vector.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        if largest == 0.0 {
            return false;
        }
        vector.iter_mut().for_each(|x| *x /= largest);
        square = squared_length(vector);
    }
    let scale = square.sqrt().recip();
    vector.iter_mut().for_each(|x| *x *= scale);
    true
}

/// In eight sums, so that no addition waits for the last.
#[inline(always)]
fn squared_length(vector: &[f64]) -> f64 {
    let (chunks, rest) = vector.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        sums.iter_mut().zip(chunk).for_each(|(sum, x)| *sum += x * x);
    }
    sums.into_iter().chain(rest.iter().map(|x| x * x)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_upper_bound_is_false_and_wielandts_is_tight() {
        let (x, y, weights, centre) = ([2.0, 1.0], [2.0, -1.0], [1.0, 1.0], [1.0, 4.0]);
        let (before, after) = (Angular.distance(&weights, &x, &y), Angular.distance(&centre, &x, &y));
        let distortion = Distortion::between(&centre, &weights).unwrap();
        let (most, least) = (distortion.max().powi(2), distortion.min().powi(2));
        let papers = (before.cos() + (least - most) / most).max(-1.0).acos();

        for (value, expected) in [(before, 0.927295), (after, 2.214297), (papers, 1.915056)] {
            assert!((value - expected).abs() < 1e-6);
        }
        assert!(papers < after);
        assert!((Angular.upper(distortion, before) - after).abs() < 1e-12);
    }
}
