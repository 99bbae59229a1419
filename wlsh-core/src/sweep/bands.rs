//! Reads a buffer from its best scores upwards. A search needs few of them, so they are picked out on demand,
//! one *band* of scores at a time.

use std::ops::RangeInclusive;

use fearless_simd::{dispatch, prelude::*, u16x16};
use fearless_simd_macros::simd;

use super::{BLOCK, Candidate, MAX_SCORE, ScoreBuffer};
use crate::simd::LEVEL;

pub(crate) struct Bands<'a> {
    pub(super) buffer: &'a ScoreBuffer,
    first_block: usize,
    /// The scores that no band has covered yet.
    unread: RangeInclusive<u16>,
    /// The candidates in the bands so far, admitted or not.
    seen: usize,
}

impl ScoreBuffer {
    /// Appends the candidates that have `scores` to `found`, from the blocks from `first_block` on.
    pub(crate) fn collect(
        &self,
        first_block: usize,
        scores: RangeInclusive<u16>,
        found: &mut Vec<Candidate>,
    ) {
        let bands = Bands { buffer: self, first_block, unread: scores, seen: 0 };
        dispatch!(*LEVEL, simd => collect(simd, &bands, &bands.unread, found));
    }
}

impl<'a> Bands<'a> {
    /// The least score that no band has covered.
    pub(crate) fn next_score(&self) -> u16 {
        *self.unread.start()
    }

    /// The positions of `buffer` that score at most `limit`.
    pub(crate) fn new(buffer: &'a ScoreBuffer, limit: u16) -> Self {
        let least = buffer.minima.iter().copied().fold(u16::MAX, u16::min);
        Self { buffer, first_block: 0, unread: least..=limit.min(MAX_SCORE), seen: 0 }
    }

    /// The positions of `buffer` that score at least `cutoff`, in bands of `least` candidates or more.
    pub(super) fn after(buffer: &'a ScoreBuffer, least: usize, cutoff: u16) -> Self {
        Self { buffer, first_block: 0, unread: cutoff..=MAX_SCORE, seen: least }
    }

    /// Appends to `best`, in no order, at least the next `count` candidates whose slots are admitted, or
    /// all that are left.
    pub(crate) fn append(&mut self, count: usize, admit: impl Fn(u32) -> bool, best: &mut Vec<Candidate>) {
        let goal = best.len().saturating_add(count);
        while best.len() < goal && !self.unread.is_empty() {
            // Each band costs a look at the buffer, so they grow.
            let (start, wanted) = (best.len(), (goal - best.len()).max(self.seen));
            let scores = dispatch!(*LEVEL, simd => next_scores(simd, self, wanted));
            dispatch!(*LEVEL, simd => collect(simd, self, &scores, best));
            self.seen += best.len() - start;
            self.unread = scores.end() + 1..=*self.unread.end();
            best.extract_if(start.., |candidate| !admit(self.buffer.slot(*candidate))).for_each(drop);
        }
    }

    /// Calls `visit` with each block that may hold some of `scores` and a bit for each lane that does,
    /// until it returns false.
    #[inline(always)]
    fn scan<S: Simd>(
        &self,
        simd: S,
        scores: &RangeInclusive<u16>,
        mut visit: impl FnMut(usize, u64) -> bool,
    ) {
        let (low, span) = (*scores.start(), scores.end() - scores.start());
        let (runs, rest) = self.buffer.minima[self.first_block..].as_chunks::<32>();
        let mut last = [u16::MAX; 32];
        last[..rest.len()].copy_from_slice(rest);
        for (run, minima) in runs.iter().chain([&last]).enumerate() {
            let mut blocks = within(simd, minima, 0, *scores.end());
            while blocks != 0 {
                let block = self.first_block + 32 * run + take_lowest(&mut blocks);
                let [a, b] = &self.buffer.scores[block].0;
                if !visit(block, within(simd, a, low, span) | within(simd, b, low, span) << 32) {
                    return;
                }
            }
        }
    }
}

/// A bit for each of `scores` from `low` to `low + span`.
#[inline(always)]
fn within<S: Simd>(simd: S, scores: &[u16; 32], low: u16, span: u16) -> u64 {
    // In halves, since a wider mask is packed by an instruction that takes the first Zens a hundred cycles.
    let [a, b] = [u16x16::from_slice(simd, &scores[..16]), u16x16::from_slice(simd, &scores[16..])];
    (a - low).simd_le(span).to_bitmask() | (b - low).simd_le(span).to_bitmask() << 16
}

/// The scores that cover the next `wanted` candidates or somewhat more, by bisection.
#[simd]
fn next_scores<S: Simd>(simd: S, bands: &Bands<'_>, wanted: usize) -> RangeInclusive<u16> {
    let (start, most) = (*bands.unread.start(), wanted.saturating_add(wanted / 2));
    let (mut low, mut high) = (start, *bands.unread.end());
    // A limit is mostly tight. Without one, the scores that matter lie within a small multiple of the least.
    let near = |score: u16| score.saturating_add(score / 2).saturating_add(32);
    let mut guess = if high < MAX_SCORE { high } else { near(low).min(high) };
    while low < high {
        let mut count = 0;
        bands.scan(
            simd,
            &(start..=guess),
            #[inline(always)]
            |_, lanes| {
                count += lanes.count_ones() as usize;
                count <= most
            },
        );
        if count > most {
            high = guess;
        } else if count < wanted {
            low = guess + 1;
        } else {
            return start..=guess;
        }
        guess = low.midpoint(high).min(near(low));
    }
    start..=high
}

/// Appends the candidates that have `scores` to `best`.
#[simd]
fn collect<S: Simd>(simd: S, bands: &Bands<'_>, scores: &RangeInclusive<u16>, best: &mut Vec<Candidate>) {
    bands.scan(
        simd,
        scores,
        #[inline(always)]
        |block, mut lanes| {
            let scores = bands.buffer.scores[block].lanes();
            while lanes != 0 {
                let lane = take_lowest(&mut lanes);
                best.push(Candidate::new(scores[lane], block * BLOCK + lane));
            }
            true
        },
    );
}

/// Clears the lowest set bit, and returns its position.
#[inline(always)]
fn take_lowest(bits: &mut u64) -> usize {
    let position = bits.trailing_zeros() as usize;
    *bits &= *bits - 1;
    position
}
