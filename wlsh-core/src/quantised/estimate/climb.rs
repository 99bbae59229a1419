//! The rule that says when a search has explored enough for one level.

use super::{Costs, Explorer};
use crate::sweep::{BLOCK, MAX_SCORE};

/// The power of the time of discovery that the work follows. It is below 1 since part of a late time is chance,
/// and since a mean recall is bought more cheaply from the easy queries. A poor value costs speed but not recall,
/// which is measured with it in force.
const ADAPTATION: f32 = 0.6;

/// The points of each block that are put to a filter, to see where it admits many.
const FILTER_SAMPLE: usize = 4;

/// The number of best candidates whose times of discovery are averaged. Fewer would make the mean noisy.
pub(super) fn leaders(k: usize) -> usize {
    k.saturating_mul(2).max(32)
}

pub(super) struct Climb<'a, A> {
    pub(super) explorer: Explorer<'a, A>,
    costs: Costs,
    /// The best candidates, whose times of discovery decide how far to explore.
    leaders: usize,
    /// Their mean time, when it was last looked at.
    typical_time: f64,
    /// Under a filter: for each scored block, the sampled points that were admitted up to its end.
    admitted: Option<Vec<usize>>,
}

impl<'a, A: Fn(u32) -> bool> Climb<'a, A> {
    pub(super) fn new(explorer: Explorer<'a, A>, costs: Costs, k: usize, filtered: bool) -> Self {
        Self {
            explorer,
            costs,
            leaders: leaders(k),
            typical_time: f64::INFINITY,
            admitted: filtered.then(Vec::new),
        }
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
}
