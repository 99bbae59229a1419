//! A list of all the points that may be results: those with given ids, or that meet a condition, or lack a field.

use super::{Floor, Offer, Source, Tally};
use crate::search::Listing;

/// Points are given this many at a time, so that the bound falls along the way.
const CHUNK: usize = 256;

pub(crate) struct List<'a> {
    /// None once it has been given.
    listing: Option<Listing<'a>>,
    /// About how many of its points may be results.
    passing: f64,
}

impl<'a> List<'a> {
    pub(crate) fn new(listing: Listing<'a>, passing: f64) -> Self {
        Self { passing: passing.min(listing.len() as f64), listing: Some(listing) }
    }

    /// The work of giving it to a tally that has these [costs](Tally::costs).
    pub(crate) fn work(&self, [look, want]: [f64; 2]) -> f64 {
        self.listing.as_ref().map_or(0.0, |listing| listing.len() as f64 * look + self.passing * want)
    }
}

impl<T: Tally> Source<T> for List<'_> {
    fn floor(&self) -> Floor {
        if self.listing.is_some() { Floor::default() } else { Floor::SPENT }
    }

    fn offer(&mut self, tally: &T, _short: f64) -> Option<Offer> {
        Some(Offer { gain: f64::INFINITY, work: self.work(tally.costs()) })
    }

    fn give(&mut self, tally: &mut T) {
        self.listing.take().inspect(|listing| give(listing, tally));
    }
}

pub(super) fn give(Listing { runs, every }: &Listing<'_>, tally: &mut impl Tally) {
    runs.iter().flat_map(|run| run.chunks(CHUNK)).for_each(|slots| tally.take(slots));
    for start in (0..*every).step_by(CHUNK) {
        tally.take(&(start..*every).take(CHUNK).collect::<Vec<_>>());
    }
}
