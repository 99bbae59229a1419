//! One field, and its own distance.

use std::collections::HashSet;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use wlsh_angular::{Angular, Cosine};
use wlsh_core::{Domain, Form, Missing, WeightedFamily};
use wlsh_dot::Dot;
use wlsh_hamming::Hamming;
use wlsh_lp::Lp;
use wlsh_values::Kind;

use crate::metrics::{Mismatch, Squared};
use crate::{Dtype, FieldError};

/// A field of this many coordinates is *long*, like an embedding and unlike a table's column.
const LONG: usize = 16;

const ORDINAL: &str = "ordinal";

/// A named run of coordinates with a distance of its own.
#[derive(Clone)]
#[must_use]
pub struct Field {
    pub(crate) name: String,
    pub(crate) dim: usize,
    pub(crate) is_category: bool,
    /// From the lowest up, if it is an ordinal.
    pub(crate) levels: Vec<String>,
    /// Zero unless it was given.
    pub(crate) range: f64,
    pub(crate) missing: Option<Missing>,
    pub(crate) dtype: Option<Dtype>,
    metric: String,
    pub(crate) family: Arc<dyn WeightedFamily>,
}

// A family is only read, so no panic can leave it half changed.
impl UnwindSafe for Field {}
impl RefUnwindSafe for Field {}

impl Field {
    /// `dim` coordinates under a `family` of your own.
    pub fn new(name: impl Into<String>, dim: usize, family: impl WeightedFamily + 'static) -> Self {
        Self {
            name: name.into(),
            dim,
            is_category: false,
            levels: Vec::new(),
            missing: None,
            dtype: None,
            range: 0.0,
            metric: family.name(),
            family: Arc::new(family),
        }
    }

    /// `dim` coordinates under a built-in `metric`: `cosine`, `angular`, `dot`, `hamming`, `l2` or `euclidean`,
    /// `sqeuclidean`, `l1` or `manhattan` or `cityblock`, another such as `l0.5`, `category`, or `ordinal`,
    /// which needs [levels](Self::with_levels).
    pub fn with_metric(name: impl Into<String>, dim: usize, metric: &str) -> Result<Self, FieldError> {
        let name = name.into();
        let field = match metric.trim().to_lowercase().as_str() {
            "cosine" => Self::new(name, dim, Cosine),
            "angular" => Self::new(name, dim, Angular),
            "dot" => Self::new(name, dim, Dot),
            "hamming" => Self::new(name, dim, Hamming),
            "euclidean" => Self::lp(name, dim, l(2.0)),
            "manhattan" | "cityblock" => Self::lp(name, dim, l(1.0)),
            "sqeuclidean" => Self::new(name, dim, Squared(l(2.0))),
            "category" if dim == 1 => Self::category(name),
            ORDINAL if dim == 1 => Self::ordinal(name, [""; 0]),
            "category" | ORDINAL => {
                return Err(
                    Self::category(name).fault(format!("takes labels, but has {dim} values in each row"))
                );
            }
            other => match other.parse() {
                Ok(lp) => Self::lp(name, dim, lp),
                Err(_) => {
                    let fault = format!(
                        "has the unknown metric {metric:?}; choose cosine, l2, sqeuclidean, l1, another lP with P in \
                         (0, 2], angular, dot, hamming, category or ordinal"
                    );
                    return Err(FieldError::Field { name, fault });
                }
            },
        };
        Ok(field)
    }

    /// The field for a column of this `kind`: under the `metric`, or else as Gower's distance takes such a column.
    #[doc(hidden)]
    pub fn for_column(name: &str, kind: &Kind, metric: Option<&str>) -> Result<Self, FieldError> {
        let (usual, dim, levels) = match kind {
            Kind::Label => ("category", 1, &[][..]),
            Kind::Ordered(levels) => (ORDINAL, 1, &levels[..]),
            &Kind::Vector(dim) => ("l1", dim, &[][..]),
            _ => ("l1", 1, &[][..]),
        };
        let field = Self::with_metric(name, dim, metric.unwrap_or(usual))?;
        if metric.is_none() && dim > 1 {
            return Err(
                field.fault("holds vectors, but gower takes numbers and categories; give it a metric")
            );
        }
        Ok(if field.metric == ORDINAL { field.with_levels(levels) } else { field })
    }

    /// One number, whose distance is the gap.
    pub fn number(name: impl Into<String>) -> Self {
        Self::lp(name.into(), 1, l(1.0))
    }

    /// A label, whose distance is 0 if two are equal and else 1. There may be any number of distinct ones.
    pub fn category(name: impl Into<String>) -> Self {
        Self { is_category: true, ..Self::new(name, 1, Mismatch) }
    }

    /// One of `levels`, which are given from the lowest up. The distance is the difference of two ranks.
    pub fn ordinal(name: impl Into<String>, levels: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { metric: ORDINAL.into(), ..Self::number(name) }.with_levels(levels)
    }

    /// The levels of an [ordinal](Self::ordinal), in place of any that it has.
    pub fn with_levels(self, levels: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { levels: levels.into_iter().map(Into::into).collect(), ..self }
    }

    /// Its levels, which are none unless it is an [ordinal](Self::ordinal).
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// Whether its values are labels: whether it is a category or an ordinal.
    pub fn takes_labels(&self) -> bool {
        self.is_category || self.metric == ORDINAL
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

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of its coordinates.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The name of its distance.
    pub fn metric(&self) -> &str {
        &self.metric
    }

    /// Fails if its options do not suit it.
    pub(crate) fn check(&self) -> Result<(), FieldError> {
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
        match (self.metric == ORDINAL, self.levels.is_empty()) {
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

    /// Between single numbers, every l_p distance is the gap.
    fn lp(name: String, dim: usize, lp: Lp) -> Self {
        Self { metric: lp.name(), ..Self::new(name, dim, if dim == 1 { l(1.0) } else { lp }) }
    }

    pub(crate) fn is_number(&self) -> bool {
        self.dim == 1 && matches!(self.family.form(), Some(Form::Gaps | Form::Length))
    }

    /// Whether it is a number or a category. A table has many, which calling their families would make slow.
    pub(crate) fn is_single(&self) -> bool {
        self.is_category || self.is_number()
    }

    /// Whether the index estimates it from codes.
    pub(crate) fn is_long(&self) -> bool {
        self.dim >= LONG && self.family.separable().is_some()
    }

    pub(crate) fn domain(&self) -> Domain {
        self.family.domain()
    }

    /// Brings `values` into the form that terms see, but for their scale.
    pub(crate) fn canonicalise(&self, values: &mut [f64]) {
        if self.is_category {
            values[0] = scattered(values[0]);
        } else if let Some(terms) = self.family.separable() {
            terms.canonicalise(values);
        }
    }

    pub(crate) fn fault(&self, fault: impl Into<String>) -> FieldError {
        FieldError::Field { name: self.name.clone(), fault: fault.into() }
    }
}

/// The commonest labels tend to come first, and so get neighbouring codes, which the index's own codes would not
/// tell apart. Reversing their bits spreads them evenly. The result is exact as an `f32`.
fn scattered(code: f64) -> f64 {
    const BITS: u32 = f32::MANTISSA_DIGITS;
    let whole = code as u32;
    if f64::from(whole) == code && whole >> BITS == 0 {
        (whole.reverse_bits() >> (32 - BITS)).into()
    } else {
        code
    }
}

fn l(p: f64) -> Lp {
    Lp::new(p).expect("1 or 2")
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Field({:?}, {} x {})", self.name, self.metric, self.dim)
    }
}
