//! What each property runs. The family is behind a pointer here, so that a user's tests do not compile the kit again
//! for each of theirs.

use super::runner::guarded;
use super::scope::Scope;
use super::{
    Case, Failure, Property, collisions, form, geometry, guarantee, proxy, searches, strategies, terms,
};
use crate::lsh::hashes::has_hash;
use crate::{DerivedBounds, WeightedFamily};

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) seed: u64,
    pub(super) cases: u32,
    pub(super) scope: Scope,
    pub(super) allow_understated: bool,
    pub(super) require_sums: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { seed: 0, cases: 2048, scope: Scope::default(), allow_understated: false, require_sums: false }
    }
}

/// Makes a copy of the family, for an index to own.
pub(super) type Copier<'a> = &'a dyn Fn() -> Box<dyn DerivedBounds + 'a>;

pub(super) struct Kit<'a> {
    pub(super) family: &'a dyn WeightedFamily,
    pub(super) settings: &'a Settings,
}

impl Kit<'_> {
    pub(super) fn distance(&self) -> Result<(), Failure> {
        let test = |case: &Case| geometry::distance(self.family, case);
        self.run(Property::Distance, strategies::masked_cases, test).map_err(|failure| {
            let case = failure.case().filter(|_| failure.advice == Property::Distance.advice());
            let advice = case.and_then(|case| guarded(|| Ok(geometry::advice(self.family, case))).ok()?);
            Failure { advice: advice.unwrap_or(failure.advice), ..failure }
        })
    }

    pub(super) fn ruler(&self) -> Result<(), Failure> {
        let values = self.coordinates(Property::Ruler)?;
        self.run(Property::Ruler, strategies::masked_cases, |case| {
            geometry::ruler(self.family, &values, case)
        })
    }

    pub(super) fn terms(&self) -> Result<(), Failure> {
        if self.settings.require_sums && self.family.separable().is_none() {
            let finding =
                "`separable` returns None, so no term is used and exact searches measure every point";
            let advice =
                "Add to `impl WeightedFamily`: fn separable(&self) -> Option<&dyn Separable> { Some(self) }";
            return Err(Failure { advice, ..self.failure(Property::Terms, finding.into(), None) });
        }
        let values = self.coordinates(Property::Terms)?;
        let test = |case: &Case| terms::bounds(self.family, &values, case);
        self.run(Property::Terms, strategies::masked_cases, test)?;
        // A term may change its form at some size, as Huber's does. A distance that overflows there has nothing to bound.
        let is_finite = |Case { weights, a, b, .. }: &Case| self.family.distance(weights, a, b).is_finite();
        let large = |case: &Case| if is_finite(case) { test(case) } else { Ok(()) };
        let advice = "Exact searches skip points by this bound. If no coordinate is so large, say so with `Checker::values`.";
        self.run(Property::Terms, strategies::large_cases, large)
            .map_err(|failure| Failure { advice, ..failure })
    }

    pub(super) fn form(&self) -> Result<(), Failure> {
        self.run(Property::Form, strategies::cases, |case| form::check(self.family, case))
    }

    pub(super) fn influence(&self) -> Result<(), Failure> {
        let one_weight = |domain| strategies::up_to(1, domain);
        self.run(Property::Influence, one_weight, |case| terms::influence(self.family, case))
    }

    pub(super) fn proxy(&self) -> Result<(), Failure> {
        proxy::check(self, &self.coordinates(Property::Proxy)?)
    }

    pub(super) fn collision_probability(&self) -> Result<(), Failure> {
        if !has_hash(self.family) {
            return Ok(());
        }
        self.run(Property::CollisionProbability, strategies::cases, |case| {
            collisions::curve(self.family, case)
        })
    }

    pub(super) fn collision_rate(&self) -> Result<(), Failure> {
        if !has_hash(self.family) {
            return Ok(());
        }
        collisions::rates(self, &self.coordinates(Property::CollisionRate)?)
    }

    pub(super) fn bounds(&self, family: &dyn DerivedBounds) -> Result<(), Failure> {
        self.run(Property::Bounds, strategies::cases, |case| geometry::bounds(family, case))
    }

    pub(super) fn guarantee(&self, copy: Copier<'_>) -> Result<(), Failure> {
        if !has_hash(self.family) {
            return Ok(());
        }
        guarantee::check(self, copy, &self.coordinates(Property::Guarantee)?)
    }

    pub(super) fn searches(&self, copy: Copier<'_>) -> Result<(), Failure> {
        searches::check(self, copy, &self.coordinates(Property::Searches)?)
    }
}
