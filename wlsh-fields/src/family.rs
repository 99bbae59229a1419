//! The distance, by its plain definition.

use wlsh_core::{CellRanking, DerivedBounds, Point, Ruler, Schema, Separable, Sums, WeightedFamily};

use crate::ruler::FieldRuler;
use crate::sums::FieldSums;
use crate::{Field, Fields};

impl Fields {
    /// Each field's part of the distance from `query` to `point`: together they make it up. A field that the query
    /// lacks has no part, nor has one that the point lacks and that is rescaled. If that leaves none, those of the
    /// query are infinite.
    ///
    /// # Panics
    /// If a slice is shorter than [`dim`](Self::dim).
    pub fn explain(&self, weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        let (mut parts, mut total, mut shared) = (vec![0.0; self.fields.len()], 0.0, 0.0);
        for each in self.counting(weights, query) {
            let values = &point[each.columns];
            let distance = || match self.scorer(each.position, query) {
                Some(scorer) => scorer.distance(Point::F64(point).bag(&self.spans, each.position)),
                None => each.factor * each.field.family.distance(each.ones, each.query, values),
            };
            total += each.weight;
            if let Some(distance) = if values[0].is_nan() { each.substitute } else { Some(distance()) } {
                shared += each.weight;
                parts[each.position] = each.weight * distance;
            }
        }
        if shared == 0.0 {
            self.counting(weights, query).for_each(|each| parts[each.position] = f64::INFINITY);
            return parts;
        }
        parts.into_iter().map(|part| scaled(part, total, shared, self.is_gower)).collect()
    }
}

/// What a `sum` over fields of the `shared` weight comes to, for a query whose own have the `total`.
#[inline]
pub(crate) fn scaled(sum: f64, total: f64, shared: f64, is_mean: bool) -> f64 {
    if is_mean { sum / shared } else { sum * (total / shared) }
}

impl WeightedFamily for Fields {
    fn name(&self) -> String {
        self.spelt_out()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let has_fields = self.counting(weights, a).next().is_some();
        if has_fields { self.explain(weights, a, b).into_iter().sum() } else { f64::INFINITY }
    }

    fn least_distance(&self) -> f64 {
        let is_signed = |(position, field): (usize, &Field)| {
            field.family.least_distance() < 0.0
                || self.substitute(position).is_some_and(|distance| distance < 0.0)
        };
        if !self.fields.iter().enumerate().any(is_signed) { 0.0 } else { f64::NEG_INFINITY }
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        let mut present =
            self.fields.iter().zip(&self.spans).filter(|(_, span)| !point[span.columns.start].is_nan());
        present.find_map(|(field, span)| {
            let fault = field.family.objection(&point[span.columns.clone()])?;
            Some(format!("is refused, since the field {:?} {fault}", field.name))
        })
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(FieldRuler::new(self, query, self.counting(weights, query), self.is_gower))
    }

    /// A field that is no sum is bounded by its least distance, so it must have one. Sparse ones are left to their postings.
    fn separable(&self) -> Option<&dyn Separable> {
        let mut families =
            self.fields.iter().filter(|field| !field.is_sparse()).map(|field| &field.family).peekable();
        families.peek()?;
        families
            .all(|family| family.least_distance().is_finite() || family.separable().is_some())
            .then_some(self)
    }

    fn schema(&self) -> Option<&dyn Schema> {
        Some(self)
    }

    fn schema_mut(&mut self) -> Option<&mut dyn Schema> {
        Some(self)
    }
}

impl DerivedBounds for Fields {}

impl Separable for Fields {
    fn influence(&self, weight: f64) -> f64 {
        weight
    }

    fn cell_ranking(&self) -> CellRanking {
        CellRanking::Terms
    }

    fn canonicalise(&self, point: &mut [f64]) {
        for ((field, fit), span) in self.fields.iter().zip(&self.fits).zip(&self.spans) {
            let values = &mut point[span.columns.clone()];
            if values[0].is_nan() {
                values.fill(fit.mark);
            } else {
                fit.canonicalise(field, values);
            }
        }
    }

    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        Box::new(FieldSums::whole(self, weights, query))
    }
}
