//! The points by rising id. A tie goes to the lower id, so this ends a search in which all remaining points tie, as
//! when they have none of the query's words.

use super::{Exact, Floor, Offer, Source, Tally};

#[derive(Default)]
pub(super) struct Lowest {
    given: usize,
    /// Whether it has run out of points to give.
    is_through: bool,
    /// Whether no point that is left could do better than tie, when it last made an offer.
    do_all_tie: bool,
    is_spent: bool,
}

impl Lowest {
    /// The points in its next step, which doubles what has been given.
    fn step(&self, tally: &Exact<'_, '_>) -> usize {
        tally.verifier.k().max(self.given)
    }
}

impl Source<Exact<'_, '_>> for Lowest {
    fn floor(&self) -> Floor {
        if self.is_spent { Floor::SPENT } else { Floor::default() }
    }

    fn offer(&mut self, tally: &Exact<'_, '_>, short: f64) -> Option<Offer> {
        self.do_all_tie = short == 0.0;
        let may_help =
            !self.is_through && tally.is_by_columns() && (self.do_all_tie || short == f64::INFINITY);
        Offer::of(if may_help { self.step(tally) } else { 0 }, 1.0, 0.0, tally)
    }

    fn give(&mut self, tally: &mut Exact<'_, '_>) {
        let lowest = tally.verifier.admission().ids().lowest();
        let has_passed_results = |given: usize, tally: &Exact<'_, '_>| {
            let last = lowest[..given].last().map(|&slot| tally.verifier.id(slot));
            tally.verifier.is_full() && last >= tally.verifier.last_id()
        };
        self.is_spent = self.do_all_tie && has_passed_results(self.given, tally);
        if !self.is_spent {
            let end = lowest.len().min(self.given + self.step(tally));
            tally.take(&lowest[self.given..end]);
            (self.is_through, self.given) = (end == self.given, end);
        }
    }
}
