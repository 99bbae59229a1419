//! How much two weight vectors disagree.

use fearless_simd::{dispatch, f32x16, prelude::*};
use fearless_simd_macros::simd;

use crate::Result;
use crate::error::{require_dim, require_positive};
use crate::limits::require_valid_dim;
use crate::simd::{LEVEL, vectorised};

/// The range of `centre[i] / weights[i]` over all coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distortion {
    min: f64,
    max: f64,
}

impl Distortion {
    /// The distortion of `weights` by `centre`. Both must be positive and finite throughout.
    pub fn between(centre: &[f64], weights: &[f64]) -> Result<Self> {
        require_valid_dim(centre.len())?;
        require_dim("the weights", centre.len(), weights.len())?;
        for &weight in centre.iter().chain(weights) {
            require_positive("each weight of a distortion", weight)?;
        }
        Ok(Self::exact(centre, weights))
    }

    /// The least ratio.
    pub fn min(self) -> f64 {
        self.min
    }

    /// The greatest ratio.
    pub fn max(self) -> f64 {
        self.max
    }

    /// The greatest ratio over the least: 1 if the two vectors differ only by a factor.
    pub fn kappa(self) -> f64 {
        self.max / self.min
    }

    pub(crate) const NONE: Self = Self { min: 1.0, max: 1.0 };

    pub(crate) fn exact(centre: &[f64], weights: &[f64]) -> Self {
        Self::relaxed(centre, weights, Relaxation::NONE)
    }

    pub(crate) fn relaxed(centre: &[f64], weights: &[f64], relaxation: Relaxation) -> Self {
        let mut ratios: Vec<f64> = centre.iter().zip(weights).map(|(c, w)| c / w).collect();
        let (min, max) = relaxation.range(&mut ratios, f64::total_cmp);
        Self { min, max }
    }
}

/// Which ratios stand in for the extremes: the `upper`-th greatest and the `lower`-th least
/// (the paper's v and v′). Anything but 1 and 1 gives up the guarantee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Relaxation {
    pub(crate) upper: usize,
    pub(crate) lower: usize,
}

impl Relaxation {
    pub(crate) const NONE: Self = Self { upper: 1, lower: 1 };

    pub(crate) fn fits(self, dim: usize) -> bool {
        self.upper >= 1 && self.lower >= 1 && self.upper.saturating_add(self.lower) <= dim + 1
    }

    fn range<T: Copy>(self, values: &mut [T], order: impl Fn(&T, &T) -> std::cmp::Ordering) -> (T, T) {
        let high = values.len() - self.upper;
        let max = *values.select_nth_unstable_by(high, &order).1;
        (*values[..=high].select_nth_unstable_by(self.lower - 1, &order).1, max)
    }
}

/// A positive weight vector in log space, where log κ is the range of a difference. Planning compares
/// every pair of vectors, so this trades the last digits for speed; no guarantee rests on it.
#[derive(Clone, Debug)]
pub(crate) struct LogWeights {
    /// The logarithms, less their mean.
    pub(crate) logs: Vec<f32>,
    /// That mean, for the vector scaled to mean weight 1.
    shift: f64,
}

impl LogWeights {
    pub(crate) fn new(weights: &[f64]) -> Self {
        let logs: Vec<f64> = weights.iter().map(|w| w.ln()).collect();
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let mean_log = mean(&logs);
        Self {
            logs: logs.iter().map(|log| (log - mean_log) as f32).collect(),
            shift: mean_log - mean(weights).ln(),
        }
    }

    /// The distortion of `weights` by `self`, both at mean 1, unless its log κ exceeds `limit`.
    pub(crate) fn distort(&self, weights: &Self, relaxation: Relaxation, limit: f32) -> Option<Distortion> {
        let (min, max) = if relaxation == Relaxation::NONE {
            dispatch!(*LEVEL, simd => range_of_difference(simd, &self.logs, &weights.logs, limit))
        } else {
            let differences = || self.logs.iter().zip(&weights.logs).map(|(c, w)| c - w);
            // Counting is far cheaper than selecting, and rules out most pairs.
            let (above, below) = vectorised(
                #[inline(always)]
                || {
                    differences().fold((0, 0), |(above, below), d| {
                        (above + u32::from(d > limit / 2.0), below + u32::from(d < -limit / 2.0))
                    })
                },
            );
            if above as usize >= relaxation.upper && below as usize >= relaxation.lower {
                return None;
            }
            relaxation.range(&mut differences().collect::<Vec<_>>(), f32::total_cmp)
        };
        let ratio = |log: f32| (f64::from(log) + self.shift - weights.shift).exp();
        (max - min <= limit).then(|| Distortion { min: ratio(min), max: ratio(max) })
    }
}

/// The least and greatest of `a - b`, or of a first part of it whose range already exceeds `limit`.
#[simd]
fn range_of_difference<S: Simd>(simd: S, a: &[f32], b: &[f32], limit: f32) -> (f32, f32) {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let (mut min, mut max) = (f32x16::splat(simd, f32::MAX), f32x16::splat(simd, f32::MIN));
    for (i, (a, b)) in a.iter().zip(b).enumerate() {
        let difference = f32x16::load_array_ref(simd, a) - f32x16::load_array_ref(simd, b);
        (min, max) = (min.min(difference), max.max(difference));
        if i % 4 == 3 && (max - min).simd_gt(limit).any_true() {
            break;
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a - b);
    rest.fold((min.reduce_min(), max.reduce_max()), |(min, max), d| (min.min(d), max.max(d)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Weights;
    use crate::weights::normalised;

    #[test]
    fn log_space_agrees_with_plain_ratios() {
        for dim in [3, 16, 17, 100] {
            let pair = Weights::profiles(2, dim, 2, 1, 7).unwrap();
            let (centre, weights) = (LogWeights::new(&pair[0]), LogWeights::new(&pair[1]));
            for relaxation in [Relaxation::NONE, Relaxation { upper: 2, lower: 1 }] {
                let plain = Distortion::relaxed(&normalised(&pair[0]), &normalised(&pair[1]), relaxation);
                let spread = plain.kappa().ln() as f32;
                let fast = centre.distort(&weights, relaxation, spread * 1.01).unwrap();
                assert!(
                    (fast.min / plain.min - 1.0).abs() < 1e-5 && (fast.max / plain.max - 1.0).abs() < 1e-5
                );
                assert_eq!(centre.distort(&weights, relaxation, spread * 0.99), None);
            }
        }
    }
}
