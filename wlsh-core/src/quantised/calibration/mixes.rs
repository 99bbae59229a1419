//! The kinds of weights that an index of declared fields measures itself under.
//!
//! Fields differ in kind, so a mean over all weights would say little of any. A kind is therefore narrow: it says
//! which long field leads, if one does, and whether the short fields count. Weights of no kind are served
//! exactly. That is all of them in a table, where the exact search is quick.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::Span;
use crate::quantised::Data;
use crate::quantised::links::is_long;

/// A long field leads if it has more than this share of all long ones.
const LEADING: f64 = 0.75;

/// So many kinds have a leading field. If there are more long fields, they take turns.
const LEADS: usize = 3;

/// The most that short fields count in each tier of kinds. Categories may not count for more than the first: they
/// act as filters, which leave neighbours anywhere.
const TIERS: [f64; 2] = [0.02, 0.25];

/// Trials measure the mean over a kind, but a user keeps to some weights within it. These levels make up for that.
pub(super) const HARDEST_OF_KIND: f64 = 0.25;

pub(in crate::quantised) struct FieldMixes<'a> {
    long: Vec<&'a Span>,
    /// Without the categories.
    short: Vec<&'a Span>,
    categories: Vec<&'a Span>,
    dim: usize,
}

impl<'a> FieldMixes<'a> {
    /// None unless the family declares its fields.
    pub(in crate::quantised) fn of(data: Data<'a>) -> Option<Self> {
        let (categories, others): (_, Vec<_>) =
            data.family.schema()?.spans().iter().partition(|span| span.is_category);
        let (long, short) = others.into_iter().partition(|span| is_long(&span.columns));
        Some(Self { long, short, categories, dim: data.points.dim() })
    }

    /// The number of kinds.
    pub(in crate::quantised) fn count(&self) -> usize {
        self.in_tier() * if self.short.is_empty() { 1 } else { TIERS.len() }
    }

    /// The kinds in a tier. In the first no field leads, unless there is only one.
    fn in_tier(&self) -> usize {
        if self.long.len() < 2 { self.long.len() } else { 1 + self.long.len().min(LEADS) }
    }

    /// The kind of a query in which each coordinate's field counts by `shares`.
    pub(super) fn kind_of(&self, shares: &[f64]) -> Option<usize> {
        let share = |span: &&Span| shares[span.columns.start];
        let long: f64 = self.long.iter().map(share).sum();
        let is_filtered = self.categories.iter().map(share).sum::<f64>() > TIERS[0];
        let tier = TIERS.iter().position(|most| long >= 1.0 - most && !is_filtered)?;
        let lead =
            self.long.iter().position(|span| share(span) > LEADING * long).filter(|_| self.long.len() > 1);
        Some(tier * self.in_tier() + lead.map_or(0, |field| 1 + field % LEADS))
    }

    /// Weights of this `kind`, often at its hard end.
    pub(super) fn draw(&self, kind: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let (tier, lead) = (kind / self.in_tier(), kind % self.in_tier());
        let mut shares: Vec<f64> = self.long.iter().map(|_| rng.random::<f64>().powi(2)).collect();
        if self.long.len() > 2 {
            shares.iter_mut().filter(|_| rng.random_bool(0.25)).for_each(|share| *share = 0.0);
        }
        if lead == 0 && self.long.len() > 1 {
            // With two fields this large, none leads.
            let second = rng.random_range(0..self.long.len());
            let most = shares.iter().copied().fold(1e-3, f64::max);
            for field in [second, (second + 1) % self.long.len()] {
                shares[field] = shares[field].max(most * (1.0 - LEADING) / LEADING);
            }
        }
        if let Some(first) = lead.checked_sub(1) {
            let field = first + LEADS * rng.random_range(0..(self.long.len() - first).div_ceil(LEADS));
            let rest = (1.0 - LEADING) * rng.random_range(-0.5..1.0f64).max(0.0);
            shares[field] = 0.0;
            scale_to(&mut shares, rest);
            shares[field] = 1.0 - rest;
        }
        let short = if self.short.is_empty() { 0.0 } else { TIERS[tier] * rng.random_range(0.5..1.0) };
        scale_to(&mut shares, 1.0 - short);

        let mut weights = vec![0.0; self.dim];
        let chosen = self.short.get(rng.random_range(0..self.short.len().max(1)));
        for (span, share) in self.long.iter().zip(shares).chain(chosen.map(|span| (span, short))) {
            weights[span.columns.clone()].fill(share / span.spread);
        }
        weights
    }
}

fn scale_to(shares: &mut [f64], total: f64) {
    let scale = total / shares.iter().sum::<f64>().max(1e-9);
    shares.iter_mut().for_each(|share| *share *= scale);
}
