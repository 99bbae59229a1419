//! Decides which points to score: those of the nearest cells, and those that the best so far link to.

use std::cell::Cell;
use std::ops::Range;

use super::costs::Costs;
use super::pool::Pool;
use crate::quantised::Quantised;
use crate::quantised::codes::Scorer;
use crate::quantised::links::Links;
use crate::sweep::{BLOCK, Candidate, MAX_SCORE, Ranking, ScoreBuffer};

/// A sweep of fewer blocks would spend its time waiting for the first codes.
const SHORTEST_SWEEP: usize = 4;

/// Taking stock of new scores costs about a quarter of this [work](Costs), so cells alone are swept for at least as
/// long, and for an eighth of the time so far.
const LEAST_WORK: f64 = 16_000.0;

/// The candidates whose links are fetched together. About so many fill a block with unseen points.
const UPCOMING: usize = 8;

/// The scored points of one search, and the means to score more.
pub(crate) struct Explorer<'a, A> {
    index: &'a Quantised,
    scorer: &'a Scorer<'a>,
    costs: Costs,
    /// Whether a slot may be a result. No other enters the pool.
    admit: A,
    cells: Ranking<'a>,
    cells_taken: usize,
    links: Option<Following<'a>>,
    memory: Memory,
    sweeping: f64,
    following: f64,
    scored: usize,
}

/// The links that a search follows.
#[derive(Clone, Copy)]
pub(crate) struct Following<'a> {
    pub(crate) links: &'a Links,
    /// A bit for each layer that is followed.
    pub(crate) layers: u8,
    /// The share of the work that goes to sweeping cells instead.
    pub(crate) sweep_share: f64,
}

/// What a thread's searches share, to spare them allocations.
#[derive(Default)]
struct Memory {
    pool: Pool,
    /// A bit for each slot that is scored or queued, so one word for each block. All zero between searches.
    seen: Vec<u64>,
    /// Slots that links led to, which wait for a block's worth of others.
    queue: Vec<u32>,
    /// For each block of the pool's scores, the work done when it was scored.
    times: Vec<f32>,
    /// The blocks of the next sweep, and which of their slots had been seen before.
    blocks: Vec<(usize, u64)>,
}

thread_local!(static SPARE: Cell<Memory> = Cell::default());

impl<'a, A: Fn(u32) -> bool> Explorer<'a, A> {
    /// `cells` has the score of each cell. The pool keeps at least `capacity` candidates in order.
    pub(crate) fn new(
        index: &'a Quantised,
        scorer: &'a Scorer<'a>,
        cells: &'a ScoreBuffer,
        links: Option<Following<'a>>,
        costs: Costs,
        capacity: usize,
        admit: A,
    ) -> Self {
        let mut memory = SPARE.take();
        memory.pool.reset(capacity);
        memory.times.clear();
        memory.seen.resize(memory.seen.len().max(index.fine.codes.blocks().len()), 0);
        let cells = Ranking::new(cells, MAX_SCORE);
        let mut explorer = Self {
            index,
            scorer,
            costs,
            admit,
            cells,
            cells_taken: 0,
            links,
            memory,
            sweeping: 0.0,
            following: 0.0,
            scored: 0,
        };
        // Added points that are in no cell yet are always scored, so they say nothing of the effort needed.
        explorer.queue_blocks(index.unplaced());
        explorer.sweep_queued(0.0);
        explorer
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.memory.pool
    }

    /// The work so far.
    pub(crate) fn work(&self) -> f64 {
        self.sweeping + self.following
    }

    pub(super) fn scored(&self) -> usize {
        self.scored
    }

    /// The work that had been done when `candidate` was scored.
    pub(super) fn time_of(&self, candidate: Candidate) -> f64 {
        self.memory.times[candidate.position() / BLOCK].into()
    }

    /// Scores points until the work is at least `goal`. Returns false if all have been scored.
    pub(crate) fn advance_to(&mut self, goal: f64) -> bool {
        let least_sweep = (SHORTEST_SWEEP * BLOCK) as f64 * self.costs.swept;
        while self.work() < goal {
            let progress = match self.links {
                None => {
                    self.sweep((goal - self.work()).max(least_sweep).max(LEAST_WORK).max(self.work() / 8.0))
                }
                Some(following) => {
                    // Links start from the best of a sweep that costs as much as one step along them.
                    let start = BLOCK as f64 * self.costs.gathered;
                    let owed = start + following.sweep_share * self.work() - self.sweeping;
                    (owed > 0.0 && self.sweep(owed.max(least_sweep)))
                        || self.follow(following)
                        || self.sweep(least_sweep)
                }
            };
            if !progress {
                return false;
            }
        }
        true
    }

    /// Sweeps the next cells, for about so much `work`. Returns false if none is left.
    fn sweep(&mut self, work: f64) -> bool {
        let blocks = (work / (BLOCK as f64 * self.costs.swept)).max(1.0) as usize;
        while self.memory.blocks.len() < blocks {
            let Some(cell) = self.cells.slot_at(self.cells_taken) else { break };
            self.cells_taken += 1;
            self.queue_blocks(self.index.cells.slots(cell));
        }
        self.sweep_queued(self.costs.swept)
    }

    /// Queues whole blocks: their other points cost nothing more to score, and come from similar cells.
    fn queue_blocks(&mut self, slots: Range<usize>) {
        for block in (slots.start / BLOCK..slots.end.div_ceil(BLOCK)).filter(|_| !slots.is_empty()) {
            let seen = std::mem::replace(&mut self.memory.seen[block], u64::MAX);
            if seen != u64::MAX {
                self.memory.blocks.push((block, seen));
            }
        }
    }

    fn sweep_queued(&mut self, cost: f64) -> bool {
        let Memory { pool, blocks, times, .. } = &mut self.memory;
        if blocks.is_empty() {
            return false;
        }
        self.scorer.sweep(blocks.iter().map(|&(block, _)| block), MAX_SCORE, &mut pool.scores);
        for (_, seen) in blocks.drain(..) {
            pool.scores.hide(times.len(), seen);
            self.sweeping += BLOCK as f64 * cost;
            self.scored += BLOCK;
            times.push((self.sweeping + self.following) as f32);
        }
        pool.absorb(&self.admit);
        true
    }

    /// Scores a block's worth of the points that the best candidates link to. Returns false if there are none.
    fn follow(&mut self, Following { links, layers, .. }: Following<'_>) -> bool {
        let Memory { pool, seen, queue, times, .. } = &mut self.memory;
        pool.upcoming(UPCOMING).for_each(|slot| links.prefetch(slot));
        while queue.len() < BLOCK
            && let Some(slot) = pool.take_unfollowed(&self.admit)
        {
            links.queue_unseen(slot, layers, seen, queue);
            self.following += self.costs.followed;
        }
        if queue.is_empty() {
            return false;
        }
        let slots = &queue[..queue.len().min(BLOCK)];
        self.scorer.gather(links.codes(), slots, &mut pool.scores);
        self.following += BLOCK as f64 * self.costs.gathered;
        self.scored += slots.len();
        times.push((self.sweeping + self.following) as f32);
        queue.drain(..queue.len().min(BLOCK));
        pool.absorb(&self.admit);
        true
    }
}

impl<A> Drop for Explorer<'_, A> {
    fn drop(&mut self) {
        // A filter or a family that panics may have left bits that nothing accounts for.
        if std::thread::panicking() {
            return;
        }
        let mut memory = std::mem::take(&mut self.memory);
        let queued = memory.queue.drain(..).map(|slot| slot as usize / BLOCK);
        memory.pool.scores.source_blocks().chain(queued).for_each(|block| memory.seen[block] = 0);
        SPARE.set(memory);
    }
}
