//! The choice of instruction set, made once at run time.

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

pub(crate) static LEVEL: LazyLock<Level> = LazyLock::new(Level::new);

/// Each level that this processor can run, for testing kernels against their naive twins. No part of the API.
#[doc(hidden)]
pub fn simd_levels() -> Vec<Level> {
    #[cfg(target_arch = "x86_64")]
    let between = [LEVEL.as_sse4_2().map(Level::Sse4_2), LEVEL.as_avx2().map(Level::Avx2)];
    #[cfg(not(target_arch = "x86_64"))]
    let between = [None];
    let ends = [
        #[cfg(wlsh_fallback)]
        Level::fallback(),
        Level::baseline(),
        *LEVEL,
    ];
    ends.into_iter().chain(between.into_iter().flatten()).collect()
}

/// Runs `work` with the processor's best instructions enabled. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    dispatch!(*LEVEL, simd => simd.vectorize(work))
}

/// The sum of `term` over the pairs of `a` and `b`, which are equally long.
pub(crate) fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let sums = dispatch!(*LEVEL, simd => simd.vectorize(
        #[inline(always)]
        || {
            // Two sums take turns, so that neither waits for its own last addition.
            let mut sums = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
            for (a, b) in a.iter().zip(b) {
                sums = (sums.1, sums.0 + f64x8::from_fn(simd, |i| term(a[i], b[i])));
            }
            (sums.0 + sums.1).to_array()
        }
    ));
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b))).sum()
}

/// The greatest size among `values`, or 0.
pub(crate) fn largest_size(values: &[f64]) -> f64 {
    // Sizes order as their bits do, and comparing those runs on vectors.
    f64::from_bits(vectorised(
        #[inline(always)]
        || values.iter().fold(0, |most, value| value.abs().to_bits().max(most)),
    ))
}

/// Asks for `items` to be brought into the cache. Does nothing where stable Rust has no such hint.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    prefetch_to(Cache::First, items);
}

/// The level that a prefetch fills.
#[derive(Clone, Copy)]
pub(crate) enum Cache {
    First,
    /// Keeps more lines in flight, which a long run from main memory needs.
    Second,
}

#[inline(always)]
pub(crate) fn prefetch_to<T>(cache: Cache, items: &[T]) {
    prefetch_at(cache, items.as_ptr().addr(), size_of_val(items));
}

/// Asks for so many `bytes` from any `address` on to be brought into the `cache`.
#[inline(always)]
pub(crate) fn prefetch_at(cache: Cache, address: usize, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..bytes.div_ceil(64)).map(|line| 64 * line) {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let line = std::ptr::without_provenance::<i8>(address.wrapping_add(offset));
        #[allow(unsafe_code)]
        // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults.
        unsafe {
            match cache {
                Cache::First => _mm_prefetch::<_MM_HINT_T0>(line),
                Cache::Second => _mm_prefetch::<_MM_HINT_T1>(line),
            }
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (cache, address, bytes);
}

/// Adding this to a small number leaves the nearest signed integer in the low bits, which unlike a cast runs on vectors.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// Rounds a number from 0 to 255, or one from -128 to 127 to its two's complement.
#[inline(always)]
pub(crate) fn nearest_byte(value: f64) -> u8 {
    (value + ROUNDER).to_bits() as u8
}
