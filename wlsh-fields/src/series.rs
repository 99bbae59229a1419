//! Functions by their Taylor series. Unlike the standard library's, these can be vectorised.

use std::f64::consts::{FRAC_PI_2, LN_2};

/// The polynomial of so many terms that starts with 1, and in which each coefficient is the last times a `ratio`.
macro_rules! series {
    ($x:expr, $terms:literal, |$i:ident| $ratio:expr) => {{
        const COEFFICIENTS: [f64; $terms] = {
            let (mut all, mut place) = ([1.0; $terms], 1);
            while place < $terms {
                let $i = place as f64;
                all[place] = all[place - 1] * $ratio;
                place += 1;
            }
            all
        };
        // Horner's rule would wait for each step, so every fourth term has a sum of its own.
        let (x, mut sums) = ($x, [0.0; 4]);
        let (square, fourth) = (x * x, (x * x) * (x * x));
        for place in (0..$terms).rev() {
            let higher = sums[place % 4] * fourth;
            sums[place % 4] =
                if place + 4 < $terms { higher + COEFFICIENTS[place] } else { COEFFICIENTS[place] };
        }
        (sums[0] + x * sums[1]) + square * (sums[2] + x * sums[3])
    }};
}

/// For 0 to 90 degrees, to the last digits.
#[inline(always)]
pub(super) fn sine(degrees: f64) -> f64 {
    let x = degrees.to_radians();
    x * series!(x * x, 11, |i| -1.0 / (2.0 * i * (2.0 * i + 1.0)))
}

/// For 0 to 1, to eleven digits.
#[inline(always)]
pub(super) fn arcsine(x: f64) -> f64 {
    let small = if x > 0.5 { ((1.0 - x) / 2.0).sqrt() } else { x };
    let angle = small
        * series!(small * small, 17, |i| (2.0 * i - 1.0) * (2.0 * i - 1.0) / (2.0 * i * (2.0 * i + 1.0)));
    if x > 0.5 { FRAC_PI_2 - 2.0 * angle } else { angle }
}

/// 1 − 2^(−halves), to the last digits.
#[inline(always)]
pub(super) fn decayed(halves: f64) -> f64 {
    /// Adding this rounds a number, and leaves it in the last bits.
    const SHIFT: f64 = (3u64 << 51) as f64;
    let halves = halves.clamp(0.0, 64.0);
    let shifted = halves + SHIFT;
    let whole = f64::from_bits(1f64.to_bits().wrapping_sub(shifted.to_bits() << 52));
    let x = LN_2 * ((shifted - SHIFT) - halves);
    (1.0 - whole) - whole * x * series!(x, 13, |i| 1.0 / (i + 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        for x in (0..=1000).map(|i| f64::from(i) / 1000.0).chain([1e-300, 1e-9]) {
            let is_near = |ours: f64, theirs: f64, error: f64| (ours - theirs).abs() <= error * theirs;
            assert!(is_near(sine(90.0 * x), (90.0 * x).to_radians().sin(), 1e-15), "{x}");
            assert!(is_near(arcsine(x), x.asin(), 1e-11), "{x}");
            assert!(is_near(decayed(70.0 * x), -(-LN_2 * 70.0 * x).exp_m1(), 1e-15), "{x}");
        }
    }
}
