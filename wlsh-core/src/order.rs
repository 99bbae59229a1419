//! Integers that order as floating-point numbers do.

/// An integer that orders as `value` does.
#[inline(always)]
pub(crate) fn ordered(value: f64) -> i64 {
    flip_negative(value.to_bits().cast_signed())
}

/// The inverse of [`ordered`].
#[inline(always)]
pub(crate) fn value_of(ordered: i64) -> f64 {
    f64::from_bits(flip_negative(ordered).cast_unsigned())
}

#[inline(always)]
fn flip_negative(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
