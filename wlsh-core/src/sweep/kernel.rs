//! Adds up score tables over blocks of codes.

use fearless_simd::{dispatch, prelude::*, u8x16, u8x64, u16x32};
use fearless_simd_macros::simd;

use super::buffer::Scores;
use super::codes::Line;
use super::tables::STRIDE;
use super::{BLOCK, Blocks, CodeView, MAX_SCORE, ScoreBuffer, ScoreTable, ScoreTables};
use crate::costs::cached_share;
use crate::simd::{Cache, LEVEL, prefetch_to};

/// Lines are fetched at least this far ahead. The processor cannot guess which block comes next.
const AHEAD: usize = 64;

impl ScoreBuffer {
    /// Scores `blocks`, leaving out those in which all exceed `limit`.
    pub(crate) fn sweep(
        &mut self,
        codes: CodeView<'_>,
        tables: &ScoreTables,
        blocks: impl Blocks,
        limit: u16,
    ) {
        dispatch!(*LEVEL, simd => sweep(simd, codes, tables, blocks, limit, self));
    }

    /// Scores `blocks` by each set of `tables`, and keeps what `combine` makes of each block's scores. Blocks in
    /// which all exceed `limit` by the first set are left out.
    pub(crate) fn sweep_combined(
        &mut self,
        codes: CodeView<'_>,
        tables: &[&ScoreTables],
        blocks: impl Blocks,
        limit: u16,
        mut combine: impl FnMut(&[&[[u16; 16]]], &mut [[u16; 16]]),
    ) {
        Self::with(|parts| {
            parts.sweep(codes, tables[0], blocks, limit);
            let kept: Vec<(usize, usize)> = parts.blocks_within(limit).collect();
            let (others, mut inputs) = (parts.scores.len(), Vec::with_capacity(tables.len()));
            for tables in &tables[1..] {
                parts.sweep(codes, tables, kept.iter().map(|&(_, block)| block), MAX_SCORE);
            }
            self.lines_read += parts.lines_read;
            for (i, &(first, block)) in kept.iter().enumerate() {
                let places = [first].into_iter().chain((others + i..parts.scores.len()).step_by(kept.len()));
                inputs.clear();
                inputs.extend(places.map(|place| parts.scores[place].lanes().as_chunks().0));
                let mut scores = Scores([[0; BLOCK / 2]; 2]);
                combine(&inputs, scores.0.as_flattened_mut().as_chunks_mut().0);
                self.push_part(block, codes.len, scores);
            }
        });
    }
}

/// Adds the scores of `blocks` to `buffer`, leaving out those in which all exceed `limit`.
#[simd]
fn sweep<S: Simd>(
    simd: S,
    codes: CodeView<'_>,
    tables: &ScoreTables,
    blocks: impl Blocks,
    limit: u16,
    buffer: &mut ScoreBuffer,
) {
    let (all, height) = (codes.lines, tables.lines().len());
    let (strides, rest) = tables.lines().as_chunks::<STRIDE>();
    let lines_of = |block: usize| all[block * height..][..height].as_chunks::<STRIDE>();
    let cache = if cached_share(size_of_val(all)) > 0.5 { Cache::First } else { Cache::Second };
    let mut upcoming = blocks.clone().skip(AHEAD.div_ceil(height));
    let mut read = 0;
    'blocks: for block in blocks {
        let (lines, last) = lines_of(block);
        let (ahead, last_ahead) = lines_of(upcoming.next().unwrap_or(block));
        let mut total = [u16x32::splat(simd, 0); 2];
        for &stride in &tables.strides {
            prefetch_to(cache, &ahead[stride]);
            add_lines(simd, &lines[stride], &strides[stride], &mut total);
            read += STRIDE;
            if limit < MAX_SCORE && total[0].min(total[1]).simd_gt(limit).all_true() {
                continue 'blocks;
            }
        }
        if !rest.is_empty() {
            prefetch_to(cache, last_ahead);
            add_lines(simd, last, rest, &mut total);
            read += rest.len();
        }
        let [low, high] = [total[0].min(MAX_SCORE), total[1].min(MAX_SCORE)];
        if (block + 1) * BLOCK <= codes.len {
            buffer.push(block, low.min(high).reduce_min(), Scores([low.to_array(), high.to_array()]));
        } else {
            buffer.push_part(block, codes.len, Scores([low.to_array(), high.to_array()]));
        }
    }
    buffer.lines_read += read;
}

/// Adds the scores of the even and of the odd bytes of `lines` to `total`.
#[inline(always)]
fn add_lines<S: Simd>(simd: S, lines: &[Line], tables: &[[ScoreTable; 2]], total: &mut [u16x32<S>; 2]) {
    let (mut mixed, mut odd) = (u16x32::splat(simd, 0), u16x32::splat(simd, 0));
    for (line, [low, high]) in lines.iter().zip(tables) {
        let codes = u8x64::load_array_ref(simd, line);
        let shifted = (codes.bitcast::<u16x32<S>>() >> 4).bitcast();
        let (low, high) = (look_up(simd, low, codes), look_up(simd, high, shifted));
        // Adding byte pairs as they are, and taking the odd bytes out once at the end, saves a mask.
        let pairs: u16x32<S> = (low + high).bitcast();
        mixed += pairs;
        odd += pairs >> 8;
    }
    *total = [total[0].saturating_add(mixed - (odd << 8)), total[1].saturating_add(odd)];
}

/// The entries of `table` for the low halves of the bytes `codes`.
#[inline(always)]
fn look_up<S: Simd>(simd: S, table: &ScoreTable, codes: u8x64<S>) -> u8x64<S> {
    let table = u8x64::block_splat(u8x16::load_array_ref(simd, table));
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = simd.level().as_avx512() {
        use std::arch::x86_64::{__m512i, _mm512_permutexvar_epi8};
        // This ignores two high bits, and the four copies of the table absorb the other two: no mask is needed.
        fearless_simd::kernel!(
            #[inline(always)]
            fn permute(_avx512: Avx512, table: __m512i, codes: __m512i) -> __m512i {
                _mm512_permutexvar_epi8(codes, table)
            }
        );
        let [table, codes] = [table, codes].map(|bytes| bytemuck::cast(bytes.to_array()));
        return u8x64::load_array(simd, bytemuck::cast(permute(avx512, table, codes)));
    }
    table.swizzle_dyn_within_blocks(codes & 15)
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::progress::Reporter;
    use crate::sweep::{Codes, MAX_ENTRY, Ranking};

    #[test]
    fn every_level_matches_a_naive_sum() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        // The last count is enough to saturate the totals.
        for (tables, len) in [(1, 1), (2, 64), (7, 65), (16, 300), (33, 700), (1030, 130)] {
            let raw: Vec<Vec<u8>> =
                (0..tables).map(|_| (0..len).map(|_| rng.random_range(0..16)).collect()).collect();
            let mut scores: Vec<ScoreTable> =
                (0..tables).map(|_| std::array::from_fn(|_| rng.random_range(0..=MAX_ENTRY))).collect();
            // A masked stride.
            scores.iter_mut().skip(16).take(16).for_each(|table| *table = [0; 16]);
            let naive = |slot: usize| {
                let sum: u32 =
                    raw.iter().zip(&scores).map(|(raw, table)| u32::from(table[raw[slot] as usize])).sum();
                sum.min(MAX_SCORE.into()) as u16
            };
            let naive: Vec<u16> = (0..len).map(naive).collect();
            let scores = ScoreTables::new(scores).heaviest_first();

            let mut codes = Codes::new(tables);
            for part in [0..len / 3, len / 3..len] {
                let encode = |slots: Range<usize>| {
                    raw.iter().flat_map(|raw| raw[part.clone()][slots.clone()].to_vec()).collect()
                };
                codes.extend(part.len(), &Reporter::default().stage("", 0), encode).unwrap();
            }
            let least = *naive.iter().min().unwrap();
            for (step, limit) in [(1, MAX_SCORE), (3, MAX_SCORE), (1, least)] {
                let blocks = codes.blocks().rev().step_by(step);
                let slots = (0..len).filter(|slot| blocks.clone().any(|block| block == slot / BLOCK));
                let expected: Vec<_> = slots.map(|s| (s as u32, naive[s])).filter(|s| s.1 <= limit).collect();
                for level in crate::simd_levels() {
                    let mut buffer = ScoreBuffer::default();
                    dispatch!(level, simd => sweep(simd, codes.view(), &scores, blocks.clone(), limit, &mut buffer));
                    let mut ranking = Ranking::new(&buffer, limit);
                    let best = ranking.first(len, |_| true);
                    let mut found: Vec<_> = best.iter().map(|&c| (buffer.slot(c), c.score())).collect();
                    found.sort_unstable();
                    assert_eq!(found, expected, "{level:?}, {tables} tables");
                }
            }
        }
    }
}
