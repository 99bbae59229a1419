//! Spot checks that a family's terms are lower bounds. Where they are not, a search that promises exact
//! answers measures every point instead.

use super::{LANES, Lanes, Separable, Sums, WeightedFamily};
use crate::points::spread;
use crate::{FieldSum, Point, Points};

/// The pairs of points that an index is checked on.
const PAIRS: usize = 24;

/// The columns whose extremes are checked.
const COLUMNS: usize = 16;

/// Extremes are sought among all points if those have at most this many coordinates, and otherwise among
/// [`ROWS`] of them, since opening a file must not read it all.
const COORDINATES: usize = 1 << 16;
const ROWS: usize = 128;

/// `x`, raised by this `share` of its size. Unlike a sum, a product leaves an infinity as it is.
fn nudged(x: f64, share: f64) -> f64 {
    x * (1.0 + share * x.signum())
}

/// The least key that `sums` allow in the box from `low` to `high`, less the `slack` of each term.
pub(crate) fn least_key(sums: &dyn Sums, low: &[f64], high: &[f64], slack: f64) -> f64 {
    let total = |sum| {
        let terms = each_term(sums, sum, low, high);
        [terms.map(|term| nudged(term, -slack)).sum(); LANES]
    };
    match sums.count() {
        1 => sums.keys(&[total(0)])[0],
        count => sums.keys(&(0..count).map(total).collect::<Vec<Lanes>>())[0],
    }
}

/// The terms of `sum` for the box from `low` to `high`.
pub(crate) fn each_term(sums: &dyn Sums, sum: usize, low: &[f64], high: &[f64]) -> impl Iterator<Item = f64> {
    let columns = sums.columns(sum).iter().cloned().flatten();
    columns.map(move |i| sums.terms(sum, i, &[low[i]; LANES], &[high[i]; LANES])[0])
}

/// Whether `sums` allow a point with this `key` in the box from `low` to `high`.
pub(crate) fn allows(sums: &dyn Sums, low: &[f64], high: &[f64], key: f64) -> bool {
    // Terms of both signs may cancel, and leave mostly rounding.
    least_key(sums, low, high, 1e-9) <= nudged(key, 1e-9)
}

/// A sum and a column whose term is greater for the box from `low` to `high` than for a `point` in it, and those two terms.
/// The whole bound may hold all the same, but searches round and skip each sum by itself.
pub(crate) fn term_above_its_point(
    sums: &dyn Sums,
    point: &[f64],
    low: &[f64],
    high: &[f64],
) -> Option<(usize, usize, [f64; 2])> {
    (0..sums.count()).filter(|_| sums.count() > 1).find_map(|sum| {
        let terms = each_term(sums, sum, low, high).zip(each_term(sums, sum, point, point));
        let mut terms = sums.columns(sum).iter().cloned().flatten().zip(terms);
        let (column, (around, own)) =
            terms.find(|&(_, (around, own))| nudged(around, -1e-9) > nudged(own, 1e-9) + 1e-12)?;
        Some((sum, column, [around, own]))
    })
}

/// `point`, as `terms` see it.
pub(crate) fn canonical(terms: &dyn Separable, point: Point<'_>) -> Vec<f64> {
    let mut point = point.to_vec();
    terms.canonicalise(&mut point);
    point
}

/// Whether the terms bound the keys among a few of `points`, under a few weights.
pub(crate) fn terms_are_bounds(family: &dyn WeightedFamily, points: Points<'_>) -> bool {
    let Some(terms) = family.separable() else { return true };
    hold_for_ordinary_pairs(family, terms, points) && hold_for_extremes(family, terms, points)
}

fn hold_for_ordinary_pairs(family: &dyn WeightedFamily, terms: &dyn Separable, points: Points<'_>) -> bool {
    let rows: Vec<usize> = spread(points.len(), PAIRS + 2).collect();
    rows.windows(3).enumerate().all(|(case, rows)| {
        // Both small and large weights, since a wrong power is too low on one side of 1.
        let scale = [1.0, 1e-3, 1e3][case % 3];
        let weights = (0..points.dim()).map(|i| scale * ((i + 1) * case % 4 + 1) as f64);
        let weights = FieldSum::masked(family, weights.collect());
        let query = points.row(rows[0]).to_vec();
        let (sums, key) =
            (terms.for_query(&weights, &query), family.ruler(&weights, &query).key(points.row(rows[1])));
        let [point, other] = [rows[1], rows[2]].map(|row| canonical(terms, points.row(row)));
        let (low, high): (Vec<f64>, Vec<f64>) =
            point.iter().zip(&other).map(|(a, b)| (a.min(*b), a.max(*b))).unzip();
        let is_each_a_bound = term_above_its_point(&*sums, &point, &low, &high).is_none();
        allows(&*sums, &point, &point, key) && allows(&*sums, &low, &high, key) && is_each_a_bound
    })
}

/// A distance that wraps round or levels off does so between the two ends of a column, which ordinary pairs miss.
fn hold_for_extremes(family: &dyn WeightedFamily, terms: &dyn Separable, points: Points<'_>) -> bool {
    let (len, dim) = (points.len(), points.dim());
    let rows = spread(len, if len.saturating_mul(dim) <= COORDINATES { len } else { ROWS });
    let weights = FieldSum::masked(family, vec![1.0; dim]);
    let holds = |column: usize, from: usize, to: usize| {
        let query = points.row(from).to_vec();
        let (sums, key) =
            (terms.for_query(&weights, &query), family.ruler(&weights, &query).key(points.row(to)));
        // The box is wide in one column only, so that slack in the others cannot hide a fault.
        let point = canonical(terms, points.row(to));
        let (mut low, mut high) = (point.clone(), point.clone());
        let middle = point[column].midpoint(sums.query()[column]);
        (low[column], high[column]) = (point[column].min(middle), point[column].max(middle));
        allows(&*sums, &point, &point, key) && allows(&*sums, &low, &high, key)
    };
    spread(dim, COLUMNS).all(|column| {
        let values = rows.clone().map(|row| (points.row(row).value(column), row));
        let known = values.filter(|(value, _)| !value.is_nan());
        let order = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
        match known.clone().min_by(order).zip(known.max_by(order)) {
            Some(((least, first), (most, last))) if least < most => {
                holds(column, first, last) && holds(column, last, first)
            }
            _ => true,
        }
    })
}
