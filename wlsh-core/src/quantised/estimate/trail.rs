//! The search of a settled segment, which follows the *trail* that the search of the base has left.
//!
//! Exploring a segment for its own best points costs nearly as much as exploring the base, however few of those are near.
//! But the segments share their cells. So this scores the segment's points in the cells where the base's search went, and
//! follows links from those that are as good as the ones it followed there. It does about what one search of both would.

use super::Climb;
use super::climb::leaders;
use crate::quantised::cells::Cells;
use crate::quantised::projected::Factors;
use crate::quantised::scoring::Scoring;

/// Where the search of the base went.
pub(crate) struct Trail {
    /// The cells that it swept, and those of its [leaders].
    cells: Vec<u32>,
    /// The worst estimated key among the points whose links it followed.
    frontier: f64,
    level: f64,
    work: f64,
    /// The projected query, if it scored by that.
    pub(in crate::quantised) factors: Option<Factors>,
}

impl Climb<'_> {
    pub(in crate::quantised) fn trail(&self, cells: &Cells) -> Trail {
        let (scored, pool) = (self.scored(), self.scored().pool());
        let followed = &pool.best()[..pool.followed().min(pool.best().len())];
        let mut visited = self.explorer.swept_cells();
        visited.extend(followed.iter().take(leaders(self.aim)).map(|&each| cells.of(pool.scores.slot(each))));
        visited.sort_unstable();
        visited.dedup();
        Trail {
            cells: visited,
            frontier: followed.last().map_or(f64::NEG_INFINITY, |last| scored.scorer.key(last.score())),
            level: self.level,
            work: scored.work,
            factors: if let Scoring::Rows(probe) = scored.scorer {
                Some(probe.factors.clone())
            } else {
                None
            },
        }
    }

    /// Follows `trail`, and says whether that is enough. It is not if this segment has as many of the best points as the
    /// base, which then knows too little of where they are.
    pub(in crate::quantised) fn retrace(&mut self, trail: &Trail, cells: &Cells) -> bool {
        let runs = || trail.cells.iter().map(|&cell| cells.slots(cell));
        let scored = &mut self.explorer.scored;
        // New points that are unlike the base's crowd into a few cells, which only links can search.
        if runs().map(|run| run.len()).sum::<usize>() as f64 * scored.costs.swept > trail.work {
            return false;
        }
        scored.gather_all(&Vec::from_iter(runs().flatten().map(|slot| slot as u32)));
        let limit = scored.scorer.limit(trail.frontier);
        self.explorer.follow_within(limit);
        self.level = trail.level;
        self.share() < 1.0
    }
}
