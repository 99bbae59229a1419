//! The symmetric p-stable law: its samples, and the collision probabilities of hashes built on them.

mod curve;
mod integral;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use libm::{cos, log, pow, sin};
use rand::Rng;
use rand::distr::{Distribution, Open01};

use integral::Curves;

/// The symmetric p-stable law, with characteristic function exp(−|t|^p).
///
/// If X has independent coordinates of this law, X·v has the same law scaled by the l_p norm of v.
/// At p = 1 it is the standard Cauchy law, and at p = 2 the normal law of variance 2, not 1.
///
/// The first call of [`window`](Self::window) or [`bucket`](Self::bucket) tabulates both, to within
/// 1e-8. Clones share the table.
#[derive(Clone, Debug)]
pub(crate) struct Stable {
    p: f64,
    curves: Arc<OnceLock<Curves>>,
}

impl Stable {
    /// The law of index `p`, or `None` unless 0.1 ≤ p ≤ 2.
    pub(crate) fn new(p: f64) -> Option<Self> {
        (0.1..=2.0).contains(&p).then(|| Self { p, curves: Arc::default() })
    }

    /// Pr[|X| ≤ s]: the chance that a point's projection falls within s times its distance of the
    /// query's.
    ///
    /// Rises from 0 for s ≤ 0 to 1 at infinity. NaN gives NaN.
    pub(crate) fn window(&self, s: f64) -> f64 {
        self.curves().window.at(s)
    }

    /// E[(1 − |X|/s)⁺]: the chance that two points' projections share a randomly shifted bucket
    /// whose width is s times their distance.
    ///
    /// Rises from 0 for s ≤ 0 to 1 at infinity. NaN gives NaN.
    pub(crate) fn bucket(&self, s: f64) -> f64 {
        self.curves().bucket.at(s)
    }

    fn curves(&self) -> &Curves {
        self.curves.get_or_init(|| Curves::new(self.p))
    }
}

/// The method of Chambers, Mallows and Stuck. Samples are always finite, but at small p they can
/// exceed the range of `f32`.
impl Distribution<f64> for Stable {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        // Open intervals keep the cosine and the exponential above 1e-16, which bounds a sample
        // by 1e304 even at p = 0.1.
        let [u, v]: [f64; 2] = [Open01.sample(rng), Open01.sample(rng)];
        let (angle, exponential) = (PI * (u - 0.5), -log(v));
        let p = self.p;
        sin(p * angle) / pow(cos(angle), 1.0 / p) * pow(cos((1.0 - p) * angle) / exponential, (1.0 - p) / p)
    }
}
