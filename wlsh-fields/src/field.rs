//! One field, and its own distance.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use wlsh_angular::{Angular, Cosine};
use wlsh_core::{Domain, Form, Missing, WeightedFamily};
use wlsh_dot::Dot;
use wlsh_hamming::Hamming;
use wlsh_lp::Lp;
use wlsh_values::{Kind, Vocabulary};

use crate::metrics::{Haversine, Mismatch, Periodic, Squared};
use crate::sparse::Rule;
use crate::{Dtype, FieldError};

/// A field of this many coordinates is *long*, like an embedding and unlike a table's column.
const LONG: usize = 16;

/// The built-in metrics that need more than a family. A user's own may have the same names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    Plain,
    Category,
    Ordinal,
    Periodic,
    Place,
    Sparse(Rule),
}

/// A named run of coordinates with a distance of its own.
#[derive(Clone)]
#[must_use]
pub struct Field {
    pub(crate) name: String,
    pub(crate) dim: usize,
    pub(crate) sort: Sort,
    /// From the lowest up, if it is an ordinal.
    pub(crate) levels: Vec<String>,
    /// Zero unless it was given.
    pub(crate) range: f64,
    pub(crate) missing: Option<Missing>,
    pub(crate) dtype: Option<Dtype>,
    pub(crate) period: Option<f64>,
    pub(crate) half: Option<f64>,
    pub(crate) sources: Vec<String>,
    pub(crate) is_tokenised: bool,
    pub(crate) metric: String,
    /// Its distance before any decay, and after.
    pub(crate) plain: Arc<dyn WeightedFamily>,
    pub(crate) family: Arc<dyn WeightedFamily>,
}

// A family is only read, so no panic can leave it half changed.
impl UnwindSafe for Field {}
impl RefUnwindSafe for Field {}

impl Field {
    /// `dim` coordinates under a `family` of your own.
    pub fn new(name: impl Into<String>, dim: usize, family: impl WeightedFamily + 'static) -> Self {
        let metric = family.name();
        // Between single numbers, every l_p distance is the gap.
        let is_gap = dim == 1 && metric.parse::<Lp>().is_ok_and(|lp| lp.name() == metric);
        let family: Arc<dyn WeightedFamily> = if is_gap { Arc::new(l(1.0)) } else { Arc::new(family) };
        Self {
            name: name.into(),
            dim,
            sort: Sort::Plain,
            levels: Vec::new(),
            missing: None,
            dtype: None,
            range: 0.0,
            period: None,
            half: None,
            sources: Vec::new(),
            is_tokenised: false,
            metric,
            plain: family.clone(),
            family,
        }
    }

    /// `dim` coordinates under a built-in `metric`: `cosine`, `angular`, `dot`, `hamming`, `l2` or `euclidean`,
    /// `sqeuclidean`, `l1` or `manhattan` or `cityblock`, another such as `l0.5`, `haversine`, `category`, `bm25`, `tags`, `sparse`,
    /// `ordinal`, which needs [levels](Self::with_levels), or `periodic`, which needs a [period](Self::with_period).
    pub fn with_metric(name: impl Into<String>, dim: usize, metric: &str) -> Result<Self, FieldError> {
        let name = name.into();
        let field = match metric.trim().to_lowercase().as_str() {
            "cosine" => Self::new(name, dim, Cosine),
            "angular" => Self::new(name, dim, Angular),
            "dot" => Self::new(name, dim, Dot),
            "hamming" => Self::new(name, dim, Hamming),
            "euclidean" => Self::new(name, dim, l(2.0)),
            "manhattan" | "cityblock" => Self::new(name, dim, l(1.0)),
            "sqeuclidean" => Self::new(name, dim, Squared(l(2.0))),
            "haversine" => Self { dim, ..Self::place(name) },
            "periodic" => Self { dim, period: None, ..Self::periodic(name, 1.0) },
            "bm25" => Self::bm25(name),
            "tags" => Self::tags(name),
            "sparse" => Self::sparse(name),
            "category" if dim == 1 => Self::category(name),
            "ordinal" if dim == 1 => Self::ordinal(name, [""; 0]),
            "category" | "ordinal" => {
                return Err(
                    Self::category(name).fault(format!("takes labels, but has {dim} values in each row"))
                );
            }
            other => match other.parse::<Lp>() {
                Ok(lp) => Self::new(name, dim, lp),
                Err(_) => {
                    let fault = format!(
                        "has the unknown metric {metric:?}; choose cosine, l2, sqeuclidean, l1, another lP with P in \
                         (0, 2], angular, dot, hamming, haversine, periodic, category, ordinal, bm25, tags or sparse"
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
            Kind::Ordered(levels) => ("ordinal", 1, &levels[..]),
            &Kind::Vector(dim) => ("l1", dim, &[][..]),
            _ => ("l1", 1, &[][..]),
        };
        let mut field = Self::with_metric(name, dim, metric.unwrap_or(usual))?;
        if *kind == Kind::Unknown && field.sort == Sort::Place {
            field.dim = 2;
        }
        if metric.is_none() && dim > 1 {
            return Err(
                field.fault("holds vectors, but gower takes numbers and categories; give it a metric")
            );
        }
        Ok(if field.sort == Sort::Ordinal { field.with_levels(levels) } else { field })
    }

    /// One number, whose distance is the gap.
    pub fn number(name: impl Into<String>) -> Self {
        Self::new(name, 1, l(1.0))
    }

    /// A latitude and a longitude in degrees, whose distance is in kilometres: see [`Haversine`].
    pub fn place(name: impl Into<String>) -> Self {
        Self { sort: Sort::Place, ..Self::new(name, 2, Haversine) }
    }

    /// A number that comes round again after `period`, as an hour does after 24. Its distance is the shorter way round.
    pub fn periodic(name: impl Into<String>, period: f64) -> Self {
        Self { sort: Sort::Periodic, metric: "periodic".into(), ..Self::new(name, 1, Periodic(period)) }
            .with_period(period)
    }

    /// A text, whose distance is minus its BM25 score for the query's: Lucene's formula, with k1 = 1.2 and b = 0.75, on the
    /// texts that are in the index at the time. A string is cut into lower-cased Unicode words, and
    /// [lists](crate::Column::lists) are tokens as they stand.
    pub fn bm25(name: impl Into<String>) -> Self {
        Self::of_bags(name, Rule::Bm25)
    }

    /// A set of labels, given as a [list](crate::Column::lists). Its distance is Jaccard's, and 0 between empty sets.
    pub fn tags(name: impl Into<String>) -> Self {
        Self::of_bags(name, Rule::Jaccard)
    }

    /// A [sparse row](crate::Column::sparse), whose distance is minus the inner product.
    pub fn sparse(name: impl Into<String>) -> Self {
        Self::of_bags(name, Rule::Product)
    }

    fn of_bags(name: impl Into<String>, rule: Rule) -> Self {
        Self { sort: Sort::Sparse(rule), ..Self::new(name, 1, rule) }
    }

    /// A label, whose distance is 0 if two are equal and else 1. There may be any number of distinct ones.
    pub fn category(name: impl Into<String>) -> Self {
        Self { sort: Sort::Category, ..Self::new(name, 1, Mismatch) }
    }

    /// One of `levels`, which are given from the lowest up. The distance is the difference of two ranks.
    pub fn ordinal(name: impl Into<String>, levels: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { sort: Sort::Ordinal, metric: "ordinal".into(), ..Self::number(name) }.with_levels(levels)
    }

    /// Whether its values are labels: whether it is a category or an ordinal.
    #[doc(hidden)]
    pub fn takes_labels(&self) -> bool {
        matches!(self.sort, Sort::Category | Sort::Ordinal)
    }

    /// Whether it holds words, tags or sparse rows.
    #[doc(hidden)]
    pub fn is_sparse(&self) -> bool {
        self.rule().is_some()
    }

    /// Whether conditions compare it with labels.
    #[doc(hidden)]
    pub fn is_tested_by_labels(&self) -> bool {
        self.takes_labels() || self.rule() == Some(Rule::Jaccard)
    }

    pub(crate) fn rule(&self) -> Option<Rule> {
        if let Sort::Sparse(rule) = self.sort { Some(rule) } else { None }
    }

    /// Whether its points bring labels of their own.
    pub(crate) fn learns_labels(&self) -> bool {
        matches!(self.sort, Sort::Category | Sort::Sparse(Rule::Bm25 | Rule::Jaccard))
    }

    /// The labels that it starts with.
    pub(crate) fn vocabulary(&self) -> Vocabulary {
        Vocabulary::new(self.levels.iter().cloned().map(Some).collect())
    }

    pub(crate) fn is_category(&self) -> bool {
        self.sort == Sort::Category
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

    /// Whether it is one number on a line, even if its distance decays.
    pub(crate) fn is_quantity(&self) -> bool {
        self.dim == 1 && matches!(self.plain.form(), Some(Form::Gaps | Form::Length))
    }

    /// Whether its distance is the gap between two numbers.
    pub(crate) fn is_number(&self) -> bool {
        self.half.is_none() && self.is_quantity()
    }

    /// Whether it is a number or a category. A table has many, which calling their families would make slow.
    pub(crate) fn is_single(&self) -> bool {
        self.is_category() || self.is_number()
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
        if self.is_category() {
            values[0] = scattered(values[0]);
        } else if self.is_sparse() {
            values[0] = 0.0;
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
