//! The points in about rising order of their distances in one short vector field. They come a *patch* (a leaf of that
//! field's tree of boxes) at a time, the nearest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::measured::Measured;
use super::{Rising, lowered};
use crate::family::{LANES, Lanes};
use crate::order::{ordered, value_of};
use crate::store::Patches;
use crate::{Ruler, Separable, Sums};

/// The first step has about this many points.
const FIRST_STEP: usize = 256;

pub(super) struct Nearby<'a, 'm> {
    vector: &'m Measured<'a>,
    terms: &'a dyn Separable,
    /// Set up for the first step, since light weights never take one.
    frontier: Option<Frontier<'a>>,
}

impl<'a, 'm> Nearby<'a, 'm> {
    pub(super) fn new(vector: &'m Measured<'a>, terms: &'a dyn Separable) -> Self {
        Self { vector, terms, frontier: None }
    }
}

impl Rising for Nearby<'_, '_> {
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64 {
        let frontier = self.frontier.get_or_insert_with(|| Frontier::new(self.vector, self.terms));
        let (first, last) = (frontier.next_key(), frontier.ruler.key_at(most));
        // Points that tie raise no floor until all have been given.
        while let Some(key) = frontier.next_key()
            && (Some(key) <= first || key <= last && slots.len() < FIRST_STEP.max(given))
        {
            slots.extend(frontier.take());
        }
        frontier.next_key().map_or(f64::INFINITY, |key| frontier.ruler.distance(lowered(key)))
    }
}

/// The boxes that have been bounded, and not opened yet.
struct Frontier<'a> {
    patches: &'a Patches,
    sums: Box<dyn Sums + 'a>,
    ruler: Box<dyn Ruler + 'a>,
    /// For each sum, its columns and its totals.
    columns: Vec<Vec<usize>>,
    totals: Vec<Lanes>,
    /// The [`ordered`] bound on the key, the level and the tile of each.
    queue: BinaryHeap<Reverse<(i64, u32, u32)>>,
}

impl<'a> Frontier<'a> {
    fn new(Measured { column, query, .. }: &Measured<'a>, terms: &'a dyn Separable) -> Self {
        let (summand, patches) = (column.summand, column.patches(terms));
        let (sums, ruler) = (terms.for_query(&summand.ones, query), summand.ruler(query));
        let least = summand.family().least_distance();
        let least = ordered(if least.is_finite() { ruler.key_at(least) } else { least });
        let top = patches.tree.height().checked_sub(1).map(|top| Reverse((least, top as u32, 0)));
        Self {
            columns: (0..sums.count())
                .map(|sum| sums.columns(sum).iter().cloned().flatten().collect())
                .collect(),
            totals: vec![[0.0; LANES]; sums.count()],
            queue: top.into_iter().collect(),
            patches,
            sums,
            ruler,
        }
    }

    /// The bound on the nearest patch, after opening any larger boxes that are nearer.
    fn next_key(&mut self) -> Option<f64> {
        loop {
            let &Reverse((key, level, tile)) = self.queue.peek()?;
            if level == 0 {
                return Some(value_of(key));
            }
            self.queue.pop();
            let (boxes, in_use) = self.patches.tree.tile(level as usize, tile as usize);
            for (sum, (columns, total)) in self.columns.iter().zip(&mut self.totals).enumerate() {
                self.sums.sum_tile(sum, boxes, columns, [f64::INFINITY; 2], total);
            }
            let bounds = self.sums.keys(&self.totals).into_iter().take(in_use.count_ones() as usize);
            for (bound, child) in bounds.zip(tile * LANES as u32..) {
                self.queue.push(Reverse((ordered(bound.max(value_of(key))), level - 1, child)));
            }
        }
    }

    /// The slots of that patch.
    fn take(&mut self) -> &'a [u32] {
        self.queue.pop().map_or(&[], |Reverse((.., leaf))| self.patches.slots(leaf as usize))
    }
}
