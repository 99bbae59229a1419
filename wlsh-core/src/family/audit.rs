//! Spot checks that a family's terms are lower bounds. Where they are not, a search that promises exact
//! answers measures every point instead.

use super::{MAX_SUMS, Separable, WeightedFamily};
use crate::Points;
use crate::points::spread;

/// The pairs of points that an index is checked on.
const PAIRS: usize = 24;

/// The least sums that the terms allow between `query` and the box from `low` to `high`, all in canonical form.
fn least_sums(
    terms: &dyn Separable,
    weights: &[f64],
    query: &[f64],
    low: &[f64],
    high: &[f64],
) -> [f64; MAX_SUMS] {
    let (mut sums, count) = ([0.0; MAX_SUMS], terms.sums().min(MAX_SUMS));
    for (sum, total) in sums[..count].iter_mut().enumerate() {
        let each = (0..query.len()).map(|i| terms.column_term(i, sum, weights[i], query[i], low[i], high[i]));
        // Terms of both signs may cancel, and leave mostly rounding.
        *total = each.map(|term| term - 1e-9 * term.abs()).sum();
    }
    sums
}

/// Whether the terms allow `key`, the true one of `point`. The query and the point are in canonical form.
pub(crate) fn allows(terms: &dyn Separable, weights: &[f64], query: &[f64], point: &[f64], key: f64) -> bool {
    terms.combine(&least_sums(terms, weights, query, point, point)) <= key + 1e-9 * key.abs()
}

/// Whether the terms bound the keys among a few of `points`, under a few weights.
pub(crate) fn terms_are_bounds(family: &dyn WeightedFamily, points: Points<'_>) -> bool {
    let Some(terms) = family.separable() else { return true };
    let canonical = |row: usize| {
        let mut point = points.row(row).to_vec();
        terms.canonicalise(&mut point);
        point
    };
    let rows: Vec<usize> = spread(points.len(), PAIRS + 2).collect();
    rows.windows(3).enumerate().all(|(case, rows)| {
        // Both small and large weights, since a wrong power is too low on one side of 1.
        let scale = [1.0, 1e-3, 1e3][case % 3];
        let weights: Vec<f64> = (0..points.dim()).map(|i| scale * ((i + 1) * case % 4 + 1) as f64).collect();
        let key = family.ruler(&weights, &points.row(rows[0]).to_vec()).key(points.row(rows[1]));
        let [query, point, other] = [rows[0], rows[1], rows[2]].map(canonical);
        let (low, high): (Vec<f64>, Vec<f64>) =
            point.iter().zip(&other).map(|(a, b)| (a.min(*b), a.max(*b))).unzip();
        allows(terms, &weights, &query, &point, key)
            && terms.combine(&least_sums(terms, &weights, &query, &low, &high)) <= key + 1e-9 * key.abs()
    })
}
