//! The long fields of a sum, as a family of their own.

use bytemuck::TransparentWrapper;

use super::{FieldRuler, FieldSum, FieldSums, Term};
use crate::{CellRanking, Point, Ruler, Separable, Sums, WeightedFamily};

impl FieldSum {
    /// The weighted sum over the long fields alone, in which a point that lacks one has its stand-in. So no number,
    /// label or gap takes up codes, or sways cells and links. Its weights must be [even](super::evened).
    pub(crate) fn long_part(&self) -> &dyn WeightedFamily {
        Long::wrap_ref(self)
    }
}

#[derive(TransparentWrapper)]
#[repr(transparent)]
struct Long(FieldSum);

impl Long {
    fn terms<'a>(&'a self, weights: &[f64], query: &'a [f64]) -> Vec<Term<'a>> {
        let long = self.0.summands.iter().enumerate().filter(|(_, summand)| summand.is_long);
        long.filter_map(|(field, own)| {
            self.0.term(field, weights[own.columns.start], &query[own.columns.clone()])
        })
        .collect()
    }
}

impl WeightedFamily for Long {
    fn name(&self) -> String {
        self.0.name()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.ruler(weights, a).key(Point::F64(b))
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        let standing_in = |&Term { summand, value, .. }: &Term<'_>| {
            summand.has_gaps().then(|| summand.family().distance(&summand.ones, value, &summand.fit.stand_in))
        };
        Box::new(FieldRuler::new(&self.0, &self.terms(weights, query), standing_in, false))
    }

    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

impl Separable for Long {
    fn influence(&self, weight: f64) -> f64 {
        weight
    }

    fn cell_ranking(&self) -> CellRanking {
        CellRanking::Terms
    }

    fn canonicalise(&self, point: &mut [f64]) {
        for summand in &self.0.summands {
            let values = &mut point[summand.columns.clone()];
            if !summand.is_long {
                values.fill(0.0);
                continue;
            }
            if values[0].is_nan() {
                values.copy_from_slice(&summand.fit.stand_in);
            }
            summand.canonicalise_and_scale(values);
        }
    }

    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        Box::new(FieldSums::new(&self.0, self, self.terms(weights, query), query, false))
    }
}
