//! Sums a family's terms for 16 boxes or points at a time.

use fearless_simd::{dispatch, f64x8, prelude::*};

use super::Separable;
use crate::simd::LEVEL;

/// The boxes or points of one tile.
pub(crate) const LANES: usize = 16;

/// The columns that are added between looks at the limit.
const STRIDE: usize = 4;

/// Sixteen points or boxes, column by column. Boxes have a row of low sides and one of high sides for each.
#[derive(Clone, Copy)]
pub enum Tile<'a> {
    Points32(&'a [[f32; LANES]]),
    Points64(&'a [[f64; LANES]]),
    Boxes32(&'a [[f32; LANES]]),
    Boxes64(&'a [[f64; LANES]]),
}

impl Tile<'_> {
    /// The least and the greatest value in `column`.
    pub(crate) fn extent(self, column: usize) -> [f64; 2] {
        let [low, high] = match self {
            Self::Points32(rows) => [rows[column].map(f64::from); 2],
            Self::Points64(rows) => [rows[column]; 2],
            Self::Boxes32(rows) => [0, 1].map(|side| rows[2 * column + side].map(f64::from)),
            Self::Boxes64(rows) => [0, 1].map(|side| rows[2 * column + side]),
        };
        [low.into_iter().fold(f64::INFINITY, f64::min), high.into_iter().fold(f64::NEG_INFINITY, f64::max)]
    }
}

/// One coordinate of a query that is not masked.
#[derive(Clone, Copy)]
pub struct Column {
    pub(crate) index: usize,
    pub(crate) weight: f64,
    pub(crate) query: f64,
}

/// Adds up the terms of `columns` into `sums`, and returns a bit for each lane that is within the first of the
/// `limits`. If all lanes exceed the second on the way, it returns none.
#[inline(always)]
pub(super) fn sum_tile(
    family: &impl Separable,
    sum: usize,
    tile: Tile<'_>,
    columns: &[Column],
    limits: [f64; 2],
    sums: &mut [f64; LANES],
) -> u16 {
    let term = (family, sum);
    dispatch!(*LEVEL, simd => simd.vectorize(
        #[inline(always)]
        || match tile {
            Tile::Points32(rows) => sum_rows::<_, _, 1>(simd, rows, columns, limits, sums, term),
            Tile::Points64(rows) => sum_rows::<_, _, 1>(simd, rows, columns, limits, sums, term),
            Tile::Boxes32(rows) => sum_rows::<_, _, 2>(simd, rows, columns, limits, sums, term),
            Tile::Boxes64(rows) => sum_rows::<_, _, 2>(simd, rows, columns, limits, sums, term),
        }
    ))
}

#[inline(always)]
fn sum_rows<S: Simd, T: Copy + Into<f64>, const SIDES: usize>(
    simd: S,
    rows: &[[T; LANES]],
    columns: &[Column],
    [limit, give_up]: [f64; 2],
    out: &mut [f64; LANES],
    (family, sum): (&impl Separable, usize),
) -> u16 {
    let (rows, mut sums) = (rows.as_chunks::<SIDES>().0, [f64x8::splat(simd, 0.0); 2]);
    for columns in columns.chunks(STRIDE) {
        if sums[0].min(sums[1]).simd_gt(give_up).all_true() {
            return 0;
        }
        for &Column { index, weight, query } in columns {
            let (low, high) = (&rows[index][0], &rows[index][SIDES - 1]);
            let mut terms = [0.0; LANES];
            for lane in 0..LANES {
                terms[lane] =
                    family.column_term(index, sum, weight, query, low[lane].into(), high[lane].into());
            }
            sums[0] += f64x8::from_slice(simd, &terms[..8]);
            sums[1] += f64x8::from_slice(simd, &terms[8..]);
        }
    }
    sums[0].store_slice(&mut out[..8]);
    sums[1].store_slice(&mut out[8..]);
    // A sum that is NaN bounds nothing, so its lane stays.
    !(sums[0].simd_gt(limit).to_bitmask() | sums[1].simd_gt(limit).to_bitmask() << 8) as u16
}
