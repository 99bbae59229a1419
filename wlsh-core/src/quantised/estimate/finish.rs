//! The end of a search that has explored enough: which of its candidates to verify.
//!
//! The constants here share the work out between exploring and verifying. A poor value costs speed but not
//! recall, since the level that a recall needs is measured with them in force.

use super::noise::Noise;
use super::{Climb, Costs, SMALL_K, patience};
use crate::family::LANES;
use crate::search::{Cutoff, Verifier};

/// At patience p, the share of the neighbours that are still unexplored is taken to be this constant over p².
const UNEXPLORED: f64 = 3.0;

/// The most candidates that are verified between looks at the limit.
const BATCH: usize = 4 * LANES;

/// The candidates of a later segment that are verified whatever their estimates, to show how those err.
const PROBED: usize = 2;

/// A search that has come as far as one level calls for.
pub(super) struct Finish {
    pub(super) level: f64,
    /// Whether it is out of levels, or has worked as long as the exact one would.
    pub(super) is_last: bool,
    /// The work of exploring, and all other work so far.
    pub(super) explored: f64,
    pub(super) overhead: f64,
    pub(super) costs: Costs,
    /// Whether the nearest points may all be refused, as when a user has seen them. The best remaining candidates are
    /// then those whose codes most understate their distances, so their errors are not typical. A wary search therefore
    /// goes on for about twice as long again as its last result took to turn up.
    pub(super) is_wary: bool,
}

impl Finish {
    /// Verifies the candidates that are likelier to be neighbours, for their cost, than unexplored points.
    /// Returns the work of the whole search, or none if the exact search must finish it.
    ///
    /// `candidates` appends the slots and the estimated keys of the candidates in a range of ranks, as far as there are
    /// any.
    pub(super) fn verify(
        &self,
        verifier: &mut Verifier<'_>,
        mut candidates: impl FnMut(std::ops::Range<usize>, &mut Vec<u32>, &mut Vec<f64>),
    ) -> Option<f64> {
        let patience = patience(self.level);
        // A search for fewer neighbours than were measured verifies what the measured one would. Stopping by its own
        // results would lose the nearest points wherever the codes flatten their lead.
        let k = verifier.k().max(SMALL_K);
        let mut nearest = (verifier.k() < k).then_some([f64::INFINITY; SMALL_K]);
        // Doubling the work would find most of these.
        let missing = k as f64 * UNEXPLORED / (patience * patience);
        // Near copies can make the codes look flawless, so a higher level verifies more whatever they show.
        let mut least = k + (2.0 * patience) as usize;

        let (mut noise, mut verified) = (Noise::default(), 0);
        let (mut slots, mut estimates) = (Vec::with_capacity(BATCH), Vec::with_capacity(BATCH));
        let work = |verified: usize| self.explored + verified as f64 * self.costs.verified;
        // A later segment goes only as far as the first did, unless its own estimates turn out too high.
        let (earlier, mut least_error, mut cutoff) = (verifier.earlier_cutoff(), 0.0f64, f64::NEG_INFINITY);
        while !verifier.is_unbeatable() {
            let mut limit = f64::INFINITY;
            if verified >= least {
                if self.is_last || work(verified) >= self.costs.budget(k) {
                    return None;
                }
                let chance = missing * self.costs.verified / (self.overhead + work(verified));
                let bound = nearest.map_or(f64::NEG_INFINITY, |[.., last]| last).max(verifier.bound_at(1.0));
                limit = noise.quantile(chance.min(0.5)).map_or(limit, |error| bound - error);
            }
            if let Some(earlier) = earlier {
                let own = earlier.key.max(verifier.bound_at(1.0) - least_error);
                limit = if verified == 0 { f64::INFINITY } else { limit.min(own) };
            }
            // Each batch may lower the limit, but a small one would spend its time waiting for memory.
            let wanted = match (earlier, verified) {
                (Some(_), 0) => PROBED,
                _ => least.saturating_sub(verified).max(verified / 2).clamp(4, BATCH),
            };
            slots.clear();
            estimates.clear();
            candidates(verified..verified + wanted, &mut slots, &mut estimates);
            let count =
                estimates.iter().take_while(|&&estimate| estimate <= limit || limit == f64::INFINITY).count();
            cutoff = estimates.get(count).or(estimates.last()).copied().unwrap_or(cutoff);
            let mut places = estimates.iter_mut();
            verifier.verify(&slots[..count], |key| {
                if let Some(estimate) = places.next().map(|place| std::mem::replace(place, key)) {
                    noise.observe(estimate, key);
                    least_error = least_error.min(key - estimate);
                }
                if let Some(nearest) = &mut nearest {
                    keep_least(nearest, key);
                }
            });
            let (keys, bound) = (&estimates[..count], verifier.bound_at(1.0));
            if let Some(last) = keys.iter().rposition(|&key| key < bound).filter(|_| self.is_wary) {
                least = least.max((3 * (verified + last + 1)).saturating_sub(k));
            }
            verified += count;
            if count < wanted {
                break;
            }
        }
        verifier.note_cutoff(Cutoff { key: cutoff, count: verified });
        (!self.is_last || verifier.is_unbeatable()).then(|| self.overhead + work(verified))
    }
}

impl Climb<'_> {
    /// Ends a search in which points cost just their long parts, as [`Finish::verify`] does.
    pub(in crate::quantised) fn verify(&self, verifier: &mut Verifier<'_>) -> Option<f64> {
        let scored = self.scored();
        let (mut ranking, admission) = (scored.pool().ranking(), scored.admission);
        verifier.count_swept(scored.count.min(verifier.slots()));
        let (level, overhead, costs) = (self.level, self.overhead, scored.costs);
        let finish =
            Finish { level, is_last: self.is_last(), explored: scored.work, overhead, costs, is_wary: false };
        finish.verify(verifier, |ranks, slots, keys| {
            let candidates = &ranking.first(ranks.end, |slot| admission.admits(slot))[ranks.start..];
            slots.extend(candidates.iter().map(|&candidate| scored.pool().scores.slot(candidate)));
            scored.scorer.extend_keys(candidates, keys);
        })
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
