//! The fields as the index takes them apart: the long ones as a family of their own, and the others one by one.

use bytemuck::TransparentWrapper;
use wlsh_core::{CellRanking, Part, Parts, Ruler, Separable, Sums, WeightedFamily};

use crate::ruler::FieldRuler;
use crate::sums::FieldSums;
use crate::{Counting, Field, Fields};

impl Parts for Fields {
    fn part(&self, position: usize) -> Part<'_> {
        let (field, fit) = (&self.fields[position], &self.fits[position]);
        Part {
            family: &*field.family,
            ones: &self.ones[..field.dim],
            is_long: field.is_long(),
            slope: field.is_number().then(|| self.factor(position)),
            scale: fit.scale,
            substitute: self.substitute(position),
            has_gaps: fit.gaps > 0,
            sparse: self.measures[position].as_ref().map(|measure| measure as _),
        }
    }

    fn is_mean(&self) -> bool {
        self.is_gower
    }

    fn long(&self) -> Option<&dyn WeightedFamily> {
        self.fields.iter().any(Field::is_long).then_some(Long::wrap_ref(self))
    }

    fn boosted<'a>(
        &'a self,
        weights: &'a [f64],
        query: &'a [f64],
        boosts: &[(usize, f64)],
    ) -> Option<Box<dyn Sums + 'a>> {
        let are_numbers = boosts.iter().all(|&(column, _)| self.fields[self.owners[column]].is_quantity());
        are_numbers.then(|| Box::new(FieldSums::whole(self, weights, query).boosted(boosts)) as _)
    }
}

/// The weighted sum over the long fields alone, in which a point that lacks one has its stand-in. So no number, label
/// or gap takes up codes, or sways cells and links.
#[derive(TransparentWrapper)]
#[repr(transparent)]
struct Long(Fields);

impl Long {
    fn counting<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> impl Iterator<Item = Counting<'a>> {
        self.0.counting(weights, query).filter(|each| each.field.is_long())
    }
}

impl WeightedFamily for Long {
    fn name(&self) -> String {
        self.0.name()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.ruler(weights, a).key(wlsh_core::Point::F64(b))
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        let standing_in = |each: Counting<'a>| Counting {
            substitute: Some(each.field.family.distance(each.ones, each.query, &each.fit.stand_in)),
            ..each
        };
        let counting = self
            .counting(weights, query)
            .map(|each| if each.fit.gaps > 0 { standing_in(each) } else { each });
        Box::new(FieldRuler::new(&self.0, query, counting, false))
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
        for ((field, fit), span) in self.0.fields.iter().zip(&self.0.fits).zip(&self.0.spans) {
            let values = &mut point[span.columns.clone()];
            if !field.is_long() {
                values.fill(0.0);
                continue;
            }
            if values[0].is_nan() {
                values.copy_from_slice(&fit.stand_in);
            }
            fit.canonicalise(field, values);
        }
    }

    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        Box::new(FieldSums::new(&self.0, self, query, self.counting(weights, query).collect(), false))
    }
}
