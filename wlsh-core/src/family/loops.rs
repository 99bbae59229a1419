//! The loops around a query's [`Sums`]. They are compiled for each implementer, so that one dynamic call does
//! much inlined work.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{dispatch, f64x8, prelude::*};

use super::{LANES, Lanes, Sums};
use crate::simd::{LEVEL, vectorised};

/// The columns that are added between looks at the limit.
const STRIDE: usize = 4;

/// No user can name this trait.
pub trait Loops {
    /// For each run of `width` coordinates from the run `first` on, the summed terms of its 16 codes.
    fn tabulate(&self, sum: usize, width: usize, values: Values<'_>, first: usize, out: &mut [Terms]);

    /// Adds up the terms of `columns` into `out`, and returns a bit for each lane that is within the first of the
    /// `limits`. If all lanes exceed the second on the way, it returns none.
    fn sum_tile(
        &self,
        sum: usize,
        tile: Tile<'_>,
        columns: &[usize],
        limits: [f64; 2],
        out: &mut Lanes,
    ) -> u16;

    /// A bit for each of up to 16 `tiles` in which [`sum_tile`](Self::sum_tile) would find a lane for the first sum.
    /// They are numbered among `all`, which has `dim` rows for each.
    fn screen(&self, all: Tile<'_>, dim: usize, tiles: &[usize], columns: &[usize], limits: [f64; 2]) -> u16;

    /// [`Sums::combine`], on vectors.
    fn keys(&self, sums: &[Lanes]) -> Lanes;
}

/// The terms of one table's 16 codes. Aligned, since a vector that straddles cache lines costs double.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Terms(pub(crate) Lanes);

/// What the 16 codes stand for, in each coordinate.
#[derive(Clone, Copy)]
pub enum Values<'a> {
    Boxes { low: &'a [Lanes], high: &'a [Lanes] },
    Centres(&'a [Lanes]),
}

/// Sixteen points or boxes, column by column. Boxes have a row of low sides and one of high sides for each.
#[derive(Clone, Copy)]
pub enum Tile<'a> {
    Points32(&'a [[f32; LANES]]),
    Points64(&'a [Lanes]),
    Boxes32(&'a [[f32; LANES]]),
    Boxes64(&'a [Lanes]),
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

impl<T: Sums> Loops for T {
    fn tabulate(&self, sum: usize, width: usize, values: Values<'_>, first: usize, out: &mut [Terms]) {
        let terms = (self, sum);
        dispatch!(*LEVEL, simd => simd.vectorize(
            #[inline(always)]
            || match values {
                Values::Boxes { low, high } => tables(simd, terms, width, [low, high], first, out),
                Values::Centres(centres) => tables(simd, terms, width, [centres; 2], first, out),
            }
        ));
    }

    fn sum_tile(
        &self,
        sum: usize,
        tile: Tile<'_>,
        columns: &[usize],
        limits: [f64; 2],
        out: &mut Lanes,
    ) -> u16 {
        let terms = (self, sum);
        dispatch!(*LEVEL, simd => simd.vectorize(
            #[inline(always)]
            || match tile {
                Tile::Points32(rows) => sum_rows::<_, _, 1>(simd, rows, columns, limits, out, terms),
                Tile::Points64(rows) => sum_rows::<_, _, 1>(simd, rows, columns, limits, out, terms),
                Tile::Boxes32(rows) => sum_rows::<_, _, 2>(simd, rows, columns, limits, out, terms),
                Tile::Boxes64(rows) => sum_rows::<_, _, 2>(simd, rows, columns, limits, out, terms),
            }
        ))
    }

    fn screen(&self, all: Tile<'_>, dim: usize, tiles: &[usize], columns: &[usize], limits: [f64; 2]) -> u16 {
        dispatch!(*LEVEL, simd => simd.vectorize(
            #[inline(always)]
            || {
                let (terms, out, mut within) = ((self, 0), &mut [0.0; LANES], 0);
                for (place, tile) in tiles.iter().enumerate() {
                    let lanes = match all {
                        Tile::Points32(rows) => sum_rows::<_, _, 1>(simd, &rows[tile * dim..], columns, limits, out, terms),
                        Tile::Points64(rows) => sum_rows::<_, _, 1>(simd, &rows[tile * dim..], columns, limits, out, terms),
                        Tile::Boxes32(_) | Tile::Boxes64(_) => u16::MAX,
                    };
                    within |= u16::from(lanes != 0) << place;
                }
                within
            }
        ))
    }

    fn keys(&self, sums: &[Lanes]) -> Lanes {
        vectorised(
            #[inline(always)]
            || self.combine(sums),
        )
    }
}

#[inline(always)]
fn tables<S: Simd>(
    simd: S,
    (sums, sum): (&impl Sums, usize),
    width: usize,
    [low, high]: [&[Lanes]; 2],
    first: usize,
    out: &mut [Terms],
) {
    let zero = [f64x8::splat(simd, 0.0); 2];
    // The table that is being added up, and the column that it ends at.
    let (mut table, mut total, mut end) = (0, zero, (first + 1) * width);
    for run in sums.columns(sum) {
        for (column, (low, high)) in run.clone().zip(low[run.clone()].iter().zip(&high[run.clone()])) {
            while column >= end {
                store(total, &mut out[table].0);
                (table, total, end) = (table + 1, zero, end + width);
            }
            add(simd, &mut total, &sums.terms(sum, column, low, high));
        }
    }
    if let Some(last) = out.get_mut(table) {
        store(total, &mut last.0);
    }
}

/// Totals are kept as vectors, which is what leads the compiler to compute a family's terms on vectors too.
#[inline(always)]
fn add<S: Simd>(simd: S, total: &mut [f64x8<S>; 2], terms: &Lanes) {
    total[0] += f64x8::from_slice(simd, &terms[..8]);
    total[1] += f64x8::from_slice(simd, &terms[8..]);
}

#[inline(always)]
fn store<S: Simd>(total: [f64x8<S>; 2], out: &mut Lanes) {
    total[0].store_slice(&mut out[..8]);
    total[1].store_slice(&mut out[8..]);
}

#[inline(always)]
fn sum_rows<S: Simd, T: Copy + Into<f64>, const SIDES: usize>(
    simd: S,
    rows: &[[T; LANES]],
    columns: &[usize],
    [limit, give_up]: [f64; 2],
    out: &mut Lanes,
    (sums, sum): (&impl Sums, usize),
) -> u16 {
    let (rows, mut total) = (rows.as_chunks::<SIDES>().0, [f64x8::splat(simd, 0.0); 2]);
    for columns in columns.chunks(STRIDE) {
        if total[0].min(total[1]).simd_gt(give_up).all_true() {
            return 0;
        }
        for &column in columns {
            let (mut low, mut high) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                (low[lane], high[lane]) =
                    (rows[column][0][lane].into(), rows[column][SIDES - 1][lane].into());
            }
            add(simd, &mut total, &sums.terms(sum, column, &low, &high));
        }
    }
    store(total, out);
    // A sum that is NaN bounds nothing, so its lane stays.
    !(total[0].simd_gt(limit).to_bitmask() | total[1].simd_gt(limit).to_bitmask() << 8) as u16
}
