//! The cosine distance. It rises with the angle, so it has the angle's keys, terms and hashes.

use rand::Rng;
use wlsh_core::{DerivedBounds, Distortion, Form, Hashing, Point, Ruler, Separable, WeightedFamily};

use crate::ruler::{Versine, angle, versine_of};
use crate::{Angular, direction};

/// One less the cosine of the weighted angle, from 0 to 2. A zero vector is at 1 from every vector.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cosine;

impl WeightedFamily for Cosine {
    fn name(&self) -> String {
        "cosine".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let (Some(a), Some(b)) = (direction(weights, a), direction(weights, b)) else { return 1.0 };
        // Unlike a difference from 1, half the squared chord keeps its digits near 0.
        let squared_chord: f64 = a.iter().zip(&b).map(|(a, b)| (a - b).powi(2)).sum();
        (squared_chord / 2.0).min(2.0)
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn hashing(&self) -> Hashing {
        Angular.hashing()
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        Angular.draw(centre, rng)
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        Angular.collision_probability(centre, angle(distance))
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Cosine)
    }

    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        Some(&Angular)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(KeyAsDistance(Versine::new(weights, query)))
    }
}

impl DerivedBounds for Cosine {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        versine_of(Angular.upper(distortion, angle(distance)))
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        versine_of(Angular.lower(distortion, angle(distance)))
    }
}

/// The angle's ruler, whose key is this distance already.
struct KeyAsDistance<'a>(Versine<'a>);

impl Ruler for KeyAsDistance<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        self.0.key(point)
    }

    /// A small versine goes as the square of its angle, which doubles the error.
    fn tolerance(&self) -> f64 {
        2.0 * self.0.tolerance()
    }
}
