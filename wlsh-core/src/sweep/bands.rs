//! Reads a buffer from its best scores upwards. A search needs few of them, so they are picked out on demand,
//! one *band* of scores at a time.

use std::ops::RangeInclusive;

use fearless_simd::{dispatch, prelude::*, u16x32};
use fearless_simd_macros::simd;

use super::{BLOCK, Candidate, MAX_SCORE, ScoreBuffer};
use crate::simd::LEVEL;

pub(crate) struct Bands<'a> {
    buffer: &'a ScoreBuffer,
    first_block: usize,
    /// The scores that no band has covered yet.
    unread: RangeInclusive<u16>,
    /// The candidates in the bands so far, admitted or not.
    seen: usize,
}

impl<'a> Bands<'a> {
    /// The positions of `buffer` from `start` on that score at most `limit`.
    pub(crate) fn new(buffer: &'a ScoreBuffer, start: usize, limit: u16) -> Self {
        let first_block = start / BLOCK;
        let least = buffer.minima[first_block..].iter().copied().fold(u16::MAX, u16::min);
        Self { buffer, first_block, unread: least..=limit.min(MAX_SCORE), seen: 0 }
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
            let mut blocks = u16x32::load_array_ref(simd, minima).simd_le(*scores.end()).to_bitmask();
            while blocks != 0 {
                let block = self.first_block + 32 * run + take_lowest(&mut blocks);
                let [a, b] = &self.buffer.scores[block].0;
                let a = (u16x32::load_array_ref(simd, a) - low).simd_le(span).to_bitmask();
                let b = (u16x32::load_array_ref(simd, b) - low).simd_le(span).to_bitmask();
                if !visit(block, a | b << 32) {
                    return;
                }
            }
        }
    }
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
