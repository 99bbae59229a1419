//! Finds the points with the least long parts: those of the nearest cells, and those that the best so far link to.

use std::ops::Range;

use super::Scored;
use crate::quantised::cells::Cells;
use crate::quantised::links::Links;
use crate::sweep::{BLOCK, MAX_SCORE, Ranking, ScoreBuffer};

/// A sweep of fewer blocks would spend its time waiting for the first codes.
const SHORTEST_SWEEP: usize = 4;

/// Taking stock of new scores costs about a quarter of this [work](crate::costs), so cells alone are swept for at
/// least as long, and for an eighth of the time so far.
const LEAST_WORK: f64 = 16_000.0;

/// The candidates whose links are fetched together. About so many fill a block with unseen points.
const UPCOMING: usize = 8;

/// Shares the work out between cells and links.
pub(super) struct Explorer<'a> {
    pub(super) scored: Scored<'a>,
    cells: NearCells<'a>,
    links: Option<Following<'a>>,
}

/// The cells, nearest first.
struct NearCells<'a> {
    cells: &'a Cells,
    ranking: Ranking<'a>,
    /// The ranking may leave cells out, so once it ends, all cells follow by their numbers.
    unranked: Range<u32>,
    taken: Vec<u32>,
    work: f64,
}

/// The links that a search follows.
#[derive(Clone, Copy)]
pub(super) struct Following<'a> {
    pub(super) links: &'a Links,
    /// A bit for each layer that is followed.
    pub(super) layers: u8,
    /// The share of the work that goes to sweeping cells instead.
    pub(super) sweep_share: f64,
}

impl<'a> Explorer<'a> {
    /// `scores` has one for each of `cells`.
    pub(super) fn new(
        scored: Scored<'a>,
        (cells, scores): (&'a Cells, &'a ScoreBuffer),
        links: Option<Following<'a>>,
    ) -> Self {
        Self {
            scored,
            cells: NearCells {
                cells,
                ranking: Ranking::new(scores, MAX_SCORE),
                unranked: 0..cells.len() as u32,
                taken: Vec::new(),
                work: 0.0,
            },
            links,
        }
    }

    /// Scores points until the work is at least `goal`. Returns false if all have been scored.
    pub(super) fn advance_to(&mut self, goal: f64) -> bool {
        let Self { scored, cells, links } = self;
        let least_sweep = (SHORTEST_SWEEP * BLOCK) as f64 * scored.costs.swept;
        while scored.work < goal {
            let progress = match links {
                None => cells.give(
                    scored,
                    (goal - scored.work).max(least_sweep).max(LEAST_WORK).max(scored.work / 8.0),
                ),
                Some(links) => {
                    // Links start from the best of a sweep that costs as much as one step along them.
                    let start = BLOCK as f64 * scored.costs.gathered;
                    let owed = start + links.sweep_share * scored.work - cells.work;
                    (owed > 0.0 && cells.give(scored, owed.max(least_sweep)))
                        || links.give(scored, u16::MAX)
                        || cells.give(scored, least_sweep)
                }
            };
            if !progress {
                // Links may have queued points in blocks that the last cells then passed over.
                return scored.gather(1, scored.costs.gathered);
            }
        }
        true
    }

    /// Follows the links of all candidates that score at most `limit`, and of any such that those lead to.
    pub(super) fn follow_within(&mut self, limit: u16) {
        while self.links.is_some_and(|links| links.give(&mut self.scored, limit)) {}
    }

    pub(super) fn swept_cells(&self) -> Vec<u32> {
        self.cells.taken.clone()
    }
}

impl NearCells<'_> {
    /// Sweeps the next cells, for about so much `work`. Returns false if none is left.
    fn give(&mut self, scored: &mut Scored<'_>, work: f64) -> bool {
        let (blocks, before) = ((work / (BLOCK as f64 * scored.costs.swept)).max(1.0) as usize, scored.work);
        while let Some(cell) = self.ranking.slot_at(self.taken.len()).or_else(|| self.unranked.next()) {
            self.taken.push(cell);
            if scored.queue_blocks(self.cells.slots(cell)) >= blocks {
                break;
            }
        }
        let has_swept = scored.sweep(scored.costs.swept);
        self.work += scored.work - before;
        has_swept
    }
}

impl Following<'_> {
    /// Scores a block's worth or more of the points that the best candidates within `limit` link to. Returns false if there are none.
    fn give(self, scored: &mut Scored<'_>, limit: u16) -> bool {
        let (scorer, admission, costs, mut followed) = (scored.scorer, scored.admission, scored.costs, 0.0);
        let (pool, seen, queue) = scored.frontier();
        // Each step ends by merging into the pool, so a long pool takes longer steps.
        let blocks = 1 + pool.capacity() / (2 * BLOCK);
        pool.upcoming(blocks * UPCOMING).for_each(|slot| self.links.prefetch(slot));
        while queue.len() < blocks * BLOCK
            && let Some(slot) = pool.take_unfollowed(limit, &|slot| admission.admits(slot))
        {
            let first = queue.len();
            self.links.queue_unseen(slot, self.layers, seen, queue);
            scorer.prefetch(&queue[first..]);
            followed += costs.followed;
        }
        scored.work += followed;
        scored.gather(blocks, costs.gathered)
    }
}
