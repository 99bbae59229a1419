//! Orders points as a k-d tree does, so that each run of 16, of 256 and so on is a compact box.

use rayon::prelude::*;

use super::Tree;
use crate::family::{Canonical, LANES, column_means};

/// The points that a split looks at to choose its column.
const SAMPLE: usize = 32;

/// Shorter runs are not worth handing to another thread.
const PARALLEL: usize = 4096;

/// The centre and the unit of each column. Splits compare columns in these units, since weights are what give
/// dollars and kilograms their worth, and no query has said that yet.
#[derive(Clone)]
pub(crate) struct Scales {
    pub(crate) centres: Vec<f64>,
    /// Zero for a constant column.
    pub(crate) units: Vec<f64>,
}

impl Scales {
    /// If the columns `are_comparable` already, their unit is 1.
    pub(crate) fn measure(data: Canonical<'_>, are_comparable: bool) -> Self {
        let (dim, sample) = (data.points.dim(), data.sample(4096));
        let scale = |(column, mean): (usize, f64)| {
            let mut values: Vec<f64> = sample.iter().skip(column).step_by(dim).copied().collect();
            values.sort_unstable_by(f64::total_cmp);
            let deviation =
                (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
            // A few wild values must not make a column look flat everywhere else.
            let bulk = values[values.len() * 99 / 100] - values[values.len() / 100];
            let unit = if bulk > 0.0 { deviation.min(bulk) } else { deviation };
            (values[values.len() / 2], if are_comparable { 1.0 } else { unit })
        };
        let (centres, units) = column_means(&sample, dim).into_iter().enumerate().map(scale).unzip();
        Self { centres, units }
    }

    /// How many units `value` is from the centre of `column`.
    pub(crate) fn standardise(&self, column: usize, value: f64) -> f64 {
        // A column that was constant in the sample may not be elsewhere.
        (value - self.centres[column]) / if self.units[column] > 0.0 { self.units[column] } else { 1.0 }
    }
}

/// The rows of `data`, in the order of a tree's leaves.
pub(crate) fn leaf_order(data: Canonical<'_>, scales: &Scales) -> Vec<u32> {
    const CHUNK: usize = 1024;
    let (dim, len) = (data.points.dim(), data.points.len());
    let mut values = vec![0.0f32; len * dim];
    values.par_chunks_mut(CHUNK * dim).enumerate().for_each(|(chunk, values)| {
        let rows = data.widen(chunk * CHUNK..len.min((chunk + 1) * CHUNK));
        for ((value, &x), column) in values.iter_mut().zip(&rows).zip((0..dim).cycle()) {
            *value = scales.standardise(column, x).clamp(-1e18, 1e18) as f32;
        }
    });
    // The high half of each is free for the key of a split.
    let mut rows: Vec<u64> = (0..len as u64).collect();
    split(&values, dim, &mut rows);
    rows.into_iter().map(|row| row as u32).collect()
}

/// Splits `rows` near the median of their widest column, at the edge of a box, and then each part likewise.
fn split(values: &[f32], dim: usize, rows: &mut [u64]) {
    if rows.len() <= LANES {
        return;
    }
    let child = LANES.pow((rows.len() - 1).ilog(LANES));
    let middle = rows.len().div_ceil(child).div_ceil(2) * child;
    let column = widest(values, dim, rows);
    for row in rows.iter_mut() {
        let bits = values[*row as u32 as usize * dim + column].to_bits();
        let key = if bits >> 31 == 1 { !bits } else { bits | 1 << 31 };
        *row = u64::from(key) << 32 | u64::from(*row as u32);
    }
    rows.select_nth_unstable(middle);
    let (low, high) = rows.split_at_mut(middle);
    if middle >= PARALLEL {
        rayon::join(|| split(values, dim, low), || split(values, dim, high));
    } else {
        split(values, dim, low);
        split(values, dim, high);
    }
}

/// The column in which a sample of `rows` strays farthest from its mean, on average. Unlike the variance, that
/// does not favour a column for one outlier, which a split at the median would not cut off.
fn widest(values: &[f32], dim: usize, rows: &[u64]) -> usize {
    let sample = rows.iter().step_by(rows.len().div_ceil(SAMPLE.max(rows.len() / 64)));
    let points = sample.map(|&row| &values[row as u32 as usize * dim..][..dim]);
    let (mut means, mut deviations) = ([0.0f32; Tree::MAX_DIM], [0.0f32; Tree::MAX_DIM]);
    let share = (points.len() as f32).recip();
    for point in points.clone() {
        means.iter_mut().zip(point).for_each(|(mean, x)| *mean += share * x);
    }
    for point in points {
        deviations.iter_mut().zip(&means).zip(point).for_each(|((sum, mean), x)| *sum += (x - mean).abs());
    }
    (0..dim).max_by(|&a, &b| deviations[a].total_cmp(&deviations[b])).unwrap_or(0)
}
