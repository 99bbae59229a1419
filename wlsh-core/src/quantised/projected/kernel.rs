//! The inner product of a row of small unsigned codes with a vector of signed bytes.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{i16x32, i32x16, prelude::*, u8x64};

/// The rows that are multiplied together, since adding up the lanes of each alone would take as long again.
pub(in crate::quantised) const GROUP: usize = 4;

/// Byte j of a line of b-bit codes holds those of the places j, j + 64 and so on, from its low bits up.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(in crate::quantised) struct Line(pub(in crate::quantised) [u8; 64]);

/// The product of each of `rows`, whose bytes hold `PARTS` codes each, with `factors`, which are `i8` and have that
/// many lines for each of a row's. Whole bytes must be below 128, so that two products fit 16 bits.
#[inline(always)]
pub(in crate::quantised) fn products<S: Simd, const PARTS: usize>(
    simd: S,
    rows: [&[Line]; GROUP],
    factors: &[[Line; PARTS]],
) -> [i32; GROUP] {
    #[cfg(target_arch = "x86_64")]
    if let Some(sums) = x86::products(simd.level(), rows, factors) {
        return sums;
    }
    let (bits, mut totals) = (8 / PARTS as u32, [i32x16::splat(simd, 0); GROUP]);
    for (line, factors) in factors.iter().enumerate() {
        for (total, row) in totals.iter_mut().zip(rows) {
            let mut codes = [u8x64::load_array_ref(simd, &row[line].0); PARTS];
            for (part, codes) in (0..).zip(&mut codes).filter(|_| PARTS > 1) {
                *codes = (codes.bitcast::<i16x32<S>>() >> (part * bits)).bitcast::<u8x64<S>>()
                    & (u8::MAX >> (8 - bits));
            }
            *total += multiplied(codes, factors);
        }
    }
    totals.map(
        #[inline(always)]
        |total| total.reduce_sum(),
    )
}

#[inline(always)]
fn multiplied<S: Simd, const PARTS: usize>(codes: [u8x64<S>; PARTS], factors: &[Line; PARTS]) -> i32x16<S> {
    let simd = codes[0].simd;
    let mut pairs = i16x32::splat(simd, 0);
    for (codes, factors) in codes.into_iter().zip(factors) {
        let (codes, factors): (i16x32<S>, i16x32<S>) =
            (codes.bitcast(), u8x64::load_array_ref(simd, &factors.0).bitcast());
        pairs += (codes & 0xff) * (factors << 8 >> 8) + (codes >> 8 & 0xff) * (factors >> 8);
    }
    let pairs: i32x16<S> = pairs.bitcast();
    (pairs << 16 >> 16) + (pairs >> 16)
}

/// The inner product by instructions that the compiler does not find by itself. None on a level that lacks them.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;
    use fearless_simd::{Level, kernel};

    use super::{GROUP, Line};

    /// Each total has a name of its own, since the compiler keeps an array of them in memory.
    #[inline(always)]
    pub(super) fn products<const N: usize>(
        level: Level,
        rows: [&[Line]; GROUP],
        factors: &[[Line; N]],
    ) -> Option<[i32; GROUP]> {
        let avx2 = level.as_avx2()?;
        if let Some(avx512) = level.as_avx512() {
            let [mut a, mut b, mut c, mut d] = cast([[0; 16]; GROUP]);
            for (line, factors) in factors.iter().enumerate() {
                a = add_whole(avx512, a, &rows[0][line], factors);
                b = add_whole(avx512, b, &rows[1][line], factors);
                c = add_whole(avx512, c, &rows[2][line], factors);
                d = add_whole(avx512, d, &rows[3][line], factors);
            }
            return Some(transposing(
                avx2,
                [folded(avx512, a), folded(avx512, b), folded(avx512, c), folded(avx512, d)],
            ));
        }
        let [mut a, mut b, mut c, mut d] = cast([[0; 8]; GROUP]);
        for (line, factors) in factors.iter().enumerate() {
            a = add_line(avx2, a, &rows[0][line], factors);
            b = add_line(avx2, b, &rows[1][line], factors);
            c = add_line(avx2, c, &rows[2][line], factors);
            d = add_line(avx2, d, &rows[3][line], factors);
        }
        Some(transposing(avx2, [a, b, c, d]))
    }

    kernel!(
        #[inline(always)]
        fn add_whole<const N: usize>(
            _avx512: Avx512,
            total: __m512i,
            codes: &Line,
            factors: &[Line; N],
        ) -> __m512i {
            let (mut total, bits) = (total, 8 / N as i32);
            let mask = _mm512_set1_epi8((u8::MAX >> (8 - bits)).cast_signed());
            for (part, factors) in (0..).zip(factors) {
                let own =
                    _mm512_and_si512(_mm512_srl_epi16(cast(*codes), _mm_cvtsi32_si128(part * bits)), mask);
                total = _mm512_dpbusd_epi32(total, own, cast(*factors));
            }
            total
        }
    );

    kernel!(
        #[inline(always)]
        fn folded(_avx512: Avx512, total: __m512i) -> __m256i {
            _mm256_add_epi32(_mm512_castsi512_si256(total), _mm512_extracti64x4_epi64::<1>(total))
        }
    );

    kernel!(
        #[inline(always)]
        fn add_line<const N: usize>(
            _avx2: Avx2,
            total: __m256i,
            codes: &Line,
            factors: &[Line; N],
        ) -> __m256i {
            let (codes, bits): ([__m256i; 2], _) = (cast(*codes), 8 / N as i32);
            let ones = _mm256_set1_epi16(1);
            // Each 4 bits are shifted down once. Codes that lie higher in them are scaled down once they are summed.
            let (mut sums, per_shift) = ([_mm256_setzero_si256(); 4], N.div_ceil(2));
            for (part, factors) in factors.iter().enumerate() {
                let (factors, place): ([__m256i; 2], _) = (cast(*factors), part % per_shift);
                let mask = _mm256_set1_epi8((u8::MAX >> (8 - bits) << (place as i32 * bits)).cast_signed());
                for half in 0..2 {
                    let shifted =
                        _mm256_srl_epi16(codes[half], _mm_cvtsi32_si128(4 * (part / per_shift) as i32));
                    let pairs = _mm256_maddubs_epi16(_mm256_and_si256(shifted, mask), factors[half]);
                    // Only the products of whole bytes leave no room in 16 bits for the other half's.
                    let sum = &mut sums[if N == 1 { half } else { place }];
                    *sum = _mm256_add_epi16(*sum, pairs);
                }
            }
            let sums = if N == 1 {
                _mm256_add_epi32(_mm256_madd_epi16(sums[0], ones), _mm256_madd_epi16(sums[1], ones))
            } else {
                for place in 1..per_shift {
                    let scaled = _mm256_sra_epi16(sums[place], _mm_cvtsi32_si128(place as i32 * bits));
                    sums[0] = _mm256_add_epi16(sums[0], scaled);
                }
                _mm256_madd_epi16(sums[0], ones)
            };
            _mm256_add_epi32(total, sums)
        }
    );

    kernel!(
        #[inline(always)]
        fn transposing(_avx2: Avx2, rows: [__m256i; GROUP]) -> [i32; GROUP] {
            let [a, b, c, d] = rows;
            let ab = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            let cd = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
            let all = _mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
            cast(_mm_add_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256::<1>(all)))
        }
    );
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use rand::RngExt;

    use super::*;

    fn assert_levels_agree<const PARTS: usize>() {
        let (rng, bits) = (&mut crate::random::generator(1, 0), 8 / PARTS);
        let most = if PARTS == 1 { 127 } else { 255 };
        // The extremes come first, since they would overflow first.
        for (count, fixed) in [(9, Some(127u8)), (9, Some(128)), (0, None), (1, None), (2, None), (7, None)] {
            let mut line = |_| Line([0; 64].map(|_| fixed.map_or(rng.random_range(0..=most), |_| most)));
            let rows: [Vec<Line>; GROUP] = std::array::from_fn(|_| (0..count).map(&mut line).collect());
            let factors: Vec<[Line; PARTS]> = (0..count)
                .map(|_| [0; PARTS].map(|_| Line([0; 64].map(|_| fixed.unwrap_or(rng.random())))))
                .collect();
            let naive = rows.each_ref().map(|row| {
                let places = (0..count).flat_map(|line| (0..PARTS * 64).map(move |i| (line, i / 64, i % 64)));
                let term = |(line, part, byte): (usize, usize, usize)| {
                    let code = i32::from(row[line].0[byte]) >> (part * bits) & ((1 << bits) - 1);
                    code * i32::from(factors[line][part].0[byte].cast_signed())
                };
                places.map(term).sum::<i32>()
            });
            for level in crate::simd_levels() {
                assert_eq!(
                    dispatch!(level, simd => products(simd, rows.each_ref().map(Vec::as_slice), &factors)),
                    naive,
                    "{level:?}, {bits} bits"
                );
            }
        }
    }

    #[test]
    fn every_level_matches_a_naive_product() {
        assert_levels_agree::<1>();
        assert_levels_agree::<2>();
        assert_levels_agree::<4>();
        assert_levels_agree::<8>();
    }
}
