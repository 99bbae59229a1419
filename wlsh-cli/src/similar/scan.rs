//! The search itself. For one query, measuring every row is far cheaper than building an index.

use anyhow::{Result, ensure};
use wlsh::{Metric, Points, WeightedFamily, Weights};

use super::features::Features;

/// The `k` rows nearest to the row `target`, with their distances. Ties go to the lower row.
pub(crate) fn nearest(
    features: &Features,
    target: usize,
    k: usize,
    metric: &Metric,
    weights: &Weights,
) -> Result<Vec<(usize, f64)>> {
    ensure!(k >= 1, "k must be at least 1, but is {k}");
    require_measurable(features)?;
    let points = Points::new(&features.values, weights.len())?;
    let mut ruler = metric.ruler(weights, features.point(target));
    let others = features.rows.iter().enumerate().filter(|&(_, &row)| row != target);
    // Adding zero turns a negative zero positive.
    let mut keys: Vec<_> = others.map(|(point, &row)| (row, ruler.key(points.row(point)) + 0.0)).collect();
    keys.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(keys.into_iter().take(k).map(|(row, key)| (row, ruler.distance(key))).collect())
}

/// The limits of an index, beyond which a ruler's sums overflow or vanish.
fn require_measurable(Features { names, rows, values }: &Features) -> Result<()> {
    for (at, value) in values.iter().enumerate() {
        let (name, row) = (names[at % names.len()], rows[at / names.len()]);
        ensure!(value.abs() <= 1e75, "{name:?} is {value:e} in row {row}, but must be within ±1e75");
    }
    let largest = values.iter().fold(0.0, |most, value| value.abs().max(most));
    ensure!(
        largest == 0.0 || largest >= 1e-75,
        "the largest value must be 0 or at least 1e-75, but is {largest:e}"
    );
    Ok(())
}
