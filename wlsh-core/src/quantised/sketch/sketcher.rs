//! From points to their sketches: centred, weighted, projected on their principal components if they are long, and rounded.

use std::path::Path;

use rayon::prelude::*;

use super::Sketch;
use crate::Result;
use crate::family::{column_means, sample_len};
use crate::matrix::{dot, orthonormalise, product, transposed};
use crate::points::spread;
use crate::progress::Stage;
use crate::quantised::Canonical;
use crate::quantised::panel::{LANES, Panel, Rounded, fit};
use crate::simd::vectorised;
use crate::store::Buffer;

/// Longer points are projected on this many components.
pub(crate) const SKETCHED: usize = 256;

/// The most points that those are fitted to.
const SAMPLE: usize = 4096;

/// The length of a component, in the units that it is rounded to.
const AXIS: i32 = 1 << 14;

pub(in crate::quantised) struct Sketcher<'a> {
    data: Canonical<'a>,
    means: Vec<f64>,
    factors: Vec<f64>,
    /// Longer points are pulled in to this length, rather than left to squeeze all others together.
    usual: f64,
    axes: Option<Panel>,
}

impl<'a> Sketcher<'a> {
    /// For these `rows` of `data`, of which there is at least one. `shares` multiply the squared gaps.
    pub(in crate::quantised) fn new(data: Canonical<'a>, rows: &[u32], shares: &[f64]) -> Self {
        let dim = data.points.dim();
        let count = sample_len(dim, (rows.len() / 4).clamp(SKETCHED, SAMPLE));
        let mut sample = data.widen(spread(rows.len(), count).map(|place| rows[place] as usize));
        let (means, factors) =
            (column_means(&sample, dim), shares.iter().map(|share| share.sqrt()).collect());
        let sketcher = Self { data, means, factors, usual: 0.0, axes: None };
        sketcher.centre(&mut sample);

        let mut lengths: Vec<f64> = sample.chunks_exact(dim).map(|row| dot(row, row).sqrt()).collect();
        lengths.sort_by(f64::total_cmp);
        let usual = (2.0 * lengths[lengths.len() * 99 / 100]).max(1e-150);
        let axes = (dim > SKETCHED).then(|| {
            for row in sample.chunks_exact_mut(dim) {
                let scale = dot(row, row).sqrt().max(usual).recip();
                row.iter_mut().for_each(|x| *x *= scale);
            }
            let axes: Vec<f64> =
                leading_axes(&sample, dim).into_iter().map(|x| x * f64::from(AXIS)).collect();
            Panel::of_whole(&axes, dim)
        });
        Self { usual, axes, ..sketcher }
    }

    /// Its rows are numbered by their places among `rows`, and are kept in a file if there is a `folder` for one.
    pub(in crate::quantised) fn sketch(
        &self,
        rows: &[u32],
        folder: Option<&Path>,
        stage: &Stage,
    ) -> Result<Sketch> {
        const CHUNK: usize = 64;
        let dim = self.data.points.dim();
        let width = self.axes.as_ref().map_or(dim.next_multiple_of(LANES), |axes| axes.blocks() * LANES);
        let mut all = Buffer::zeroed_in(folder, rows.len() * width)?;
        let chunks = all.as_mut_slice().par_chunks_mut(CHUNK * width).zip(rows.par_chunks(CHUNK));
        chunks.enumerate().try_for_each(|(chunk, (out, rows))| {
            let mut points = self.data.widen(rows.iter().map(|&row| row as usize));
            self.centre(&mut points);
            let mut rounded = Rounded::new(rows.len(), dim);
            points
                .chunks_exact(dim)
                .zip(rounded.iter_mut())
                .for_each(|(point, row)| _ = fit(point, self.usual, row));
            let rounded = Vec::from_iter(rounded.iter());
            match self.axes.as_ref().map(|axes| axes.products(&rounded)) {
                Some(along) => {
                    out.iter_mut().zip(along.as_flattened()).for_each(|(x, along)| *x = (along / AXIS) as i16)
                }
                None => out.copy_from_slice(&rounded.concat()),
            }
            if chunk % 64 == 0 { stage.advance(0) } else { Ok(()) }
        })?;
        Ok(Sketch::of(all, width))
    }

    fn centre(&self, points: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for point in points.chunks_exact_mut(self.means.len()) {
                    for ((x, mean), factor) in point.iter_mut().zip(&self.means).zip(&self.factors) {
                        *x = (*x - mean) * factor;
                    }
                }
            },
        );
    }
}

/// Orthonormal rows that hold nearly as much of the `sample` as its principal components do, by orthogonal iteration
/// from some of its own rows. None of those is longer than 1.
fn leading_axes(sample: &[f64], dim: usize) -> Vec<f64> {
    let len = sample.len() / dim;
    let mut axes: Vec<f64> =
        spread(len, SKETCHED).flat_map(|row| &sample[row * dim..][..dim]).copied().collect();
    let settle = |axes: &mut [f64]| {
        // A little of each coordinate keeps the axes independent, where the points span fewer directions.
        axes.iter_mut().step_by(dim + 1).for_each(|x| *x += 1e-6);
        orthonormalise(axes, dim);
    };
    settle(&mut axes);
    let columns = transposed(sample, dim);
    for _ in 0..(len / SKETCHED).checked_ilog(4).unwrap_or(0) {
        axes = product(&product(&axes, sample, dim), &columns, len);
        settle(&mut axes);
    }
    axes
}
