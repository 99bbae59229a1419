//! Fits a sum's terms into the bytes of score tables.

use bytemuck::cast_slice;
use fearless_simd::{dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;

use crate::family::Terms;
use crate::simd::{LEVEL, nearest_byte, sum_pairs, vectorised};
use crate::sweep::{MAX_ENTRY, ScoreTables};

/// The relative allowance for rounding in sums of up to a million terms.
pub(super) const SLACK: f64 = 1e-9;

/// What is known of a sum's terms once the least of each table is taken out.
pub(super) struct Spread {
    /// A lower bound on what was taken out.
    pub(super) floor: f64,
    /// The greatest term left.
    pub(super) widest: f64,
    /// The sum for an ordinary, distant point.
    pub(super) typical: f64,
    /// The tables that are not all zero.
    pub(super) active: usize,
}

impl Spread {
    /// Takes the least of each table out of `terms`.
    pub(super) fn take(terms: &mut [Terms]) -> Self {
        dispatch!(*LEVEL, simd => lower_to_zero(simd, terms))
    }

    /// The step when terms are clipped at `clip`. Near points are what matters, so that can be as soon
    /// as one term alone makes a point distant.
    pub(super) fn step(&self, clip: f64) -> f64 {
        let clip = if clip > 0.0 { self.widest.min(clip) } else { self.widest };
        (clip / f64::from(MAX_ENTRY)).max(self.typical / 30_000.0)
    }

    /// The step for lower bounds on the `terms` of points whose sum is near `room`, which must be exceeded.
    /// Rounding down loses half a step in each table, and clipping loses the tops of large terms, so this picks
    /// the step that loses least.
    pub(super) fn step_below(&self, room: f64, terms: &[Terms]) -> f64 {
        let unclipped = self.widest / f64::from(MAX_ENTRY);
        let finest = unclipped.min(room / (8 * self.active).max(100) as f64);
        let finest = finest.max(room.min(self.widest * self.active as f64) / 60_000.0);

        // Such a point's terms are taken to be exponential, with means in proportion to those of the tables.
        let mut means: Vec<f64> = terms.iter().map(|Terms(table)| table[..8].iter().sum()).collect();
        let scale = room / means.iter().sum::<f64>();
        means.iter_mut().for_each(|mean| *mean *= scale);
        let loss = |step: f64| {
            sum_pairs(&means, &means, |mean, _| {
                let clipped = (1.0 - step * f64::from(MAX_ENTRY) / (8.0 * mean)).max(0.0).powi(4);
                mean.min(step / 2.0) + mean * clipped
            })
        };
        let mut step = finest;
        while step < unclipped && loss(2.0 * step) < loss(step) {
            step *= 2.0;
        }
        step
    }
}

#[simd]
fn lower_to_zero<S: Simd>(simd: S, terms: &mut [Terms]) -> Spread {
    let zero = f64x8::splat(simd, 0.0);
    let (mut floor, mut size, mut active, mut widest, mut totals) = (0.0, 0.0, 0, zero, [zero; 2]);
    for Terms(table) in terms {
        let (a, b) = (f64x8::from_slice(simd, &table[..8]), f64x8::from_slice(simd, &table[8..]));
        let least = a.min(b).reduce_min();
        let (a, b) = (a - least, b - least);
        a.store_slice(&mut table[..8]);
        b.store_slice(&mut table[8..]);
        (floor, size) = (floor + least, size + least.abs());
        active += usize::from(a.max(b).simd_gt(0.0).any_true());
        (widest, totals) = (widest.max(a.max(b)), [totals[0] + a, totals[1] + b]);
    }
    // Outliers have the rarest codes, so the median over codes is safe from them.
    let mut totals = [totals[0].to_array(), totals[1].to_array()];
    let typical = *totals.as_flattened_mut().select_nth_unstable_by(8, f64::total_cmp).1;
    Spread { floor: floor - SLACK * size, widest: widest.reduce_max(), typical, active }
}

/// So many `tables`, of which those from `first` on hold each term in units of `step`, plus `offset`, rounded
/// and clipped.
pub(super) fn quantise(terms: &[Terms], step: f64, offset: f64, first: usize, tables: usize) -> ScoreTables {
    let (mut tables, scale) = (vec![[0; 16]; tables.next_multiple_of(2)], step.recip());
    vectorised(
        #[inline(always)]
        || {
            for (entry, term) in
                tables[first..].as_flattened_mut().iter_mut().zip(cast_slice::<Terms, f64>(terms))
            {
                *entry = nearest_byte((term * scale + offset).clamp(0.0, MAX_ENTRY.into()));
            }
        },
    );
    ScoreTables::new(tables)
}
