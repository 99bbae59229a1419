//! The shares and the boosts that are learnt, and the prior that pulls them towards equal shares and no boosts.

use rayon::prelude::*;

use super::FitError;
use super::example::Example;
use super::minimise::minimise;

/// Before any evidence, a typical distance makes a point about e^10 times less likely. The logarithm of that exponent
/// is normal, with this mean and deviation.
const SHARPNESS: (f64, f64) = (std::f64::consts::LN_10, 3.0);

/// No logarithm of a share strays beyond so many deviations, however many queries there are.
const REACH: f64 = 3.0;

/// Before any evidence, a boosted number's deviation moves the logarithm of a point's chance by about this much.
const BOOST: f64 = 2.0;

/// A part that raises the logarithm of the likelihood by less than this is left out. A useless one does more once in forty times.
const WORTH: f64 = 1.92;

/// With fewer examples, no part has had the chance to show its worth.
const ENOUGH: usize = 20;

/// What is left of a part that was left out, while the learning goes on. Its terms can then still be measured.
const TRACE: f64 = 1e-6;

/// Examples are summed in blocks of a fixed size, so that rounding does not depend on the threads.
const BLOCK: usize = 16;

pub(super) struct Model<'a> {
    pub(super) spreads: &'a [f64],
    /// The mean and the deviation of each boost's term.
    pub(super) scales: Vec<[f64; 2]>,
    /// How far the logarithm of a share is expected to lie from that of an equal one.
    deviation: f64,
    /// One for each part and each boost, and then the sharpness. All are in deviations from what is expected.
    parameters: Vec<f64>,
    /// For each part and each boost.
    is_used: Vec<bool>,
}

impl<'a> Model<'a> {
    const FREE: f64 = 2.0;

    pub(super) fn new(spreads: &'a [f64], boosts: usize, are_fields: bool) -> Self {
        // The many columns of an embedding would fit noise, and skewed weights on them make searches slow.
        let deviation = if are_fields {
            Self::FREE
        } else {
            (6.0 / (spreads.len() as f64).sqrt()).clamp(0.4, Self::FREE)
        };
        let (count, scales) = (spreads.len() + boosts, vec![[0.0, 1.0]; boosts]);
        Self { spreads, scales, deviation, parameters: vec![0.0; count + 1], is_used: vec![true; count] }
    }

    /// They add up to 1.
    pub(super) fn shares(&self) -> Vec<f64> {
        self.normalised(0.0)[..self.spreads.len()].into()
    }

    /// The weight of each boost, beside those shares.
    pub(super) fn boosts(&self) -> Vec<f64> {
        let own = self.normalised(0.0).into_iter().skip(self.spreads.len());
        own.zip(&self.scales).map(|(boost, [_, deviation])| boost / deviation + 0.0).collect()
    }

    /// What each part's term is multiplied by, which is positive; and then the boosts.
    pub(super) fn factors(&self) -> Vec<f64> {
        let shares = self.normalised(TRACE).into_iter().zip(self.spreads);
        shares.map(|(share, spread)| share / spread).chain(self.boosts()).collect()
    }

    /// Moves to the likeliest shares, given `examples`.
    pub(super) fn learn(
        &mut self,
        examples: &[Example],
        report: &dyn Fn(f64) -> Result<(), FitError>,
    ) -> Result<(), FitError> {
        let parts = self.spreads.len();
        for (at, is_used) in self.is_used.iter_mut().enumerate() {
            *is_used = at >= parts || examples.is_empty() || examples.iter().any(|example| example.asks(at));
        }
        self.parameters = minimise(self.parameters.clone(), |at| self.loss(at, examples), report)?;
        if self.deviation == Self::FREE && examples.len() >= ENOUGH && self.prune(examples) {
            self.parameters =
                minimise(self.parameters.clone(), |at| self.loss(at, examples), &|_| report(1.0))?;
        }
        Ok(())
    }

    /// Leaves out what is not worth having, from the least share up, but never all that a query has. Says if it did.
    fn prune(&mut self, examples: &[Example]) -> bool {
        let (shares, before) = (self.normalised(0.0), self.is_used.clone());
        let mut order = Vec::from_iter((0..shares.len()).filter(|&at| before[at]));
        order.sort_by(|&a, &b| shares[a].abs().total_cmp(&shares[b].abs()));
        let mut loss = self.loss(&self.parameters, examples).0;
        for at in order {
            self.is_used[at] = false;
            let has_some = |example: &Example| {
                (0..self.spreads.len()).any(|part| self.is_used[part] && example.asks(part))
            };
            match examples.iter().all(has_some).then(|| self.loss(&self.parameters, examples).0) {
                Some(without) if without < loss + WORTH => loss = without,
                _ => self.is_used[at] = true,
            }
        }
        self.is_used != before
    }

    fn normalised(&self, trace: f64) -> Vec<f64> {
        let all = self.sharpened(&self.parameters, trace);
        let sum: f64 = all[..self.spreads.len()].iter().sum();
        all.iter().map(|own| own / sum).collect()
    }

    /// The shares and the boosts, with only a `trace` of any that is left out.
    fn sharpened(&self, parameters: &[f64], trace: f64) -> Vec<f64> {
        let (parts, sharpness) =
            (self.spreads.len(), SHARPNESS.0 + SHARPNESS.1 * parameters[self.is_used.len()]);
        let share =
            |own: &f64| (sharpness + self.deviation * REACH * (own / REACH).tanh()).exp() / parts as f64;
        let all =
            parameters[..parts].iter().map(share).chain(parameters[parts..].iter().map(|own| BOOST * own));
        all.zip(&self.is_used).map(|(own, &is_used)| if is_used { own } else { own * trace }).collect()
    }

    /// With its gradient.
    fn loss(&self, parameters: &[f64], examples: &[Example]) -> (f64, Vec<f64>) {
        let (shares, parts, count) =
            (self.sharpened(parameters, 0.0), self.spreads.len(), self.is_used.len());
        let of_block = |block: &[Example]| {
            let mut slopes = vec![0.0; count];
            let loss: f64 =
                block.iter().map(|example| example.loss(&shares, self.spreads, &mut slopes)).sum();
            (loss, slopes)
        };
        let mut loss = parameters.iter().map(|own| own * own / 2.0).sum();
        let mut gradient = parameters.to_vec();
        let stretch = |own: &f64| self.deviation * (1.0 - (own / REACH).tanh().powi(2));
        let stretches: Vec<f64> = parameters.iter().map(stretch).collect();
        for (more, slopes) in examples.par_chunks(BLOCK).map(of_block).collect::<Vec<_>>() {
            loss += more;
            for (at, slope) in slopes.into_iter().enumerate().filter(|&(at, _)| self.is_used[at]) {
                if at < parts {
                    gradient[at] += slope * shares[at] * stretches[at];
                    gradient[count] += slope * shares[at] * SHARPNESS.1;
                } else {
                    gradient[at] += slope * BOOST;
                }
            }
        }
        (loss, gradient)
    }
}
