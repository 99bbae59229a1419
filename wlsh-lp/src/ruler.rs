//! The weighted power sum, in SIMD.
//!
//! All arithmetic is in `f64`. Fetching a row costs more than measuring it, so this is nearly free,
//! and it keeps answers exact for huge, tiny and offset coordinates alike.

use std::cell::OnceCell;

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;
use wlsh_core::{Lanes, Point, Ruler, Scalar, widen_eight};

use crate::bytes::ByteSum;
use crate::power::power;

/// A ruler whose key is the distance to the power p.
pub(crate) struct PowerSum<'a> {
    p: f64,
    weights: &'a [f64],
    query: &'a [f64],
    /// The same again, padded to whole vectors.
    chunks: Vec<Chunk>,
    level: Level,
    /// Made on the first point of bytes, if the query is bytes too.
    bytes: OnceCell<Option<ByteSum>>,
}

/// Aligned, since a vector that straddles cache lines costs double, and loading these is most of the work.
#[repr(align(64))]
struct Chunk {
    weights: [f64; 8],
    query: [f64; 8],
}

impl Chunk {
    #[inline(always)]
    fn gaps<S: Simd>(&self, x: f64x8<S>) -> f64x8<S> {
        (x - f64x8::load_array_ref(x.simd, &self.query)) * f64x8::load_array_ref(x.simd, &self.weights)
    }
}

#[inline(always)]
fn padded<T: Scalar>(values: &[T]) -> [f64; 8] {
    match values.first_chunk::<8>() {
        Some(values) => values.map(Into::into),
        None => std::array::from_fn(|i| values.get(i).map_or(0.0, |&x| x.into())),
    }
}

impl<'a> PowerSum<'a> {
    pub(crate) fn new(p: f64, weights: &'a [f64], query: &'a [f64]) -> Self {
        let chunk = |(weights, query)| Chunk { weights: padded(weights), query: padded(query) };
        let chunks = weights.chunks(8).zip(query.chunks(8)).map(chunk).collect();
        Self { p, weights, query, chunks, level: Level::new(), bytes: OnceCell::new() }
    }

    fn measure<T: Scalar>(&self, point: &[T]) -> f64 {
        dispatch!(self.level, simd => power_sum(simd, self, point))
    }
}

impl Ruler for PowerSum<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        match point {
            Point::U8(point) if self.p != 1.0 && self.p != 2.0 => {
                let bytes =
                    self.bytes.get_or_init(|| ByteSum::new(self.level, self.p, self.weights, self.query));
                bytes.as_ref().map_or_else(|| self.measure(point), |bytes| bytes.measure(self.level, point))
            }
            Point::U8(point) => self.measure(point),
            Point::I8(point) => self.measure(point),
            Point::F16(point) => self.measure(point),
            Point::F32(point) => self.measure(point),
            Point::F64(point) => self.measure(point),
            other => self.measure(&other.to_vec()),
        }
    }

    fn distance(&self, key: f64) -> f64 {
        match self.p {
            1.0 => key,
            2.0 => key.sqrt(),
            p => key.powf(p.recip()),
        }
    }

    fn distances(&mut self, columns: &[Lanes]) -> Lanes {
        let mut keys = Lanes::default();
        for ((column, weight), query) in columns.iter().zip(self.weights).zip(self.query) {
            let gaps =
                keys.iter_mut().zip(column).map(|(key, value)| (key, (weight * (value - query)).abs()));
            match self.p {
                1.0 => gaps.for_each(|(key, gap)| *key += gap),
                2.0 => gaps.for_each(|(key, gap)| *key += gap * gap),
                p => gaps.for_each(|(key, gap)| *key += gap.powf(p)),
            }
        }
        if self.p == 1.0 { keys } else { keys.map(|key| self.distance(key)) }
    }

    fn key_at(&self, distance: f64) -> f64 {
        distance.powf(self.p)
    }

    /// Powers are good to 2e-13, and the root magnifies that.
    fn tolerance(&self) -> f64 {
        if self.p == 1.0 || self.p == 2.0 { 0.0 } else { 4e-13 / self.p }
    }
}

#[simd]
fn power_sum<S: Simd, T: Scalar>(simd: S, ruler: &PowerSum<'_>, point: &[T]) -> f64 {
    match ruler.p {
        2.0 => fold(
            simd,
            ruler,
            point,
            #[inline(always)]
            |sum, gap| gap.mul_add(gap, sum),
        ),
        1.0 => fold(
            simd,
            ruler,
            point,
            #[inline(always)]
            |sum, gap| sum + gap.abs(),
        ),
        0.5 => fold(
            simd,
            ruler,
            point,
            #[inline(always)]
            |sum, gap| sum + gap.abs().sqrt(),
        ),
        p => fold(
            simd,
            ruler,
            point,
            #[inline(always)]
            |sum, gap| sum + power(gap.abs(), p),
        ),
    }
}

/// Adds up the weighted gaps between `point` and the query, as `add` says.
#[inline(always)]
fn fold<S: Simd, T: Scalar>(
    simd: S,
    ruler: &PowerSum<'_>,
    point: &[T],
    add: impl Fn(f64x8<S>, f64x8<S>) -> f64x8<S>,
) -> f64 {
    let (whole, rest) = point.as_chunks::<8>();
    // Two sums take turns, so that neither waits for its own last addition.
    let mut sums = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
    for (x, chunk) in whole.iter().zip(&ruler.chunks) {
        sums = (sums.1, add(sums.0, chunk.gaps(widen_eight(simd, x))));
    }
    if let Some(chunk) = ruler.chunks.get(whole.len()) {
        sums.0 = add(sums.0, chunk.gaps(f64x8::load_array(simd, padded(rest))));
    }
    (sums.0 + sums.1).reduce_sum()
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_level_matches_a_naive_sum() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for dim in (1..20).chain([64, 131]) {
            for scale in [1.0, 1e70, 1e-70] {
                let mut draw =
                    |low: f64| (0..dim).map(|_| rng.random_range(low..100.0f64).round()).collect::<Vec<_>>();
                let (x, query) = (draw(0.0), draw(if dim % 2 == 0 { -50.0 } else { 0.0 }));
                let weights: Vec<f64> = draw(-30.0).iter().map(|w| w.max(0.0) * scale).collect();
                let u8s: Vec<u8> = x.iter().map(|&x| x as u8).collect();
                let i8s: Vec<i8> = x.iter().map(|&x| -x as i8).collect();
                let f32s: Vec<f32> = x.iter().map(|&x| x as f32 / 3.0).collect();
                let f16s: Vec<_> = f32s.iter().map(|&x| wlsh_core::f16::from_f32(x)).collect();
                let points = [
                    Point::F16(&f16s),
                    Point::U8(&u8s),
                    Point::I8(&i8s),
                    Point::F32(&f32s),
                    Point::F64(&x),
                    Point::Bits { bytes: &u8s, dim },
                ];
                for (p, point) in
                    [0.01, 0.1, 0.5, 1.0, 1.5, 1.99, 2.0].into_iter().flat_map(|p| points.map(|x| (p, x)))
                {
                    let x = point.to_vec();
                    let naive: f64 = (0..dim).map(|i| (weights[i] * (x[i] - query[i])).abs().powf(p)).sum();
                    for level in wlsh_core::simd_levels() {
                        let key = PowerSum { level, ..PowerSum::new(p, &weights, &query) }.key(point);
                        assert!(
                            (key - naive).abs() <= 2e-13 * naive,
                            "{level:?}, p {p}, {point:?}: {key} for {naive}"
                        );
                    }
                }
            }
        }
    }
}
