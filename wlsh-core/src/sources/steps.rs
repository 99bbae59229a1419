//! Makes a source of anything that yields a field's points in about rising order of their terms.

use super::{Floor, Offer, Source, Tally, list};
use crate::search::Listing;

pub(super) trait Rising {
    /// Appends about as many points again as have been `given`, but few whose terms exceed `most`. Returns the least
    /// term of those that have the field and are left.
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64;
}

pub(super) struct Steps<'a, R> {
    rising: R,
    /// The points that lack the field, until they are offered, and their term.
    gaps: &'a [u32],
    absent: f64,
    /// About the share of its points that the other terms do not rule out.
    passing: f64,
    given: usize,
    floor: f64,
    /// The points on offer, and the floor beyond them. None until it is next asked.
    offered: Vec<u32>,
    next_floor: Option<f64>,
}

impl<'a, R> Steps<'a, R> {
    /// No term is below `least`.
    pub(super) fn new(rising: R, least: f64, (gaps, absent): (&'a [u32], f64), passing: f64) -> Self {
        Self { rising, gaps, absent, passing, given: 0, floor: least, offered: Vec::new(), next_floor: None }
    }
}

impl<T: Tally, R: Rising> Source<T> for Steps<'_, R> {
    fn floor(&self) -> Floor {
        Floor::of_sum(self.floor)
    }

    fn offer(&mut self, tally: &T, short: f64) -> Option<Offer> {
        let next = *self.next_floor.get_or_insert_with(|| {
            let most = if short.is_finite() { self.floor + short } else { f64::INFINITY };
            let next = self.rising.reach(self.given, most, &mut self.offered).max(self.floor);
            if self.absent <= next {
                self.offered.extend(std::mem::take(&mut self.gaps));
            }
            next
        });
        Offer::of(self.offered.len(), self.passing, next - self.floor, tally)
    }

    fn give(&mut self, tally: &mut T) {
        list::give(&Listing::of(vec![&self.offered]), tally);
        self.given += self.offered.len();
        self.floor = self.next_floor.take().unwrap_or(self.floor);
        self.offered.clear();
    }
}
