//! Makes a source of a scorer that yields its field's points in about rising order of their distances.

use super::side::Scored;
use super::{Floor, Offer, Source, Tally, list};
use crate::Rising;
use crate::fields::lowered;
use crate::search::Listing;

pub(super) struct Steps<'a> {
    term: &'a Scored<'a>,
    rising: Box<dyn Rising + 'a>,
    /// The points that lack the field, until they are offered.
    gaps: &'a [u32],
    /// About the share of its points that the other terms do not rule out.
    passing: f64,
    given: usize,
    floor: f64,
    /// The points on offer, and the floor beyond them. None until it is next asked.
    offered: Vec<u32>,
    next_floor: Option<f64>,
}

impl<'a> Steps<'a> {
    pub(super) fn new(term: &'a Scored<'a>, rising: Box<dyn Rising + 'a>, passing: f64) -> Self {
        let (gaps, floor) = (term.gaps, term.least);
        Self { term, rising, gaps, passing, given: 0, floor, offered: Vec::new(), next_floor: None }
    }
}

impl<T: Tally> Source<T> for Steps<'_> {
    fn floor(&self) -> Floor {
        Floor::of_sum(self.floor)
    }

    fn offer(&mut self, tally: &T, short: f64) -> Option<Offer> {
        let next = *self.next_floor.get_or_insert_with(|| {
            let share = self.term.share;
            let most = if short.is_finite() { (self.floor + short) / share.weight } else { f64::INFINITY };
            let next = lowered(share.weight * self.rising.reach(self.given, most, &mut self.offered))
                .max(self.floor);
            if share.absent <= next {
                self.offered.extend(std::mem::take(&mut self.gaps));
            }
            next
        });
        // A floor can rise with no point to give.
        Offer::of(
            self.offered.len().max(usize::from(next > self.floor)),
            self.passing,
            next - self.floor,
            tally,
        )
    }

    fn give(&mut self, tally: &mut T) {
        list::give(&Listing::of(vec![&self.offered]), tally);
        self.given += self.offered.len();
        self.floor = self.next_floor.take().unwrap_or(self.floor);
        self.offered.clear();
    }
}
