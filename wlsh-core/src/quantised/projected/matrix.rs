//! The matrix that brings a field into a piece's coordinates.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use fearless_simd::{Simd, dispatch};
use fearless_simd_macros::simd;

use super::kernel::{GROUP, Line, products};
use crate::quantised::panel::Panel;
use crate::simd::LEVEL;
use crate::store::Buffer;

/// Its entries are whole numbers of up to this size, stored with this added.
pub(super) const MOST: f64 = 63.0;

/// A larger one would push what else a query needs out of the cache.
const CACHED: usize = 32 << 10;

pub(super) struct Matrix {
    /// A row for each coordinate, in whole lines of a byte for each entry.
    pub(super) lines: Buffer<Line>,
    dim: usize,
    /// A 4-bit copy of the matrix, if queries are projected by one, and the size of its step.
    rough: Option<(Vec<Line>, f64)>,
}

impl Matrix {
    /// From whole `entries`, with `dim` to a row.
    pub(super) fn lines_of(entries: impl ExactSizeIterator<Item = f64>, dim: usize) -> Buffer<Line> {
        let mut lines = Buffer::<Line>::zeroed(entries.len() / dim * dim.div_ceil(64));
        let bytes = cast_slice_mut::<_, u8>(lines.as_mut_slice()).chunks_mut(dim.next_multiple_of(64));
        bytes
            .flat_map(|row| &mut row[..dim])
            .zip(entries)
            .for_each(|(byte, entry)| *byte = (entry + MOST).round() as u8);
        lines
    }

    /// Queries may take a rough copy if it `can_be_rough`: if the points lose far more by their own rounding.
    pub(super) fn new(lines: Buffer<Line>, dim: usize, can_be_rough: bool) -> Self {
        let matrix = Self { lines, dim, rough: None };
        let is_rough = can_be_rough && size_of_val(&matrix.lines[..]) > CACHED;
        Self { rough: is_rough.then(|| matrix.roughened()), ..matrix }
    }

    fn rows(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        cast_slice::<_, u8>(&self.lines).chunks(self.dim.next_multiple_of(64)).map(|row| &row[..self.dim])
    }

    fn roughened(&self) -> (Vec<Line>, f64) {
        /// The best even step for 4 bits of a standard normal variable, as the entries are after the random turn.
        const STEP: f64 = 0.335;
        let squares: u64 =
            self.rows().flatten().map(|&byte| u64::from(byte.abs_diff(MOST as u8)).pow(2)).sum();
        let step =
            (STEP * (squares as f64 / (self.rows().len() * self.dim) as f64).sqrt()).max(f64::MIN_POSITIVE);
        let codes: [u8; 256] =
            std::array::from_fn(|byte| ((byte as f64 - MOST) / step + 8.0).clamp(0.0, 15.0) as u8);
        let width = self.dim.div_ceil(128);
        let mut lines = vec![Line::zeroed(); self.rows().len() * width];
        for (row, lines) in self.rows().zip(lines.chunks_mut(width)) {
            for (part, bytes) in row.chunks(64).enumerate() {
                let pairs = lines[part / 2].0.iter_mut().zip(bytes);
                pairs.for_each(|(pair, &byte)| *pair |= codes[usize::from(byte)] << (part % 2 * 4));
            }
        }
        (lines, step)
    }

    /// The bytes that projecting a query reads.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.rough.as_ref().map_or(&self.lines[..], |(lines, _)| lines))
    }

    /// For projecting many points.
    pub(super) fn panel(&self) -> Panel {
        Panel::of_whole(&Vec::from_iter(self.rows().flatten().map(|&byte| f64::from(byte) - MOST)), self.dim)
    }

    /// Sets `sums` to its products with a `vector` of `i8` in whole pairs of lines, whose entries add up to `total`.
    pub(super) fn times(&self, vector: &[Line], total: f64, sums: &mut [f64]) {
        match &self.rough {
            Some((lines, step)) => {
                dispatch!(*LEVEL, simd => multiply::<_, 2>(simd, lines, vector.as_chunks().0, [7.5 * total, *step], sums));
            }
            None => {
                let vector = vector[..self.dim.div_ceil(64)].as_chunks().0;
                dispatch!(*LEVEL, simd => multiply::<_, 1>(simd, &self.lines, vector, [MOST * total, 1.0], sums));
            }
        }
    }
}

#[simd]
fn multiply<S: Simd, const PARTS: usize>(
    simd: S,
    lines: &[Line],
    vector: &[[Line; PARTS]],
    scaling: [f64; 2],
    sums: &mut [f64],
) {
    let (width, [middle, step]) = (vector.len(), scaling);
    for (sums, rows) in sums.as_chunks_mut::<GROUP>().0.iter_mut().zip(lines.chunks_exact(GROUP * width)) {
        let rows = std::array::from_fn(|row| &rows[row * width..][..width]);
        *sums = products(simd, rows, vector).map(|sum| (f64::from(sum) - middle) * step);
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// Four bits leave a normal variable an error of 0.11 of its deviation. Over 256 rows, 0.15 is eight standard errors more.
    #[test]
    fn products_are_exact_and_those_of_a_rough_copy_are_near() {
        const DIM: usize = 300;
        let rng = &mut crate::random::generator(1, 0);
        let mut bell = || f64::from((0..6).map(|_| rng.random_range(-10..=10)).sum::<i32>());
        let entries = Vec::from_iter((0..256 * DIM).map(|_| bell()));
        let (vector, mut lines) = (Vec::from_iter((0..DIM).map(|_| bell())), [Line::zeroed(); 6]);
        cast_slice_mut::<_, i8>(&mut lines).iter_mut().zip(&vector).for_each(|(byte, &x)| *byte = x as i8);
        let [exact, rough] = [false, true].map(|is_rough| {
            let (all, mut sums) = (Matrix::lines_of(entries.iter().copied(), DIM), vec![0.0; 256]);
            Matrix::new(all, DIM, is_rough).times(&lines, vector.iter().sum(), &mut sums);
            sums
        });
        assert_eq!(exact, Vec::from_iter(entries.chunks(DIM).map(|row| crate::matrix::dot(row, &vector))));
        let errors = Vec::from_iter(exact.iter().zip(rough).map(|(exact, rough)| exact - rough));
        let error = (crate::matrix::dot(&errors, &errors) / crate::matrix::dot(&exact, &exact)).sqrt();
        assert!(error > 0.0 && error < 0.15, "{error}");
    }
}
