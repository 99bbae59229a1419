//! A field's options, and which suit which metric.

use std::collections::HashSet;
use std::sync::Arc;

use wlsh_core::{Domain, Missing};

use crate::field::Sort;
use crate::metrics::{Decay, Periodic};
use crate::{Dtype, Field, FieldError};

impl Field {
    /// Makes its distance d into 1 − 2^(−d / `half`), which is a half at `half` and levels off at 1: decay, for dates,
    /// places and prices. Gower's distance divides no such field by a range.
    pub fn half(self, half: f64) -> Self {
        Self { half: Some(half), ..self }
    }

    /// The distance that [`half`](Self::half) gave it, if any.
    pub fn half_distance(&self) -> Option<f64> {
        self.half
    }

    /// The period of a [periodic](Self::periodic) field, in place of any that it has.
    pub fn with_period(self, period: f64) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Its period, if it is [periodic](Self::periodic).
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// Records that a table has its coordinates in these columns, one in each. It is for the readers of tables to join them.
    #[doc(hidden)]
    pub fn joining(self, columns: Vec<String>) -> Self {
        Self { sources: columns, ..self }
    }

    /// The columns that [`joining`](Self::joining) gave it.
    #[doc(hidden)]
    pub fn joined(&self) -> &[String] {
        &self.sources
    }

    /// Records that its texts came as lists of tokens, for a front end that must tell one such list from a batch of texts.
    #[doc(hidden)]
    pub fn tokenised(self) -> Self {
        Self { is_tokenised: true, ..self }
    }

    /// Whether [`tokenised`](Self::tokenised) was called.
    #[doc(hidden)]
    pub fn is_tokenised(&self) -> bool {
        self.is_tokenised
    }

    /// The levels of an [ordinal](Self::ordinal), in place of any that it has.
    pub fn with_levels(self, levels: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { levels: levels.into_iter().map(Into::into).collect(), ..self }
    }

    /// Its levels, which are none unless it is an [ordinal](Self::ordinal).
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// The range that [Gower's distance](crate::Fields::gower) divides this number by, in place of its points'.
    /// A rebuild keeps it.
    pub fn with_range(self, range: f64) -> Self {
        Self { range, ..self }
    }

    /// What a stored point that lacks the field costs. By default the others are [rescaled](Missing::Rescale).
    pub fn missing(self, rule: Missing) -> Self {
        Self { missing: Some(rule), ..self }
    }

    /// The rule that [`missing`](Self::missing) gave it, if any.
    pub fn missing_rule(&self) -> Option<Missing> {
        self.missing
    }

    /// Has [`Fields::points`](crate::Fields::points) round this vector to `dtype`. Distances are true ones for the
    /// rounded values, and queries are never rounded.
    pub fn dtype(self, dtype: Dtype) -> Self {
        Self { dtype: Some(dtype), ..self }
    }

    /// The type that [`dtype`](Self::dtype) gave it, if any.
    pub fn rounded_to(&self) -> Option<Dtype> {
        self.dtype
    }

    /// The field with the distance that its options give it, if they suit it.
    pub(crate) fn checked(mut self) -> Result<Self, FieldError> {
        self.check()?;
        self.check_distance()?;
        self.plain = self.period.map_or(self.plain, |period| Arc::new(Periodic(period)));
        let family = self.plain.clone();
        self.family = if let Some(half) = self.half { Arc::new(Decay { family, half }) } else { family };
        Ok(self)
    }

    fn check_distance(&self) -> Result<(), FieldError> {
        let is_wild = |length: &f64| !(1e-75..=1e75).contains(length);
        let fault = match (self.period, self.half) {
            (None, _) if self.sort == Sort::Periodic => {
                "is periodic, so it needs a period, such as 24 for hours".into()
            }
            (Some(_), _) if self.sort != Sort::Periodic => {
                "has a period, which only a periodic field takes".into()
            }
            (Some(period), _) if is_wild(&period) => {
                format!("has the period {period:?}, which must be positive and finite")
            }
            (_, Some(half)) if is_wild(&half) => {
                format!("has half={half:?}, which must be positive and finite")
            }
            (_, Some(_)) if self.is_category() => {
                "is a category, whose distance is 0 or 1, so it takes no half".into()
            }
            (_, half) if self.is_sparse() && (half.is_some() || !self.sources.is_empty()) => {
                format!("is of the metric {}, which takes no half and no columns", self.metric)
            }
            (_, Some(_)) if self.plain.least_distance() < 0.0 => {
                format!("takes no half, since its distance, {}, may be negative", self.metric)
            }
            _ if self.sort == Sort::Place && self.dim != 2 => {
                format!("has {} in each row, but a place is a latitude and a longitude", self.dim)
            }
            _ if self.sort == Sort::Place
                && let Some(fault) = wlsh_values::objection_to_place(&self.sources) =>
            {
                fault
            }
            _ if ![0, self.dim].contains(&self.sources.len()) => {
                format!("has {} coordinates, but {} columns", self.dim, self.sources.len())
            }
            _ => return Ok(()),
        };
        Err(self.fault(fault))
    }

    fn check(&self) -> Result<(), FieldError> {
        if !(self.range >= 0.0 && self.range.is_finite()) {
            return Err(
                self.fault(format!("has the range {}, which must be finite and not negative", self.range))
            );
        }
        if let Some(Missing::Distance(distance)) = self.missing
            && !(-1e75..=1e75).contains(&distance)
        {
            return Err(
                self.fault(format!("costs {distance:?} where it is missing, which must be within ±1e75"))
            );
        }
        if let Some(dtype) = self.dtype
            && (self.dim == 1 || self.domain() == Domain::Bits)
        {
            return Err(self.fault(format!(
                "has the dtype {dtype}, which is for vectors, and not for one number, a label or bits"
            )));
        }
        match (self.sort == Sort::Ordinal, self.levels.is_empty()) {
            (true, true) => {
                return Err(self.fault("is an ordinal, so it needs its levels, from the lowest up"));
            }
            (false, false) => return Err(self.fault("has levels, which only an ordinal takes")),
            _ => {}
        }
        let mut seen = HashSet::new();
        let repeated = self.levels.iter().find(|&level| !seen.insert(level));
        repeated.map_or(Ok(()), |level| Err(self.fault(format!("has the level {level:?} twice"))))
    }
}
