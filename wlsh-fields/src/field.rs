//! One field: its name, its length and its kind.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use wlsh_core::Missing;
use wlsh_values::Kind as Holding;

use crate::{Dtype, FieldError, Kind, Takes, kinds};

/// A named run of coordinates with a distance of its own.
#[derive(Clone)]
#[must_use]
pub struct Field {
    pub(crate) name: String,
    pub(crate) dim: usize,
    pub(crate) kind: Arc<dyn Kind>,
    pub(crate) metric: String,
    /// From the lowest up, if it is an ordinal.
    pub(crate) levels: Vec<String>,
    /// Zero unless it was given.
    pub(crate) range: f64,
    pub(crate) missing: Option<Missing>,
    pub(crate) dtype: Option<Dtype>,
    pub(crate) period: Option<f64>,
    pub(crate) half: Option<f64>,
    pub(crate) sources: Vec<String>,
    pub(crate) language: Option<String>,
    pub(crate) least: Option<f64>,
    pub(crate) is_tokenised: bool,
    /// Whether a file has it, and it is not being defined.
    pub(crate) is_opened: bool,
    pub(crate) unitless: Option<(&'static str, f64)>,
}

// A kind is only read, so no panic can leave it half changed.
impl UnwindSafe for Field {}
impl RefUnwindSafe for Field {}

impl Field {
    /// A field of any `kind`. It has `dim` coordinates, or 1 if its values are lists.
    pub fn of_kind(name: impl Into<String>, dim: usize, kind: Arc<dyn Kind>) -> Self {
        let (levels, range, missing, dtype, period, half, sources, language, is_tokenised, unitless) =
            Default::default();
        let (name, metric) = (name.into(), kind.name());
        Self {
            name,
            dim,
            kind,
            metric,
            levels,
            range,
            missing,
            dtype,
            period,
            half,
            sources,
            language,
            is_tokenised,
            least: None,
            is_opened: false,
            unitless,
        }
    }

    /// `dim` coordinates under a built-in `metric`: `cosine`, `angular`, `dot`, `hamming`, `l2` or `euclidean`,
    /// `sqeuclidean`, `l1` or `manhattan` or `cityblock`, another such as `l0.5`, `haversine`, `category`, `text`, `bm25`, `tags`, `sparse`, `stored`,
    /// `ordinal`, which needs [levels](Self::with_levels), or `periodic`, which needs a [period](Self::with_period).
    pub fn with_metric(name: impl Into<String>, dim: usize, metric: &str) -> Result<Self, FieldError> {
        let name = name.into();
        let kind =
            kinds::named(metric, dim).map_err(|fault| FieldError::Field { name: name.clone(), fault })?;
        let field = Self::of_kind(name, if kind.takes() == Takes::Numbers { dim } else { 1 }, kind);
        if field.takes_labels() && dim != 1 {
            return Err(field.fault(format!("takes labels, but has {dim} values in each row")));
        }
        Ok(field)
    }

    /// The field for a column with this `holding`: under the `metric`, or else as Gower's distance takes such a column.
    #[doc(hidden)]
    pub fn for_column(name: &str, holding: &Holding, metric: Option<&str>) -> Result<Self, FieldError> {
        let (usual, dim, levels) = match holding {
            Holding::Label => ("category", 1, &[][..]),
            Holding::Ordered(levels) => ("ordinal", 1, &levels[..]),
            &Holding::Vector(dim) => ("l1", dim, &[][..]),
            _ => ("l1", 1, &[][..]),
        };
        let mut field = Self::with_metric(name, dim, metric.unwrap_or(usual))?;
        if *holding == Holding::Unknown {
            field.dim = field.kind.usual_dim();
        }
        if metric.is_none() && dim > 1 {
            return Err(
                field.fault("holds vectors, but gower takes numbers and categories; give it a metric")
            );
        }
        Ok(if field.kind.options().contains(&"levels") { field.with_levels(levels) } else { field })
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

    /// The form of value that the field takes in each row.
    pub fn takes(&self) -> Takes {
        self.kind.takes()
    }

    /// Whether each of its values is one label, as in a category or an ordinal.
    pub fn takes_labels(&self) -> bool {
        self.takes() == Takes::Labels
    }

    /// Whether conditions compare it with labels: its own, or its tags.
    pub fn is_tested_by_labels(&self) -> bool {
        matches!(self.takes(), Takes::Labels | Takes::Tags)
    }

    /// Whether it ranks texts by their words.
    pub fn has_words(&self) -> bool {
        self.takes() == Takes::Texts && self.kind.learns_labels()
    }

    pub(crate) fn is_place(&self) -> bool {
        self.metric == "haversine"
    }

    /// Whether its values are labels that have no order.
    pub(crate) fn is_category(&self) -> bool {
        self.takes_labels() && self.levels.is_empty()
    }

    pub(crate) fn fault(&self, fault: impl Into<String>) -> FieldError {
        FieldError::Field { name: self.name.clone(), fault: fault.into() }
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Field({:?}, {} x {})", self.name, self.metric, self.dim)
    }
}
