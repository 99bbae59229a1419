use std::cell::RefCell;

use super::{BLOCK, MAX_SCORE};

/// The scores of the blocks swept so far, in the order of sweeping.
#[derive(Default)]
pub(crate) struct ScoreBuffer {
    pub(super) scores: Vec<Scores>,
    /// The least score of each block.
    pub(super) minima: Vec<u16>,
    /// The number of each block among the codes.
    blocks: Vec<u32>,
}

/// The scores of one block, as two vectors.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Scores(pub(super) [[u16; BLOCK / 2]; 2]);

impl Scores {
    #[inline(always)]
    pub(super) fn lanes(&self) -> &[u16] {
        self.0.as_flattened()
    }
}

/// A score and its position on a buffer. Orders by score, and then later positions first.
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

impl ScoreBuffer {
    /// Lends an empty buffer whose memory this thread's searches share.
    pub(crate) fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static SPARE: RefCell<Vec<ScoreBuffer>> = RefCell::default());
        let mut buffer = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        buffer.clear();
        let result = work(&mut buffer);
        SPARE.with_borrow_mut(|spare| spare.push(buffer));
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
    }

    #[inline(always)]
    pub(super) fn push(&mut self, block: usize, least: u16, scores: Scores) {
        self.scores.push(scores);
        self.minima.push(least);
        self.blocks.push(block as u32);
    }

    /// Pushes a block that may reach past the last of `len` slots.
    pub(super) fn push_part(&mut self, block: usize, len: usize, mut scores: Scores) {
        scores.0.as_flattened_mut()[(len - block * BLOCK).min(BLOCK)..].fill(u16::MAX);
        self.push(block, scores.lanes().iter().copied().fold(u16::MAX, u16::min), scores);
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
        blocks.flat_map(move |i| self.slots_within(i, limit))
    }

    /// The slots of the buffer's `i`-th block that score at most `limit`.
    pub(crate) fn slots_within(&self, i: usize, limit: u16) -> impl Iterator<Item = u32> {
        let slots = self.scores[i].lanes().iter().zip(self.blocks[i] * BLOCK as u32..);
        slots.filter(move |&(&score, _)| score <= limit).map(|(_, slot)| slot)
    }
}
