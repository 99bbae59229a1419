//! The weighted angle, in SIMD.

use std::f64::consts::{FRAC_PI_2, PI};

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;
use wlsh_core::{Point, Ruler, Scalar, widen_eight};

use crate::direction;

/// Nearer than this to ±1, a cosine has lost too many digits of the angle.
const NEAR_PARALLEL: f64 = 1e-4;

/// A smaller key, an angle of 1.4e-15, is the rounding between two copies of one direction.
const PARALLEL: f64 = 1e-30;

/// A ruler whose key is the versine, 1 − cos θ.
pub(crate) struct Versine<'a> {
    weights: &'a [f64],
    /// Whether any weight is other than 1. None is in a field.
    is_weighted: bool,
    /// The weighted query's direction, unless it has none.
    query: Option<Vec<f64>>,
    level: Level,
}

impl<'a> Versine<'a> {
    pub(crate) fn new(weights: &'a [f64], query: &[f64]) -> Self {
        let level = Level::new();
        let (is_weighted, query) = dispatch!(level, simd => simd.vectorize(
            #[inline(always)]
            || (weights.iter().fold(false, |any, &weight| any | (weight != 1.0)), direction(weights, query))
        ));
        Self { weights, is_weighted, query, level }
    }

    fn measure<T: Scalar>(&self, query: &[f64], point: &[T]) -> f64 {
        dispatch!(self.level, simd => versine(simd, self, query, point)).unwrap_or_else(|| {
            let point: Vec<f64> = point.iter().map(|&x| x.into()).collect();
            let chord = |point: Vec<f64>| point.iter().zip(query).map(|(x, q)| (x - q).powi(2)).sum::<f64>();
            direction(self.weights, &point).map_or(1.0, |point| chord(point) / 2.0)
        })
    }
}

impl Ruler for Versine<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        let Some(query) = &self.query else { return 1.0 };
        let key = match point {
            Point::U8(point) => self.measure(query, point),
            Point::I8(point) => self.measure(query, point),
            Point::F16(point) => self.measure(query, point),
            Point::F32(point) => self.measure(query, point),
            Point::F64(point) => self.measure(query, point),
            other => self.measure(query, &other.to_vec()),
        };
        if key < PARALLEL { 0.0 } else { key }
    }

    fn distance(&self, key: f64) -> f64 {
        angle(key)
    }

    fn key_at(&self, distance: f64) -> f64 {
        versine_of(distance)
    }

    /// The digits that a cosine has left at [`NEAR_PARALLEL`].
    fn tolerance(&self) -> f64 {
        1e-11
    }
}

/// The angle that has this `versine`.
pub(crate) fn angle(versine: f64) -> f64 {
    if versine == 1.0 { FRAC_PI_2 } else { 2.0 * (versine / 2.0).sqrt().min(1.0).asin() }
}

/// One less the cosine of `angle`.
pub(crate) fn versine_of(angle: f64) -> f64 {
    2.0 * (angle.min(PI) / 2.0).sin().powi(2)
}

/// The versine between the weighted `point` and the unit vector `query`, unless the point is too short to square.
#[simd]
fn versine<S: Simd, T: Scalar>(simd: S, ruler: &Versine<'_>, query: &[f64], point: &[T]) -> Option<f64> {
    let zero = f64x8::splat(simd, 0.0);
    // Two of each sum take turns, so that neither waits for its own last addition.
    let (mut dots, mut squares) = ((zero, zero), (zero, zero));
    for_lanes(
        simd,
        ruler,
        query,
        point,
        #[inline(always)]
        |x, q| (dots, squares) = ((dots.1, x.mul_add(q, dots.0)), (squares.1, x.mul_add(x, squares.0))),
    );
    let (dot, square) = (dots.0 + dots.1, squares.0 + squares.1);
    let length = Some(square.reduce_sum().sqrt()).filter(|&length| length > 1e-140)?;
    let cos = dot.reduce_sum() / length;
    if 1.0 - cos.abs() > NEAR_PARALLEL {
        return Some(1.0 - cos);
    }
    // The chord to the query, or to its opposite, has all its digits.
    let (mut chord, scale) = (zero, length.recip().copysign(cos));
    for_lanes(
        simd,
        ruler,
        query,
        point,
        #[inline(always)]
        |x, q| chord += (x * scale - q) * (x * scale - q),
    );
    Some(if cos > 0.0 { chord.reduce_sum() / 2.0 } else { 2.0 - chord.reduce_sum() / 2.0 })
}

/// Shows `visit` the weighted point and the query, eight coordinates at a time, padded with zeros.
#[inline(always)]
fn for_lanes<S: Simd, T: Scalar>(
    simd: S,
    ruler: &Versine<'_>,
    query: &[f64],
    point: &[T],
    mut visit: impl FnMut(f64x8<S>, f64x8<S>),
) {
    let ((x, x_rest), (q, q_rest), (w, w_rest)) =
        (point.as_chunks::<8>(), query.as_chunks::<8>(), ruler.weights.as_chunks::<8>());
    if ruler.is_weighted {
        for ((x, q), w) in x.iter().zip(q).zip(w) {
            visit(widen_eight(simd, x) * f64x8::load_array_ref(simd, w), f64x8::load_array_ref(simd, q));
        }
    } else {
        for (x, q) in x.iter().zip(q) {
            visit(widen_eight(simd, x), f64x8::load_array_ref(simd, q));
        }
    }
    if !x_rest.is_empty() {
        let x = f64x8::from_fn(simd, |i| x_rest.get(i).map_or(0.0, |&x| x.into() * w_rest[i]));
        visit(x, f64x8::from_fn(simd, |i| q_rest.get(i).copied().unwrap_or(0.0)));
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};
    use wlsh_core::WeightedFamily;

    use super::*;
    use crate::Angular;

    fn angles(weights: &[f64], query: &[f64], point: Point<'_>) -> Vec<f64> {
        let angle = |level| {
            let mut ruler = Versine { level, ..Versine::new(weights, query) };
            let key = ruler.key(point);
            ruler.distance(key)
        };
        let naive = Angular.distance(weights, query, &point.to_vec());
        wlsh_core::simd_levels().into_iter().map(angle).chain([naive]).collect()
    }

    #[test]
    fn every_level_matches_the_naive_angle() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for dim in (1..20).chain([64, 131]) {
            let mut draw = |low: f64| (0..dim).map(|_| rng.random_range(low..100.0)).collect::<Vec<f64>>();
            let (x, query, weights) = (draw(-100.0), draw(-100.0), draw(0.0));
            let u8s: Vec<u8> = x.iter().map(|&x| x.abs() as u8).collect();
            let i8s: Vec<i8> = x.iter().map(|&x| x as i8).collect();
            let f32s: Vec<f32> = x.iter().map(|&x| x as f32).collect();
            let f16s: Vec<_> = f32s.iter().map(|&x| wlsh_core::f16::from_f32(x)).collect();
            let tiny: Vec<f64> = x.iter().map(|x| x * 1e-200).collect();
            for point in [
                Point::U8(&u8s),
                Point::I8(&i8s),
                Point::F16(&f16s),
                Point::F32(&f32s),
                Point::F64(&x),
                Point::F64(&tiny),
            ] {
                for weights in [&weights, &vec![1.0; dim]] {
                    let angles = angles(weights, &query, point);
                    assert!(
                        angles.iter().all(|angle| (angle - angles[0]).abs() < 1e-12),
                        "{point:?}: {angles:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn small_angles_keep_their_digits() {
        for angle in [1e-3f64, 1e-7, 1e-11] {
            let angles = angles(&[1.0, 2.0], &[3.0, 0.0], Point::F64(&[2.0, angle.tan()]));
            assert!(angles.iter().all(|found| (found / angle - 1.0).abs() < 1e-8), "{angles:?}");
        }
    }

    #[test]
    fn zero_vectors_are_at_a_right_angle() {
        let (masked, other) = ([0.0, 5.0], [1.0, 1.0]);
        for (query, point) in [(masked, other), (other, masked), (masked, masked)] {
            assert!(angles(&[1.0, 0.0], &query, Point::F64(&point)).iter().all(|&angle| angle == FRAC_PI_2));
        }
    }
}
