//! The products of many rows of 16-bit numbers with many others. They are exact, and so alike on every processor.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, i32x16, prelude::*};

use fearless_simd_macros::simd;

use crate::simd::{LEVEL, ROUNDER, sum_pairs, vectorised};

/// The columns of a block, and the multiple that the width of a row must be.
pub(super) const LANES: usize = 16;

/// No row is longer, so that a product, and half a squared distance, fit 31 bits.
pub(super) const LONGEST: f64 = 30_000.0;

/// The rows that share one reading of a block. With it they make a square.
pub(super) const BATCH: usize = LANES;

/// A number for each column of a block.
pub(super) type Lanes = [i32; LANES];

/// The same two coordinates of each column of a block.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Pairs(Lanes);

/// Rows laid out as the columns of a matrix, block by block.
pub(super) struct Panel {
    pairs: Vec<Pairs>,
    /// The pairs of coordinates in a column.
    height: usize,
}

impl Panel {
    /// Each of the `columns` has this `width`, and is aligned for pairs.
    pub(super) fn new<'a>(mut columns: impl ExactSizeIterator<Item = &'a [i16]>, width: usize) -> Self {
        const HALF: usize = LANES / 2;
        let (height, blocks, zeros) = (width / 2, columns.len().div_ceil(LANES), vec![0; width / 2]);
        let mut pairs = Vec::with_capacity(blocks * height);
        for _ in 0..blocks {
            let block: [&[i32]; LANES] =
                std::array::from_fn(|_| columns.next().map_or(&zeros[..], cast_slice));
            for first in (0..height).step_by(LANES) {
                // A width is a multiple of the lanes, so the last square may be half full.
                let (mut square, count) =
                    ([[0; LANES]; LANES], if first + LANES <= height { LANES } else { HALF });
                for (row, column) in square.iter_mut().zip(block) {
                    row[..HALF].copy_from_slice(&column[first..][..HALF]);
                    row[HALF..].copy_from_slice(&column[first + count - HALF..][..HALF]);
                }
                pairs.extend(
                    dispatch!(*LEVEL, simd => transposed(simd, &square)).into_iter().take(count).map(Pairs),
                );
            }
        }
        Self { pairs, height }
    }

    /// The panel of the rows of `matrix`, which have `dim` whole numbers each.
    pub(super) fn of_whole(matrix: &[f64], dim: usize) -> Self {
        let mut rows = Rounded::new(matrix.len() / dim, dim);
        rows.iter_mut().zip(matrix.chunks_exact(dim)).for_each(|(row, values)| round(values, 1.0, row));
        Self::new(rows.iter(), rows.width)
    }

    pub(super) fn blocks(&self) -> usize {
        self.pairs.len() / self.height
    }

    /// For each of `rows`, its product with each column, in whole blocks.
    pub(super) fn products(&self, rows: &[&[i16]]) -> Vec<Lanes> {
        let mut all = Vec::new();
        self.multiply(rows, &mut all);
        all.truncate(rows.len() * self.blocks());
        all
    }

    /// Writes the products with `rows` at the start of `all`, which grows if it must.
    pub(super) fn multiply(&self, rows: &[&[i16]], all: &mut Vec<Lanes>) {
        self.multiply_at(*LEVEL, rows, false, all);
    }

    /// Multiplies by `rows` that are the panel's own columns. The products are then symmetric, which halves the work.
    pub(super) fn multiply_own(&self, rows: &[&[i16]], all: &mut Vec<Lanes>) {
        self.multiply_at(*LEVEL, rows, true, all);
    }

    fn multiply_at(&self, level: Level, rows: &[&[i16]], are_own: bool, all: &mut Vec<Lanes>) {
        let blocks = self.blocks();
        all.resize(all.len().max(rows.len().next_multiple_of(BATCH) * blocks), [0; LANES]);
        let zeros = vec![0; self.height];
        for (batch, rows) in rows.chunks(BATCH).enumerate() {
            let padded = std::array::from_fn(|row| rows.get(row).map_or(&zeros[..], |row| cast_slice(row)));
            let first = if are_own { batch } else { 0 };
            for (place, block) in self.pairs.chunks_exact(self.height).enumerate().skip(first) {
                let sums = multiply(level, &padded, block);
                (0..BATCH).for_each(|row| all[(batch * BATCH + row) * blocks + place] = sums[row]);
                if are_own && place > batch {
                    let mirrored = dispatch!(level, simd => transposed(simd, &sums));
                    (0..LANES).for_each(|lane| all[(place * LANES + lane) * blocks + batch] = mirrored[lane]);
                }
            }
        }
    }
}

/// Each round of interleaving moves one bit of a number's row into its lane, and one of its lane into its row.
#[simd]
fn transposed<S: Simd>(simd: S, square: &[Lanes; LANES]) -> [Lanes; LANES] {
    let mut rows = [i32x16::splat(simd, 0); LANES];
    for row in 0..LANES {
        rows[row] = i32x16::load_array_ref(simd, &square[row]);
    }
    for _ in 0..LANES.ilog2() {
        let before = rows;
        for row in 0..LANES / 2 {
            let (low, high) = (before[row], before[row + LANES / 2]);
            (rows[2 * row], rows[2 * row + 1]) = (low.zip_low(high), low.zip_high(high));
        }
    }
    let mut square = [[0; LANES]; LANES];
    for row in 0..LANES {
        square[row] = rows[row].to_array();
    }
    square
}

/// A few rows of 16-bit numbers, padded with zeros.
pub(super) struct Rounded {
    pairs: Vec<i32>,
    width: usize,
}

impl Rounded {
    pub(super) fn new(len: usize, dim: usize) -> Self {
        let width = dim.next_multiple_of(LANES);
        Self { pairs: vec![0; len * width / 2], width }
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &[i16]> {
        cast_slice(&self.pairs).chunks_exact(self.width)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut [i16]> {
        cast_slice_mut(&mut self.pairs).chunks_exact_mut(self.width)
    }
}

/// Writes `values` to `row` in the units that make it [`LONGEST`], or shorter if its length is under `usual`. Returns
/// the unit.
pub(super) fn fit(values: &[f64], usual: f64, row: &mut [i16]) -> f64 {
    let unit = sum_pairs(values, values, |a, b| a * b).sqrt().max(usual).max(1e-300) / LONGEST;
    round(values, unit.recip(), row);
    unit
}

fn round(values: &[f64], scale: f64, row: &mut [i16]) {
    vectorised(
        #[inline(always)]
        || {
            row.iter_mut()
                .zip(values)
                .for_each(|(rounded, x)| *rounded = (x * scale + ROUNDER).to_bits() as i16)
        },
    );
}

fn multiply(level: Level, rows: &[&[i32]; BATCH], block: &[Pairs]) -> [Lanes; BATCH] {
    #[cfg(target_arch = "x86_64")]
    if let Some(sums) = x86::multiply(level, rows, block) {
        return sums;
    }
    dispatch!(level, simd => simd.vectorize(
        #[inline(always)]
        || {
            let mut all = [[0; LANES]; BATCH];
            for (all, rows) in all.as_chunks_mut::<4>().0.iter_mut().zip(rows.as_chunks::<4>().0) {
                let mut sums = [i32x16::splat(simd, 0); 4];
                for (at, pairs) in block.iter().enumerate() {
                    let pairs = i32x16::load_array_ref(simd, &pairs.0);
                    let (low, high) = (pairs << 16 >> 16, pairs >> 16);
                    for (sum, row) in sums.iter_mut().zip(rows) {
                        *sum += low * (row[at] << 16 >> 16) + high * (row[at] >> 16);
                    }
                }
                all.iter_mut().zip(sums).for_each(|(all, sum)| *all = sum.to_array());
            }
            all
        }
    ))
}

/// The products by the multiply-and-add of pairs, with as many sums in flight as there are registers for.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;
    use fearless_simd::{Level, kernel};

    use super::{BATCH, Lanes, Pairs};

    pub(super) fn multiply(level: Level, rows: &[&[i32]; BATCH], block: &[Pairs]) -> Option<[Lanes; BATCH]> {
        if let Some(avx512) = level.as_avx512() {
            return Some(cast([
                eight(avx512, &rows.as_chunks().0[0], block),
                eight(avx512, &rows.as_chunks().0[1], block),
            ]));
        }
        let avx2 = level.as_avx2()?;
        Some(cast([0, 1, 2, 3].map(|part| four(avx2, &rows.as_chunks().0[part], block))))
    }

    /// With their length in sight, the loops need no checks.
    #[inline(always)]
    fn cut<const N: usize>(mut rows: [&[i32]; N], len: usize) -> [&[i32]; N] {
        for row in &mut rows {
            *row = &row[..len];
        }
        rows
    }

    kernel!(
        fn eight(_avx512: Avx512, rows: &[&[i32]; 8], block: &[Pairs]) -> [__m512i; 8] {
            let (rows, mut sums) = (cut(*rows, block.len()), [_mm512_setzero_si512(); 8]);
            for at in 0..block.len() {
                for row in 0..8 {
                    sums[row] =
                        _mm512_dpwssd_epi32(sums[row], cast(block[at]), _mm512_set1_epi32(rows[row][at]));
                }
            }
            sums
        }
    );

    kernel!(
        fn four(_avx2: Avx2, rows: &[&[i32]; 4], block: &[Pairs]) -> [[__m256i; 2]; 4] {
            let (rows, mut sums) = (cut(*rows, block.len()), [[_mm256_setzero_si256(); 2]; 4]);
            for at in 0..block.len() {
                let halves: [__m256i; 2] = cast(block[at]);
                for row in 0..4 {
                    let pair = _mm256_set1_epi32(rows[row][at]);
                    for half in 0..2 {
                        sums[row][half] =
                            _mm256_add_epi32(sums[row][half], _mm256_madd_epi16(halves[half], pair));
                    }
                }
            }
            sums
        }
    );
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_level_matches_a_naive_product() {
        let rng = &mut crate::random::generator(1, 0);
        for (dim, len, count) in [(1, 1, 1), (1, 5, 5), (17, 16, 33), (250, 37, 16), (3, 0, 2), (3, 2, 0)] {
            let [rows, columns] = [len, count].map(|len| {
                let mut rows = Rounded::new(len, dim);
                for row in rows.iter_mut() {
                    fit(&Vec::from_iter((0..dim).map(|_| rng.random_range(-1.0..1.0))), 0.0, row);
                }
                rows
            });
            let dot =
                |a: &[i16], b: &[i16]| a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
            let naive = |rows: &Rounded| -> Vec<i32> {
                let of_row = |row| {
                    let products = columns.iter().map(move |column| dot(row, column));
                    products.chain(std::iter::repeat(0)).take(count.next_multiple_of(LANES))
                };
                rows.iter().flat_map(of_row).collect()
            };
            let panel = Panel::new(columns.iter(), columns.width);
            for level in crate::simd_levels() {
                for (rows, are_own) in [(&rows, false), (&columns, true)] {
                    let mut products = vec![[7; LANES]; 3];
                    panel.multiply_at(level, &Vec::from_iter(rows.iter()), are_own, &mut products);
                    assert_eq!(
                        products[..rows.iter().len() * panel.blocks()].concat(),
                        naive(rows),
                        "{level:?}"
                    );
                }
            }
        }
    }
}
