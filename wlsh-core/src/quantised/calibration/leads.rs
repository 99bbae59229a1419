//! The kinds of weights on whole fields that an index measures itself under.
//!
//! Fields differ in kind, so a mean over all weights would say little of any. A kind is therefore narrow: it says
//! which field leads, if one does.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::quantised::fields::Field;

/// A field leads if it has more than this share.
const LEADING: f64 = 0.75;

/// So many kinds have a leading field. If there are more fields, they take turns.
const LEADS: usize = 3;

/// The number of kinds for so many `fields`. In the first none leads, unless there is only one.
pub(super) fn count(fields: usize) -> usize {
    if fields < 2 { fields } else { 1 + fields.min(LEADS) }
}

/// The kind of a query in which the fields count by `shares`.
pub(super) fn kind_of(shares: &[f64]) -> usize {
    let lead = shares.iter().position(|&share| share > LEADING).filter(|_| shares.len() > 1);
    lead.map_or(0, |field| 1 + field % LEADS)
}

/// Weights of this `kind` on `dim` coordinates, often at its hard end.
pub(super) fn draw(fields: &[Field], dim: usize, kind: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
    let mut shares: Vec<f64> = fields.iter().map(|_| rng.random::<f64>().powi(2)).collect();
    if fields.len() > 2 {
        shares.iter_mut().filter(|_| rng.random_bool(0.25)).for_each(|share| *share = 0.0);
    }
    if kind == 0 && fields.len() > 1 {
        // With two fields this large, none leads.
        let second = rng.random_range(0..fields.len());
        let most = shares.iter().copied().fold(1e-3, f64::max);
        for field in [second, (second + 1) % fields.len()] {
            shares[field] = shares[field].max(most * (1.0 - LEADING) / LEADING);
        }
    }
    if let Some(first) = kind.checked_sub(1) {
        let field = first + LEADS * rng.random_range(0..(fields.len() - first).div_ceil(LEADS));
        let rest = (1.0 - LEADING) * rng.random_range(-0.5..1.0f64).max(0.0);
        shares[field] = 0.0;
        scale_to(&mut shares, rest);
        shares[field] = 1.0 - rest;
    }
    weigh(fields, dim, shares)
}

/// Weights on `dim` coordinates at which all `fields` count alike.
pub(super) fn even(fields: &[Field], dim: usize) -> Vec<f64> {
    weigh(fields, dim, vec![1.0; fields.len()])
}

fn weigh(fields: &[Field], dim: usize, mut shares: Vec<f64>) -> Vec<f64> {
    scale_to(&mut shares, 1.0);
    let mut weights = vec![0.0; dim];
    for (field, share) in fields.iter().zip(shares) {
        field.weigh(share, &mut weights);
    }
    weights
}

fn scale_to(shares: &mut [f64], total: f64) {
    let scale = total / shares.iter().sum::<f64>().max(1e-9);
    shares.iter_mut().for_each(|share| *share *= scale);
}
