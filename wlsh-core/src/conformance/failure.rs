//! The report of a broken property.

use std::fmt;

use super::Case;

/// A contract that a family must keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// A distance is never NaN or below the family's `least_distance`, even with masks and zero vectors.
    Distance,
    /// For every type of point, the ruler gives the family's distance to seven digits or within 1e-14,
    /// and `key_at` is the inverse of its `distance`.
    Ruler,
    /// If the family is [`Separable`](crate::Separable), its terms give a lower bound on the key of every
    /// point in a box, also without the terms of masked columns. So does each of several sums, by itself.
    Terms,
    /// The derived bounds contain the distance under the centre, and do not fall as distance grows.
    Bounds,
    /// The collision probability is from 0 to 1, and does not rise with distance.
    CollisionProbability,
    /// Drawn hashes collide as often as stated, on pairs chosen to span the range of probabilities. Each
    /// pair gets 20,000 hashes, which shows an error of about 0.025. Zero vectors may collide more often.
    CollisionRate,
    /// Certified searches with few tables, no floor and a ratio near 1 fail no more often than promised.
    Guarantee,
    /// If the family is [`Separable`](crate::Separable), the influence of a weight is finite, is not negative,
    /// and does not fall as the weight rises.
    Influence,
    /// An index is built, saved and opened, and every kind of search in it agrees with the distance.
    Searches,
    /// If the family has a [`proxy`](crate::Separable::proxy), that is never NaN, puts most near points among its
    /// own nearest quarter, and typically gives them keys within a factor of four of the true ones.
    Proxy,
    /// If the family states a [`form`](crate::WeightedFamily::form), its distance under weights of 1 has it.
    Form,
}

impl Property {
    pub(super) fn advice(self) -> &'static str {
        match self {
            Self::Distance => "Look for 0/0 on zero vectors, and for rounding before a root or arc cosine.",
            Self::Ruler => "Searches measure with `ruler`, so it must agree with `distance` on every point.",
            Self::Terms => {
                "Exact searches skip points by this bound. It must hold for every value from low to high."
            }
            Self::Bounds => "`Distortion` is the range of centre[i] / weights[i]. A looser bound is safe.",
            Self::CollisionProbability => "Searches take it as a floor for all nearer points.",
            Self::CollisionRate => {
                "Overstating breaks the guarantee. To understate on purpose, use `Checker::allow_understated`."
            }
            Self::Guarantee => "The usual causes are a high `collision_probability` and a low `upper`.",
            Self::Influence => "By default it is the term of a unit gap. Override it if that says nothing.",
            Self::Proxy => {
                "Estimated searches score by the proxy. It must weigh coordinates as the family does."
            }
            Self::Form => "If no form fits exactly, return None from `form`.",
            Self::Searches => {
                "Check the other properties first. If coordinates have limits, use `Checker::values`."
            }
        }
    }
}

/// The name of the [`Checker`](super::Checker) method that checks it.
impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Distance => "distance",
            Self::Ruler => "ruler",
            Self::Terms => "terms",
            Self::Bounds => "bounds",
            Self::CollisionProbability => "collision_probability",
            Self::CollisionRate => "collision_rate",
            Self::Guarantee => "guarantee",
            Self::Influence => "influence",
            Self::Searches => "searches",
            Self::Proxy => "proxy",
            Self::Form => "form",
        })
    }
}

/// A broken property. `Debug` prints the same report as `Display`, so `unwrap` and `?` both read well.
#[derive(Clone)]
pub struct Failure {
    pub(super) family: String,
    pub(super) property: Property,
    pub(super) finding: Box<str>,
    pub(super) case: Option<Box<Case>>,
    pub(super) advice: &'static str,
    /// The calls that set up the checker.
    pub(super) settings: String,
}

impl Failure {
    /// The property that broke.
    pub fn property(&self) -> Property {
        self.property
    }

    /// The simplest case found to break it. There is none for [`Property::Searches`] and [`Property::Proxy`], or if the family
    /// panicked or was refused while a case was being set up.
    pub fn case(&self) -> Option<&Case> {
        self.case.as_deref()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { family, property, finding, case, advice, settings } = self;
        writeln!(f, "the family {family:?} breaks the property `{property}`:\n{finding}\n")?;
        if let Some(Case { weights, centre, a, b }) = case.as_deref() {
            let (uses_weights, uses_centre) = match property {
                Property::Distance
                | Property::Ruler
                | Property::Terms
                | Property::Influence
                | Property::Proxy
                | Property::Searches => (true, false),
                Property::CollisionProbability | Property::CollisionRate => (false, true),
                Property::Bounds | Property::Guarantee => (true, true),
                Property::Form => (false, false),
            };
            if uses_weights {
                writeln!(f, "    let weights = {weights:?};")?;
            }
            if uses_centre {
                writeln!(f, "    let centre = {centre:?};")?;
            }
            writeln!(f, "    let a = {a:?};\n    let b = {b:?};\n")?;
        }
        write!(f, "{advice}\nTo repeat: Checker::new(&family){settings}.{property}()")
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
