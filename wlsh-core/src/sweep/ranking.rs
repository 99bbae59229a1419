//! Reads a sheet from its best scores upwards. A search needs few of them, so they are found and sorted on
//! demand, one *band* of scores at a time.

use std::cell::Cell;
use std::ops::RangeInclusive;

use fearless_simd::{dispatch, prelude::*, u16x32};
use fearless_simd_macros::simd;

use super::{BLOCK, Candidate, MAX_SCORE, Sheet};
use crate::simd::LEVEL;

/// A band is sorted into this many steps of score. A finer order would not change what a search finds.
const STEPS: usize = 128;

/// The candidates of a sheet, best first.
pub(crate) struct Ranking<'a> {
    sheet: &'a Sheet,
    first_block: usize,
    /// The scores that no band has covered yet.
    unread: RangeInclusive<u16>,
    /// The candidates in those bands, admitted or not.
    seen: usize,
    ranked: Vec<Candidate>,
}

impl<'a> Ranking<'a> {
    /// Ranks what scores at most `limit`.
    pub(crate) fn new(sheet: &'a Sheet, limit: u16) -> Self {
        Self::since(sheet, 0, limit)
    }

    /// Likewise, but only what was swept after the sheet had `len` positions.
    pub(crate) fn since(sheet: &'a Sheet, len: usize, limit: u16) -> Self {
        let first_block = len / BLOCK;
        let least = sheet.minima[first_block..].iter().copied().fold(u16::MAX, u16::min);
        Self { sheet, first_block, unread: least..=limit.min(MAX_SCORE), seen: 0, ranked: Vec::new() }
    }

    /// The best `count` candidates whose slots are admitted, or all if there are fewer.
    pub(crate) fn first(&mut self, count: usize, admit: impl Fn(u32) -> bool) -> &[Candidate] {
        while self.ranked.len() < count && !self.unread.is_empty() {
            // Each band costs a look at the sheet, so they grow.
            let wanted = (count - self.ranked.len()).max(self.seen);
            let scores = dispatch!(*LEVEL, simd => next_band(simd, self, wanted));
            self.unread = scores.end() + 1..=*self.unread.end();
            thread_local!(static SPARE: Cell<Vec<Candidate>> = Cell::default());
            let mut band = SPARE.take();
            dispatch!(*LEVEL, simd => collect(simd, self, &scores, &mut band));
            self.seen += band.len();
            band.retain(|&candidate| admit(self.sheet.slot(candidate)));
            append_sorted(&band, *scores.start(), &mut self.ranked);
            SPARE.set(band);
        }
        &self.ranked[..count.min(self.ranked.len())]
    }

    /// Calls `visit` with each block that may have some of `scores`, and a bit for each position that has.
    #[inline(always)]
    fn scan<S: Simd>(
        &self,
        simd: S,
        scores: &RangeInclusive<u16>,
        mut visit: impl FnMut(usize, u64) -> bool,
    ) {
        let (low, span) = (*scores.start(), scores.end() - scores.start());
        let (runs, rest) = self.sheet.minima[self.first_block..].as_chunks::<32>();
        let mut last = [u16::MAX; 32];
        last[..rest.len()].copy_from_slice(rest);
        for (run, minima) in runs.iter().chain([&last]).enumerate() {
            let mut blocks = u16x32::load_array_ref(simd, minima).simd_le(*scores.end()).to_bitmask();
            while blocks != 0 {
                let block = self.first_block + 32 * run + take_lowest(&mut blocks);
                let [a, b] = &self.sheet.scores[block];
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
fn next_band<S: Simd>(simd: S, ranking: &Ranking<'_>, wanted: usize) -> RangeInclusive<u16> {
    let (start, most) = (*ranking.unread.start(), wanted.saturating_add(wanted / 2));
    let (mut low, mut high) = (start, *ranking.unread.end());
    // A limit is mostly tight. Without one, the scores that matter lie within a small multiple of the least.
    let near = |score: u16| score.saturating_add(score / 2).saturating_add(32);
    let mut guess = if high < MAX_SCORE { high } else { near(low).min(high) };
    while low < high {
        let mut count = 0;
        ranking.scan(
            simd,
            &(start..=guess),
            #[inline(always)]
            |_, positions| {
                count += positions.count_ones() as usize;
                count <= most
            },
        );
        if count > most {
            high = guess;
        } else if count < wanted {
            low = guess + 1;
        } else {
            (low, high) = (guess, guess);
        }
        guess = low.midpoint(high).min(near(low));
    }

    start..=high
}

/// Fills `band` with the candidates that have `scores`.
#[simd]
fn collect<S: Simd>(simd: S, ranking: &Ranking<'_>, scores: &RangeInclusive<u16>, band: &mut Vec<Candidate>) {
    band.clear();
    ranking.scan(
        simd,
        scores,
        #[inline(always)]
        |block, mut positions| {
            let scores = ranking.sheet.scores[block].as_flattened();
            band.extend((0..positions.count_ones()).map(|_| {
                let lane = take_lowest(&mut positions) % BLOCK;
                Candidate::new(scores[lane], block * BLOCK + lane)
            }));
            true
        },
    );
}

/// Appends `band`, which scores at least `low`, to `sorted` by a counting sort.
fn append_sorted(band: &[Candidate], low: u16, sorted: &mut Vec<Candidate>) {
    let start = sorted.len();
    sorted.extend_from_slice(band);
    if band.len() <= 16 {
        return sorted[start..].sort_unstable();
    }
    let high = band.iter().fold(low, |high, candidate| high.max(candidate.score()));
    let scale = (STEPS << 16) / (usize::from(high - low) + 1);
    let step = |candidate: &Candidate| (usize::from(candidate.score() - low) * scale >> 16) % STEPS;
    let mut ends = [0; STEPS];
    band.iter().for_each(|candidate| ends[step(candidate)] += 1);
    ends.iter_mut().fold(start, |total, end| {
        *end += total;
        *end
    });
    for candidate in band {
        ends[step(candidate)] -= 1;
        sorted[ends[step(candidate)]] = *candidate;
    }
}

/// Clears the lowest set bit, and returns its position.
#[inline(always)]
fn take_lowest(bits: &mut u64) -> usize {
    let position = bits.trailing_zeros() as usize;
    *bits &= bits.wrapping_sub(1);
    position
}
