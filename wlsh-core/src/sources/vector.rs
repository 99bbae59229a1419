//! A short field that its own family measures: a place, an hour, a date that decays, or a few coordinates.

use super::side::{Share, lowered};
use crate::family::{LANES, Lanes};
use crate::simd::{Cache, prefetch_to};
use crate::store::Stored;
use crate::{Part, Ruler, Separable, Span, costs};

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

    /// The slots that lack it.
    pub(super) fn gaps(&self) -> &'a [u32] {
        self.stored.column(self.span.columns.start).gaps()
    }

    /// The work of finding one point's term.
    pub(super) fn work(&self) -> f64 {
        costs::LOOK_UP * (1 + self.columns.len()) as f64
    }

    /// Prepares to price `slots`.
    pub(super) fn pricing(&self, slots: &[u32]) -> Pricing<'_> {
        for column in &self.columns {
            slots.iter().for_each(|&slot| prefetch_to(Cache::Second, &column[slot as usize..][..1]));
        }
        Pricing {
            vector: self,
            ruler: self.ruler(),
            tile: self.query.iter().map(|&own| [own; LANES]).collect(),
        }
    }
}

pub(super) struct Pricing<'a> {
    vector: &'a Vector<'a>,
    ruler: Box<dyn Ruler + 'a>,
    /// Sixteen points, column by column.
    tile: Vec<Lanes>,
}

impl Pricing<'_> {
    /// Adds the term to each of `sums`, and the weight to those that are `shared`.
    #[inline(always)]
    pub(super) fn add(&mut self, slots: &[u32], sums: &mut [f64], shared: &mut [f64]) {
        let Vector { columns, query, share, .. } = self.vector;
        for ((slots, sums), shared) in
            slots.chunks(LANES).zip(sums.chunks_mut(LANES)).zip(shared.chunks_mut(LANES))
        {
            for (lanes, column) in self.tile.iter_mut().zip(columns) {
                lanes.iter_mut().zip(slots).for_each(|(lane, &slot)| *lane = column[slot as usize]);
            }
            let firsts = self.tile[0];
            // No ruler is shown a gap, so the query stands in.
            for (lanes, &own) in self.tile.iter_mut().zip(*query) {
                lanes.iter_mut().for_each(|lane| *lane = if lane.is_nan() { own } else { *lane });
            }
            let distances = self.ruler.distances(&self.tile);
            for (((sum, shared), first), distance) in sums.iter_mut().zip(shared).zip(firsts).zip(distances) {
                *sum += if first.is_nan() { share.absent } else { lowered(share.weight * distance) };
                *shared += if first.is_nan() { 0.0 } else { share.at_stake };
            }
        }
    }
}
