//! The inner product of a row of small unsigned codes with a vector of signed bytes.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{i16x32, i32x16, prelude::*, u8x64};

/// Byte j of a line of b-bit codes holds those of the places j, j + 64 and so on, from its low bits up.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line(pub(super) [u8; 64]);

/// The product of `lines`, whose bytes hold `PARTS` codes each, with `factors`, which are `i8` and have that many lines
/// for each. Whole bytes must be below 128, so that two products fit 16 bits.
#[inline(always)]
pub(super) fn product<S: Simd, const PARTS: usize>(
    simd: S,
    lines: &[Line],
    factors: &[[Line; PARTS]],
) -> i32 {
    let (bits, mut total) = (8 / PARTS as u32, i32x16::splat(simd, 0));
    for (line, factors) in lines.iter().zip(factors) {
        let (bytes, mut sums) = (u8x64::load_array_ref(simd, &line.0), i16x32::splat(simd, 0));
        for (part, factors) in (0..).zip(factors) {
            let shifted: u8x64<S> = (bytes.bitcast::<i16x32<S>>() >> (part * bits)).bitcast();
            sums += pairs(shifted & (u8::MAX >> (8 - bits)), u8x64::load_array_ref(simd, &factors.0));
        }
        total += widened(sums);
    }
    total.reduce_sum()
}

/// The products of unsigned `codes` and signed `factors`, added in pairs.
#[inline(always)]
fn pairs<S: Simd>(codes: u8x64<S>, factors: u8x64<S>) -> i16x32<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(sums) = x86::pairs(codes.simd.level(), codes.to_array(), factors.to_array()) {
        return i16x32::load_array(codes.simd, sums);
    }
    let (codes, factors): (i16x32<S>, i16x32<S>) = (codes.bitcast(), factors.bitcast());
    (codes & 0xff) * (factors << 8 >> 8) + (codes >> 8 & 0xff) * (factors >> 8)
}

/// `values`, added in pairs.
#[inline(always)]
fn widened<S: Simd>(values: i16x32<S>) -> i32x16<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(sums) = x86::widened(values.simd.level(), values.to_array()) {
        return i32x16::load_array(values.simd, sums);
    }
    let values: i32x16<S> = values.bitcast();
    (values << 16 >> 16) + (values >> 16)
}

/// Each of those is one instruction here, which the compiler does not find by itself.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;
    use fearless_simd::{Level, kernel};

    #[inline(always)]
    pub(super) fn pairs(level: Level, codes: [u8; 64], factors: [u8; 64]) -> Option<[i16; 32]> {
        kernel!(
            #[inline(always)]
            fn whole(_avx512: Avx512, codes: __m512i, factors: __m512i) -> __m512i {
                _mm512_maddubs_epi16(codes, factors)
            }
        );
        kernel!(
            #[inline(always)]
            fn halves(_avx2: Avx2, codes: [__m256i; 2], factors: [__m256i; 2]) -> [__m256i; 2] {
                [_mm256_maddubs_epi16(codes[0], factors[0]), _mm256_maddubs_epi16(codes[1], factors[1])]
            }
        );
        match level.as_avx512() {
            Some(avx512) => Some(cast(whole(avx512, cast(codes), cast(factors)))),
            None => Some(cast(halves(level.as_avx2()?, cast(codes), cast(factors)))),
        }
    }

    #[inline(always)]
    pub(super) fn widened(level: Level, values: [i16; 32]) -> Option<[i32; 16]> {
        kernel!(
            #[inline(always)]
            fn whole(_avx512: Avx512, values: __m512i) -> __m512i {
                _mm512_madd_epi16(values, _mm512_set1_epi16(1))
            }
        );
        kernel!(
            #[inline(always)]
            fn halves(_avx2: Avx2, values: [__m256i; 2]) -> [__m256i; 2] {
                [
                    _mm256_madd_epi16(values[0], _mm256_set1_epi16(1)),
                    _mm256_madd_epi16(values[1], _mm256_set1_epi16(1)),
                ]
            }
        );
        match level.as_avx512() {
            Some(avx512) => Some(cast(whole(avx512, cast(values)))),
            None => Some(cast(halves(level.as_avx2()?, cast(values)))),
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use rand::RngExt;

    use super::*;

    fn assert_levels_agree<const PARTS: usize>() {
        let (rng, bits) = (&mut crate::random::generator(1, 0), 8 / PARTS);
        let most = if PARTS == 1 { 127 } else { 255 };
        // The extremes come first, since they would overflow first.
        for (count, fixed) in [(9, Some(127u8)), (9, Some(128)), (0, None), (1, None), (2, None), (7, None)] {
            let lines: Vec<Line> = (0..count)
                .map(|_| Line([0; 64].map(|_| fixed.map_or(rng.random_range(0..=most), |_| most))))
                .collect();
            let factors: Vec<[Line; PARTS]> = (0..count)
                .map(|_| [0; PARTS].map(|_| Line([0; 64].map(|_| fixed.unwrap_or(rng.random())))))
                .collect();
            let mut naive = 0;
            for (line, factors) in lines.iter().zip(&factors) {
                for (part, byte) in (0..PARTS).flat_map(|part| (0..64).map(move |byte| (part, byte))) {
                    let code = i32::from(line.0[byte]) >> (part * bits) & ((1 << bits) - 1);
                    naive += code * i32::from(factors[part].0[byte].cast_signed());
                }
            }
            for level in crate::simd_levels().into_iter().chain([Level::fallback()]) {
                assert_eq!(
                    dispatch!(level, simd => product(simd, &lines, &factors)),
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
