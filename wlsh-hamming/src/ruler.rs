//! Adds weights under the mask of differing bits, in SIMD.

use fearless_simd::{Level, dispatch, f64x8, mask64x8, prelude::*};
use fearless_simd_macros::simd;
use wlsh_core::{Point, Ruler};

pub(crate) struct MaskedSum {
    /// For each byte, the weights of its bits from the lowest up. Bits past the dimension weigh nothing.
    weights: Vec<[f64; 8]>,
    query: Vec<u8>,
    level: Level,
}

impl MaskedSum {
    pub(crate) fn new(weights: &[f64], query: &[f64]) -> Self {
        let lanes = |eight: &[f64]| std::array::from_fn(|bit| eight.get(7 - bit).copied().unwrap_or(0.0));
        Self { weights: weights.chunks(8).map(lanes).collect(), query: pack(query), level: Level::new() }
    }

    fn measure(&self, point: &[u8]) -> f64 {
        dispatch!(self.level, simd => masked_sum(simd, &self.weights, &self.query, point))
    }
}

impl Ruler for MaskedSum {
    fn key(&mut self, point: Point<'_>) -> f64 {
        match point {
            Point::Bits { bytes: point, .. } => self.measure(point),
            other => self.measure(&pack(&other.to_vec())),
        }
    }
}

fn pack(bits: &[f64]) -> Vec<u8> {
    bits.chunks(8)
        .map(|eight| eight.iter().enumerate().map(|(i, &bit)| u8::from(bit != 0.0) << (7 - i)).sum())
        .collect()
}

#[simd]
fn masked_sum<S: Simd>(simd: S, weights: &[[f64; 8]], query: &[u8], point: &[u8]) -> f64 {
    // Four sums, so that none waits for its own last addition.
    let mut sums = [f64x8::splat(simd, 0.0); 4];
    let ((weights, weights_rest), (query, query_rest), (point, point_rest)) =
        (weights.as_chunks::<4>(), query.as_chunks::<4>(), point.as_chunks::<4>());
    for ((weights, query), point) in weights.iter().zip(query).zip(point) {
        for i in 0..4 {
            sums[i] = add_where(sums[i], &weights[i], query[i] ^ point[i]);
        }
    }
    for ((weights, query), point) in weights_rest.iter().zip(query_rest).zip(point_rest) {
        sums[0] = add_where(sums[0], weights, query ^ point);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_sum()
}

#[inline(always)]
fn add_where<S: Simd>(sum: f64x8<S>, weights: &[f64; 8], bits: u8) -> f64x8<S> {
    mask64x8::from_bitmask(sum.simd, bits.into()).select(sum + f64x8::load_array_ref(sum.simd, weights), sum)
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};
    use wlsh_core::WeightedFamily;

    use super::*;
    use crate::Hamming;

    #[test]
    fn every_level_matches_a_naive_sum() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for dim in (1..70).chain([256, 1001]) {
            let weights: Vec<f64> = (0..dim).map(|_| rng.random_range(0..100).into()).collect();
            let query: Vec<f64> = (0..dim).map(|_| rng.random_range(0..2).into()).collect();
            // The bits past the dimension are random too.
            let packed: Vec<u8> = (0..usize::div_ceil(dim, 8)).map(|_| rng.random()).collect();
            let point = Point::Bits { bytes: &packed, dim }.to_vec();
            for level in wlsh_core::simd_levels() {
                let mut ruler = MaskedSum { level, ..MaskedSum::new(&weights, &query) };
                let naive = Hamming.distance(&weights, &query, &point);
                assert_eq!(
                    [ruler.key(Point::Bits { bytes: &packed, dim }), ruler.key(Point::F64(&point))],
                    [naive; 2],
                    "{level:?}"
                );
            }
        }
    }
}
