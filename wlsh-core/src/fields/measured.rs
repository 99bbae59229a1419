//! The scorers of measures that have none of their own.

use std::cell::RefCell;

use super::nearby::Nearby;
use super::{FieldColumn, Rising, Scorer};
use crate::Ruler;
use crate::family::{LANES, Lanes};
use crate::simd::{Cache, prefetch_to};

/// The scorer of a short vector, whose family measures true distances 16 at a time.
pub(super) struct Measured<'a> {
    pub(super) column: FieldColumn<'a>,
    pub(super) query: &'a [f64],
    pub(super) coordinates: Vec<&'a [f64]>,
    /// With room for sixteen points, column by column.
    ruler: RefCell<(Box<dyn Ruler + 'a>, Vec<Lanes>)>,
}

impl<'a> Measured<'a> {
    pub(super) fn new(column: FieldColumn<'a>, query: &'a [f64]) -> Self {
        let coordinates = (0..query.len()).map(|at| column.coordinates(at)).collect();
        let tile = query.iter().map(|&own| [own; LANES]).collect();
        Self { column, query, coordinates, ruler: (column.summand.ruler(query), tile).into() }
    }
}

impl Scorer for Measured<'_> {
    fn least(&self) -> f64 {
        self.column.summand.family().least_distance()
    }

    fn bound(&self, slots: &[u32], bounds: &mut [f64]) {
        let (ruler, tile) = &mut *self.ruler.borrow_mut();
        for (slots, bounds) in slots.chunks(LANES).zip(bounds.chunks_mut(LANES)) {
            // No ruler is shown a gap, so the query stands in.
            for ((lanes, column), &own) in tile.iter_mut().zip(&self.coordinates).zip(self.query) {
                for ((lane, bound), &slot) in lanes.iter_mut().zip(&mut *bounds).zip(slots) {
                    *bound = column[slot as usize];
                    *lane = if bound.is_nan() { own } else { *bound };
                }
                let last = lanes[slots.len() - 1];
                lanes[slots.len()..].fill(last);
            }
            for (bound, distance) in bounds.iter_mut().zip(ruler.distances(tile)) {
                *bound = if bound.is_nan() { f64::NAN } else { distance };
            }
        }
    }

    fn look_ups(&self) -> usize {
        1 + self.coordinates.len()
    }

    fn expect(&self, slots: &[u32]) {
        for column in &self.coordinates {
            slots.iter().for_each(|&slot| prefetch_to(Cache::Second, &column[slot as usize..][..1]));
        }
    }

    fn rising(&self) -> Option<Box<dyn Rising + '_>> {
        Some(Box::new(Nearby::new(self, self.column.boxed_by()?)))
    }
}

/// The scorer of a dear field. It gives only the least distance, and leaves the rest to the verifier.
pub(super) struct Least<'a>(pub(super) FieldColumn<'a>);

impl Scorer for Least<'_> {
    fn least(&self) -> f64 {
        self.0.summand.family().least_distance()
    }

    fn bound(&self, slots: &[u32], bounds: &mut [f64]) {
        let (counts, least) = (self.0.coordinates(0), self.least());
        for (bound, &slot) in bounds.iter_mut().zip(slots) {
            *bound = if counts[slot as usize].is_nan() { f64::NAN } else { least };
        }
    }
}
