//! The points that one search has scored, and the two ways to score more: by blocks, and one by one.

use std::cell::Cell;
use std::ops::Range;

use super::Costs;
use super::pool::Pool;
use crate::quantised::scoring::Scoring;
use crate::search::Admission;
use crate::sweep::{BLOCK, Candidate};

pub(super) struct Scored<'a> {
    pub(super) scorer: Scoring<'a>,
    pub(super) costs: Costs,
    /// No point that it refuses enters the pool.
    pub(super) admission: Admission<'a>,
    memory: Memory,
    /// The work of exploring so far: the clock by which points are found early or late.
    pub(super) work: f64,
    pub(super) count: usize,
}

/// What a thread's searches share, to spare them allocations.
#[derive(Default)]
struct Memory {
    pool: Pool,
    /// A bit for each slot that is scored or queued, so one word for each block. All zero between searches.
    seen: Vec<u64>,
    /// Slots from anywhere, which wait for a block's worth of others.
    queue: Vec<u32>,
    /// For each block of the pool's scores, the work done when it was scored.
    times: Vec<f32>,
    /// The blocks of the next sweep, and which of their slots it leaves out.
    blocks: Vec<(usize, u64)>,
}

thread_local!(static SPARE: Cell<Memory> = Cell::default());

impl<'a> Scored<'a> {
    /// For an index of `len` slots. The pool keeps at least `capacity` candidates in order.
    pub(super) fn new(
        scorer: Scoring<'a>,
        costs: Costs,
        admission: Admission<'a>,
        len: usize,
        capacity: usize,
    ) -> Self {
        let mut memory = SPARE.take();
        memory.pool.reset(capacity);
        memory.times.clear();
        memory.seen.resize(memory.seen.len().max(len.div_ceil(BLOCK)), 0);
        Self { scorer, costs, admission, memory, work: 0.0, count: 0 }
    }

    pub(super) fn pool(&self) -> &Pool {
        &self.memory.pool
    }

    /// From now on, the pool keeps at least `capacity` candidates in order.
    pub(super) fn reserve(&mut self, capacity: usize) {
        self.memory.pool.reserve(capacity, &|slot| self.admission.admits(slot));
    }

    /// The work that had been done when `candidate` was scored.
    pub(super) fn time_of(&self, candidate: Candidate) -> f64 {
        self.memory.times[candidate.position() / BLOCK].into()
    }

    #[inline]
    pub(super) fn has_seen(&self, slot: u32) -> bool {
        self.memory.seen[slot as usize / BLOCK] >> (slot as usize % BLOCK) & 1 == 1
    }

    /// A bit for each slot of `block` that has been scored or queued.
    pub(super) fn seen_in(&self, block: usize) -> u64 {
        self.memory.seen[block]
    }

    /// Queues the whole blocks of `slots`, and returns the number that now wait. Their other points cost nothing more
    /// to score, and come from similar cells.
    pub(super) fn queue_blocks(&mut self, slots: Range<usize>) -> usize {
        for block in (slots.start / BLOCK..slots.end.div_ceil(BLOCK)).filter(|_| !slots.is_empty()) {
            self.queue_part(block, u64::MAX);
        }
        self.memory.blocks.len()
    }

    /// Queues the slots of `block` that have `bits`. They take as long to score as all of it would.
    pub(super) fn queue_part(&mut self, block: usize, bits: u64) {
        let new = bits & !self.memory.seen[block];
        if new != 0 {
            self.memory.seen[block] |= new;
            self.memory.blocks.push((block, !new));
        }
    }

    /// Scores the queued blocks, at this `cost` for each point. Returns false if there were none.
    pub(super) fn sweep(&mut self, cost: f64) -> bool {
        let Memory { pool, blocks, times, .. } = &mut self.memory;
        if blocks.is_empty() {
            return false;
        }
        self.scorer.sweep(blocks.iter().map(|&(block, _)| block), &mut pool.scores);
        for (_, left_out) in blocks.drain(..) {
            pool.scores.hide(times.len(), left_out);
            self.work += BLOCK as f64 * cost;
            self.count += BLOCK;
            times.push(self.work as f32);
        }
        pool.absorb(&|slot| self.admission.admits(slot));
        true
    }

    /// The pool, the bits of the seen slots, and the queue of single ones, for links to add to.
    pub(super) fn frontier(&mut self) -> (&mut Pool, &mut [u64], &mut Vec<u32>) {
        (&mut self.memory.pool, &mut self.memory.seen, &mut self.memory.queue)
    }

    /// Scores so many `blocks` of the queued slots, at this `cost` for each. Returns false if there were none.
    pub(super) fn gather(&mut self, blocks: usize, cost: f64) -> bool {
        let count = self.memory.queue.len().min(blocks * BLOCK);
        (0..count)
            .step_by(BLOCK)
            .for_each(|start| self.score_queued(start..count.min(start + BLOCK), 0, cost));
        self.memory.queue.drain(..count);
        self.memory.pool.absorb(&|slot| self.admission.admits(slot));
        count > 0
    }

    /// Scores the unseen ones among `slots`, and any that are queued. This does not count as work of exploring.
    pub(super) fn gather_all(&mut self, slots: &[u32]) {
        for &slot in slots {
            if !self.has_seen(slot) {
                self.memory.seen[slot as usize / BLOCK] |= 1 << (slot as usize % BLOCK);
                self.memory.queue.push(slot);
            }
        }
        let len = self.memory.queue.len();
        self.scorer.prefetch(&self.memory.queue[..len.min(BLOCK)]);
        for start in (0..len).step_by(BLOCK) {
            let end = len.min(start + BLOCK);
            self.score_queued(start..end, BLOCK.min(len - end), 0.0);
        }
        self.memory.queue.clear();
        self.memory.pool.absorb(&|slot| self.admission.admits(slot));
    }

    /// Scores the queued slots at `places`, and prefetches the next `ahead` of them.
    fn score_queued(&mut self, places: Range<usize>, ahead: usize, cost: f64) {
        let Memory { pool, queue, times, .. } = &mut self.memory;
        if !places.is_empty() {
            self.work += BLOCK as f64 * cost;
            self.count += places.len();
            self.scorer.gather(&queue[places.clone()], &queue[places.end..][..ahead], &mut pool.scores);
            times.push(self.work as f32);
        }
    }
}

impl Drop for Scored<'_> {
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
