//! The gaps from many rows of a sketch to many others, and the least among them.

use rayon::prelude::*;

use super::Sketch;
use crate::Result;
use crate::progress::Stage;
use crate::quantised::panel::{BATCH, Lanes, Panel};
use crate::simd::vectorised;

/// The rows that gaps are taken to.
pub(in crate::quantised) struct Targets {
    panel: Panel,
    halves: Vec<i32>,
}

/// For each of some rows, its [gap](Sketch::gap) to each target.
pub(in crate::quantised) struct GapRows {
    all: Vec<Lanes>,
    blocks: usize,
}

impl Targets {
    /// There is at least one of `rows`.
    pub(in crate::quantised) fn new(sketch: &Sketch, rows: &[u32]) -> Self {
        let fetched = rows.iter().enumerate().map(|(place, &row)| {
            rows.get(place + 4).inspect(|&&ahead| sketch.prefetch(ahead));
            sketch.row(row)
        });
        let halves = rows.iter().map(|&row| sketch.halves[row as usize]).collect();
        Self { panel: Panel::new(fetched, sketch.width), halves }
    }

    /// The gaps from `rows`, by their `products` with the panel.
    fn gaps(&self, sketch: &Sketch, rows: &[u32], products: fn(&Panel, &[&[i16]]) -> Vec<Lanes>) -> GapRows {
        let mut all = products(&self.panel, &Vec::from_iter(rows.iter().map(|&row| sketch.row(row))));
        vectorised(
            #[inline(always)]
            || {
                for (gaps, &row) in all.chunks_exact_mut(self.panel.blocks()).zip(rows) {
                    let (gaps, padding) = gaps.as_flattened_mut().split_at_mut(self.halves.len());
                    let own = sketch.halves[row as usize];
                    gaps.iter_mut().zip(&self.halves).for_each(|(gap, half)| {
                        *gap = own.wrapping_add(*half).wrapping_sub(*gap);
                    });
                    padding.fill(GapRows::NONE);
                }
            },
        );
        GapRows { all, blocks: self.panel.blocks() }
    }

    /// For each of `rows`, the places of its `count` nearest targets. There are at least so many.
    pub(in crate::quantised) fn nearest(
        &self,
        sketch: &Sketch,
        rows: &[u32],
        count: usize,
        stage: &Stage,
    ) -> Result<Vec<u32>> {
        const CHUNK: usize = 64 * BATCH;
        let mut places = vec![0; rows.len() * count];
        places.par_chunks_mut(CHUNK * count).zip(rows.par_chunks(CHUNK)).try_for_each(|(places, rows)| {
            for (places, first) in places.chunks_mut(BATCH * count).zip((0..).step_by(BATCH)) {
                rows.iter().skip(first + BATCH).take(BATCH).for_each(|&row| sketch.prefetch(row));
                let GapRows { mut all, blocks } =
                    self.gaps(sketch, &rows[first..rows.len().min(first + BATCH)], Panel::products);
                vectorised(
                    #[inline(always)]
                    || {
                        for (gaps, places) in all.chunks_exact_mut(blocks).zip(places.chunks_exact_mut(count))
                        {
                            for place in places {
                                *place = GapRows::take_least(gaps).unwrap_or(0) as u32;
                            }
                        }
                    },
                );
            }
            stage.advance(0)
        })?;
        Ok(places)
    }
}

impl GapRows {
    /// Stands where there is no target.
    pub(in crate::quantised) const NONE: i32 = i32::MAX;

    /// Those between all pairs of `rows`, of which there is at least one.
    pub(in crate::quantised) fn among(sketch: &Sketch, rows: &[u32]) -> Self {
        Targets::new(sketch, rows).gaps(sketch, rows, Panel::own_products)
    }

    /// Those of the row in this `place`.
    #[inline(always)]
    pub(in crate::quantised) fn of(&self, place: usize) -> &[Lanes] {
        &self.all[place * self.blocks..][..self.blocks]
    }

    /// Strikes out the least of `gaps`, and returns its place. Call it within [`vectorised`].
    #[inline(always)]
    pub(in crate::quantised) fn take_least(gaps: &mut [Lanes]) -> Option<usize> {
        // Two plain reductions, which run on vectors and have no branch to mispredict.
        let (gaps, mut least, mut place) = (gaps.as_flattened_mut(), Self::NONE, u32::MAX);
        for &gap in &*gaps {
            least = least.min(gap);
        }
        for (at, &gap) in gaps.iter().enumerate() {
            place = place.min(if gap == least { at as u32 } else { u32::MAX });
        }
        gaps[place as usize] = Self::NONE;
        (least != Self::NONE).then_some(place as usize)
    }
}
