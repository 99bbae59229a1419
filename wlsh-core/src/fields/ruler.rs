//! Measures points from one query.

use std::ops::Range;

use super::{FieldSum, Gap, Scaling, Term};
use crate::{Point, Ruler};

pub(crate) struct FieldRuler<'a> {
    sum: &'a FieldSum,
    scaling: Scaling,
    /// The fields that have a [`Gap`]. A table has many, which calling their families would make slow.
    singles: Vec<Single>,
    /// The runs of coordinates that hold them.
    runs: Vec<Range<usize>>,
    others: Vec<Other<'a>>,
    /// Room for the coordinates of a point, once that is needed.
    values: Vec<f64>,
}

struct Single {
    column: usize,
    gap: Gap,
    query: f64,
    weight: f64,
    substitute: Option<f64>,
}

struct Other<'a> {
    term: Term<'a>,
    ruler: Box<dyn Ruler + 'a>,
    substitute: Option<f64>,
}

impl<'a> FieldRuler<'a> {
    /// The ruler for the whole distance, and not just its long part.
    pub(crate) fn whole(sum: &'a FieldSum, terms: &[Term<'a>]) -> Self {
        Self::new(sum, terms, |term| term.summand.substitute(), sum.is_mean)
    }

    pub(super) fn new(
        sum: &'a FieldSum,
        terms: &[Term<'a>],
        substitute: impl Fn(&Term<'a>) -> Option<f64>,
        is_mean: bool,
    ) -> Self {
        /// So few coordinates are quicker to convert than to skip.
        const BRIDGED: usize = 16;
        let (mut singles, mut runs, mut others) = (Vec::new(), Vec::<Range<usize>>::new(), Vec::new());
        for &term @ Term { summand, weight, value, .. } in terms {
            let (column, substitute) = (summand.columns.start, substitute(&term));
            let Some(gap) = summand.gap() else {
                others.push(Other { term, ruler: summand.ruler(value), substitute });
                continue;
            };
            singles.push(Single { column, gap, query: value[0], weight, substitute });
            match runs.last_mut().filter(|run| column < run.end + BRIDGED) {
                Some(run) => run.end = column + 1,
                None => runs.push(column..column + 1),
            }
        }
        // In the order of `key`, so that a point with all fields shares just this.
        let total =
            singles.iter().map(|own| own.weight).chain(others.iter().map(|own| own.term.weight)).sum();
        let values = vec![0.0; if runs.is_empty() { 0 } else { sum.dim() }];
        Self { sum, scaling: Scaling { total, is_mean }, singles, runs, others, values }
    }

    /// Gives up the rulers of the dear terms, which from now on count as 0.
    pub(crate) fn take_dear(&mut self) -> impl Iterator<Item = (Term<'a>, Box<dyn Ruler + 'a>)> {
        let dear = self.others.iter_mut().filter(|other| other.term.summand.is_dear);
        dear.map(|other| (other.term, std::mem::replace(&mut other.ruler, Box::new(Nothing))))
    }
}

struct Nothing;

impl Ruler for Nothing {
    fn key(&mut self, _: Point<'_>) -> f64 {
        0.0
    }
}

impl Ruler for FieldRuler<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        for run in &self.runs {
            let Some(part) = point.part(run.clone()) else {
                point.copy_to(&mut self.values);
                break;
            };
            part.copy_to(&mut self.values[run.clone()]);
        }
        let (mut sum, mut shared) = (0.0, 0.0);
        let mut add = |weight: f64, distance: Option<f64>| {
            if let Some(distance) = distance {
                (sum, shared) = (sum + weight * distance, shared + weight);
            }
        };
        for &Single { column, gap, query, weight, substitute } in &self.singles {
            let value = self.values[column];
            add(weight, if value.is_nan() { substitute } else { Some(gap.between(value, query)) });
        }
        for Other { term: Term { field, summand, weight, .. }, ruler, substitute } in &mut self.others {
            let part = point.part(summand.columns.clone()).unwrap_or_else(|| {
                self.values.resize(self.sum.dim(), 0.0);
                point.copy_to(&mut self.values);
                Point::F64(&self.values[summand.columns.clone()])
            });
            let value = if summand.is_list() { self.sum.list(point, *field) } else { part };
            let key = (!part.value(0).is_nan()).then(|| ruler.key(value));
            add(*weight, key.map(|key| ruler.distance(key)).or(*substitute));
        }
        self.scaling.of(sum, shared)
    }

    /// The fields are added up in another order than the plain definition's.
    fn tolerance(&self) -> f64 {
        self.others.iter().map(|other| other.ruler.tolerance()).fold(1e-14, f64::max)
    }
}
