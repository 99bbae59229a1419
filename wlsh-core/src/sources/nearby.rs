//! The points in about rising order of one [`Vector`]'s term: patch by patch, the nearest box first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::side::lowered;
use super::vector::Vector;
use super::{FIRST_STEP, Floor, Offer, Source, Tally, list};
use crate::family::{LANES, Lanes};
use crate::order::{ordered, value_of};
use crate::search::Listing;
use crate::store::Patches;
use crate::{Ruler, Separable, Sums};

pub(super) struct Nearby<'a> {
    vector: &'a Vector<'a>,
    /// About the share of its points that the other terms do not rule out.
    passing: f64,
    /// Set up for the first offer, since light weights never ask for one.
    frontier: Option<Frontier<'a>>,
    terms: &'a dyn Separable,
    /// The points that lack the field, until they are offered.
    gaps: &'a [u32],
    given: usize,
    floor: f64,
    /// The points on offer, and the floor beyond them.
    offered: Vec<u32>,
    next_floor: f64,
}

impl<'a> Nearby<'a> {
    pub(super) fn new(vector: &'a Vector<'a>, passing: f64) -> Option<Self> {
        let (terms, floor, first) = (vector.terms?, vector.least, vector.first());
        let (gaps, offered) = (&first.order()[first.sorted().len()..], Vec::new());
        Some(Self {
            vector,
            passing,
            frontier: None,
            terms,
            gaps,
            given: 0,
            floor,
            offered,
            next_floor: floor,
        })
    }

    /// Takes as many points again as it has given, but none whose term must exceed `most`.
    fn reach(&mut self, most: f64) {
        let (share, wanted) = (self.vector.share, (2 * FIRST_STEP).max(self.given));
        let frontier = self.frontier.get_or_insert_with(|| Frontier::new(self.vector, self.terms));
        let (first, last) = (frontier.next_key(), frontier.ruler.key_at(most / share.weight));
        // Points that tie raise no floor until all have been given.
        while let Some(key) = frontier.next_key()
            && (Some(key) <= first || key <= last && self.offered.len() < wanted)
        {
            self.offered.extend(frontier.take());
        }
        let beyond =
            frontier.next_key().map(|key| lowered(share.weight * frontier.ruler.distance(lowered(key))));
        self.next_floor = beyond.unwrap_or(f64::INFINITY).max(self.floor);
        if share.absent <= self.next_floor {
            self.offered.extend(std::mem::take(&mut self.gaps));
        }
    }
}

impl<T: Tally> Source<T> for Nearby<'_> {
    fn floor(&self) -> Floor {
        Floor::of_sum(self.floor)
    }

    fn offer(&mut self, tally: &T, short: f64) -> Option<Offer> {
        if self.offered.is_empty() {
            self.reach(if short.is_finite() { self.floor + short } else { f64::INFINITY });
        }
        Offer::of(self.offered.len(), self.passing, self.next_floor - self.floor, tally)
    }

    fn give(&mut self, tally: &mut T) {
        list::give(&Listing::of(vec![&self.offered]), tally);
        (self.given, self.floor) = (self.given + self.offered.len(), self.next_floor);
        self.offered.clear();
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
    fn new(vector: &Vector<'a>, terms: &'a dyn Separable) -> Self {
        let patches = vector.stored.patches(&vector.span.columns, terms);
        let (sums, ruler) = (terms.for_query(vector.part.ones, vector.query), vector.ruler());
        let least = vector.part.family.least_distance();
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
