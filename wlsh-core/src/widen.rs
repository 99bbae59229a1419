//! Widens stored coordinates to `f64` in registers.

use fearless_simd::{dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;
use half::f16;

use crate::simd::LEVEL;
use crate::{Element, Scalar};

/// Eight coordinates as a vector, for the built-in rulers. No part of the API.
#[doc(hidden)]
#[inline(always)]
pub fn widen_eight<S: Simd, T: Scalar>(simd: S, values: &[T; 8]) -> f64x8<S> {
    if T::ELEMENT != Element::F16 {
        return f64x8::from_fn(simd, |i| values[i].into());
    }
    // The type's own conversion is a call for each value.
    let singles = singles(simd, bytemuck::cast(*values));
    f64x8::from_fn(simd, |i| singles[i].into())
}

/// Writes `values` to `out`, which is as long.
pub(crate) fn widen_halves(values: &[f16], out: &mut [f64]) {
    dispatch!(*LEVEL, simd => widen_all(simd, values, out));
}

#[simd]
fn widen_all<S: Simd>(simd: S, values: &[f16], out: &mut [f64]) {
    let (eights, whole) = (values.as_chunks::<8>().0, values.len().min(out.len()) / 8 * 8);
    for (values, out) in eights.iter().zip(out.as_chunks_mut::<8>().0) {
        *out = widen_eight(simd, values).to_array();
    }
    for (value, out) in values[whole..].iter().zip(&mut out[whole..]) {
        *out = single(value.to_bits()).into();
    }
}

/// The values of eight halves, from their bits.
#[inline(always)]
fn singles<S: Simd>(simd: S, halves: [u16; 8]) -> [f32; 8] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        use std::arch::x86_64::{__m128i, __m256, _mm256_cvtph_ps};
        fearless_simd::kernel!(
            #[inline(always)]
            fn convert(_avx2: Avx2, halves: __m128i) -> __m256 {
                _mm256_cvtph_ps(halves)
            }
        );
        return bytemuck::cast(convert(avx2, bytemuck::cast(halves)));
    }
    fearless_simd::f32x8::from_fn(simd, |i| single(halves[i])).to_array()
}

/// Works out every case and then selects, so that it runs on vectors.
#[inline(always)]
fn single(half: u16) -> f32 {
    let (sign, magnitude) = (u32::from(half & 0x8000) << 16, u32::from(half & 0x7fff));
    let subnormal = (magnitude.cast_signed() as f32 / (1 << 24) as f32).to_bits();
    // The exponent's bias grows from 15 to 127, and that of infinity and NaN stays all ones.
    let growth = if magnitude < 0x7c00 { 127 - 15 } else { 255 - 31 };
    let normal = (magnitude << 13) + (growth << 23);
    f32::from_bits(sign | if magnitude < 0x0400 { subnormal } else { normal })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_widens_every_half_exactly() {
        let halves: Vec<f16> = (0..=u16::MAX).map(f16::from_bits).collect();
        for level in crate::simd_levels() {
            for values in [7, 8, 21, halves.len()].into_iter().flat_map(|len| halves.chunks(len)) {
                let mut wide = vec![0.0; values.len()];
                dispatch!(level, simd => widen_all(simd, values, &mut wide));
                for (half, wide) in values.iter().zip(wide) {
                    let naive = half.to_f64_const();
                    let is_same = wide.to_bits() == naive.to_bits() || (wide.is_nan() && naive.is_nan());
                    assert!(is_same, "{level:?}: {wide:?} for {naive:?}");
                }
            }
        }
    }
}
