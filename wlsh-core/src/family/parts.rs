//! A distance of fields, taken apart: a *long part* that is estimated from codes, and a *side cost* that is exact.

use std::fmt;
use std::str::FromStr;

use crate::error::require;
use crate::{Bag, Error, Sums, WeightedFamily};

/// What a stored point that lacks a field costs, for a query in which the field counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Missing {
    /// The sum over its other fields is scaled up, as if this one were like them. That suits a table. Beside an
    /// embedding it ranks a point without one by its price or its brand alone, which often puts it first.
    #[default]
    Rescale,
    /// The field's distance is the mean of those between the points that have it.
    Typical,
    /// The field's distance is this.
    Distance(f64),
    /// The point is never a result.
    Exclude,
}

/// Parses `rescale`, `typical`, `exclude` or a number.
impl FromStr for Missing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match text.trim().to_lowercase().as_str() {
            "rescale" => Self::Rescale,
            "typical" => Self::Typical,
            "exclude" => Self::Exclude,
            other => {
                let distance = other.parse().unwrap_or(f64::NAN);
                let expected = "rescale, typical, exclude or a finite number";
                require(distance.is_finite(), "the rule for gaps", expected, format_args!("{text:?}"))?;
                Self::Distance(distance)
            }
        })
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rescale => f.pad("rescale"),
            Self::Typical => f.pad("typical"),
            Self::Distance(distance) => distance.fmt(f),
            Self::Exclude => f.pad("exclude"),
        }
    }
}

/// A distance that is `Σ weight · distance` over its fields, under their rules for [`Missing`] ones. A field's weight
/// is the greatest among its coordinates.
///
/// This is how `wlsh-fields` describes itself to the index, and no part of the API.
#[doc(hidden)]
pub trait Parts: Sync {
    /// One for each of the schema's spans.
    fn part(&self, field: usize) -> Part<'_>;

    /// Whether the sum is divided by the weight of the fields in it.
    fn is_mean(&self) -> bool;

    /// The sum over the long fields alone, if there are any. It is separable, and gives a point that lacks one of
    /// them a stand-in.
    fn long(&self) -> Option<&dyn WeightedFamily>;

    /// Like the family's own sums, less `weight · value` for each of `boosts`. None if one is not of a number.
    fn boosted<'a>(
        &'a self,
        weights: &'a [f64],
        query: &'a [f64],
        boosts: &[(usize, f64)],
    ) -> Option<Box<dyn Sums + 'a>>;
}

/// One field of a distance of [`Parts`].
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// Its own distance, which is taken under the weights `ones`.
    pub family: &'a dyn WeightedFamily,
    pub ones: &'a [f64],
    pub is_long: bool,
    /// For one number, the distance for each unit of its gap.
    pub slope: Option<f64>,
    /// What its canonical coordinates are multiplied by.
    pub scale: f64,
    /// The distance of a point that lacks it, which may be infinite. None if the others are scaled up instead.
    pub substitute: Option<f64>,
    /// Whether any point may lack it.
    pub has_gaps: bool,
    /// For a sparse field, its distance. The `family` then knows only the least.
    pub sparse: Option<&'a dyn Sparse>,
}

/// The distance in a sparse field. It rises with a sum over the items that the query and the point share: of the
/// item's *factor* in the query, times its *impact* in the point.
#[doc(hidden)]
pub trait Sparse {
    /// What impacts depend on beyond their points. Updates may move it, but postings keep the one that they were made with.
    fn basis(&self) -> f64;

    /// That of an item with this `value`, in a bag whose values come to `total`.
    fn impact(&self, basis: f64, value: f64, total: f64) -> f64;

    /// Items and their factors, under which impacts on an earlier `basis` come to no more than the true sum.
    fn factors(&self, basis: f64, query: Bag<'_>) -> Vec<[f64; 2]>;

    /// Turns the `sums` of points with these `counts` of items into their distances, or a hair less. They come in one
    /// `unit`, and it returns that which they leave in.
    fn finish(&self, query: Bag<'_>, counts: &[f64], sums: &mut [f32], unit: f64) -> f64;
}

/// The weight of a field whose coordinates have these `weights`.
#[doc(hidden)]
pub fn field_weight(weights: &[f64]) -> f64 {
    // Weights are not negative, so they order as their bits do, and comparing those runs on vectors.
    f64::from_bits(crate::simd::vectorised(
        #[inline(always)]
        || weights.iter().fold(0, |most, weight| weight.abs().to_bits().max(most)),
    ))
}
