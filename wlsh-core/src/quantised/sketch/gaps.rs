//! The distances from many rows of a sketch to many others, and the least among them.

use fearless_simd::{dispatch, i32x16, prelude::*};
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::Sketch;
use crate::Result;
use crate::progress::Stage;
use crate::quantised::panel::{BATCH, LANES, Lanes, Panel};
use crate::simd::LEVEL;

/// Stands where there is no target.
pub(in crate::quantised) const NONE: i32 = i32::MAX;

/// The rows that gaps are taken to.
pub(in crate::quantised) struct Targets {
    panel: Panel,
    /// Half the squared length of each, and then [`NONE`] up to a whole block.
    halves: Vec<Lanes>,
}

/// The [gaps](Sketch::gap) between all pairs of some rows.
pub(in crate::quantised) struct Pairs {
    products: Vec<Lanes>,
    halves: Vec<Lanes>,
}

impl Targets {
    /// There is at least one of `rows`.
    pub(in crate::quantised) fn new(sketch: &Sketch, rows: &[u32]) -> Self {
        let fetched = rows.iter().enumerate().map(|(place, &row)| {
            rows.get(place + 4).inspect(|&&ahead| sketch.prefetch(ahead));
            sketch.row(row)
        });
        let mut halves = vec![[NONE; LANES]; rows.len().div_ceil(LANES)];
        halves
            .as_flattened_mut()
            .iter_mut()
            .zip(rows)
            .for_each(|(half, &row)| *half = sketch.halves[row as usize]);
        Self { panel: Panel::new(fetched, sketch.width), halves }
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
            let mut products = Vec::new();
            for (places, first) in places.chunks_mut(BATCH * count).zip((0..).step_by(BATCH)) {
                rows.iter().skip(first + BATCH).take(BATCH).for_each(|&row| sketch.prefetch(row));
                let batch = rows[first..].iter().take(BATCH).map(|&row| sketch.row(row));
                self.panel.multiply(&Vec::from_iter(batch), &mut products);
                dispatch!(*LEVEL, simd => take_nearest(simd, &self.halves, &mut products, places, count));
            }
            stage.advance(0)
        })?;
        Ok(places)
    }
}

/// Fills `count` of the `places` for each row of `products`. A row's own length changes no order, and is left out.
#[simd]
fn take_nearest<S: Simd>(
    simd: S,
    halves: &[Lanes],
    products: &mut [Lanes],
    places: &mut [u32],
    count: usize,
) {
    for (products, places) in products.chunks_exact_mut(halves.len()).zip(places.chunks_exact_mut(count)) {
        for place in places {
            let (mut least, mut at) = (i32x16::splat(simd, NONE), i32x16::splat(simd, 0));
            for (own, (halves, products)) in lanes(simd).zip(halves.iter().zip(&*products)) {
                let gaps = i32x16::load_array_ref(simd, halves) - i32x16::load_array_ref(simd, products);
                at = gaps.simd_lt(least).select(own, at);
                least = least.min(gaps);
            }
            let nearest =
                least.simd_eq(least.reduce_min()).select(at, i32x16::splat(simd, NONE)).reduce_min() as usize;
            products.as_flattened_mut()[nearest] = halves.as_flattened()[nearest].wrapping_sub(NONE);
            *place = nearest as u32;
        }
    }
}

/// The places in one block after another.
#[inline(always)]
pub(in crate::quantised) fn lanes<S: Simd>(simd: S) -> impl Iterator<Item = i32x16<S>> {
    let first = i32x16::from_fn(simd, |lane| lane as i32);
    (0..).map(
        #[inline(always)]
        move |block: i32| first + block * LANES as i32,
    )
}

impl Pairs {
    /// There is at least one of `rows`. It takes over the memory of `spare`, which [`into_spare`](Self::into_spare) gives back.
    pub(in crate::quantised) fn among(sketch: &Sketch, rows: &[u32], mut spare: Vec<Lanes>) -> Self {
        let Targets { panel, halves } = Targets::new(sketch, rows);
        panel.multiply_own(&Vec::from_iter(rows.iter().map(|&row| sketch.row(row))), &mut spare);
        Self { products: spare, halves }
    }

    pub(in crate::quantised) fn into_spare(self) -> Vec<Lanes> {
        self.products
    }

    pub(in crate::quantised) fn blocks(&self) -> usize {
        self.halves.len()
    }

    /// The gap between the rows `a` and `b`.
    #[inline(always)]
    pub(in crate::quantised) fn gap(&self, a: usize, b: usize) -> i32 {
        let halves = self.halves.as_flattened();
        (halves[a] + halves[b]).wrapping_sub(self.products[a * self.blocks() + b / LANES][b % LANES])
    }

    /// The gaps from the row in this `place` to all rows, block by block. The lanes past the last row mean nothing.
    #[inline(always)]
    pub(in crate::quantised) fn gaps<S: Simd>(
        &self,
        simd: S,
        place: usize,
    ) -> impl Iterator<Item = i32x16<S>> {
        let own = i32x16::splat(simd, self.halves.as_flattened()[place]);
        self.halves.iter().zip(&self.products[place * self.blocks()..]).map(
            #[inline(always)]
            move |(halves, products)| {
                own + i32x16::load_array_ref(simd, halves) - i32x16::load_array_ref(simd, products)
            },
        )
    }
}
