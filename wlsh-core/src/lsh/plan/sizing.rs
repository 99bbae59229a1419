//! How many tables tell near points from far ones, by exact binomial tails.

use std::sync::OnceLock;

use statrs::distribution::{Binomial, DiscreteCDF};

use super::Settings;
use crate::weights::normalised;
use crate::{DerivedBounds, Distortion, Hashing};

/// The share of near points that a plan expects to fall short of the threshold (the paper's ε).
pub(crate) const MISSED: f64 = 0.01;

/// The far points that a search may expect to verify, twice over (the paper's γn).
pub(crate) const FALSE_POSITIVES: f64 = 100.0;

/// Fewer hashes can certify a loose ratio, but rank candidates too poorly for good recall.
const MIN_PROJECTIONS: usize = 48;
const MIN_BITS: usize = 128;

/// Prices are remembered for this many levels of the gap between near and far.
const LEVELS: usize = 256;

/// A price, once it has been worked out: a number of tables, or none if that is above the cap.
type Price = OnceLock<Option<usize>>;

/// Prices distortions for one plan. It remembers prices, so every call must be for the same family.
pub(crate) struct Sizer {
    pub(crate) settings: Settings,
    /// The number of points that the prices are for.
    pub(crate) points: usize,
    /// Stands in for every centre: they all have mean 1, and a price need not be exact.
    centre: Vec<f64>,
    /// By the level of the far bound, and then by that of the near one.
    prices: Vec<OnceLock<Vec<Price>>>,
}

impl Sizer {
    pub(crate) fn new(settings: Settings, dim: usize, points: usize) -> Self {
        Self { settings, points, centre: vec![1.0; dim], prices: vec![OnceLock::new(); LEVELS] }
    }

    pub(crate) fn tables_under(
        &self,
        family: &dyn DerivedBounds,
        centre: &[f64],
        weights: &[f64],
    ) -> Option<usize> {
        self.tables(family, Distortion::relaxed(centre, &normalised(weights), self.settings.relaxation))
    }

    /// The tables that weights need under a centre, or none if that is above the cap. Weights with no
    /// distortion can do no better, so they get the cap.
    pub(crate) fn tables(&self, family: &dyn DerivedBounds, distortion: Distortion) -> Option<usize> {
        let Settings { ratio, distance, max_tables, .. } = self.settings;
        if distortion.kappa() < 1.0001 {
            return self.price(family, 0, 0).or(Some(max_tables));
        }
        // A search would not consider this centre. The margin is for its rounding.
        if distortion.kappa() > 0.99 * self.settings.worst_fit() {
            return None;
        }
        let near = family.upper(distortion, distance) / family.upper(Distortion::NONE, distance);
        let far =
            family.lower(Distortion::NONE, ratio * distance) / family.lower(distortion, ratio * distance);
        // The default lower bound says nothing. Guess that the two stretch by κ together, as for l_p.
        let far = if far.is_nan() { distortion.kappa() / near } else { far };
        // The share of the log gap between near and far that each bound takes away, rounded up.
        let level = |stretch: f64| (stretch.ln() / ratio.ln() * LEVELS as f64).max(0.0).ceil() as usize;
        match family.hashing() {
            // Only the gap matters, since the window can follow.
            Hashing::Projection => self.price(family, level(near * far), 0),
            _ => self.price(family, level(near), level(far)),
        }
    }

    /// The tables that serve what `tables` served under `other`, or the cap if that is fewer.
    pub(crate) fn tables_to_match(&self, family: &dyn DerivedBounds, other: &Self, tables: usize) -> usize {
        // Bits have a price for each split of the gap between the bounds. The extremes and the middle stand for all.
        let far_halves = if matches!(family.hashing(), Hashing::Projection) { 0..=0 } else { 0..=2 };
        let levels = far_halves
            .flat_map(|halves| (0..LEVELS).map(move |both| (both - both * halves / 2, both * halves / 2)));
        levels
            .filter(|&(near, far)| other.price(family, near, far).is_some_and(|price| price <= tables))
            .map(|(near, far)| self.price(family, near, far).unwrap_or(self.settings.max_tables))
            .fold(tables, usize::max)
    }

    /// A κ from which every price is above the cap. From the ratio on, bounds no longer tell near from far.
    pub(crate) fn worst_kappa(&self, family: &dyn DerivedBounds) -> f64 {
        let level = match family.hashing() {
            Hashing::Projection => first_where(LEVELS, |level| self.price(family, level, 0).is_none()),
            _ => LEVELS,
        };
        self.settings.ratio.powf(level as f64 / LEVELS as f64)
    }

    fn price(&self, family: &dyn DerivedBounds, near_level: usize, far_level: usize) -> Option<usize> {
        if near_level.saturating_add(far_level) >= LEVELS {
            return None;
        }
        let prices = self.prices[far_level].get_or_init(|| vec![Price::new(); LEVELS]);
        *prices[near_level].get_or_init(|| {
            let Settings { ratio, distance, .. } = self.settings;
            let near = distance * ratio.powf(near_level as f64 / LEVELS as f64);
            let far = distance * ratio.powf(1.0 - far_level as f64 / LEVELS as f64);
            self.tables_to_separate(family, near, far)
        })
    }

    /// The fewest tables that tell points at distance `near` under the centre from those at `far`.
    fn tables_to_separate(&self, family: &dyn DerivedBounds, near: f64, far: f64) -> Option<usize> {
        let max_tables = self.settings.max_tables;
        let false_positive_rate = (FALSE_POSITIVES / 2.0 / self.points as f64).min(0.1);
        let (window, hashes_per_table, least) = match family.hashing() {
            Hashing::Projection => (best_window(family, &self.centre, near, far), 1, MIN_PROJECTIONS),
            _ => (1.0, 4, MIN_BITS / 4),
        };
        let [near, far] = [near, far].map(|r| family.collision_probability(&self.centre, r / window));
        let separates = |tables: usize| {
            let hashes = tables * hashes_per_table;
            let allowed = allowed_misses(hashes, near, MISSED);
            misses(hashes, far).cdf(allowed as u64) <= false_positive_rate
        };
        // Two tables share a byte. The test is not quite monotone, so this may overshoot a little.
        let pairs = first_where(max_tables.div_ceil(2) + 1, |pairs| pairs > 0 && separates(2 * pairs));
        (2 * pairs <= max_tables + 1).then(|| (2 * pairs).max(least).min(max_tables))
    }
}

/// The half-width of the window that best tells projections at distance `near` from those at `far`.
pub(crate) fn best_window(family: &dyn DerivedBounds, centre: &[f64], near: f64, far: f64) -> f64 {
    let separation = |window: f64| {
        let [p, q] = [near, far].map(|distance| family.collision_probability(centre, distance / window));
        // The tails differ in depth: about 2.3 deviations for near points, and 3.7 for far ones.
        (p - q) / (2.3 * (p * (1.0 - p)).sqrt() + 3.7 * (q * (1.0 - q)).sqrt() + 0.1)
    };
    let windows = (-8..24).map(|step| near * (f64::from(step) / 6.0).exp2());
    windows
        .map(|window| (separation(window), window))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(near, |best| best.1)
}

/// The fewest misses that a point exceeds with probability at most `failure`, if each of `hashes`
/// collides with probability `collision`. The paper's threshold μ is `hashes` less this.
pub(crate) fn allowed_misses(hashes: usize, collision: f64, failure: f64) -> usize {
    let misses = misses(hashes, collision);
    first_where(hashes, |allowed| misses.sf(allowed as u64) <= failure)
}

fn misses(hashes: usize, collision: f64) -> Binomial {
    let miss = if collision >= 0.0 { 1.0 - collision.min(1.0) } else { 1.0 };
    Binomial::new(miss, hashes as u64).expect("a probability")
}

/// The first number below `end` from which `holds` is true, or `end`.
fn first_where(mut end: usize, holds: impl Fn(usize) -> bool) -> usize {
    let mut start = 0;
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn allowed_misses_is_the_binomial_quantile() {
        // Of ten fair coins, more than 8 miss with probability 11/1024, and more than 9 with 1/1024.
        assert_eq!(allowed_misses(10, 0.5, 0.011), 8);
        assert_eq!(allowed_misses(10, 0.5, 0.010), 9);
        assert_eq!(allowed_misses(10, 0.5, 0.0009), 10);
        assert_eq!(allowed_misses(10, 1.0, 0.01), 0);
        assert_eq!(allowed_misses(10, f64::NAN, 0.01), 10);
    }
}
