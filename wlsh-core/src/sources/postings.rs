//! The points in rising order of one number's term, read from its sorted column: outwards from the query's
//! value, or for a boost, inwards from the better end.

use std::ops::Range;

use super::side::{Rule, Sorted};
use super::{Floor, Offer, Source, Tally, list};
use crate::search::Listing;

/// The first step goes this many points each way. Each later one doubles what has been given.
const FIRST_STEP: usize = 128;

pub(super) struct Postings<'a> {
    term: &'a Sorted<'a>,
    /// About the share of its points that the other terms do not rule out.
    passing: f64,
    given: Reach,
    offered: Reach,
    /// The greatest term that is on offer.
    most: f64,
}

/// Some of the points in a column's order.
#[derive(Clone)]
struct Reach {
    values: Range<usize>,
    /// Whether those that lack a value are among them.
    gaps: bool,
}

impl<'a> Postings<'a> {
    pub(super) fn new(term: &'a Sorted<'a>, passing: f64) -> Self {
        let sorted = term.column.sorted();
        let start = match term.rule {
            Rule::Gap { query, .. } => sorted.partition_point(|&value| value < query),
            Rule::Boost => usize::from(term.share.weight > 0.0) * sorted.len(),
        };
        let given = Reach { values: start..start, gaps: sorted.len() == term.column.order().len() };
        Self { term, passing, offered: given.clone(), given, most: f64::NAN }
    }

    /// The least term at `steps` places beyond `values`.
    fn beyond(&self, values: &Range<usize>, steps: usize) -> f64 {
        let sorted = self.term.column.sorted();
        let ends =
            [values.start.checked_sub(steps).map(|place| &sorted[place]), sorted.get(values.end + steps - 1)];
        ends.into_iter().flatten().map(|&value| self.term.of(value)).fold(f64::INFINITY, f64::min)
    }

    fn least_outside(&self, reach: &Reach) -> f64 {
        self.beyond(&reach.values, 1).min(if reach.gaps { f64::INFINITY } else { self.term.share.absent })
    }

    /// The slots that the offer adds to those given: lower values, higher values, and points that lack a value.
    fn step(&self) -> [&'a [u32]; 3] {
        let (column, given, offered) = (self.term.column, &self.given.values, &self.offered.values);
        let gaps =
            if self.offered.gaps == self.given.gaps { column.order().len() } else { column.sorted().len() };
        [
            &column.order()[offered.start..given.start],
            &column.order()[given.end..offered.end],
            &column.order()[gaps..],
        ]
    }
}

impl<T: Tally> Source<T> for Postings<'_> {
    fn floor(&self) -> Floor {
        self.term.floor(self.least_outside(&self.given))
    }

    fn offer(&mut self, tally: &T, short: f64) -> Option<Offer> {
        let (Range { start, end }, least) = (self.given.values.clone(), self.least_outside(&self.given));
        let most =
            self.beyond(&self.given.values, FIRST_STEP.max((end - start) / 2)).min(least + short).max(least);
        let (sorted, is_within) = (self.term.column.sorted(), |&value: &f64| self.term.of(value) <= most);
        if std::mem::replace(&mut self.most, most) != most {
            self.offered = Reach {
                values: sorted[..start].partition_point(|value| !is_within(value))
                    ..end + sorted[end..].partition_point(is_within),
                gaps: self.given.gaps || self.term.share.absent <= most,
            };
        }
        let count = self.step().iter().map(|run| run.len()).sum();
        // Only a damaged column can have no points to give.
        Offer::of(count, self.passing, self.least_outside(&self.offered) - least, tally)
    }

    fn give(&mut self, tally: &mut T) {
        list::give(&Listing::of(self.step().into()), tally);
        self.given = self.offered.clone();
    }
}
