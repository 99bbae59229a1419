//! The two rules that say when a search has explored and verified enough for one level.
//!
//! The constants here share the work out between queries, and between exploring and verifying. A poor value
//! costs speed but not recall, since the level that a recall needs is measured with them in force.

use super::noise::Noise;
use super::{Costs, Explorer};
use crate::quantised::codes::Scorer;
use crate::search::Verifier;
use crate::sweep::{BLOCK, MAX_SCORE};

/// The power of the time of discovery that the work follows. It is below 1 since part of a late time is chance,
/// and since a mean recall is bought more cheaply from the easy queries.
const ADAPTATION: f32 = 0.6;

/// At patience p, about this over p² of the neighbours are taken to be still unexplored.
const UNEXPLORED: f64 = 3.0;

/// The most candidates that are verified between looks at the limit.
const BATCH: usize = 32;

/// The points of each block that are put to a filter, to see where it admits many.
const FILTER_SAMPLE: usize = 4;

/// The number of best candidates whose times of discovery are averaged. Fewer would make the mean noisy.
pub(super) fn leaders(k: usize) -> usize {
    k.saturating_mul(2).max(32)
}

pub(super) struct Climb<'a, A> {
    explorer: Explorer<'a, A>,
    scorer: &'a Scorer<'a>,
    costs: Costs,
    /// The best candidates, whose times of discovery decide how far to explore.
    leaders: usize,
    /// Their mean time, when it was last looked at.
    typical_time: f64,
    /// Under a filter: for each scored block, the sampled points that were admitted up to its end.
    admitted: Option<Vec<usize>>,
    noise: Noise,
    /// The work of making score tables and ranking the cells.
    overhead: f64,
    verified: usize,
}

impl<'a, A: Fn(u32) -> bool> Climb<'a, A> {
    pub(super) fn new(
        explorer: Explorer<'a, A>,
        scorer: &'a Scorer<'a>,
        costs: Costs,
        overhead: f64,
        k: usize,
        filtered: bool,
    ) -> Self {
        Self {
            explorer,
            scorer,
            costs,
            leaders: leaders(k),
            typical_time: f64::INFINITY,
            admitted: filtered.then(Vec::new),
            noise: Noise::default(),
            overhead,
            verified: 0,
        }
    }

    pub(super) fn scored(&self) -> usize {
        self.explorer.scored()
    }

    pub(super) fn work(&self) -> f64 {
        self.explorer.work() + self.verified as f64 * self.costs.verified
    }

    /// Explores until the work is `patience` times the typical time at which the leaders were found.
    pub(super) fn explore(&mut self, patience: f64, budget: f64, admit: impl Fn(u32) -> bool) {
        loop {
            // In steps of at most double, since what they find may change the goal.
            let goal = (patience * self.typical_time).min(2.0 * self.explorer.work() + 1.0).min(budget);
            if goal <= self.explorer.work() || !self.explorer.advance_to(goal) {
                return;
            }
            self.typical_time = self.time_of_leaders(&admit);
        }
    }

    fn time_of_leaders(&mut self, admit: impl Fn(u32) -> bool) -> f64 {
        let pool = self.explorer.pool();
        let Some(leaders) = pool.best().get(..self.leaders) else { return f64::INFINITY };
        let time =
            leaders.iter().map(|&leader| self.explorer.time_of(leader)).sum::<f64>() / self.leaders as f64;
        // The same patience must suit a query whose leaders all came in the first block by luck.
        let anchor = BLOCK as f64 * self.costs.gathered;
        let time = anchor * f64::from(((1.0 + time / anchor) as f32).powf(ADAPTATION));

        // A filter may reject whole regions, and scoring those shows nothing. So patience must also run out
        // when only admitted points are counted.
        let Some(admitted) = &mut self.admitted else { return time };
        let mut total = admitted.last().copied().unwrap_or(0);
        for block in admitted.len()..pool.scores.len() / BLOCK {
            total += pool
                .scores
                .slots_within(block, MAX_SCORE)
                .take(FILTER_SAMPLE)
                .filter(|&slot| admit(slot))
                .count();
            admitted.push(total);
        }
        let before: usize = leaders.iter().map(|leader| admitted[leader.position() / BLOCK]).sum();
        time.max(self.explorer.work() * before as f64 / (self.leaders * total.max(1)) as f64)
    }

    /// Verifies the candidates that are likelier to be neighbours, for their cost, than unexplored points.
    pub(super) fn verify(&mut self, patience: f64, budget: f64, verifier: &mut Verifier<'_>) {
        // Doubling the work would find most of these.
        let missing = verifier.k() as f64 * UNEXPLORED / (patience * patience);
        // Near copies can make the codes look flawless, so a higher level verifies more whatever they show.
        let least = verifier.k() + (2.0 * patience) as usize;
        while self.work() < budget && !verifier.is_unbeatable() {
            let chance = (missing * self.costs.verified / (self.overhead + self.work())).min(0.5);
            let error = (self.verified >= least).then(|| self.noise.quantile(chance)).flatten();
            let limit = error.map_or(f64::INFINITY, |error| verifier.bound_at(1.0) - error);
            // Each batch may lower the limit, but a small one would spend its time waiting for memory.
            let batch = least.saturating_sub(self.verified).max(self.verified / 2).clamp(4, BATCH);
            let (mut slots, mut estimates, mut count) = ([0; BATCH], [0.0; BATCH], 0);
            while count < batch
                && let Some(slot) = self.explorer.take_unverified(|score| {
                    estimates[count] = self.scorer.key(score);
                    estimates[count] <= limit || limit == f64::INFINITY
                })
            {
                slots[count] = slot;
                count += 1;
            }
            let mut estimates = estimates.iter();
            verifier
                .verify(&slots[..count], |key| self.noise.observe(*estimates.next().unwrap_or(&key), key));
            self.verified += count;
            if count < batch {
                return;
            }
        }
    }

    /// See [`Reached`](super::Reached).
    pub(super) fn remoteness(&self, typical_key: f64) -> f64 {
        /// The same for every k, so that one measurement serves them all.
        const RANK: usize = 10;
        let best = self.explorer.pool().best();
        let Some(near) = best.get(RANK).or(best.last()).map(|near| self.scorer.key(near.score())) else {
            return 0.0;
        };
        // The bounds keep it finite where the best are copies of the query, or no nearer than a typical point.
        (near.abs() / (typical_key - near).max(f64::MIN_POSITIVE)).clamp(1e-9, 1e3).ln()
    }
}
