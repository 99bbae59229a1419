//! What is measured on the points that have a field.

use std::ops::Range;

use wlsh_core::Points;

use crate::Field;

/// The most coordinates that a sample of one field holds.
const SAMPLED: usize = 1 << 20;

/// Each sampled point is paired with so many others. The mean of their distances is then off by about a percent.
const PARTNERS: usize = 32;

/// The values of some of the points that have one field, evenly spread.
pub(crate) struct Sample<'a> {
    field: &'a Field,
    rows: Vec<Vec<f64>>,
}

impl<'a> Sample<'a> {
    /// `present` of the `points` have the field, in these `columns`.
    pub(crate) fn new(field: &'a Field, columns: &Range<usize>, points: Points<'_>, present: u64) -> Self {
        let values = |row| match points.row(row).part(columns.clone()) {
            Some(part) => part.to_vec(),
            None => points.row(row).to_vec()[columns.clone()].to_vec(),
        };
        let step = (present as usize * field.dim).div_ceil(SAMPLED).clamp(1, points.len().max(1));
        let rows = (0..points.len()).step_by(step).map(values).filter(|values| !values[0].is_nan());
        Self { field, rows: rows.collect() }
    }

    /// The mean distance between two of the points, if there are two.
    pub(crate) fn mean_distance(mut self, ones: &[f64]) -> Option<f64> {
        let len = Some(self.rows.len()).filter(|&len| len > 1)?;
        let pairs = (len * (len - 1) / 2) as f64;
        if self.field.is_single() {
            self.rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
            // A step between neighbouring values lies between every point below it and every one above.
            let gaps = self
                .rows
                .windows(2)
                .zip(1..)
                .map(|(step, below)| (step[1][0] - step[0][0]) * (below * (len - below)) as f64);
            let equal = self.rows.chunk_by(|a, b| a == b).map(|run| (run.len() * (run.len() - 1) / 2) as f64);
            return Some(if self.field.is_category() {
                1.0 - equal.sum::<f64>() / pairs
            } else {
                gaps.sum::<f64>() / pairs
            });
        }
        let partners = PARTNERS.max(SAMPLED / (len * self.field.dim)).min(len - 1);
        let mut total = 0.0;
        for (row, values) in self.rows.iter().enumerate() {
            let mut ruler = self.field.family.ruler(ones, values);
            // From all over, since neighbouring rows are alike in a sorted table.
            for offset in (0..partners).map(|i| 1 + (2 * i + 1) * (len - 1) / (2 * partners)) {
                let key = ruler.key(wlsh_core::Point::F64(&self.rows[(row + offset) % len]));
                total += ruler.distance(key);
            }
        }
        Some(total / (len * partners) as f64).filter(|mean| mean.is_finite())
    }
}

/// Each coordinate of a stand-in that no points were seen for. Unlike zeros, it has a direction.
pub(crate) const UNFITTED: f64 = 1.0;

/// A value that is ordinary in each coordinate, but near no point: it takes each from another of `rows`.
pub(crate) fn stand_in(rows: &[&[f64]], dim: usize) -> Vec<f64> {
    (0..dim).map(|i| if rows.is_empty() { UNFITTED } else { rows[i * 389 % rows.len()][i] }).collect()
}
