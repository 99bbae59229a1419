//! The properties of a separable family: its terms, and its influence.

use rand::RngExt;

use super::Case;
use super::runner::{Verdict, ensure};
use super::values::Values;
use crate::family::audit::{canonical, each_term, least_key, term_above_its_point};
use crate::family::{LANES, MAX_SUMS};
use crate::fields::evened;
use crate::{Point, Sums, WeightedFamily};

/// The other points that share a box with each point, in turn.
const COMPANIONS: usize = 3;

pub(super) fn bounds(family: &dyn WeightedFamily, values: &Values<'_>, case: &Case) -> Verdict {
    let Case { weights, a, b, .. } = case;
    let Some(separable) = family.separable() else { return Ok(()) };
    let count = separable.sums();
    ensure!(
        (1..=MAX_SUMS).contains(&count),
        "there are {count} sums, but there must be from 1 to {MAX_SUMS}"
    );
    let key = family.ruler(weights, a).key(Point::F64(b));
    let (sums, point) = (separable.for_query(weights, a), canonical(separable, Point::F64(b)));
    // A term may be a small difference of large numbers, as those of a divergence are between near points.
    let size: f64 = (0..a.len()).map(|i| (weights[i] * (a[i].abs() + b[i].abs())).max(0.0)).sum();
    let allowance = 1e-10 * key.abs() + 1e-15 * size + cancellation(family, weights, a, b);
    // A field is weighted as a whole.
    let counted = evened(family.schema().map_or(&[], |schema| schema.spans()), &weights[..]);
    let check = |(low, high): (Vec<f64>, Vec<f64>)| {
        let whole = bounded(&*sums, &counted, &low, &high, key, allowance);
        whole.and_then(|()| each_sum_is_bounded(&*sums, &point, &low, &high)).map_err(|finding| {
            format!("{finding}\nThe box, in canonical form, is\n\n    let low = {low:?};\n    let high = {high:?};")
        })
    };

    // The box is b itself, then b stretched towards a or away from it, and then widened on both sides.
    for (stretch, margin) in [(0.0, 0.0), (0.5, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0)] {
        let sides = |(i, (&x, &query)): (usize, (&f64, &f64))| {
            let (side, column) = (x + stretch * (query - x), values.column(i));
            (column.clamp(side.min(x) - margin).min(x), column.clamp(side.max(x) + margin).max(x))
        };
        check(point.iter().zip(sums.query()).enumerate().map(sides).unzip())?;
    }

    // Then it takes in other points, as an index's boxes do: in one column, where no slack hides a fault, and in all.
    let mut rng = case.generator();
    let (mut low, mut high) = (point.clone(), point.clone());
    for _ in 0..COMPANIONS {
        let other = canonical(separable, Point::F64(&values.point(b.len(), &mut rng)));
        for (i, x) in other.into_iter().enumerate() {
            (low[i], high[i]) = (low[i].min(x), high[i].max(x));
        }
        let (mut narrow, i) = ((point.clone(), point.clone()), rng.random_range(0..b.len()));
        (narrow.0[i], narrow.1[i]) = (low[i], high[i]);
        check(narrow)?;
        check((low.clone(), high.clone()))?;
    }
    Ok(())
}

fn bounded(sums: &dyn Sums, weights: &[f64], low: &[f64], high: &[f64], key: f64, allowance: f64) -> Verdict {
    ensure!(
        !(0..sums.count()).any(|sum| each_term(sums, sum, low, high).sum::<f64>().is_nan()),
        "a term is NaN, as it is for 0 times infinity, or if neither `term` nor `column_term` is written"
    );
    let bound = least_key(sums, low, high, 0.0);
    ensure!(
        bound <= key || bound <= key + allowance,
        "b has the key {key:?}, but a box around it gets the bound {bound:?}"
    );
    if weights.contains(&0.0) {
        let unmasked = |sum| {
            let terms = sums.columns(sum).iter().cloned().flatten().zip(each_term(sums, sum, low, high));
            [terms.filter(|&(column, _)| weights[column] > 0.0).map(|(_, term)| term).sum(); LANES]
        };
        let bound = sums.keys(&(0..sums.count()).map(unmasked).collect::<Vec<_>>())[0];
        ensure!(
            bound <= key || bound <= key + allowance || bound.is_nan(),
            "b has the key {key:?}, but searches skip columns of weight 0, and then a box around it gets the \
             bound {bound:?}"
        );
    }
    Ok(())
}

fn each_sum_is_bounded(sums: &dyn Sums, point: &[f64], low: &[f64], high: &[f64]) -> Verdict {
    term_above_its_point(sums, point, low, high).map_or(Ok(()), |(sum, column, [around, own])| {
        Err(format!(
            "in sum {sum}, column {column} of b adds {own:?}, but for a box around it the term is {around:?}; each sum \
             must be a lower bound by itself"
        ))
    })
}

pub(super) fn influence(family: &dyn WeightedFamily, Case { weights, .. }: &Case) -> Verdict {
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
pub(super) fn cancellation(family: &dyn WeightedFamily, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    let Some(separable) = family.separable().filter(|separable| separable.sums() == 1) else { return 0.0 };
    let (sums, point) = (separable.for_query(weights, a), canonical(separable, Point::F64(b)));
    let terms = each_term(&*sums, 0, &point, &point);
    let (positive, negative) = terms.fold((0.0, 0.0), |(positive, negative): (f64, f64), term| {
        (positive + term.max(0.0), negative - term.min(0.0))
    });
    1e-13 * positive.min(negative)
}
