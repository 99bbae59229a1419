//! Weighted l_p distances for wlsh, for any p in (0, 2].
//!
//! The distance is `(Σ |w[i] · (a[i] − b[i])|^p)^(1/p)`, and a hash is a projection on p-stable numbers.
//!
//! ```
//! use wlsh_core::WeightedFamily;
//! use wlsh_lp::Lp;
//!
//! let (weights, a, b) = ([3.0, 2.0], [0.0, 0.0], [1.0, 2.0]);
//! assert_eq!(Lp::new(2.0)?.distance(&weights, &a, &b), 5.0);
//! assert_eq!(Lp::new(1.0)?.distance(&weights, &a, &b), 7.0);
//! # Ok::<(), wlsh_lp::InvalidExponent>(())
//! ```

mod bytes;
mod power;
mod ruler;
mod stable;
mod terms;

use std::f64::consts::FRAC_1_SQRT_2;
use std::str::FromStr;

use rand::{Rng, RngExt};
use wlsh_core::{Bucketed, DerivedBounds, Distortion, Form, Hashing, Ruler, Separable, WeightedFamily};

use stable::Stable;

/// The weighted l_p distance.
///
/// Below p = 0.1, stable samples overflow `f64`: there are then no planned tables, and searches that
/// ask for a guarantee are exact. Below about 0.01 the distances themselves may overflow to infinity,
/// though their order stays right.
#[derive(Clone, Debug)]
pub struct Lp {
    p: f64,
    law: Option<Stable>,
    powers: terms::Powers,
}

/// The exponent is not a number in (0, 2].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("p must be above 0 and at most 2, but is {0}")]
pub struct InvalidExponent(String);

impl Lp {
    /// The distance with exponent `p`.
    pub fn new(p: f64) -> Result<Self, InvalidExponent> {
        if p > 0.0 && p <= 2.0 {
            Ok(Self { p, law: Stable::new(p), powers: terms::Powers(p) })
        } else {
            Err(InvalidExponent(p.to_string()))
        }
    }

    /// The exponent.
    pub fn p(&self) -> f64 {
        self.p
    }

    /// The factor on stable samples. At p = 2 they have variance 2, and the custom is variance 1.
    fn scale(&self) -> f64 {
        if self.p == 2.0 { FRAC_1_SQRT_2 } else { 1.0 }
    }
}

/// Parses names such as `l2` and `l0.5`.
impl FromStr for Lp {
    type Err = InvalidExponent;

    fn from_str(name: &str) -> Result<Self, InvalidExponent> {
        let p = name.strip_prefix('l').and_then(|p| p.parse().ok());
        p.map_or_else(|| Err(InvalidExponent(format!("not given by {name:?}"))), Self::new)
    }
}

impl WeightedFamily for Lp {
    fn name(&self) -> String {
        format!("l{}", self.p)
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let terms = weights.iter().zip(a).zip(b).map(|((w, a), b)| (w * (a - b)).abs().powf(self.p));
        terms.sum::<f64>().powf(self.p.recip())
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn hashing(&self) -> Hashing {
        if self.law.is_some() { Hashing::Projection } else { Hashing::None }
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        let Some(law) = &self.law else { return Vec::new() };
        centre.iter().map(|w| w * self.scale() * rng.sample(law)).collect()
    }

    /// The projections of two points differ by their distance times one stable sample.
    fn collision_probability(&self, _centre: &[f64], distance: f64) -> f64 {
        self.law.as_ref().map_or(0.0, |law| law.window((self.scale() * distance).recip()))
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(ruler::PowerSum::new(self.p, weights, query))
    }

    fn form(&self) -> Option<Form> {
        match self.p {
            1.0 => Some(Form::Gaps),
            2.0 => Some(Form::Length),
            _ => None,
        }
    }

    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        Some(match self.p {
            2.0 => &terms::Squares,
            1.0 => &terms::Gaps,
            0.5 => &terms::Roots,
            _ => &self.powers,
        })
    }

    fn bucketed(&self) -> Option<&dyn Bucketed> {
        self.law.is_some().then_some(self)
    }
}

impl DerivedBounds for Lp {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        distance * distortion.max()
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        distance * distortion.min()
    }
}

impl Bucketed for Lp {
    fn bucket_probability(&self, distance: f64) -> f64 {
        self.law.as_ref().map_or(0.0, |law| law.bucket((self.scale() * distance).recip()))
    }

    /// The paper's settings for l2 and l1.
    fn max_tables(&self) -> usize {
        if self.p == 2.0 { 500 } else { 1000 }
    }
}
