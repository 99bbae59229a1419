//! `x^p` on vectors.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use fearless_simd::{f64x8, prelude::*, u64x8};

/// Adding this to a small number rounds it to an integer, which is then in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// `x^p` to about 1e-13, for `x` from 0 to 1e151 and `p` from 0 to 2.
#[inline(always)]
pub(crate) fn power<S: Simd>(x: f64x8<S>, p: f64) -> f64x8<S> {
    // Scaling first makes subnormal numbers normal.
    let log = log2(x * 2f64.powi(64)) - 64.0;
    x.simd_gt(0.0).select(exp2((log * p).max(-1021.0)), x)
}

#[inline(always)]
fn log2<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    // x = 2^exponent · m, with m within a factor √2 of 1.
    let bits: u64x8<S> = x.bitcast();
    let biased = (bits + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let m: f64x8<S> = (bits - (biased << 52) + 1f64.to_bits()).bitcast();
    let exponent = (biased + ROUNDER.to_bits()).bitcast::<f64x8<S>>() - (ROUNDER + 1023.0);
    // ln m = 2 atanh t = 2 (t + t³/3 + t⁵/5 + …)
    let t = (m - 1.0) / (m + 1.0);
    let series = polynomial(t * t, std::array::from_fn::<_, 9, _>(|i| 2.0 / LN_2 / (2 * i + 1) as f64));
    t.mul_add(series, exponent)
}

#[inline(always)]
fn exp2<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    const TAYLOR: [f64; 12] = {
        let (mut terms, mut i) = ([1.0; 12], 1);
        while i < terms.len() {
            terms[i] = terms[i - 1] * LN_2 / i as f64;
            i += 1;
        }
        terms
    };
    let rounded = x + ROUNDER;
    let fraction = polynomial(x - (rounded - ROUNDER), TAYLOR);
    (fraction.bitcast::<u64x8<S>>() + (rounded.bitcast::<u64x8<S>>() << 52)).bitcast()
}

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: f64x8<S>, coefficients: [f64; N]) -> f64x8<S> {
    let mut sum = f64x8::splat(x.simd, coefficients[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[i]);
    }
    sum
}

/// A lower bound on `x^p`, within 0.6% of it, at half the cost. Loops over this compile to vectors.
#[inline(always)]
pub(crate) fn power_below(x: f64, p: f64) -> f64 {
    let biased = (x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let u = f64::from_bits(x.to_bits().wrapping_sub(biased << 52).wrapping_add(1f64.to_bits())) - 1.0;
    let exponent = f64::from_bits(biased + ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    // Least-squares fits of log2(1 + u), and of 2^f shrunk by more than both errors.
    let log = p * (exponent + u * (LOG[0] + u * (LOG[1] + u * (LOG[2] + u * LOG[3]))));
    let rounded = log + ROUNDER;
    let f = log - (rounded - ROUNDER);
    let power = (EXP[0] + f * (EXP[1] + f * EXP[2])).to_bits().wrapping_add(rounded.to_bits() << 52);
    if x > 1e-150 { f64::from_bits(power) } else { 0.0 }
}

const LOG: [f64; 4] = [1.44165, -0.72495, 0.51863, -0.33008];
const EXP: [f64; 3] = [0.99801, 0.70164, 0.23724];

/// A lower bound on `√x`, within 0.2% of it, several times faster than the processor's own.
#[inline(always)]
pub(crate) fn root_below(x: f64) -> f64 {
    // Halving and negating the exponent guesses 1/√x. A step of Newton's method then always falls short.
    let inverse = f64::from_bits(0x5FE6_EB50_0000_0000 - (x.to_bits() >> 1));
    let guess = x * inverse;
    guess * (1.499_999 - 0.5 * guess * inverse)
}

#[test]
fn rough_powers_are_close_lower_bounds() {
    let values = || (-49_000..50_000).map(|step| (f64::from(step) * 0.010_03).exp2());
    for p in [0.001, 0.1, 0.5, 0.99, 1.5, 1.999] {
        assert_eq!(power_below(0.0, p), 0.0);
        values().for_each(|x| assert!((0.994..1.0).contains(&(power_below(x, p) / x.powf(p))), "{x}^{p}"));
    }
    values().for_each(|x| assert!((0.998..1.0).contains(&(root_below(x) / x.sqrt())), "√{x}"));
    for x in [0.0f64, 5e-324, 1e-310] {
        assert!((0.0..=x.sqrt()).contains(&root_below(x)), "√{x}");
    }
}
