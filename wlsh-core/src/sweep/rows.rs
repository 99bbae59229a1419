//! Codes laid out point by point, for scoring points that lie anywhere.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{dispatch, prelude::*, u8x16, u8x32};
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::codes::{Line, lane};
use super::{BLOCK, Codes};
use crate::Result;
use crate::simd::{Cache, LEVEL, prefetch_to};
use crate::store::{Buffer, Reader, Writer};

/// Rows are transposed in squares of this many bytes a side.
const SIDE: usize = 16;

type Piece = [u8; SIDE];

/// The same codes as a [`Codes`], with those of each slot together.
pub(crate) struct CodeRows {
    /// The pieces of one row.
    width: usize,
    pieces: Buffer<Piece>,
}

impl CodeRows {
    pub(crate) fn of(codes: &Codes) -> Self {
        let (height, width) = (codes.bytes_per_slot(), codes.bytes_per_slot().div_ceil(SIDE));
        let mut pieces = Buffer::<Piece>::zeroed(codes.len() * width);
        let blocks =
            pieces.as_mut_slice().par_chunks_mut(BLOCK * width).zip(codes.view().lines.par_chunks(height));
        blocks.for_each(|(rows, lines)| {
            for (slot, row) in rows.chunks_mut(width).enumerate() {
                row.as_flattened_mut()
                    .iter_mut()
                    .zip(lines)
                    .for_each(|(byte, line)| *byte = line[lane(slot)]);
            }
        });
        Self { width, pieces }
    }

    #[inline(always)]
    fn row(&self, slot: u32) -> &[Piece] {
        &self.pieces[slot as usize * self.width..][..self.width]
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, slot: u32) {
        let row = self.row(slot);
        prefetch_to(Cache::Second, row);
        if !self.width.is_power_of_two() && !self.width.is_multiple_of(4) {
            // Such a row may reach into one more cache line.
            prefetch_to(Cache::Second, &row[self.width - 1..]);
        }
    }

    /// Makes a block, as the sweep reads them, of up to 64 `slots`.
    pub(super) fn transpose(&self, slots: &[u32], block: &mut Vec<AlignedLine>) {
        block.resize(self.width * SIDE, AlignedLine([0; BLOCK]));
        dispatch!(*LEVEL, simd => transpose(simd, self, slots, cast_slice_mut(block)));
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(name, cast_slice::<Piece, u8>(&self.pieces))
    }

    pub(crate) fn read(file: &Reader, name: &str, codes: &Codes) -> Result<Self> {
        let width = codes.bytes_per_slot().div_ceil(SIDE);
        Ok(Self { width, pieces: file.array(name, &[codes.len(), width])? })
    }
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct AlignedLine(Line);

/// Two squares are transposed at once, side by side.
#[simd]
fn transpose<S: Simd>(simd: S, codes: &CodeRows, slots: &[u32], lines: &mut [[[u8; 2 * SIDE]; 2]]) {
    let (pieces, lines): (&[Piece], _) = (&codes.pieces, lines.as_chunks_mut::<SIDE>().0);
    let mut rows = [&pieces[..lines.len()]; BLOCK];
    for (i, &slot) in slots.iter().enumerate() {
        rows[lane(i)] = &pieces[slot as usize * lines.len()..][..lines.len()];
    }
    for (half, rows) in rows.as_chunks::<{ 2 * SIDE }>().0.iter().enumerate() {
        for (piece, lines) in lines.iter_mut().enumerate() {
            let mut squares = [u8x32::splat(simd, 0); SIDE];
            for (i, vector) in squares.iter_mut().enumerate() {
                let left = u8x16::load_array_ref(simd, &rows[i][piece]);
                *vector = left.combine(u8x16::load_array_ref(simd, &rows[SIDE + i][piece]));
            }
            for (line, vector) in lines.iter_mut().zip(shuffle(shuffle(shuffle(shuffle(squares))))) {
                vector.store_array(&mut line[half]);
            }
        }
    }
}

/// A perfect shuffle of the 256 bytes of each square. Four of them transpose it.
#[inline(always)]
fn shuffle<S: Simd>(squares: [u8x32<S>; SIDE]) -> [u8x32<S>; SIDE] {
    let mut shuffled = squares;
    for i in 0..SIDE / 2 {
        [shuffled[2 * i], shuffled[2 * i + 1]] = zip_halves(squares[i], squares[i + SIDE / 2]);
    }
    shuffled
}

/// Interleaves the bytes of `a` and `b`, within each half of the vectors.
#[inline(always)]
fn zip_halves<S: Simd>(a: u8x32<S>, b: u8x32<S>) -> [u8x32<S>; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        use std::arch::x86_64::{__m256i, _mm256_unpackhi_epi8, _mm256_unpacklo_epi8};
        fearless_simd::kernel!(
            #[inline(always)]
            fn unpack(_avx2: Avx2, a: __m256i, b: __m256i) -> [__m256i; 2] {
                [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)]
            }
        );
        let [low, high] = unpack(avx2, bytemuck::cast(a.to_array()), bytemuck::cast(b.to_array()));
        return [
            u8x32::load_array(a.simd, bytemuck::cast(low)),
            u8x32::load_array(a.simd, bytemuck::cast(high)),
        ];
    }
    let (a, b) = (a.split(), b.split());
    [a.0.zip_low(b.0).combine(a.1.zip_low(b.1)), a.0.zip_high(b.0).combine(a.1.zip_high(b.1))]
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::progress::Reporter;
    use crate::random::generator;

    #[test]
    fn every_level_makes_the_block_that_gathering_does() {
        let rng = &mut generator(1, 0);
        for (tables, count) in [(1, 1), (25, 64), (64, 33), (197, 64)] {
            let raw: Vec<u8> = (0..tables * 200).map(|_| rng.random_range(0..16)).collect();
            let mut codes = Codes::new(tables);
            codes.extend(200, &Reporter::default().stage("", 0), |_| raw.clone()).unwrap();
            let slots: Vec<u32> = (0..count).map(|_| rng.random_range(0..200)).collect();
            let (rows, expected) = (CodeRows::of(&codes), Codes::gather(&[&codes], &slots));
            for level in crate::simd_levels() {
                let mut lines = vec![[[0; 2 * SIDE]; 2]; rows.width * SIDE];
                dispatch!(level, simd => transpose(simd, &rows, &slots, &mut lines));
                for (line, expected) in lines.iter().zip(expected.view().lines) {
                    assert!(
                        (0..count).all(|i| line.as_flattened()[lane(i)] == expected[lane(i)]),
                        "{level:?}"
                    );
                }
            }
        }
    }
}
