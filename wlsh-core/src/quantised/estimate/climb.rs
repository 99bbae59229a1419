//! The levels of effort, and the rule that says when a search has explored enough for one.

use super::{Explorer, Scored};
use crate::search::Cutoff;
use crate::sweep::BLOCK;

pub(in crate::quantised) const LOWEST_LEVEL: f64 = -3.0;
pub(in crate::quantised) const HIGHEST_LEVEL: f64 = 6.0;
const STEP: f64 = 0.5;

/// A candidate's *time of discovery* is the work done when it was scored. A search's work follows this power of those
/// times. It is below 1 since part of a late time is chance, and since a mean recall is bought more cheaply from the
/// easy queries. A poor value costs speed but not recall, which is measured with it in force.
const ADAPTATION: f32 = 0.6;

/// How many times the mean time of discovery a search works for, at `level`.
pub(in crate::quantised) fn patience(level: f64) -> f64 {
    1.0 + level.exp2()
}

/// The number of *leaders*: the best candidates, whose times of discovery are averaged. Fewer would make the mean
/// noisy.
pub(super) fn leaders(k: usize) -> usize {
    k.max(10).saturating_mul(2).saturating_add(12)
}

/// A search on its way through the levels.
pub(in crate::quantised) struct Climb<'a> {
    pub(super) explorer: Explorer<'a>,
    /// The level that it has reached.
    pub(in crate::quantised) level: f64,
    /// The work that came before any point was scored.
    pub(in crate::quantised) overhead: f64,
    /// This query's offset of the levels, within one step. Varying it over queries makes the mean recall rise smoothly.
    phase: f64,
    /// The number of neighbours that it looks for, judged by their long parts.
    pub(super) aim: usize,
    /// The mean time at which the leaders turned up, when it was last looked at.
    typical_time: f64,
    /// Whether every point has been scored.
    pub(super) is_through: bool,
    /// If this is a later segment, where the first one stopped verifying, as a long part.
    pub(in crate::quantised) earlier: Option<Cutoff>,
}

impl<'a> Climb<'a> {
    /// `chance`, from 0 to 1, sets the phase. The climb must be [aimed](Self::aim) before it is used.
    pub(super) fn new(explorer: Explorer<'a>, overhead: f64, chance: f64) -> Self {
        Self {
            explorer,
            level: 0.0,
            overhead,
            phase: STEP * chance,
            aim: 0,
            typical_time: 0.0,
            is_through: false,
            earlier: None,
        }
    }

    /// Starts from the lowest level, to look for the `count` least long parts. What has been scored stays.
    pub(in crate::quantised) fn aim(&mut self, count: usize) {
        self.explorer.scored.reserve(leaders(count) * 5 / 4);
        (self.aim, self.level) = (count, LOWEST_LEVEL + self.phase - STEP);
        self.typical_time = if self.scored().work > 0.0 { self.time_of_leaders() } else { f64::INFINITY };
    }

    pub(super) fn scored(&self) -> &Scored<'a> {
        &self.explorer.scored
    }

    /// Goes up a level: explores until the work is its patience times the typical time at which the leaders were found.
    pub(in crate::quantised) fn step(&mut self) {
        self.level += STEP;
        let (patience, budget) = (patience(self.level), self.scored().costs.budget(self.aim));
        while !self.is_through {
            // In steps of at most double, since what they find may change the goal.
            let goal = (patience * self.typical_time).min(2.0 * self.scored().work + 1.0).min(budget);
            if goal <= self.scored().work {
                return;
            }
            self.is_through = !self.explorer.advance_to(goal);
            self.typical_time = self.time_of_leaders();
        }
    }

    /// Goes up to `level`, and further if the neighbours are remote, by the levels that `extra` gives for that.
    pub(in crate::quantised) fn up_to(&mut self, level: f64, extra: impl Fn(f64) -> f64) {
        self.step();
        while !self.is_last()
            && (self.level < level || self.level - self.share() * extra(self.remoteness()) < level)
        {
            self.step();
        }
    }

    /// How much this segment counts beside the first, up to 1: by how many of its candidates are as good as those
    /// verified there. In a segment with few such, the best points look remote but are not neighbours.
    pub(super) fn share(&self) -> f64 {
        let Some(Cutoff { key, count }) = self.earlier else { return 1.0 };
        let (best, limit) = (self.scored().pool().best(), self.scored().scorer.limit(key));
        match best.partition_point(|candidate| candidate.score() <= limit) {
            good if good == best.len() => 1.0,
            good => ((good + 1) as f64 / (count + 1) as f64).min(1.0),
        }
    }

    /// Whether the search is out of levels, or has worked as long as the exact one would.
    pub(in crate::quantised) fn is_last(&self) -> bool {
        self.scored().work >= self.scored().costs.budget(self.aim) || self.level > HIGHEST_LEVEL
    }

    /// How remote the query is: the log of the best candidates' distance over the margin by which they beat a typical
    /// point.
    pub(in crate::quantised) fn remoteness(&self) -> f64 {
        /// This rank does not depend on k, so that one measurement serves them all.
        const RANK: usize = 10;
        let (best, scorer) = (self.scored().pool().best(), self.scored().scorer);
        let Some(near) = best.get(RANK).or(best.last()) else { return 0.0 };
        let (near, (typical, least)) = (scorer.key(near.score()), scorer.landmarks());
        // A negative key, such as a product's, is far only from the least that any point could have.
        let distance = least.filter(|&least| least < 0.0).map_or(near.abs(), |least| near - least);
        // The bounds keep it finite where the best are copies of the query, or no nearer than a typical point.
        (distance / (typical - near).max(f64::MIN_POSITIVE)).clamp(1e-9, 1e3).ln()
    }

    /// The number of points that were refused, though they scored as well as the leaders.
    pub(in crate::quantised) fn refused_among_leaders(&self) -> usize {
        let (pool, mut all) = (self.scored().pool(), Vec::new());
        let Some(last) = pool.best().get(leaders(self.aim)) else { return usize::MAX };
        pool.scores.collect(0, 0..=last.score(), &mut all);
        all.len().saturating_sub(pool.best().partition_point(|candidate| candidate.score() <= last.score()))
    }

    fn time_of_leaders(&self) -> f64 {
        let scored = self.scored();
        let Some(leaders) = scored.pool().best().get(..leaders(self.aim)) else { return f64::INFINITY };
        let time = leaders.iter().map(|&leader| scored.time_of(leader)).sum::<f64>() / leaders.len() as f64;
        // The same patience must suit a query whose leaders all came in the first block by luck.
        let anchor = BLOCK as f64 * scored.costs.gathered;
        anchor * f64::from(((1.0 + time / anchor) as f32).powf(ADAPTATION))
    }
}
