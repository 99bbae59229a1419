//! A short field that its own family measures: a place, an hour, a date that decays, or a few coordinates.

use super::side::{Share, lowered};
use crate::simd::{Cache, prefetch_to};
use crate::store::{Column, Stored};
use crate::{Part, Point, Ruler, Separable, Span, costs};

pub(super) struct Vector<'a> {
    pub(super) stored: &'a Stored,
    pub(super) span: &'a Span,
    columns: Vec<&'a [f64]>,
    pub(super) part: Part<'a>,
    pub(super) query: &'a [f64],
    /// Present if they can be trusted to lead a search to its near points.
    pub(super) terms: Option<&'a dyn Separable>,
    pub(super) share: Share,
    /// What no point's term is below.
    pub(super) least: f64,
}

impl<'a> Vector<'a> {
    pub(super) fn new(
        stored: &'a Stored,
        (span, part): (&'a Span, Part<'a>),
        query: &'a [f64],
        share: Share,
        terms_are_bounds: bool,
    ) -> Self {
        let least = lowered(share.weight * part.family.least_distance());
        Self {
            stored,
            span,
            columns: span.columns.clone().map(|column| stored.column(column).values()).collect(),
            part,
            query,
            terms: part.family.separable().filter(|_| terms_are_bounds),
            least: if part.has_gaps { least.min(share.absent) } else { least },
            share,
        }
    }

    pub(super) fn ruler(&self) -> Box<dyn Ruler + 'a> {
        self.part.family.ruler(self.part.ones, self.query)
    }

    /// Its first column, which lacks a value wherever the field does.
    pub(super) fn first(&self) -> &'a Column {
        self.stored.column(self.span.columns.start)
    }

    /// The work of finding one point's term.
    pub(super) fn work(&self) -> f64 {
        costs::LOOK_UP * (4 + self.columns.len()) as f64
    }

    pub(super) fn prefetch(&self, slots: &[u32]) {
        for column in &self.columns {
            slots.iter().for_each(|&slot| prefetch_to(Cache::Second, &column[slot as usize..][..1]));
        }
    }

    /// Adds its term to each of `sums`. One that is `beyond` all use already is raised by the least term, and not measured.
    pub(super) fn add(&self, slots: &[u32], sums: &mut [f64], shared: &mut [f64], beyond: f64) {
        let (mut ruler, mut point) = (self.ruler(), vec![0.0; self.columns.len()]);
        for ((&slot, sum), shared) in slots.iter().zip(sums).zip(shared) {
            point.iter_mut().zip(&self.columns).for_each(|(value, column)| *value = column[slot as usize]);
            if point[0].is_nan() {
                *sum += self.share.absent;
                continue;
            }
            *shared += self.share.at_stake;
            *sum += if *sum + self.least > beyond {
                self.least
            } else {
                let key = ruler.key(Point::F64(&point));
                lowered(self.share.weight * ruler.distance(key))
            };
        }
    }
}
