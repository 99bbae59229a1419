//! The metrics that tables and catalogues need. Like a user's own, they use nothing but the public traits.

mod decay;
mod haversine;
mod periodic;
mod series;

pub(crate) use decay::Decay;
pub use haversine::Haversine;
pub(crate) use periodic::Periodic;
use wlsh_core::{Form, Point, Ruler, Separable, WeightedFamily};
use wlsh_lp::Lp;

/// 0 between equal labels, and else 1.
pub(crate) struct Mismatch;

impl WeightedFamily for Mismatch {
    fn name(&self) -> String {
        "category".into()
    }

    fn distance(&self, _ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        f64::from(a != b)
    }

    fn least_distance(&self) -> f64 {
        0.0
    }
}

/// The square of l2, which is that family's key.
pub(crate) struct Squared(pub(crate) Lp);

impl WeightedFamily for Squared {
    fn name(&self) -> String {
        "sqeuclidean".into()
    }

    fn distance(&self, _ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(Keys(self.0.ruler(weights, query)))
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Squares)
    }

    fn separable(&self) -> Option<&dyn Separable> {
        self.0.separable()
    }
}

/// A ruler whose distances are another's keys.
struct Keys<'a>(Box<dyn Ruler + 'a>);

impl Ruler for Keys<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        self.0.key(point)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use wlsh_core::conformance::{Checker, Failure};

    use super::*;

    const GLOBE: [std::ops::RangeInclusive<f64>; 2] = [-90.0..=90.0, -360.0..=360.0];

    #[test]
    fn haversine_conforms() -> Result<(), Failure> {
        let unset = Checker::new(&Haversine).all().unwrap_err().to_string();
        assert!(
            unset.contains("a latitude and a longitude") && unset.contains("Checker::columns"),
            "{unset}"
        );
        Checker::new(&Haversine).columns(GLOBE).require_sums().all()
    }

    #[test]
    fn periodic_conforms() -> Result<(), Failure> {
        Checker::new(&Periodic(86_400.0)).values(0.0..=86_400.0).require_sums().all()?;
        Checker::new(&Periodic(7.0)).all()
    }

    #[test]
    fn decay_conforms() -> Result<(), Failure> {
        Checker::new(&Decay { family: Arc::new(Haversine), half: 500.0 })
            .columns(GLOBE)
            .require_sums()
            .all()?;
        Checker::new(&Decay { family: Arc::new(Lp::new(1.0).unwrap()), half: 30.0 }).all()
    }
}
