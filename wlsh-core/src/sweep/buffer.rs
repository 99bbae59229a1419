use std::cell::RefCell;

use super::rows::AlignedLine;
use super::{BLOCK, CodeRows, CodeView, MAX_SCORE};

const GATHERED: u32 = 1 << 31;

/// The scores of the blocks swept so far, in the order of sweeping.
#[derive(Default)]
pub(crate) struct ScoreBuffer {
    pub(super) scores: Vec<Scores>,
    /// The least score of each block.
    pub(super) minima: Vec<u16>,
    /// The lines of codes that sweeps have read.
    pub(super) lines_read: usize,
    /// Where each block came from: its number among the codes, or else [`GATHERED`] and its number in `gathered`.
    blocks: Vec<u32>,
    /// The slots of the blocks that were gathered from anywhere.
    gathered: Vec<[u32; BLOCK]>,
    /// Room for the codes of such a block.
    transposed: Vec<AlignedLine>,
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
        self.gathered.clear();
        self.lines_read = 0;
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

    /// Makes a block of up to 64 `slots`, for `sweep` to score.
    pub(crate) fn gather(
        &mut self,
        rows: &CodeRows,
        slots: &[u32],
        sweep: impl FnOnce(CodeView<'_>, &mut Self),
    ) {
        let mut lines = std::mem::take(&mut self.transposed);
        rows.transpose(slots, &mut lines);
        sweep(CodeView { lines: bytemuck::cast_slice(&lines), len: slots.len() }, self);
        self.transposed = lines;
        self.name_last(slots);
    }

    /// Adds the `scores` of a block, which may reach past the last of `len` slots.
    pub(crate) fn push_block(&mut self, block: usize, len: usize, scores: [u16; BLOCK]) {
        self.push_part(block, len, Scores(bytemuck::cast(scores)));
    }

    /// Adds a block with the `scores` of up to 64 `slots`.
    pub(crate) fn push_gathered(&mut self, slots: &[u32], scores: [u16; BLOCK]) {
        self.push_block(0, slots.len(), scores);
        self.name_last(slots);
    }

    fn name_last(&mut self, slots: &[u32]) {
        *self.blocks.last_mut().expect("one was swept") = GATHERED | self.gathered.len() as u32;
        let mut padded = [slots[0]; BLOCK];
        padded[..slots.len()].copy_from_slice(slots);
        self.gathered.push(padded);
    }

    /// Takes the `lanes` of the `i`-th block out of consideration.
    pub(crate) fn hide(&mut self, i: usize, mut lanes: u64) {
        while lanes != 0 {
            self.scores[i].0.as_flattened_mut()[lanes.trailing_zeros() as usize] = u16::MAX;
            lanes &= lanes - 1;
        }
    }

    #[inline]
    pub(crate) fn slot(&self, candidate: Candidate) -> u32 {
        self.slot_at(candidate.position())
    }

    #[inline]
    fn slot_at(&self, position: usize) -> u32 {
        match self.blocks[position / BLOCK] {
            block @ ..GATHERED => block * BLOCK as u32 + (position % BLOCK) as u32,
            block => self.gathered[(block - GATHERED) as usize][position % BLOCK],
        }
    }

    /// The blocks of the codes that any scored point is in, some of them many times.
    pub(crate) fn source_blocks(&self) -> impl Iterator<Item = usize> {
        let swept = self.blocks.iter().filter(|&&block| block < GATHERED).map(|&block| block as usize);
        swept.chain(self.gathered.as_flattened().iter().map(|&slot| slot as usize / BLOCK))
    }

    /// The median score in the first block, where lanes with no point count as the worst.
    pub(crate) fn median_of_first(&self) -> u16 {
        let Some(&Scores(mut scores)) = self.scores.first() else { return MAX_SCORE };
        MAX_SCORE.min(*scores.as_flattened_mut().select_nth_unstable(BLOCK / 2).1)
    }

    /// The score in this `position`.
    #[inline]
    pub(crate) fn at(&self, position: usize) -> u16 {
        self.scores[position / BLOCK].lanes()[position % BLOCK]
    }

    /// The number of scores that are at most `limit`.
    pub(crate) fn count(&self, limit: u16) -> usize {
        crate::simd::vectorised(
            #[inline(always)]
            || {
                let mut count = 0;
                for scores in &self.scores {
                    count += usize::from(
                        scores.lanes().iter().fold(0u16, |count, &score| count + u16::from(score <= limit)),
                    );
                }
                count
            },
        )
    }

    /// The least score so far.
    pub(crate) fn least(&self) -> u16 {
        self.minima.iter().copied().fold(MAX_SCORE, u16::min)
    }

    /// The place on the buffer and the number of each swept block in which any score is at most `limit`.
    pub(super) fn blocks_within(&self, limit: u16) -> impl Iterator<Item = (usize, usize)> {
        (0..self.blocks.len()).filter(move |&i| self.minima[i] <= limit).map(|i| (i, self.blocks[i] as usize))
    }

    /// The slots that score at most `limit`, in the order of sweeping.
    pub(crate) fn within(&self, limit: u16) -> Vec<u32> {
        let mut found = Vec::new();
        self.collect(0, 0..=limit, &mut found);
        found.into_iter().map(|candidate| self.slot(candidate)).collect()
    }
}
