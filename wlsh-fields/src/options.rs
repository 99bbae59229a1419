//! A field's options, and which suit which metric.

use std::sync::Arc;

use wlsh_core::{Domain, Measure, Missing};

use crate::settings::objection_to_length;
use crate::{Dtype, Field, FieldError};

impl Field {
    /// Makes the field's distance d decay, as 1 − 2^(−d / `half`): that is 0.5 at d = `half`, and levels off at 1. It
    /// suits dates, places and prices. Gower's distance divides no such field by a range.
    pub fn half(self, half: f64) -> Self {
        Self { half: Some(half), ..self }
    }

    /// The distance that [`half`](Self::half) gave it, if any.
    pub fn half_distance(&self) -> Option<f64> {
        self.half
    }

    /// Sets the period of a [periodic](Self::periodic) field.
    pub fn with_period(self, period: f64) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Its period, if it is [periodic](Self::periodic).
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// Names the columns of a table that hold the field's coordinates, one in each, for readers of tables to join.
    pub fn joining(self, columns: Vec<String>) -> Self {
        Self { sources: columns, ..self }
    }

    /// The columns that [`joining`](Self::joining) gave it.
    pub fn joined(&self) -> &[String] {
        &self.sources
    }

    /// Sets the levels of an [ordinal](Self::ordinal), from the lowest up.
    pub fn with_levels(self, levels: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { levels: levels.into_iter().map(Into::into).collect(), ..self }
    }

    /// Its levels, which are none unless it is an [ordinal](Self::ordinal).
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// Sets the range that [Gower's distance](crate::Fields::gower) divides this number by, in place of the range
    /// measured on the points. A rebuild keeps it.
    pub fn with_range(self, range: f64) -> Self {
        Self { range, ..self }
    }

    /// Sets what a stored point that lacks the field costs. By default its other fields are
    /// [rescaled](Missing::Rescale).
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

    /// The lower bound on a custom field's distances that was given as its option `least`, if any. Python sets it.
    pub fn least_distance(&self) -> Option<f64> {
        self.least
    }

    /// The measure that its kind and its options give it, if they suit each other.
    pub(crate) fn measure(&self) -> Result<Arc<dyn Measure>, FieldError> {
        let measure = self
            .objection()
            .map_or_else(|| self.kind.measure(self), Err)
            .map_err(|fault| self.fault(fault))?;
        let holds_bits = measure.family().is_some_and(|family| family.domain() == Domain::Bits);
        match self.dtype {
            Some(dtype) if self.dim == 1 || holds_bits => Err(self.fault(format!(
                "has the dtype {dtype}, which is for vectors, and not for one number, a label or bits"
            ))),
            _ if self.dim != 1 && (measure.item_len().is_some() || measure.gap().is_some()) => {
                Err(self.fault(format!("has {} coordinates, but its kind needs 1", self.dim)))
            }
            _ if ![0, self.dim].contains(&self.sources.len()) => {
                Err(self.fault(format!("has {} coordinates, but {} columns", self.dim, self.sources.len())))
            }
            _ => Ok(measure),
        }
    }

    fn objection(&self) -> Option<String> {
        let is_refused = |option, is_given: bool| is_given && !self.kind.options().contains(&option);
        let lengths = [("period", self.period), ("half", self.half)];
        let wild = lengths.into_iter().find_map(|(option, length)| objection_to_length(option, length?));
        Some(match (self.missing, wild) {
            _ if !(self.range >= 0.0 && self.range.is_finite()) => {
                format!("has the range {}, which must be finite and not negative", self.range)
            }
            (Some(Missing::Distance(distance)), ..) if !(-1e75..=1e75).contains(&distance) => {
                format!("costs {distance:?} where it is missing, which must be within ±1e75")
            }
            _ if is_refused("levels", !self.levels.is_empty()) => {
                "has levels, which only an ordinal takes".into()
            }
            _ if is_refused("period", self.period.is_some()) => {
                "has a period, which only a periodic field takes".into()
            }
            _ if is_refused("language", self.language.is_some()) => {
                "has a language, which only the metric text takes".into()
            }
            _ if is_refused("least", self.least.is_some()) => {
                "has a least, which only a custom field takes".into()
            }
            // A file must open whatever its columns are called.
            _ if let Some(fault) = wlsh_values::objection_to_place(&self.sources)
                && self.is_place()
                && !self.is_opened =>
            {
                fault
            }
            (_, Some(fault)) => format!("is refused, since {fault}"),
            _ if is_refused("half", self.half.is_some()) => {
                format!("is of the metric {}, which takes no half", self.metric)
            }
            _ if is_refused("columns", !self.sources.is_empty()) => {
                format!("is of the metric {}, which takes no columns", self.metric)
            }
            _ => return None,
        })
    }
}
