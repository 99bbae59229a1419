//! The weights that links are drawn under. Links drawn under one vector serve all weights near it, so a few
//! well-placed vectors serve far more queries than one.

use crate::quantised::Data;
use crate::quantised::fields::Field;

/// More weightings would leave each too few links.
pub(super) const MAX_WEIGHTINGS: usize = 4;

/// How many times more a stressed field counts: between two fields, 0.9 against 0.1.
const STRESS: f64 = 9.0;

/// Equal weights, and then `centres` if there are any, or else a stress on each field. Each says how much
/// the squared gap in each coordinate counts.
pub(in crate::quantised) fn weightings(
    data: Data<'_>,
    fields: &[Field],
    centres: &[&[f64]],
) -> Vec<Vec<f64>> {
    let dim = data.points.dim();
    let mut weightings = vec![vec![1.0 / dim as f64; dim]];
    let is_uneven = |centre: &&&[f64]| centre.iter().any(|&weight| weight != centre[0]);
    weightings.extend(
        centres.iter().filter(is_uneven).take(MAX_WEIGHTINGS - 1).map(|centre| data.terms.shares(centre)),
    );
    if weightings.len() > 1 {
        return weightings;
    }
    let groups = fields.len().min(MAX_WEIGHTINGS - 1);
    for group in (0..groups).filter(|_| groups > 1) {
        let mut shares = vec![1.0; dim];
        fields
            .iter()
            .skip(group)
            .step_by(groups)
            .for_each(|field| shares[field.columns.clone()].fill(STRESS));
        weightings.push(shares);
    }
    weightings
}
