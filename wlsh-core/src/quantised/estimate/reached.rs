//! The end of a search that has explored enough: which of its candidates to verify.
//!
//! The constants here share the work out between exploring and verifying. A poor value costs speed but not
//! recall, since the level that a recall needs is measured with them in force.

use super::noise::Noise;
use super::pool::Pool;
use super::{Costs, patience};
use crate::family::LANES;
use crate::quantised::calibration::SMALL_K;
use crate::quantised::codes::Scorer;
use crate::search::Verifier;

/// At patience p, about this over p² of the neighbours are taken to be still unexplored.
const UNEXPLORED: f64 = 3.0;

/// The most candidates that are verified between looks at the limit.
const BATCH: usize = 4 * LANES;

/// A search that has explored as far as one level calls for.
pub(in crate::quantised) struct Reached<'a> {
    pub(in crate::quantised) level: f64,
    /// Whether the search is out of levels, or has worked as long as the exact one would.
    pub(in crate::quantised) is_last: bool,
    /// The work that came before any point was scored.
    pub(in crate::quantised) overhead: f64,
    /// The work of scoring points.
    pub(super) explored: f64,
    pub(super) scored: usize,
    pub(super) pool: &'a Pool,
    pub(super) scorer: &'a Scorer<'a>,
    pub(super) costs: Costs,
}

impl Reached<'_> {
    /// Verifies the candidates that are likelier to be neighbours, for their cost, than unexplored points.
    /// Returns the work of the whole search, or none if the exact search must finish it.
    pub(in crate::quantised) fn verify(&self, verifier: &mut Verifier<'_>) -> Option<f64> {
        let (patience, admission) = (patience(self.level), verifier.admission());
        // A search for fewer neighbours than were measured verifies what the measured one would. Stopping by its own
        // results would lose the nearest points wherever the codes flatten their lead.
        let k = verifier.k().max(SMALL_K);
        let mut nearest = (verifier.k() < k).then_some([f64::INFINITY; SMALL_K]);
        // Doubling the work would find most of these.
        let missing = k as f64 * UNEXPLORED / (patience * patience);
        // Near copies can make the codes look flawless, so a higher level verifies more whatever they show.
        let least = k + (2.0 * patience) as usize;
        verifier.count_swept(self.scored);

        let (mut ranking, mut noise, mut verified) = (self.pool.ranking(), Noise::default(), 0);
        let work = |verified: usize| self.explored + verified as f64 * self.costs.verified;
        while !verifier.is_unbeatable() {
            let mut limit = f64::INFINITY;
            if verified >= least {
                if self.is_last || work(verified) >= self.costs.budget(k) {
                    return None;
                }
                let chance = missing * self.costs.verified / (self.overhead + work(verified));
                let bound = nearest.map_or(verifier.bound_at(1.0), |[.., last]| last);
                limit = noise.quantile(chance.min(0.5)).map_or(limit, |error| bound - error);
            }
            // Each batch may lower the limit, but a small one would spend its time waiting for memory.
            let wanted = least.saturating_sub(verified).max(verified / 2).clamp(4, BATCH);
            let candidates = &ranking.first(verified + wanted, |slot| admission.admits(slot))[verified..];
            let (mut slots, mut estimates) = ([0; BATCH], [[0.0; LANES]; BATCH / LANES]);
            for (estimates, candidates) in estimates.iter_mut().zip(candidates.chunks(LANES)) {
                *estimates = self.scorer.keys(candidates.iter().map(|candidate| candidate.score()));
            }
            let estimates = &estimates.as_flattened()[..candidates.len()];
            let is_worthwhile = |estimate: &&f64| **estimate <= limit || limit == f64::INFINITY;
            let count = estimates.iter().take_while(is_worthwhile).count();
            for (slot, &candidate) in slots.iter_mut().zip(&candidates[..count]) {
                *slot = self.pool.scores.slot(candidate);
            }
            let mut estimates = estimates.iter();
            verifier.verify(&slots[..count], |key| {
                noise.observe(*estimates.next().unwrap_or(&key), key);
                if let Some(nearest) = &mut nearest {
                    keep_least(nearest, key);
                }
            });
            verified += count;
            if count < wanted {
                break;
            }
        }
        (!self.is_last || verifier.is_unbeatable()).then(|| self.overhead + work(verified))
    }

    /// The log of how far the best candidates are, over how much nearer they are than a typical point.
    pub(in crate::quantised) fn remoteness(&self) -> f64 {
        /// The same for every k, so that one measurement serves them all.
        const RANK: usize = 10;
        let best = self.pool.best();
        let Some(near) = best.get(RANK).or(best.last()) else { return 0.0 };
        let [near, typical, ..] = self.scorer.keys([near.score(), self.scorer.typical_score()]);
        // A negative key, such as a product's, is far only from the least that any point could have.
        let distance =
            self.scorer.least_key().filter(|&least| least < 0.0).map_or(near.abs(), |least| near - least);
        // The bounds keep it finite where the best are copies of the query, or no nearer than a typical point.
        (distance / (typical - near).max(f64::MIN_POSITIVE)).clamp(1e-9, 1e3).ln()
    }
}

/// Puts `key` in its place among the sorted `least`, and drops the greatest.
fn keep_least(least: &mut [f64], key: f64) {
    let place = least.partition_point(|&other| other <= key);
    if key.is_finite() && place < least.len() {
        least.copy_within(place..least.len() - 1, place + 1);
        least[place] = key;
    }
}
