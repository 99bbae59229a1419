//! The rules for points that lack a field.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::error::require;

/// What a stored point that lacks a field costs, for a query in which the field counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Missing {
    /// The sum over the point's other fields is scaled up, as if the missing one were like them. That suits a table.
    /// But a point that lacks an embedding is then ranked by its price or its brand alone, which often puts it first.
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
                require(distance.is_finite(), "missing", expected, format_args!("{text:?}"))?;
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

/// Turns the sum of a point's terms into its distance, making up for the weight of the fields that it lacks.
#[derive(Clone, Copy)]
pub(crate) struct Scaling {
    /// The weight of all the query's fields.
    pub(crate) total: f64,
    pub(crate) is_mean: bool,
}

impl Scaling {
    /// The distance for a `sum` over the fields that point and query both have, whose weights add up to `shared`. It is
    /// infinite if they share none.
    #[inline(always)]
    pub(crate) fn of(self, sum: f64, shared: f64) -> f64 {
        match shared {
            0.0 => f64::INFINITY,
            _ if self.is_mean => sum / shared,
            _ => sum * (self.total / shared),
        }
    }

    /// The sum that comes to `distance`.
    pub(crate) fn sum_at(self, distance: f64, shared: f64) -> f64 {
        distance * if self.is_mean { shared } else { shared / self.total }
    }
}
