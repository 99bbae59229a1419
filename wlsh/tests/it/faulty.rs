//! A metric with a fault planted in it, for showing that the checks can fail.

use wlsh::rand::Rng;
use wlsh::{DerivedBounds, Distortion, Domain, Hashing, Metric, Ruler, Separable, WeightedFamily};

#[derive(Clone, Copy)]
pub(crate) enum Fault {
    None,
    SwappedBounds,
    /// The collision probability is passed through this.
    Probability(fn(f64) -> f64),
    /// The WLSH paper's upper bound for angles.
    PapersUpperBound,
    /// The distance from a zero vector comes from this.
    ZeroVector(fn() -> f64),
    UnweightedRuler,
    /// A term looks only at the low side of its box.
    OneSidedTerm,
    /// A projection leaves out the coordinates past 64.
    ShortDraw,
    UnweightedDraw,
}

/// It has no codes or boxes, unless the fault is in those.
#[derive(Clone)]
pub(crate) struct Faulty(pub(crate) Metric, pub(crate) Fault);

impl WeightedFamily for Faulty {
    fn name(&self) -> String {
        self.0.name()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        match self.1 {
            Fault::ZeroVector(result) if a.iter().all(|&x| x == 0.0) => result(),
            _ => self.0.distance(weights, a, b),
        }
    }

    fn hashing(&self) -> Hashing {
        self.0.hashing()
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        let mut hash = match self.1 {
            Fault::UnweightedDraw => self.0.draw(&vec![1.0; centre.len()], rng),
            _ => self.0.draw(centre, rng),
        };
        if let Fault::ShortDraw = self.1 {
            hash.iter_mut().skip(64).for_each(|parameter| *parameter = 0.0);
        }
        hash
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        let truth = self.0.collision_probability(centre, distance);
        if let Fault::Probability(distort) = self.1 { distort(truth) } else { truth }
    }

    fn domain(&self) -> Domain {
        self.0.domain()
    }

    fn separable(&self) -> Option<&dyn Separable> {
        matches!(self.1, Fault::OneSidedTerm).then_some(self)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        match self.1 {
            Fault::UnweightedRuler => self.0.ruler(&[1.0; 128][..query.len()], query),
            _ => self.0.ruler(weights, query),
        }
    }
}

impl DerivedBounds for Faulty {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        match self.1 {
            Fault::SwappedBounds => self.0.lower(distortion, distance),
            Fault::PapersUpperBound => (distance.cos() + distortion.kappa().powi(-2) - 1.0).max(-1.0).acos(),
            _ => self.0.upper(distortion, distance),
        }
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        match self.1 {
            Fault::SwappedBounds => self.0.upper(distortion, distance),
            _ => self.0.lower(distortion, distance),
        }
    }
}

impl Separable for Faulty {
    fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, _high: f64) -> f64 {
        weight * (query - low).abs()
    }
}
