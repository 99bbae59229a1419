//! The shares that are learnt, and their pull towards equal ones.

use rayon::prelude::*;

use super::FitError;
use super::example::Example;
use super::minimise::minimise;

/// Before any evidence, a typical distance makes a point about e^10 times less likely. The logarithm of that exponent
/// is normal, with this mean and deviation.
const SHARPNESS: (f64, f64) = (std::f64::consts::LN_10, 3.0);

/// No logarithm of a share strays beyond so many deviations, however many queries there are.
const REACH: f64 = 3.0;

/// Examples are summed in blocks of a fixed size, so that rounding does not depend on the threads.
const BLOCK: usize = 16;

pub(super) struct Model<'a> {
    pub(super) spreads: &'a [f64],
    /// How far the logarithm of a share is expected to lie from that of an equal one.
    deviation: f64,
    /// One for each part, and then the sharpness. All are in deviations from what is expected.
    parameters: Vec<f64>,
}

impl<'a> Model<'a> {
    pub(super) fn new(spreads: &'a [f64], are_fields: bool) -> Self {
        // The many columns of an embedding would fit noise, and skewed weights on them make searches slow.
        let deviation = if are_fields { 2.0 } else { (6.0 / (spreads.len() as f64).sqrt()).clamp(0.4, 2.0) };
        Self { spreads, deviation, parameters: vec![0.0; spreads.len() + 1] }
    }

    /// They add up to 1.
    pub(super) fn shares(&self) -> Vec<f64> {
        let shares = self.sharpened(&self.parameters);
        let sum: f64 = shares.iter().sum();
        shares.iter().map(|share| share / sum).collect()
    }

    /// What each part's term is multiplied by.
    pub(super) fn factors(&self) -> Vec<f64> {
        self.shares().iter().zip(self.spreads).map(|(share, spread)| share / spread).collect()
    }

    /// Moves to the likeliest shares, given `examples`.
    pub(super) fn learn(
        &mut self,
        examples: &[Example],
        report: &dyn Fn(f64) -> Result<(), FitError>,
    ) -> Result<(), FitError> {
        self.parameters = minimise(self.parameters.clone(), |at| self.loss(at, examples), report)?;
        Ok(())
    }

    fn sharpened(&self, parameters: &[f64]) -> Vec<f64> {
        let parts = self.spreads.len();
        let sharpness = SHARPNESS.0 + SHARPNESS.1 * parameters[parts];
        let share =
            |own: &f64| (sharpness + self.deviation * REACH * (own / REACH).tanh()).exp() / parts as f64;
        parameters[..parts].iter().map(share).collect()
    }

    /// With its gradient.
    fn loss(&self, parameters: &[f64], examples: &[Example]) -> (f64, Vec<f64>) {
        let (shares, parts) = (self.sharpened(parameters), self.spreads.len());
        let of_block = |block: &[Example]| {
            let mut slopes = vec![0.0; parts];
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
            for (part, slope) in slopes.into_iter().enumerate() {
                gradient[part] += slope * shares[part] * stretches[part];
                gradient[parts] += slope * shares[part] * SHARPNESS.1;
            }
        }
        (loss, gradient)
    }
}
