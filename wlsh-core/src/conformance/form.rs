//! The property of a form. An index trusts it, and may compute the distance from it alone.

use super::Case;
use super::runner::{Verdict, ensure};
use crate::family::audit::{canonical, each_term};
use crate::{Form, Point, WeightedFamily};

pub(super) fn check(family: &dyn WeightedFamily, Case { a, b, .. }: &Case) -> Verdict {
    let Some((form, terms)) = family.form().zip(family.separable()) else { return Ok(()) };
    let ones = vec![1.0; a.len()];
    let (distance, sums) = (family.distance(&ones, a, b), terms.for_query(&ones, a));
    let [a, b] = [a, b].map(|point| canonical(terms, Point::F64(point)));
    let sum = |part: fn(f64, f64) -> f64| a.iter().zip(&b).map(|(&a, &b)| part(a, b)).sum::<f64>();
    let (product, lengths) = (sum(|a, b| a * b), sum(|a, _| a * a).sqrt() * sum(|_, b| b * b).sqrt());
    // The size of what is added up sets the rounding.
    let (expected, size) = match form {
        Form::Gaps => (sum(|a, b| (a - b).abs()), sum(|a, b| a.abs() + b.abs())),
        Form::Squares => (sum(|a, b| (a - b).powi(2)), sum(|a, b| a * a + b * b)),
        Form::Length => (sum(|a, b| (a - b).powi(2)).sqrt(), sum(|a, b| a.abs() + b.abs())),
        Form::Product => (-product, lengths),
        // A zero vector's distance is a convention.
        Form::Cosine | Form::Angle if lengths == 0.0 => return Ok(()),
        Form::Cosine => (1.0 - product / lengths, 1.0),
        Form::Angle => ((product / lengths).clamp(-1.0, 1.0).acos(), 1.0),
        Form::Terms => {
            let terms = || each_term(&*sums, 0, &b, &b);
            (terms().sum(), terms().map(f64::abs).sum::<f64>().min(f64::MAX))
        }
    };
    ensure!(
        distance == expected || (distance - expected).abs() <= 1e-6 * size,
        "under weights of 1 the distance is {distance:?}, but `form` is {form:?}, which gives {expected:?}"
    );
    Ok(())
}
