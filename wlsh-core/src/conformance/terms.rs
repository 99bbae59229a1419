//! The properties of a separable family: its terms, and its influence.

use super::Case;
use super::runner::{Verdict, ensure};
use super::values::Values;
use crate::family::MAX_SUMS;
use crate::{Point, Separable, WeightedFamily};

pub(super) fn bounds(family: &impl WeightedFamily, values: Values, case: &Case) -> Verdict {
    let Case { weights, a, b, .. } = case;
    let Some(separable) = family.separable() else { return Ok(()) };
    let count = separable.sums();
    ensure!(
        (1..=MAX_SUMS).contains(&count),
        "there are {count} sums, but there must be from 1 to {MAX_SUMS}"
    );
    let key = family.ruler(weights, a).key(Point::F64(b));
    let (query, point) = (canonical(separable, a), canonical(separable, b));
    let allowance = 1e-10 * key.abs() + cancellation(family, weights, a, b);

    // The box is b itself, then b stretched towards a or away from it, and then widened on both sides.
    for (stretch, margin) in [(0.0, 0.0), (0.5, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0)] {
        let term = |sum: usize, i: usize| {
            let side = point[i] + stretch * (query[i] - point[i]);
            let low = values.clamp(side.min(point[i]) - margin).min(point[i]);
            let high = values.clamp(side.max(point[i]) + margin).max(point[i]);
            separable.column_term(i, sum, weights[i], query[i], low, high)
        };
        let sums: [f64; MAX_SUMS] =
            std::array::from_fn(|sum| (0..a.len()).filter(|_| sum < count).map(|i| term(sum, i)).sum());
        ensure!(
            !sums.iter().any(|sum| sum.is_nan()),
            "a term is NaN, as it is if neither `term` nor `column_term` is written"
        );
        let bound = separable.combine(&sums);
        ensure!(
            bound <= key + allowance,
            "b has the key {key:?}, but a box around it gets the bound {bound:?}"
        );
    }
    Ok(())
}

pub(super) fn influence(family: &impl WeightedFamily, Case { weights, .. }: &Case) -> Verdict {
    let Some(separable) = family.separable() else { return Ok(()) };
    for &weight in weights.iter().chain(&[0.0]) {
        let heavier = if weight == 0.0 { 1.0 } else { 2.0 * weight };
        let [less, more] = [weight, heavier].map(|weight| separable.influence(weight));
        ensure!(
            (0.0..f64::INFINITY).contains(&less),
            "influence({weight:?}) is {less:?}, but must be finite and not negative"
        );
        ensure!(
            more >= less,
            "the influence falls from {less:?} at weight {weight:?} to {more:?} at {heavier:?}"
        );
    }
    Ok(())
}

/// The rounding that may be left in the key from `a` to `b`, if that is one sum of terms with both signs.
pub(super) fn cancellation(family: &impl WeightedFamily, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    let Some(separable) = family.separable().filter(|separable| separable.sums() == 1) else { return 0.0 };
    let (query, point) = (canonical(separable, a), canonical(separable, b));
    let terms = (0..a.len()).map(|i| separable.column_term(i, 0, weights[i], query[i], point[i], point[i]));
    let (positive, negative) = terms.fold((0.0, 0.0), |(positive, negative): (f64, f64), term| {
        (positive + term.max(0.0), negative - term.min(0.0))
    });
    1e-13 * positive.min(negative)
}

fn canonical(separable: &dyn Separable, point: &[f64]) -> Vec<f64> {
    let mut point = point.to_vec();
    separable.canonicalise(&mut point);
    point
}
