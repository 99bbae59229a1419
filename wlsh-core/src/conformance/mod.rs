//! Checks a family against its contracts. Needs the feature `conformance`.
//!
//! Call [`check`] from a test. If a [`Property`] breaks, the [`Failure`] names it and shows a small case
//! in round numbers, ready to paste into a test of its own. Runs are seeded and write no files.
//!
//! ```
//! use wlsh_core::conformance::{Property, check};
//! use wlsh_core::{DerivedBounds, Separable, WeightedFamily};
//!
//! #[derive(Clone)]
//! struct Manhattan;
//!
//! impl WeightedFamily for Manhattan {
//!     fn name(&self) -> String { "manhattan".into() }
//!     fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
//!         (0..a.len()).map(|i| weights[i] * (a[i] - b[i]).abs()).sum()
//!     }
//!     fn separable(&self) -> Option<&dyn Separable> { Some(self) }
//! }
//!
//! impl DerivedBounds for Manhattan {}
//!
//! impl Separable for Manhattan {
//!     fn term(&self, _sum: usize, weight: f64, query: f64, low: f64, _high: f64) -> f64 {
//!         weight * (query - low).abs() // A slip: a value above `low` may be nearer.
//!     }
//! }
//!
//! let failure = check(&Manhattan).unwrap_err();
//! assert_eq!(failure.property(), Property::Terms);
//! assert_eq!(failure.case().unwrap().dim(), 1);
//! ```
//!
//! [`check`] draws 1 to 70 coordinates of up to about 1,000 in size, and for terms, far larger ones too. It leaves out the
//! points that the family objects to. If yours are otherwise, tell a [`Checker`] their
//! [`values`](Checker::values), [`dim`](Checker::dim) or [`columns`](Checker::columns), or give it a
//! [`sample`](Checker::sample). It also sets the seed and the effort, and runs properties one at a time.
//! [`strategies`] has the inputs, for properties of your own.
//!
//! # False alarms
//!
//! Two properties are statistical. Both use exact binomial tails, and each fails a sound family for
//! fewer than one seed in a billion, whatever the number of cases.

mod case;
mod collisions;
mod failure;
mod form;
mod geometry;
mod guarantee;
mod interval;
mod kit;
mod pairs;
mod proxy;
mod runner;
mod scope;
mod searches;
pub mod strategies;
mod terms;
mod values;

use std::ops::RangeInclusive;

pub use case::Case;
pub use failure::{Failure, Property};
/// The version of `proptest` that the [`strategies`] use. It is part of the API, and stays at 1.
pub use proptest;

use self::kit::{Copier, Kit, Settings};
use crate::lsh::hashes::has_hash;
use crate::{DerivedBounds, Points, WeightedFamily};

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
    settings: Settings,
}

impl<'a, F: WeightedFamily> Checker<'a, F> {
    /// A checker with the settings of [`check`].
    pub fn new(family: &'a F) -> Self {
        Self { family, settings: Settings::default() }
    }

    /// The seed of everything random; 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The cases for each property; 2,048 by default, and at least 1. The statistical properties cost
    /// more: they measure one pair for every 64 cases (at least 8, and 4 long ones), and try one index seed for every 16
    /// (at least 32).
    pub fn cases(mut self, cases: u32) -> Self {
        self.settings.cases = cases.max(1);
        self
    }

    /// Draws coordinates from all of `range`, its ends included, and from nowhere else. Use it for a distance that
    /// is defined on less than its [`Domain`](crate::Domain), or that has a scale of its own, such as a period.
    /// Towards an infinite end, coordinates stay small. It does not apply to bits.
    pub fn values(mut self, range: RangeInclusive<f64>) -> Self {
        self.settings.scope.range = Some(range.into_inner().into());
        self
    }

    /// Gives every point `dim` coordinates.
    pub fn dim(mut self, dim: usize) -> Self {
        self.settings.scope.dim = Some(dim);
        self
    }

    /// Like [`values`](Self::values), with a range for each column. Their number is the dimension.
    pub fn columns(mut self, ranges: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
        self.settings.scope.columns =
            Some(ranges.into_iter().map(|range| range.into_inner().into()).collect());
        self
    }

    /// Takes all points and queries from `points`, unchanged and whatever ranges are given, so they may keep a
    /// rule such as a sum of 1. Of more than 4,096 it keeps that many, evenly spaced.
    pub fn sample(mut self, points: Points<'_>) -> Self {
        self.settings.scope = self.settings.scope.with_sample(points);
        self
    }

    /// Fails [`Property::Terms`] if [`separable`](WeightedFamily::separable) returns `None`. A family that
    /// implements [`Separable`](crate::Separable) but forgets that method is sound, so it otherwise passes, and scans.
    pub fn require_sums(mut self) -> Self {
        self.settings.require_sums = true;
        self
    }

    /// Accepts hashes that collide more often than stated, for a family that knows only a lower bound
    /// on its collision probability. That costs time, but keeps the guarantee.
    pub fn allow_understated(mut self) -> Self {
        self.settings.allow_understated = true;
        self
    }

    fn kit(&self) -> Kit<'_> {
        Kit { family: self.family, settings: &self.settings }
    }

    /// Checks [`Property::Distance`].
    pub fn distance(&self) -> Result<(), Failure> {
        self.kit().distance()
    }

    /// Checks [`Property::Ruler`].
    pub fn ruler(&self) -> Result<(), Failure> {
        self.kit().ruler()
    }

    /// Checks [`Property::Terms`], if the family is separable.
    pub fn terms(&self) -> Result<(), Failure> {
        self.kit().terms()
    }

    /// Checks [`Property::Form`], if the family states one.
    pub fn form(&self) -> Result<(), Failure> {
        self.kit().form()
    }

    /// Checks [`Property::Influence`], if the family is separable.
    pub fn influence(&self) -> Result<(), Failure> {
        self.kit().influence()
    }

    /// Checks [`Property::Proxy`], if the family has one.
    pub fn proxy(&self) -> Result<(), Failure> {
        self.kit().proxy()
    }

    /// Checks [`Property::CollisionProbability`], unless the family has no hash.
    pub fn collision_probability(&self) -> Result<(), Failure> {
        self.kit().collision_probability()
    }

    /// Checks [`Property::CollisionRate`], unless the family has no hash.
    pub fn collision_rate(&self) -> Result<(), Failure> {
        self.kit().collision_rate()
    }
}

impl<F: DerivedBounds> Checker<'_, F> {
    /// Checks [`Property::Bounds`]. Only a hash has a use for them, so without one [`all`](Self::all) leaves this out.
    pub fn bounds(&self) -> Result<(), Failure> {
        self.kit().bounds(self.family)
    }
}

impl<F: DerivedBounds + Clone> Checker<'_, F> {
    /// Checks [`Property::Guarantee`], unless the family has no hash.
    pub fn guarantee(&self) -> Result<(), Failure> {
        self.kit().guarantee(&|| Box::new(self.family.clone()))
    }

    /// Checks [`Property::Searches`].
    pub fn searches(&self) -> Result<(), Failure> {
        self.kit().searches(&|| Box::new(self.family.clone()))
    }

    /// Checks every property. Each leans on those before it, so the first to break is the likely cause.
    pub fn all(&self) -> Result<(), Failure> {
        self.distance()?;
        self.ruler()?;
        self.terms()?;
        self.form()?;
        self.influence()?;
        self.proxy()?;
        if has_hash(self.family) {
            self.bounds()?;
        }
        self.collision_probability()?;
        self.collision_rate()?;
        self.guarantee()?;
        self.searches()
    }
}
