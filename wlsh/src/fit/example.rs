//! One query, as the learning sees it.
//!
//! A point is taken to be chosen with a chance in proportion to exp(−distance). The loss is minus the logarithm of the
//! chance of a relevant point among the wrong ones, which for one wrong point is the pairwise logistic loss.

use super::corpus::UNASKED;

/// The share of choices that are taken to be blind. Without it, one stray click on a far point outweighs many good ones.
const BLIND: f64 = 0.1;

/// A point whose terms are all below this, in spreads, is the query but for rounding.
const SAME: f64 = 1e-9;

pub(super) struct Example {
    /// Whether the query has each part.
    asked: Vec<bool>,
    relevant: Vec<Row>,
    /// Each with the logarithm of the number of points that it stands for.
    wrong: Vec<(Row, f64)>,
    /// The chance of a blind choice of any one point.
    blind: f64,
}

/// One point's terms, in spreads.
struct Row {
    terms: Vec<f32>,
    /// The terms of the boosts, in standard deviations.
    boosts: Vec<f32>,
    /// Which parts both have, if the sum is scaled up for some that the point lacks.
    shared: Option<Vec<bool>>,
}

impl Example {
    /// `points` has the bare terms of each and then its boosts', and for a wrong one the number of the `size` points that it stands for.
    pub(super) fn new<'a>(
        points: impl Iterator<Item = (&'a [f64], Option<f64>)>,
        spreads: &[f64],
        size: usize,
    ) -> Option<Self> {
        let (mut asked, mut relevant, mut wrong) = (None, Vec::new(), Vec::new());
        for (terms, count) in points {
            let Some(row) = Row::new(terms, spreads) else { continue };
            asked.get_or_insert_with(|| terms[..spreads.len()].iter().map(|&term| term != UNASKED).collect());
            match count {
                Some(count) => wrong.push((row, count.ln())),
                None => relevant.push(row),
            }
        }
        let asked = asked.filter(|_| !relevant.is_empty() && !wrong.is_empty())?;
        Some(Self { asked, relevant, wrong, blind: BLIND / size as f64 })
    }

    /// Whether the query has this `part`.
    pub(super) fn asks(&self, part: usize) -> bool {
        self.asked[part]
    }

    /// The loss under `shares`, whose sum says how sharply near points are preferred, and which the boosts follow. Adds its slopes to `slopes`.
    pub(super) fn loss(&self, shares: &[f64], spreads: &[f64], slopes: &mut [f64]) -> f64 {
        let distance = |row: &Row| {
            let (asked, shared) = self.totals(row, shares, spreads);
            let boosts =
                row.boosts.iter().zip(&shares[spreads.len()..]).map(|(&term, boost)| f64::from(term) * boost);
            row.sum(shares) * asked / shared + boosts.sum::<f64>()
        };
        let scores: Vec<f64> = self.wrong.iter().map(|(row, count)| count - distance(row)).collect();
        let best = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let rivals = best + scores.iter().map(|score| (score - best).exp()).sum::<f64>().ln();

        let (mut loss, mut pull, each) = (0.0, 0.0, (self.relevant.len() as f64).recip());
        for row in &self.relevant {
            let chance = 1.0 / (1.0 + (distance(row) + rivals).exp());
            let whole = (1.0 - BLIND) * chance + self.blind;
            let slope = each * (1.0 - BLIND) * chance * (1.0 - chance) / whole;
            loss -= each * whole.ln();
            pull += slope;
            self.add_slopes(row, slope, shares, spreads, slopes);
        }
        for ((row, _), score) in self.wrong.iter().zip(scores) {
            self.add_slopes(row, -pull * (score - rivals).exp(), shares, spreads, slopes);
        }
        loss
    }

    /// The weight of the query's parts and that of the shared ones, or any two equal numbers if they are the same.
    fn totals(&self, row: &Row, shares: &[f64], spreads: &[f64]) -> (f64, f64) {
        let total = |has: &[bool]| (0..has.len()).filter(|&i| has[i]).map(|i| shares[i] / spreads[i]).sum();
        row.shared.as_ref().map_or((1.0, 1.0), |shared| (total(&self.asked), total(shared)))
    }

    /// Adds `times` the slopes of the distance of `row`.
    fn add_slopes(&self, row: &Row, times: f64, shares: &[f64], spreads: &[f64], slopes: &mut [f64]) {
        if times.abs() < 1e-12 {
            return;
        }
        let (asked, shared) = self.totals(row, shares, spreads);
        let (scale, (slopes, of_boosts)) = (asked / shared, slopes.split_at_mut(spreads.len()));
        of_boosts.iter_mut().zip(&row.boosts).for_each(|(slope, &term)| *slope += times * f64::from(term));
        slopes
            .iter_mut()
            .zip(&row.terms)
            .for_each(|(slope, &term)| *slope += times * scale * f64::from(term));
        if let Some(is_shared) = &row.shared {
            let mean = row.sum(shares) / shared;
            for part in (0..slopes.len()).filter(|&part| self.asked[part]) {
                slopes[part] +=
                    times * mean / spreads[part] * if is_shared[part] { 1.0 - scale } else { 1.0 };
            }
        }
    }
}

impl Row {
    /// None if the point has nothing to teach.
    fn new(bare: &[f64], spreads: &[f64]) -> Option<Self> {
        let (bare, boosts) = bare.split_at(spreads.len());
        let boosts = boosts.iter().map(|&term| term as f32).collect();
        let counts = |term: f64| !term.is_nan() && term != UNASKED;
        let relative =
            |(&term, spread): (&f64, &f64)| if counts(term) { (term / spread) as f32 } else { 0.0 };
        let terms: Vec<f32> = bare.iter().zip(spreads).map(relative).collect();
        let is_same = terms.iter().all(|term| f64::from(term.abs()) < SAME);
        let shared =
            bare.iter().any(|term| term.is_nan()).then(|| bare.iter().map(|&term| counts(term)).collect());
        (!is_same && terms.iter().all(|term| term.is_finite())).then_some(Self { terms, boosts, shared })
    }

    fn sum(&self, shares: &[f64]) -> f64 {
        // Several sums side by side run on vectors.
        let mut sums = [0.0; 8];
        for (terms, shares) in self.terms.chunks(8).zip(shares.chunks(8)) {
            for ((sum, &term), share) in sums.iter_mut().zip(terms).zip(shares) {
                *sum += f64::from(term) * share;
            }
        }
        sums.iter().sum()
    }
}
