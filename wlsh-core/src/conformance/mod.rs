//! Checks a family against its contracts. Needs the feature `conformance`.
//!
//! Call [`check`] from a test. If a [`Property`] breaks, the [`Failure`] names it and shows a small case
//! in round numbers, ready to paste into a test of its own. Runs are seeded and write no files.
//!
//! ```
//! use wlsh_core::conformance::{Property, check};
//! use wlsh_core::{DerivedBounds, Distortion, Hashing, WeightedFamily, rand::Rng};
//!
//! #[derive(Clone)]
//! struct Chebyshev;
//!
//! impl WeightedFamily for Chebyshev {
//!     fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
//!         (0..a.len()).map(|i| weights[i] * (a[i] - b[i]).abs()).fold(0.0, f64::max)
//!     }
//! #   fn name(&self) -> String { "chebyshev".into() }
//! #   fn hashing(&self) -> Hashing { Hashing::None }
//! #   fn draw(&self, _: &[f64], _: &mut dyn Rng) -> Vec<f64> { Vec::new() }
//! #   fn collision_probability(&self, _: &[f64], _: f64) -> f64 { 0.0 }
//!     // ...
//! }
//!
//! impl DerivedBounds for Chebyshev {
//!     fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
//!         distance * distortion.min() // A slip: this should be `max`.
//!     }
//!
//!     fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
//!         distance * distortion.min()
//!     }
//! }
//!
//! let failure = check(&Chebyshev).unwrap_err();
//! assert_eq!(failure.property(), Property::Bounds);
//! assert_eq!(failure.case().unwrap().dim(), 2);
//! ```
//!
//! [`Checker`] sets the seed and the effort, and runs properties one at a time. [`strategies`] has the
//! inputs, for properties of your own.
//!
//! # False alarms
//!
//! Two properties are statistical. Both use exact binomial tails, and each fails a sound family for
//! fewer than one seed in a billion, whatever the number of cases.

mod case;
mod collisions;
mod failure;
mod geometry;
mod guarantee;
mod runner;
pub mod strategies;

pub use case::Case;
pub use failure::{Failure, Property};
/// The version of `proptest` that the [`strategies`] use. It is part of the API, and stays at 1.
pub use proptest;

use crate::{DerivedBounds, Hashing, WeightedFamily};

/// The chance that one statistical property fails a sound family.
const FALSE_ALARM: f64 = 1e-9;

/// Checks every [`Property`] of `family`, and reports the first that breaks.
pub fn check<F: DerivedBounds + Clone>(family: &F) -> Result<(), Failure> {
    Checker::new(family).all()
}

/// Checks a family with a chosen seed and effort, or one property at a time.
///
/// ```
/// # use wlsh_core::{DerivedBounds, conformance::{Checker, Failure}};
/// # fn test(family: impl DerivedBounds) -> Result<(), Failure> {
/// Checker::new(&family).seed(7).cases(100_000).bounds()
/// # }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker<'a, F> {
    family: &'a F,
    seed: u64,
    cases: u32,
    allow_understated: bool,
}

impl<'a, F: WeightedFamily> Checker<'a, F> {
    /// A checker with the settings of [`check`].
    pub fn new(family: &'a F) -> Self {
        Self { family, seed: 0, cases: 2048, allow_understated: false }
    }

    /// The seed of everything random; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The cases for each property; 2,048 by default, and at least 1. The statistical properties cost
    /// more: they measure one pair for every 64 cases (at least 8), and try one index seed for every 16
    /// (at least 32).
    pub fn cases(self, cases: u32) -> Self {
        Self { cases: cases.max(1), ..self }
    }

    /// Accepts hashes that collide more often than stated, for a family that knows only a lower bound
    /// on its collision probability. That costs time, but keeps the guarantee.
    pub fn allow_understated(self) -> Self {
        Self { allow_understated: true, ..self }
    }

    /// Checks [`Property::Distance`].
    pub fn distance(&self) -> Result<(), Failure> {
        let cases = strategies::masked_cases(self.family.domain());
        self.run(Property::Distance, cases, |case| geometry::distance(self.family, case))
    }

    /// Checks [`Property::Ruler`].
    pub fn ruler(&self) -> Result<(), Failure> {
        let cases = strategies::masked_cases(self.family.domain());
        self.run(Property::Ruler, cases, |case| geometry::ruler(self.family, case))
    }

    /// Checks [`Property::Terms`], if the family is separable.
    pub fn terms(&self) -> Result<(), Failure> {
        let cases = strategies::masked_cases(self.family.domain());
        self.run(Property::Terms, cases, |case| geometry::terms(self.family, case))
    }

    /// Checks [`Property::CollisionProbability`], unless the family has no hash.
    pub fn collision_probability(&self) -> Result<(), Failure> {
        if !self.has_hash() {
            return Ok(());
        }
        let cases = strategies::cases(self.family.domain());
        self.run(Property::CollisionProbability, cases, |case| collisions::curve(self.family, case))
    }

    /// Checks [`Property::CollisionRate`], unless the family has no hash.
    pub fn collision_rate(&self) -> Result<(), Failure> {
        if self.has_hash() { collisions::rates(self) } else { Ok(()) }
    }

    fn has_hash(&self) -> bool {
        !matches!(self.family.hashing(), Hashing::None)
    }
}

impl<F: DerivedBounds> Checker<'_, F> {
    /// Checks [`Property::Bounds`].
    pub fn bounds(&self) -> Result<(), Failure> {
        let cases = strategies::cases(self.family.domain());
        self.run(Property::Bounds, cases, |case| geometry::bounds(self.family, case))
    }
}

impl<F: DerivedBounds + Clone> Checker<'_, F> {
    /// Checks [`Property::Guarantee`], unless the family has no hash.
    pub fn guarantee(&self) -> Result<(), Failure> {
        if self.has_hash() { guarantee::check(self) } else { Ok(()) }
    }

    /// Checks every property. Each leans on those before it, so the first to break is the likely cause.
    pub fn all(&self) -> Result<(), Failure> {
        self.distance()?;
        self.ruler()?;
        self.terms()?;
        self.bounds()?;
        self.collision_probability()?;
        self.collision_rate()?;
        self.guarantee()
    }
}
