//! Where a search gets its points from, and when it has had enough.
//!
//! A point costs a *long part*, which is estimated or bounded from codes, plus a [`Side`] cost, which is exact. Each
//! [`Source`] gives points in rising order of one term of that sum, and so has a *floor*: no point that it has not
//! given has a lower term. Once the floors add up to more than the k-th best cost so far, no other point can matter.
//! This is Fagin's threshold algorithm, and [`draw`] is its loop.

mod exact;
mod group;
mod list;
mod lowest;
mod postings;
mod ranked;
mod side;
mod steps;

use std::ops::Add;

pub(crate) use exact::{Exact, Whole};
pub(crate) use group::Group;
pub(crate) use list::List;
pub(crate) use side::Side;

/// What takes the points that sources give, and keeps the best.
pub(crate) trait Tally {
    /// No point that costs more is wanted.
    fn bound(&self) -> f64;

    /// Learns that no point which it has yet to see has a side cost below `floor`.
    fn expect(&mut self, _floor: Floor) {}

    /// Looks at `slots`, some of which it may have seen before.
    fn take(&mut self, slots: &[u32]);

    /// The [work](crate::costs) of looking at one point, and the further work if it may be wanted.
    fn costs(&self) -> [f64; 2];
}

/// Proposes points to a tally of the type `T`.
pub(crate) trait Source<T> {
    /// The bound on the points that it has not given.
    fn floor(&self) -> Floor;

    /// Its next step, if it has one. `short` is how far the sum of the floors is below the bound.
    fn offer(&mut self, tally: &T, short: f64) -> Option<Offer>;

    /// Takes the step that it offered last.
    fn give(&mut self, tally: &mut T);
}

/// A lower bound on some terms of a cost.
#[derive(Clone, Copy, Default)]
pub(crate) struct Floor {
    /// The bound on the long part.
    pub(crate) long: f64,
    /// The bound on the terms of the other fields. The rule for gaps scales this and `long`.
    pub(crate) sum: f64,
    /// The bound on the terms of boosts, which are never scaled.
    pub(crate) boost: f64,
}

impl Floor {
    /// The floor of a source that has given every point that may be a result.
    pub(crate) const SPENT: Self = Self { long: 0.0, sum: 0.0, boost: f64::INFINITY };

    pub(crate) fn of_long(long: f64) -> Self {
        Self { long, ..Self::default() }
    }

    pub(crate) fn of_sum(sum: f64) -> Self {
        Self { sum, ..Self::default() }
    }

    pub(crate) fn is_spent(self) -> bool {
        [self.long, self.sum, self.boost].contains(&f64::INFINITY)
    }
}

impl Add for Floor {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { long: self.long + other.long, sum: self.sum + other.sum, boost: self.boost + other.boost }
    }
}

/// A step that a source could take.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    /// About how far it would raise the source's floor.
    pub(crate) gain: f64,
    pub(crate) work: f64,
}

impl Offer {
    /// An offer of `count` points, of which about the share `passing` will be wanted. `None` if `count` is 0.
    fn of(count: usize, passing: f64, gain: f64, tally: &impl Tally) -> Option<Self> {
        let [look, want] = tally.costs();
        (count > 0).then_some(Self { gain, work: count as f64 * (look + passing * want) })
    }
}

/// Draws on `sources` until no other point can matter. One of them must offer to give every point. `rest` is the floor
/// of any long part that none of them bounds, and `spent` is the work so far.
pub(crate) fn draw<T: Tally>(
    side: &Side<'_>,
    rest: Floor,
    sources: &mut [&mut dyn Source<T>],
    tally: &mut T,
    mut spent: f64,
) {
    /// A step that ends the search may be this many times the work so far. Smaller ones first lower the bound, and
    /// often spare it.
    const LEAP: f64 = 4.0;
    let mut offers = Vec::new();
    while !sources.iter().any(|source| source.floor().is_spent()) {
        let floor = sources.iter().fold(rest, |sum, source| sum + source.floor());
        let short = side.room(floor, tally.bound());
        if short < 0.0 {
            return;
        }
        offers.clear();
        offers.extend(
            sources.iter_mut().zip(0..).filter_map(|(source, i)| Some((source.offer(tally, short)?, i))),
        );
        let affordable =
            offers.iter().map(|(offer, _)| offer.work).fold(f64::INFINITY, f64::min).max(LEAP * spent);
        let merit = |&(Offer { gain, work }, _): &(Offer, usize)| match work {
            _ if gain == f64::INFINITY && work > affordable => f64::NEG_INFINITY,
            // To end the search for no more than it has taken so far can at worst double its time.
            _ if gain == f64::INFINITY && work <= spent => f64::MAX / (1.0 + work),
            // With nothing to measure gains by, the least work is best.
            _ if short == f64::INFINITY || short == 0.0 => -work,
            _ => gain.min(short) / (1.0 + work),
        };
        let Some(&(offer, best)) = offers.iter().max_by(|a, b| merit(a).total_cmp(&merit(b))) else { return };
        tally.expect(Floor { long: 0.0, ..floor });
        sources[best].give(tally);
        spent += offer.work;
    }
}
