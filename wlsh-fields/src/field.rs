//! One field, and its own distance.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use wlsh_angular::{Angular, Cosine};
use wlsh_core::{Domain, WeightedFamily};
use wlsh_dot::Dot;
use wlsh_hamming::Hamming;
use wlsh_lp::Lp;

use crate::FieldError;

/// A named run of coordinates with a distance of its own.
#[derive(Clone)]
#[must_use]
pub struct Field {
    pub(crate) name: String,
    pub(crate) dim: usize,
    pub(crate) shape: Shape,
    /// Zero unless it was given.
    pub(crate) range: f64,
    metric: String,
    /// It measures all but categories. For squares it is l2, whose keys they are.
    pub(crate) family: Arc<dyn WeightedFamily>,
}

/// What is known of a distance, which makes its bounds quicker than a family's own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// The sum of the gaps.
    Gaps,
    /// The sum of their squares.
    Squares,
    /// The root of that.
    Euclidean,
    /// Half the squared distance between unit vectors.
    Cosine,
    /// The angle between unit vectors.
    Angle,
    /// The negated inner product.
    Product,
    /// 0 if equal, and else 1.
    Category,
    /// Only the family knows.
    Other,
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
            shape: Shape::Other,
            range: 0.0,
            metric: family.name(),
            family: Arc::new(family),
        }
    }

    /// `dim` coordinates under a built-in `metric`: `cosine`, `angular`, `dot`, `hamming`, `l2` or `euclidean`,
    /// `sqeuclidean`, `l1` or `manhattan` or `cityblock`, another such as `l0.5`, or `category`.
    pub fn with_metric(name: impl Into<String>, dim: usize, metric: &str) -> Result<Self, FieldError> {
        let name = name.into();
        let field = match metric.trim().to_lowercase().as_str() {
            "cosine" => Self::new(name, dim, Cosine).shaped(Shape::Cosine),
            "angular" => Self::new(name, dim, Angular).shaped(Shape::Angle),
            "dot" => Self::new(name, dim, Dot).shaped(Shape::Product),
            "hamming" => Self::new(name, dim, Hamming).shaped(Shape::Gaps),
            "euclidean" => Self::lp(name, dim, l(2.0)),
            "manhattan" | "cityblock" => Self::lp(name, dim, l(1.0)),
            "sqeuclidean" => {
                Self { metric: "sqeuclidean".into(), ..Self::new(name, dim, l(2.0)) }.shaped(Shape::Squares)
            }
            "category" if dim == 1 => Self::category(name),
            "category" => {
                return Err(
                    Self::category(name).fault(format!("is a category, but has {dim} values in each row"))
                );
            }
            other => match other.parse() {
                Ok(lp) => Self::lp(name, dim, lp),
                Err(_) => {
                    let fault = format!(
                        "has the unknown metric {metric:?}; choose cosine, l2, sqeuclidean, l1, another lP with P in \
                         (0, 2], angular, dot, hamming or category"
                    );
                    return Err(FieldError::Field { name, fault });
                }
            },
        };
        Ok(field)
    }

    /// One number, whose distance is the gap.
    pub fn number(name: impl Into<String>) -> Self {
        Self::lp(name.into(), 1, l(1.0))
    }

    /// A label, whose distance is 0 if two are equal and else 1. There may be any number of distinct ones.
    pub fn category(name: impl Into<String>) -> Self {
        Self { metric: "category".into(), ..Self::number(name) }.shaped(Shape::Category)
    }

    /// The range that [Gower's distance](crate::Fields::gower) divides this number by, in place of its points'.
    pub fn with_range(self, range: f64) -> Self {
        Self { range, ..self }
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

    fn lp(name: String, dim: usize, lp: Lp) -> Self {
        let shape = match (dim, lp.p()) {
            (1, _) | (_, 1.0) => Shape::Gaps,
            (_, 2.0) => Shape::Euclidean,
            _ => Shape::Other,
        };
        Self::new(name, dim, lp).shaped(shape)
    }

    fn shaped(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    pub(crate) fn is_number(&self) -> bool {
        self.dim == 1 && self.shape == Shape::Gaps
    }

    pub(crate) fn domain(&self) -> Domain {
        self.family.domain()
    }

    /// Neither is missing, and `ones` are as long.
    pub(crate) fn distance(&self, ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        match self.shape {
            Shape::Category => f64::from(a != b),
            Shape::Squares => a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum(),
            _ => self.family.distance(ones, a, b),
        }
    }

    /// Brings `values` into the form that terms see, but for their scale.
    pub(crate) fn canonicalise(&self, values: &mut [f64]) {
        match (self.shape, self.family.separable()) {
            (Shape::Cosine | Shape::Angle | Shape::Other, Some(terms)) => terms.canonicalise(values),
            (Shape::Category, _) => values[0] = scattered(values[0]),
            _ => {}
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
