//! Sixteen centres for the coordinates of one table, by k-means.

use fearless_simd::{dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::simd::{LEVEL, nearest_byte};

const ITERATIONS: usize = 10;

/// Some coordinates of some points: one coordinate after another, each padded to whole vectors.
pub(super) struct Columns {
    values: Vec<f64>,
    len: usize,
}

impl Columns {
    /// The `count` coordinates from `first` of `rows`, which have `dim` each.
    pub(super) fn new(rows: &[f64], dim: usize, first: usize, count: usize) -> Self {
        let len = rows.len() / dim;
        let mut values = vec![0.0; count * len.next_multiple_of(8)];
        for (column, coordinate) in values.chunks_mut(len.next_multiple_of(8)).zip(first..) {
            for (value, row) in column.iter_mut().zip(rows.chunks_exact(dim)) {
                *value = row[coordinate];
            }
        }
        Self { values, len }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.len.next_multiple_of(8)).map(|column| &column[..self.len])
    }

    /// The code of each point's nearest centre among the first `count`, and the squared distance to it.
    pub(super) fn nearest(&self, centres: &[[f64; 16]], count: usize) -> (Vec<u8>, Vec<f64>) {
        let (mut codes, mut errors) =
            dispatch!(*LEVEL, simd => nearest(simd, self.values.as_chunks().0, centres, count));
        codes.truncate(self.len);
        errors.truncate(self.len);
        (codes, errors)
    }

    /// Fits `centres`, which has a row for each coordinate. Codes come out in falling order of use.
    pub(super) fn fit(&self, centres: &mut [[f64; 16]], rng: &mut ChaCha8Rng) {
        // k-means++, which gives outliers a code of their own, and each value one if there are few.
        let mut errors = vec![1.0; self.len];
        for code in 0..16 {
            let mut left = rng.random::<f64>() * errors.iter().sum::<f64>();
            let reached = |error: &f64| {
                left -= error;
                left < 0.0
            };
            let chosen = errors.iter().position(reached).unwrap_or_else(|| rng.random_range(0..self.len));
            centres.iter_mut().zip(self.iter()).for_each(|(centres, column)| centres[code] = column[chosen]);
            errors = self.nearest(centres, code + 1).1;
        }

        let mut counts = [0u32; 16];
        for _ in 0..ITERATIONS {
            let codes = self.nearest(centres, 16).0;
            counts = [0; 16];
            codes.iter().for_each(|&code| counts[usize::from(code & 15)] += 1);
            for (centres, column) in centres.iter_mut().zip(self.iter()) {
                // Summing offsets keeps the digits of data that lies far from zero.
                let mut shifts = [0.0; 16];
                for (&code, value) in codes.iter().zip(column) {
                    shifts[usize::from(code & 15)] += value - centres[usize::from(code & 15)];
                }
                (0..16).for_each(|code| centres[code] += shifts[code] / f64::from(counts[code].max(1)));
            }
        }

        let mut order: [usize; 16] = std::array::from_fn(|code| code);
        order.sort_by_key(|&code| std::cmp::Reverse(counts[code]));
        centres.iter_mut().for_each(|centres| *centres = order.map(|code| centres[code]));
    }
}

#[simd]
fn nearest<S: Simd>(
    simd: S,
    values: &[[f64; 8]],
    centres: &[[f64; 16]],
    count: usize,
) -> (Vec<u8>, Vec<f64>) {
    let vectors = values.len() / centres.len();
    let (mut codes, mut errors) = (Vec::with_capacity(8 * vectors), Vec::with_capacity(8 * vectors));
    for vector in 0..vectors {
        let mut distances = [f64x8::splat(simd, 0.0); 16];
        for (column, centres) in centres.iter().enumerate() {
            let x = f64x8::load_array_ref(simd, &values[column * vectors + vector]);
            for (distance, &centre) in distances.iter_mut().zip(centres) {
                *distance = (x - centre).mul_add(x - centre, *distance);
            }
        }
        let (mut least, mut best) = (distances[0], f64x8::splat(simd, 0.0));
        for (code, &distance) in (1..16).zip(&distances[1..]) {
            if code < count {
                best = distance.simd_lt(least).select(f64x8::splat(simd, code as f64), best);
                least = least.min(distance);
            }
        }
        codes.extend(best.to_array().map(nearest_byte));
        errors.extend(least.to_array());
    }
    (codes, errors)
}
