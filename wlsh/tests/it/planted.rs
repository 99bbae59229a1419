//! Sound sums over coordinates, made of parts that a test can swap for faulty ones.

use wlsh::{DerivedBounds, Domain, Form, Point, Ruler, Separable, WeightedFamily};

#[derive(Clone, Copy)]
pub(crate) struct Planted {
    pub(crate) distance: fn(&[f64], &[f64], &[f64]) -> f64,
    /// One for each sum, from the column, the weight, the query's value and the sides of the box.
    pub(crate) terms: &'static [Term],
    pub(crate) combine: fn(&[f64]) -> f64,
    pub(crate) canonicalise: fn(&mut [f64]),
    /// How the ruler reads a stored point.
    pub(crate) read: fn(Point<'_>) -> Vec<f64>,
    pub(crate) proxy: Option<&'static Planted>,
    pub(crate) form: Option<Form>,
    pub(crate) domain: Domain,
}

type Term = fn(usize, f64, f64, f64, f64) -> f64;

pub(crate) const DAY: f64 = 86_400.0;

pub(crate) fn total(weights: &[f64], a: &[f64], b: &[f64], part: impl Fn(f64, f64) -> f64) -> f64 {
    (0..a.len()).map(|i| weighed(weights[i], part(a[i], b[i]))).sum()
}

/// A mask hides even an infinite part.
pub(crate) fn weighed(weight: f64, part: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * part }
}

pub(crate) fn nearest(query: f64, low: f64, high: f64) -> f64 {
    query.max(low).min(high)
}

pub(crate) fn gap(query: f64, low: f64, high: f64) -> f64 {
    (query - nearest(query, low, high)).abs()
}

pub(crate) fn arc(period: f64, a: f64, b: f64) -> f64 {
    (a - b).abs().min(period - (a - b).abs())
}

pub(crate) fn least_arc(period: f64, query: f64, low: f64, high: f64) -> f64 {
    gap(query, low, high).min(arc(period, query, low)).min(arc(period, query, high))
}

/// One bin's part in the generalised Kullback-Leibler divergence: infinite where only the point's is empty.
pub(crate) fn surprise(query: f64, x: f64) -> f64 {
    if query == 0.0 { x } else { query * (query / x).ln() - query + x }
}

pub(crate) const MANHATTAN: Planted = Planted {
    distance: |weights, a, b| total(weights, a, b, |a, b| (a - b).abs()),
    terms: &[|_, weight, query, low, high| weight * gap(query, low, high)],
    combine: |sums| sums[0],
    canonicalise: |_| {},
    read: |point| point.to_vec(),
    proxy: None,
    form: None,
    domain: Domain::Real,
};

/// Seconds of the day.
pub(crate) const CLOCK: Planted = Planted {
    distance: |weights, a, b| total(weights, a, b, |a, b| arc(DAY, a, b)),
    terms: &[|_, weight, query, low, high| weight * least_arc(DAY, query, low, high)],
    ..MANHATTAN
};

/// Right at every point, but a box's far side may be the nearer across midnight.
pub(crate) const NO_MIDNIGHT_IN_BOXES: Planted = Planted {
    terms: &[|_, weight, query, low, high| weight * arc(DAY, query, nearest(query, low, high))],
    ..CLOCK
};

pub(crate) const NO_MIDNIGHT: Planted = Planted { terms: MANHATTAN.terms, ..CLOCK };

/// A latitude and a longitude, in degrees.
pub(crate) const PLACE: Planted = Planted {
    distance: |weights, a, b| weights[0] * (a[0] - b[0]).abs() + weights[1] * arc(360.0, a[1], b[1]),
    terms: &[|_, weight, query, low, high| weight * least_arc(360.0, query, low, high)],
    ..MANHATTAN
};

pub(crate) const KL: Planted = Planted {
    distance: |weights, a, b| total(weights, a, b, surprise),
    terms: &[|_, weight, query, low, high| weighed(weight, surprise(query, nearest(query, low, high)))],
    domain: Domain::NonNegative,
    ..MANHATTAN
};

impl WeightedFamily for Planted {
    fn name(&self) -> String {
        "planted".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        (self.distance)(weights, a, b)
    }

    fn domain(&self) -> Domain {
        self.domain
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(Reading { family: self, weights, query })
    }

    fn separable(&self) -> Option<&dyn Separable> {
        (!self.terms.is_empty()).then_some(self)
    }

    fn form(&self) -> Option<Form> {
        self.form
    }
}

impl DerivedBounds for Planted {}

impl Separable for Planted {
    fn sums(&self) -> usize {
        self.terms.len()
    }

    fn column_term(&self, column: usize, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        self.terms[sum](column, weight, query, low, high)
    }

    fn combine(&self, sums: &[f64]) -> f64 {
        (self.combine)(sums)
    }

    fn influence(&self, weight: f64) -> f64 {
        weight
    }

    fn proxy(&self) -> Option<&dyn Separable> {
        self.proxy.map(|proxy| proxy as _)
    }

    fn canonicalise(&self, point: &mut [f64]) {
        (self.canonicalise)(point);
    }
}

struct Reading<'a> {
    family: &'a Planted,
    weights: &'a [f64],
    query: &'a [f64],
}

impl Ruler for Reading<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        self.family.distance(self.weights, self.query, &(self.family.read)(point))
    }
}
