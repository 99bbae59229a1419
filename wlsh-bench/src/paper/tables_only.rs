//! A metric whose index holds nothing but its planned tables.

use wlsh::rand::Rng;
use wlsh::{Bucketed, DerivedBounds, Distortion, Hashing, Metric, Ruler, WeightedFamily};

/// Hides that the metric is a sum over coordinates. The paper's search reads no quantised codes, so building
/// them for each of its groups would be wasted.
#[derive(Clone)]
pub(super) struct TablesOnly(pub(super) Metric);

impl WeightedFamily for TablesOnly {
    fn name(&self) -> String {
        self.0.name()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.0.distance(weights, a, b)
    }

    fn least_distance(&self) -> f64 {
        self.0.least_distance()
    }

    fn hashing(&self) -> Hashing {
        self.0.hashing()
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        self.0.draw(centre, rng)
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        self.0.collision_probability(centre, distance)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        self.0.ruler(weights, query)
    }

    fn bucketed(&self) -> Option<&dyn Bucketed> {
        self.0.bucketed()
    }
}

impl DerivedBounds for TablesOnly {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        self.0.upper(distortion, distance)
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        self.0.lower(distortion, distance)
    }
}
