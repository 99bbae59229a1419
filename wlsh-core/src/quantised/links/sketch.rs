//! A working copy of the points, in which distances between any two are cheap.

use rayon::prelude::*;

use crate::family::column_means;
use crate::quantised::Canonical;
use crate::simd::{prefetch, sum_pairs, vectorised};
use crate::store::Buffer;

/// No row is longer, so that the product of two fits 31 bits.
const LONGEST: f64 = 30_000.0;

/// Rows are padded to whole vectors of this many coordinates.
const LANES: usize = 16;

/// The points under one weighting, centred and rounded to 16 bits a coordinate.
pub(super) struct Sketch {
    width: usize,
    rows: Buffer<i16>,
    /// The squared length of each row.
    squares: Vec<i32>,
}

impl Sketch {
    /// `shares` multiply the squared gaps.
    pub(super) fn new(data: Canonical<'_>, shares: &[f64]) -> Self {
        let (dim, sample) = (data.points.dim(), data.sample(1000));
        let (means, roots) =
            (column_means(&sample, dim), shares.iter().map(|share| share.sqrt()).collect::<Vec<_>>());
        let centre = |row: &mut [f64]| {
            row.iter_mut().zip(&means).zip(&roots).for_each(|((x, mean), root)| *x = (*x - mean) * root);
            sum_pairs(row, row, |a, b| a * b).sqrt()
        };
        // Far outliers are pulled in, rather than left to squeeze all other points together.
        let mut lengths: Vec<f64> = sample.clone().chunks_exact_mut(dim).map(centre).collect();
        lengths.sort_by(f64::total_cmp);
        let usual = 2.0 * lengths[lengths.len() * 99 / 100];

        let width = dim.next_multiple_of(LANES);
        let mut rows = Buffer::<i16>::zeroed(data.points.len() * width);
        let squares = rows.as_mut_slice().par_chunks_mut(width).enumerate().map(|(slot, row)| {
            let mut point = data.widen([slot].into_iter());
            let scale = LONGEST / centre(&mut point).max(usual);
            row.iter_mut().zip(&point).for_each(|(rounded, x)| *rounded = (x * scale) as i16);
            dot(row, row)
        });
        Self { width, squares: squares.collect(), rows }
    }

    #[inline(always)]
    fn row(&self, slot: u32) -> &[i16] {
        &self.rows[slot as usize * self.width..][..self.width]
    }

    pub(super) fn prefetch(&self, slot: u32) {
        prefetch(&self.row(slot)[..self.width.min(128)]);
        prefetch(&self.squares[slot as usize..][..1]);
    }

    /// The squared distance between two points. Call it within [`vectorised`].
    #[inline(always)]
    pub(super) fn distance(&self, a: u32, b: u32) -> i64 {
        let squares = i64::from(self.squares[a as usize]) + i64::from(self.squares[b as usize]);
        squares - 2 * i64::from(dot(self.row(a), self.row(b)))
    }

    /// Fills `links` with those of `candidates` that `slot` should link to, nearest first, and returns their
    /// number. By the relative-neighbourhood rule, a candidate is skipped if a chosen one leads to it.
    pub(super) fn choose(&self, slot: u32, candidates: &[u32], links: &mut [u32]) -> usize {
        candidates.iter().for_each(|&other| self.prefetch(other));
        vectorised(
            #[inline(always)]
            || {
                let mut ranked = Vec::with_capacity(candidates.len());
                for &other in candidates.iter().filter(|&&other| other != slot) {
                    ranked.push((self.distance(slot, other), other));
                }
                ranked.sort_unstable();
                ranked.dedup();
                let mut count = 0;
                'candidates: for (distance, other) in ranked {
                    if count == links.len() {
                        break;
                    }
                    for &chosen in &links[..count] {
                        if self.distance(chosen, other) <= distance {
                            continue 'candidates;
                        }
                    }
                    links[count] = other;
                    count += 1;
                }
                count
            },
        )
    }
}

/// In this form it compiles to the processor's multiply-and-add of pairs.
#[inline(always)]
fn dot(a: &[i16], b: &[i16]) -> i32 {
    let mut sum = 0i32;
    for (&a, &b) in a.iter().zip(b) {
        sum = sum.wrapping_add(i32::from(a) * i32::from(b));
    }
    sum
}
