use std::ops::Range;

use fearless_simd::{prelude::*, u8x16, u8x64, u16x32};
use fearless_simd_macros::simd;

use super::codes::Line;
use super::{BLOCK, Codes, MAX_SCORE, ScoreTable, Sheet};
use crate::simd::prefetch;

/// Lines added between looks at the limit. Their sum must fit 16 bits.
const STRIDE: usize = 8;

/// How far ahead lines are fetched. The processor's own prefetcher stops at each page.
const AHEAD: usize = 64;

/// Adds the scores of `slots` to `sheet`, leaving out blocks in which all of them exceed `limit`. The slots
/// `next` are only fetched.
#[simd]
pub(super) fn sweep<S: Simd>(
    simd: S,
    codes: &Codes,
    tables: &[[ScoreTable; 2]],
    slots: Range<usize>,
    next: Range<usize>,
    limit: u16,
    sheet: &mut Sheet,
) {
    let (lines, next) = (codes.lines(slots.clone()), codes.lines(next));
    let (distance, (strides, rest)) = (AHEAD.min(lines.len()), tables.as_chunks::<STRIDE>());
    let fetch = |at: usize| match (at + distance).checked_sub(lines.len()) {
        None => lines[at + distance..].first_chunk::<STRIDE>().or(lines.last_chunk()),
        Some(at) => next.get(at..).and_then(<[Line]>::first_chunk),
    };
    'blocks: for (i, block) in (slots.start / BLOCK..slots.end.div_ceil(BLOCK)).enumerate() {
        let (mut total, mut at) = ([u16x32::splat(simd, 0); 2], i * tables.len());
        for tables in strides {
            fetch(at).into_iter().for_each(|lines| prefetch(lines));
            add_lines(simd, &lines[at..][..STRIDE], tables, &mut total);
            if limit < MAX_SCORE && total[0].min(total[1]).simd_gt(limit).all_true() {
                continue 'blocks;
            }
            at += STRIDE;
        }
        if !rest.is_empty() {
            fetch(at).into_iter().for_each(|lines| prefetch(lines));
            add_lines(simd, &lines[at..][..rest.len()], rest, &mut total);
        }
        let [low, high] = [total[0].min(MAX_SCORE), total[1].min(MAX_SCORE)];
        if slots.start <= block * BLOCK && (block + 1) * BLOCK <= slots.end {
            sheet.push(block, low.min(high).reduce_min(), [low.to_array(), high.to_array()]);
        } else {
            sheet.push_part(block, &slots, [low.to_array(), high.to_array()]);
        }
    }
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
    use fearless_simd::{Level, dispatch};
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::progress::Reporter;
    use crate::sweep::{MAX_ENTRY, Ranking};

    #[test]
    fn every_level_matches_a_naive_sum() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        // The last count is enough to saturate the totals.
        for (tables, len) in [(1, 1), (2, 64), (7, 65), (16, 300), (33, 700), (1030, 130)] {
            let raw: Vec<Vec<u8>> =
                (0..tables).map(|_| (0..len).map(|_| rng.random_range(0..16)).collect()).collect();
            let mut scores: Vec<ScoreTable> =
                (0..tables).map(|_| std::array::from_fn(|_| rng.random_range(0..=MAX_ENTRY))).collect();
            let naive = |slot: usize| {
                let sum: u32 =
                    raw.iter().zip(&scores).map(|(raw, table)| u32::from(table[raw[slot] as usize])).sum();
                sum.min(MAX_SCORE.into()) as u16
            };
            let naive: Vec<u16> = (0..len).map(naive).collect();
            scores.resize(scores.len().next_multiple_of(2), [0; 16]);

            let mut codes = Codes::new(tables);
            for len in [len / 3, len] {
                let encode =
                    |slots: Range<usize>| raw.iter().flat_map(|raw| raw[slots.clone()].to_vec()).collect();
                codes.extend(len, &Reporter::default().stage("", 0), encode).unwrap();
            }
            let least = *naive.iter().min().unwrap();
            for (slots, limit) in [(0..len, MAX_SCORE), (len / 5..len - len / 7, MAX_SCORE), (0..len, least)]
            {
                let expected: Vec<_> =
                    slots.clone().map(|s| (s as u32, naive[s])).filter(|s| s.1 <= limit).collect();
                for level in crate::simd_levels().into_iter().chain([Level::fallback()]) {
                    let mut sheet = Sheet::default();
                    dispatch!(level, simd => sweep(simd, &codes, scores.as_chunks().0, slots.clone(), 0..0, limit, &mut sheet));
                    let mut ranking = Ranking::new(&sheet, limit);
                    let best = ranking.first(len, |_| true);
                    let mut found: Vec<_> = best.iter().map(|&c| (sheet.slot(c), c.score())).collect();
                    found.sort_unstable();
                    assert_eq!(found, expected, "{level:?}, {tables} tables");
                }
            }
        }
    }
}
