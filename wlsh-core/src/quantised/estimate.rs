//! The search for a stated recall: rank the cells, sweep the nearest, verify the best.
//!
//! Both the sweeping and the verifying stop when their [`patience`] runs out, so each query gets the
//! effort that its own point and weights call for.

use std::ops::Range;

use super::Quantised;
use super::effort::Effort;
use super::scorer::Scorer;
use super::witnesses::Witnesses;
use crate::Separable;
use crate::bitset::BitSet;
use crate::search::{Query, Verifier, patience};
use crate::sweep::{BLOCK, MAX_SCORE, Ranking, ScoreBuffer};

impl Quantised {
    pub(crate) fn estimate(
        &self,
        family: &dyn Separable,
        query: &Query<'_>,
        recall: f64,
        verifier: &mut Verifier<'_>,
    ) {
        let (point, shares) = (query.canonical(family), family.shares(query.weights));
        let tables = self.coarse.as_ref().unwrap_or(&self.fine);
        let scorer = Scorer::estimates(family, tables, query.weights, &point);
        let effort = Effort::new(family, recall, verifier.k(), &shares, &self.cells);
        ScoreBuffer::with(|buffer| {
            ScoreBuffer::with(|cells| {
                self.cells.rank(family, query.weights, &point, &shares, cells);
                let nearest = nearest_first(cells).map(|cell| self.cells.slots(cell));
                self.sweep_cells(nearest, &scorer, &effort, verifier, buffer);
            });
            verifier.count_swept(buffer.len().min(tables.codes.len()));
            patience::verify_in_order(buffer, effort.first_verified, usize::MAX, effort.verifying, verifier);
        });
    }

    /// Sweeps `cells` in rounds, until the best points so far all lie well behind, and then the unplaced points.
    fn sweep_cells(
        &self,
        mut cells: impl Iterator<Item = Range<usize>>,
        scorer: &Scorer<'_>,
        effort: &Effort,
        verifier: &Verifier<'_>,
        buffer: &mut ScoreBuffer,
    ) {
        let mut queue = BlockQueue::new(self.fine.codes.blocks().len());
        let (mut reach, mut witnesses) = (effort.first_reach(), Witnesses::new(effort));
        loop {
            while buffer.len() + queue.waiting.len() * BLOCK < reach
                && let Some(slots) = cells.next()
            {
                queue.push(slots);
            }
            if queue.waiting.is_empty() {
                break;
            }
            queue.sweep(scorer, buffer);

            reach = witnesses.reach(buffer, verifier);
        }
        queue.push(self.unplaced());
        queue.sweep(scorer, buffer);
    }
}

/// The slots of `buffer`, in order of score.
fn nearest_first(buffer: &ScoreBuffer) -> impl Iterator<Item = u32> {
    let mut ranking = Ranking::new(buffer, MAX_SCORE);
    (0..).map_while(move |i| ranking.first(32.max(i + 1), |_| true).get(i).map(|&cell| buffer.slot(cell)))
}

/// Turns ranges of slots into blocks, each swept at most once. The other points of a block cost nothing more
/// to score, and come from similar cells.
struct BlockQueue {
    waiting: Vec<usize>,
    /// The blocks that have been pushed.
    taken: BitSet,
}

impl BlockQueue {
    fn new(blocks: usize) -> Self {
        Self { waiting: Vec::with_capacity(128), taken: BitSet::below(blocks) }
    }

    fn push(&mut self, slots: Range<usize>) {
        if slots.is_empty() {
            return;
        }
        for block in slots.start / BLOCK..slots.end.div_ceil(BLOCK) {
            if self.taken.insert(block) {
                self.waiting.push(block);
            }
        }
    }

    fn sweep(&mut self, scorer: &Scorer<'_>, buffer: &mut ScoreBuffer) {
        scorer.sweep(self.waiting.iter().copied(), MAX_SCORE, buffer);
        self.waiting.clear();
    }
}
