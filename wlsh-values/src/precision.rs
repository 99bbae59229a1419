//! 7.1 in single and in double precision, which differ.

/// How the numbers of a column were rounded, so that one which comes another way can be rounded alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Precision(u8);

/// Every number is a `float32`.
const SINGLE: u8 = 1;
/// Every number is a short decimal, in either precision.
const SHORT: u8 = 2;
/// Some are decimals whose two precisions differ.
const ROUNDED: u8 = 4;

impl Precision {
    /// The precision of a column before it has seen any number.
    pub const EMPTY: Self = Self(SINGLE | SHORT);
    /// The precision of a column of which it is known only that it is `float32`.
    pub const SINGLE: Self = Self(SINGLE);

    /// Takes note of one more number.
    pub fn see(&mut self, x: f64) {
        let single = f64::from(x as f32);
        if single != x {
            self.0 &= !SINGLE;
        }
        if self.0 & SHORT != 0 && x.fract() != 0.0 {
            match short_decimal(single).filter(|&decimal| single == x || decimal == x) {
                Some(decimal) if decimal == single => {}
                Some(_) => self.0 |= ROUNDED,
                None => self.0 &= !SHORT,
            }
        }
    }

    /// `x` as the column would hold it, if the column is one of short decimals and `x` is one too. Distances among
    /// other numbers are left exact.
    pub fn matching(self, x: f64) -> f64 {
        if self.0 & (SHORT | ROUNDED) == SHORT | ROUNDED { self.limit(x) } else { x }
    }

    /// `x` as the column would hold it, if it is a short decimal. No stored number lies between the two.
    pub fn limit(self, x: f64) -> f64 {
        let single = f64::from(x as f32);
        match short_decimal(single) {
            Some(decimal) if self.0 & SINGLE != 0 && x == decimal => single,
            Some(decimal) if self.0 & (SINGLE | SHORT) == SHORT && x == single => decimal,
            _ => x,
        }
    }

    /// The least and the greatest number that the column may hold for `x`. They differ if it has short decimals of both
    /// precisions, and no stored number lies between them.
    pub fn equals(self, x: f64) -> [f64; 2] {
        match Self::twin(x) {
            Some(twin) if self.0 & (SINGLE | SHORT) == SHORT => [x.min(twin), x.max(twin)],
            _ => [self.limit(x); 2],
        }
    }

    /// The short decimal `x` in the other precision, if that differs.
    pub fn twin(x: f64) -> Option<f64> {
        [Self::SINGLE, Self(SHORT)].map(|precision| precision.limit(x)).into_iter().find(|&twin| twin != x)
    }
}

impl From<u8> for Precision {
    fn from(bits: u8) -> Self {
        Self(bits)
    }
}

impl From<Precision> for u8 {
    fn from(precision: Precision) -> Self {
        precision.0
    }
}

/// The fraction of up to seven digits that rounds to the `float32` `x`, if there is one.
pub(crate) fn short_decimal(x: f64) -> Option<f64> {
    /// All that a float holds exactly.
    const POWERS: usize = 23;
    let scales = std::iter::successors(Some(10.0), |scale| Some(scale * 10.0)).take(POWERS - 1);
    let decimals = scales.take_while(|scale| x.abs() * scale < 1e7).map(|scale| (x * scale).round() / scale);
    decimals.into_iter().find(|&decimal| f64::from(decimal as f32) == x).filter(|x| x.fract() != 0.0)
}

#[test]
fn decimals_are_matched_and_other_numbers_are_not() {
    let of = |values: &[f64]| {
        let mut precision = Precision::EMPTY;
        values.iter().for_each(|&x| precision.see(x));
        precision
    };
    let (single, third) = (f64::from(7.1f32), f64::from(1f32 / 3.0));
    assert_eq!([7.1, single, 1.0 / 3.0].map(|x| of(&[single, 2.0]).matching(x)), [single, single, 1.0 / 3.0]);
    assert_eq!([7.1, single, third].map(|x| of(&[7.1, 2.0]).matching(x)), [7.1, 7.1, third]);
    assert_eq!([of(&[single, third]).matching(7.1), of(&[single, third]).limit(7.1)], [7.1, single]);
    assert_eq!([of(&[7.0, 0.5]).matching(7.1), of(&[7.1, 1.0 / 3.0]).limit(single)], [7.1, single]);
}
