//! A distance that levels off, so that "near" and "recent" can count without "far" and "old" swamping all else.

use std::f64::consts::LN_2;
use std::sync::Arc;

use wlsh_core::{DerivedBounds, Domain, Lanes, Point, Ruler, Separable, WeightedFamily, vectorised};

use crate::series::decayed;

/// 1 − 2^(−d / half), for the distance d of another `family`. That rises with d, so keys and their bounds stay as they are.
#[derive(Clone)]
pub(crate) struct Decay {
    pub(crate) family: Arc<dyn WeightedFamily>,
    pub(crate) half: f64,
}

impl WeightedFamily for Decay {
    fn name(&self) -> String {
        format!("decay({}, {})", self.family.name(), self.half)
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        decayed(self.family.distance(weights, a, b) / self.half)
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn domain(&self) -> Domain {
        self.family.domain()
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        self.family.objection(point)
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(Decaying { ruler: self.family.ruler(weights, query), half: self.half })
    }

    fn separable(&self) -> Option<&dyn Separable> {
        self.family.separable()
    }
}

impl DerivedBounds for Decay {}

struct Decaying<'a> {
    ruler: Box<dyn Ruler + 'a>,
    half: f64,
}

impl Ruler for Decaying<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        self.ruler.key(point)
    }

    fn distance(&self, key: f64) -> f64 {
        decayed(self.ruler.distance(key) / self.half)
    }

    fn distances(&mut self, columns: &[Lanes]) -> Lanes {
        let (mut distances, rate) = (self.ruler.distances(columns), self.half.recip());
        vectorised(
            #[inline(always)]
            || {
                for distance in &mut distances {
                    *distance = decayed(*distance * rate);
                }
            },
        );
        distances
    }

    fn key_at(&self, distance: f64) -> f64 {
        if distance < 1.0 {
            self.ruler.key_at(-(-distance).ln_1p() * self.half / LN_2)
        } else {
            f64::INFINITY
        }
    }

    fn tolerance(&self) -> f64 {
        self.ruler.tolerance().max(1e-14)
    }
}

#[test]
fn it_conforms() -> Result<(), wlsh_core::conformance::Failure> {
    let family = Arc::new(wlsh_lp::Lp::new(1.0).unwrap());
    wlsh_core::conformance::Checker::new(&Decay { family, half: 30.0 }).all()
}
