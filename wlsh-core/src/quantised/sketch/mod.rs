//! Short working copies of points, between which distances are cheap. Cells are formed and links are drawn on them.
//!
//! Their 16 bits tell the points of a tight cluster apart, however far from the others it lies. Bytes would not.

mod gaps;
mod sketcher;

pub(super) use gaps::{NONE, Pairs, Targets, lanes};
pub(crate) use sketcher::SKETCHED;
pub(super) use sketcher::Sketcher;

use crate::simd::{prefetch, vectorised};
use crate::store::Buffer;

/// Rows of 16-bit numbers, none [longer](super::panel::LONGEST) than products allow.
pub(super) struct Sketch {
    width: usize,
    rows: Buffer<i16>,
    /// Half the squared length of each row.
    halves: Vec<i32>,
}

impl Sketch {
    fn of(rows: Buffer<i16>, width: usize) -> Self {
        let mut halves = vec![0; rows.len() / width];
        vectorised(
            #[inline(always)]
            || {
                halves
                    .iter_mut()
                    .zip(rows.chunks_exact(width))
                    .for_each(|(half, row)| *half = dot(row, row) / 2)
            },
        );
        Self { width, rows, halves }
    }

    pub(super) fn len(&self) -> usize {
        self.halves.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, row: u32) -> &[i16] {
        &self.rows[row as usize * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn prefetch(&self, row: u32) {
        prefetch(self.row(row));
    }

    /// The *gap* between two rows: half their squared distance. Call it within [`vectorised`].
    #[inline(always)]
    pub(super) fn gap(&self, a: u32, b: u32) -> i32 {
        (self.halves[a as usize] + self.halves[b as usize]).wrapping_sub(dot(self.row(a), self.row(b)))
    }

    /// The mean of each of `runs` of rows, none of which is empty.
    pub(super) fn means(&self, runs: &[Vec<u32>]) -> Self {
        let mut means = Buffer::zeroed(runs.len() * self.width);
        for (mean, run) in means.as_mut_slice().chunks_exact_mut(self.width).zip(runs) {
            let mut sums = vec![0i64; self.width];
            for &row in run {
                sums.iter_mut().zip(self.row(row)).for_each(|(sum, &x)| *sum += i64::from(x));
            }
            mean.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = (sum / run.len() as i64) as i16);
        }
        Self::of(means, self.width)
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
