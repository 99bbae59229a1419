//! Coordinates under any family: an embedding, or a single number.

use std::sync::Arc;

use wlsh_angular::{Angular, Cosine};
use wlsh_core::{Form, Gap, Measure, Point, Ruler, Separable, WeightedFamily};
use wlsh_dot::Dot;
use wlsh_hamming::Hamming;
use wlsh_lp::Lp;

use crate::decay::Decay;
use crate::{Field, Kind, Takes};

pub(super) const NAMES: &str =
    "cosine, l2, sqeuclidean, l1, another lP with P in (0, 2], angular, dot, hamming";

pub(super) fn named(name: &str, dim: usize) -> Option<Arc<dyn Kind>> {
    Some(match name {
        "cosine" => Vector::of(Cosine, dim),
        "angular" => Vector::of(Angular, dim),
        "dot" => Vector::of(Dot, dim),
        "hamming" => Vector::of(Hamming, dim),
        "euclidean" => Vector::of(l(2.0), dim),
        "manhattan" | "cityblock" => Vector::of(l(1.0), dim),
        "sqeuclidean" => Vector::of(Squared(l(2.0)), dim),
        other => Vector::of(other.parse::<Lp>().ok()?, dim),
    })
}

pub(super) fn l(p: f64) -> Lp {
    Lp::new(p).expect("1 or 2")
}

impl Field {
    /// `dim` coordinates under a `family` of your own.
    pub fn new(name: impl Into<String>, dim: usize, family: impl WeightedFamily + 'static) -> Self {
        Self::of_kind(name, dim, Vector::of(family, dim))
    }

    /// One number, whose distance is the absolute difference.
    pub fn number(name: impl Into<String>) -> Self {
        Self::new(name, 1, l(1.0))
    }

    /// For a [`Kind`]: the measure of its coordinates under `family`, and under any [`half`](Self::half) that it has.
    pub fn measure_by(&self, family: Arc<dyn WeightedFamily>) -> Result<Arc<dyn Measure>, String> {
        let is_quantity = self.dim() == 1 && matches!(family.form(), Some(Form::Gaps | Form::Length));
        Ok(Arc::new(match self.half_distance() {
            None => Coordinates { family, is_quantity },
            Some(_) if family.least_distance() < 0.0 => {
                return Err(format!("takes no half, since its distance, {}, may be negative", self.metric()));
            }
            Some(half) => Coordinates { family: Arc::new(Decay { family, half }), is_quantity },
        }))
    }
}

struct Vector {
    name: String,
    family: Arc<dyn WeightedFamily>,
}

impl Vector {
    fn of(family: impl WeightedFamily + 'static, dim: usize) -> Arc<dyn Kind> {
        let name = family.name();
        // Between single numbers, every l_p distance is the gap.
        let is_gap = dim == 1 && name.parse::<Lp>().is_ok_and(|lp| lp.name() == name);
        Arc::new(Self { name, family: if is_gap { Arc::new(l(1.0)) } else { Arc::new(family) } })
    }
}

impl Kind for Vector {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn takes(&self) -> Takes {
        Takes::Numbers
    }

    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String> {
        field.measure_by(self.family.clone())
    }

    fn options(&self) -> &[&str] {
        &["half", "columns"]
    }
}

struct Coordinates {
    family: Arc<dyn WeightedFamily>,
    /// Whether it is one number on a line, even if its distance decays.
    is_quantity: bool,
}

impl Measure for Coordinates {
    fn family(&self) -> Option<&dyn WeightedFamily> {
        Some(&*self.family)
    }

    fn gap(&self) -> Option<Gap> {
        (self.is_quantity && self.family.form().is_some()).then_some(Gap { jump: 0.0, slope: 1.0 })
    }

    fn is_quantity(&self) -> bool {
        self.is_quantity
    }
}

/// The square of l2, which is that family's key.
struct Squared(Lp);

impl WeightedFamily for Squared {
    fn name(&self) -> String {
        "sqeuclidean".into()
    }

    fn distance(&self, _ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(Keys(self.0.ruler(weights, query)))
    }

    fn form(&self) -> Option<Form> {
        Some(Form::Squares)
    }

    fn separable(&self) -> Option<&dyn Separable> {
        self.0.separable()
    }
}

/// A ruler whose distances are another's keys.
struct Keys<'a>(Box<dyn Ruler + 'a>);

impl Ruler for Keys<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        self.0.key(point)
    }
}
