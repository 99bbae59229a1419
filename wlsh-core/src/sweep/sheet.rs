use std::cell::RefCell;
use std::ops::Range;

use fearless_simd::dispatch;

use super::{BLOCK, Codes, MAX_SCORE, ScoreTable, kernel};
use crate::simd::LEVEL;

/// The scores of the blocks swept so far, in the order of sweeping.
#[derive(Default)]
pub(crate) struct Sheet {
    pub(super) scores: Vec<[[u16; 32]; 2]>,
    /// The least score of each block.
    pub(super) minima: Vec<u16>,
    /// The number of each block among the codes.
    blocks: Vec<u32>,
    next: Range<usize>,
}

/// A score and its position on a sheet. Orders by score, and then later positions first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Candidate(u64);

impl Candidate {
    const POSITIONS: u64 = (1 << 48) - 1;

    pub(super) fn new(score: u16, position: usize) -> Self {
        Self(u64::from(score) << 48 | (Self::POSITIONS - position as u64))
    }

    pub(crate) fn score(self) -> u16 {
        (self.0 >> 48) as u16
    }

    pub(crate) fn position(self) -> usize {
        (!self.0 & Self::POSITIONS) as usize
    }
}

impl Sheet {
    /// Lends an empty sheet whose memory this thread's searches share.
    pub(crate) fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static SPARE: RefCell<Vec<Sheet>> = RefCell::default());
        let mut sheet = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        sheet.clear();
        let result = work(&mut sheet);
        SPARE.with_borrow_mut(|spare| spare.push(sheet));
        result
    }

    /// The positions taken so far: a whole block's for each block.
    pub(crate) fn len(&self) -> usize {
        self.blocks.len() * BLOCK
    }

    pub(crate) fn clear(&mut self) {
        self.scores.clear();
        self.minima.clear();
        self.blocks.clear();
        self.next = 0..0;
    }

    /// Says which slots will follow the coming sweep, so that it can start fetching their codes.
    pub(crate) fn expect(&mut self, next: Range<usize>) {
        self.next = next;
    }

    /// Scores `slots`, leaving out blocks in which all exceed `limit`. `tables` is padded to an even count.
    pub(crate) fn sweep(&mut self, codes: &Codes, tables: &[ScoreTable], slots: Range<usize>, limit: u16) {
        debug_assert_eq!(tables.len(), codes.tables().next_multiple_of(2));
        let next = std::mem::take(&mut self.next);
        if !slots.is_empty() {
            dispatch!(*LEVEL, simd => kernel::sweep(simd, codes, tables.as_chunks().0, slots, next, limit, self));
        }
    }

    /// Scores `slots` by each set of `tables`, and keeps what `combine` makes of each block's scores.
    pub(crate) fn sweep_combined(
        &mut self,
        codes: &Codes,
        tables: &[&[ScoreTable]],
        slots: Range<usize>,
        mut combine: impl FnMut(&[&[u16]], &mut [u16]),
    ) {
        if slots.is_empty() {
            return;
        }
        let blocks = slots.start / BLOCK..slots.end.div_ceil(BLOCK);
        Self::with(|parts| {
            parts.expect(std::mem::take(&mut self.next));
            tables.iter().for_each(|tables| parts.sweep(codes, tables, slots.clone(), MAX_SCORE));
            let mut inputs = Vec::new();
            for (i, block) in blocks.clone().enumerate() {
                inputs.clear();
                inputs.extend(
                    (0..tables.len()).map(|part| parts.scores[part * blocks.len() + i].as_flattened()),
                );
                let mut scores = [[0; 32]; 2];
                combine(&inputs, scores.as_flattened_mut());
                self.push_part(block, &slots, scores);
            }
        });
    }

    #[inline(always)]
    pub(super) fn push(&mut self, block: usize, least: u16, scores: [[u16; 32]; 2]) {
        self.scores.push(scores);
        self.minima.push(least);
        self.blocks.push(block as u32);
    }

    /// Pushes a block of which only `slots` are wanted.
    pub(super) fn push_part(&mut self, block: usize, slots: &Range<usize>, mut scores: [[u16; 32]; 2]) {
        let lanes = scores.as_flattened_mut();
        lanes[..slots.start.saturating_sub(block * BLOCK)].fill(u16::MAX);
        lanes[(slots.end - block * BLOCK).min(BLOCK)..].fill(u16::MAX);
        self.push(block, lanes.iter().copied().fold(u16::MAX, u16::min), scores);
    }

    pub(crate) fn slot(&self, candidate: Candidate) -> u32 {
        let position = candidate.position();
        self.blocks[position / BLOCK] * BLOCK as u32 + (position % BLOCK) as u32
    }

    /// The least score so far.
    pub(crate) fn least(&self) -> u16 {
        self.minima.iter().copied().fold(MAX_SCORE, u16::min)
    }

    /// The slots that score at most `limit`, in the order of sweeping.
    pub(crate) fn within(&self, limit: u16) -> impl Iterator<Item = u32> {
        let blocks = (0..self.blocks.len()).filter(move |&i| self.minima[i] <= limit);
        blocks.flat_map(move |i| {
            let slots = self.scores[i].as_flattened().iter().zip(self.blocks[i] * BLOCK as u32..);
            slots.filter(move |&(&score, _)| score <= limit).map(|(_, slot)| slot)
        })
    }
}
