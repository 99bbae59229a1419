//! The weighted inner product, in SIMD.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;
use wlsh_core::{Point, Ruler, Scalar, widen_eight};

use crate::factor;

/// A ruler that folds the weights and the sign into the query once, which leaves a plain product for each point.
pub(crate) struct Product {
    factors: Vec<f64>,
    level: Level,
}

impl Product {
    pub(crate) fn new(weights: &[f64], query: &[f64]) -> Self {
        let factors = weights.iter().zip(query).map(|(&weight, &query)| factor(weight, query)).collect();
        Self { factors, level: Level::new() }
    }

    fn measure<T: Scalar>(&self, point: &[T]) -> f64 {
        dispatch!(self.level, simd => product(simd, &self.factors, point))
    }
}

impl Ruler for Product {
    fn key(&mut self, point: Point<'_>) -> f64 {
        match point {
            Point::U8(point) => self.measure(point),
            Point::I8(point) => self.measure(point),
            Point::F16(point) => self.measure(point),
            Point::F32(point) => self.measure(point),
            Point::F64(point) => self.measure(point),
            other => self.measure(&other.to_vec()),
        }
    }
}

#[simd]
fn product<S: Simd, T: Scalar>(simd: S, factors: &[f64], point: &[T]) -> f64 {
    let (point, point_rest) = point.as_chunks::<8>();
    let (factors, factors_rest) = factors.as_chunks::<8>();
    // Two sums take turns, so that neither waits for its own last addition.
    let mut sums = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
    for (x, factors) in point.iter().zip(factors) {
        let x = widen_eight(simd, x);
        sums = (sums.1, x.mul_add(f64x8::load_array_ref(simd, factors), sums.0));
    }
    let rest: f64 = point_rest.iter().zip(factors_rest).map(|(&x, factor)| x.into() * factor).sum();
    (sums.0 + sums.1).reduce_sum() + rest
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Whole numbers and quarters add up without rounding, in any order.
    #[test]
    fn every_level_matches_a_naive_sum() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for dim in (1..20).chain([64, 131]) {
            let mut draw =
                |low: i32| (0..dim).map(|_| rng.random_range(low..100).into()).collect::<Vec<f64>>();
            let (x, query, weights) = (draw(-100), draw(-100), draw(0));
            let u8s: Vec<u8> = x.iter().map(|&x| x.abs() as u8).collect();
            let i8s: Vec<i8> = x.iter().map(|&x| x as i8).collect();
            let f32s: Vec<f32> = x.iter().map(|&x| x as f32 / 4.0).collect();
            let f16s: Vec<_> = f32s.iter().map(|&x| wlsh_core::f16::from_f32(x)).collect();
            let bits = Point::Bits { bytes: &u8s, dim };
            for point in
                [Point::U8(&u8s), Point::I8(&i8s), Point::F16(&f16s), Point::F32(&f32s), Point::F64(&x), bits]
            {
                let x = point.to_vec();
                let naive: f64 = (0..dim).map(|i| -weights[i].powi(2) * query[i] * x[i]).sum();
                for level in wlsh_core::simd_levels() {
                    let key = Product { level, ..Product::new(&weights, &query) }.key(point);
                    assert_eq!(key, naive, "{level:?}, {point:?}");
                }
            }
        }
    }
}
