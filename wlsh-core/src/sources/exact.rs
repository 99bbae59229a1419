//! The exact search over sources: each point that they give is verified, unless its side cost rules it out.

use super::lowest::Lowest;
use super::{Floor, Group, Offer, Source, Tally, draw};
use crate::bitset::BitSet;
use crate::costs;
use crate::search::Verifier;

pub(crate) struct Exact<'a, 'v> {
    pub(super) verifier: &'a mut Verifier<'v>,
    group: &'a Group<'a>,
    ratio: f64,
    seen: BitSet,
    slots: Vec<u32>,
    costs: Vec<f64>,
}

/// A whole structure, such as boxes or codes, as a source. In one step, it measures every point that its own lower
/// bounds cannot rule out.
pub(crate) struct Whole<F> {
    work: f64,
    /// None once it has run.
    search: Option<F>,
}

impl<'v, F: FnOnce(&mut Verifier<'v>)> Whole<F> {
    pub(crate) fn new(work: f64, search: F) -> Self {
        Self { work, search: Some(search) }
    }

    fn run(&mut self, verifier: &mut Verifier<'v>) {
        verifier.start_again();
        self.search.take().into_iter().for_each(|search| search(verifier));
    }
}

impl<'a, 'v> Exact<'a, 'v> {
    /// Measures every point of `group` that could beat the results so far by more than `ratio`.
    pub(crate) fn search(
        group: &'a Group<'a>,
        mut whole: Whole<impl FnOnce(&mut Verifier<'v>)>,
        ratio: f64,
        verifier: &'a mut Verifier<'v>,
    ) {
        if group.side.is_none() && group.is_unlisted(verifier.admission()) {
            return whole.run(verifier);
        }
        verifier.start_again();
        let (mut list, mut others) = (group.list(verifier), group.side.sources::<Self>());
        let mut tally =
            Self { verifier, group, ratio, seen: BitSet::default(), slots: Vec::new(), costs: Vec::new() };
        let mut lowest = Lowest::default();
        let mut sources: Vec<&mut dyn Source<Self>> = vec![&mut list, &mut whole, &mut lowest];
        sources.extend(others.iter_mut().map(|source| &mut **source as &mut dyn Source<Self>));
        draw(&group.side, Floor::of_long(group.least_long), &mut sources, &mut tally, 0.0);
    }

    /// Whether the points have no long part, so that a side cost is a point's whole cost.
    pub(super) fn is_by_columns(&self) -> bool {
        self.group.point.is_none()
    }
}

impl Tally for Exact<'_, '_> {
    fn bound(&self) -> f64 {
        self.verifier.bound_at(self.ratio)
    }

    fn take(&mut self, slots: &[u32]) {
        let (bound, Self { verifier, group, seen, slots: wanted, costs, .. }) = (self.bound(), self);
        let is_new = |&&slot: &&u32| (slot as usize) < verifier.slots() && seen.insert(slot as usize);
        wanted.clear();
        wanted.extend(slots.iter().filter(is_new));
        verifier.admission().retain(wanted);
        costs.clear();
        costs.resize(wanted.len(), group.least_long);
        // A tie is lost to a lower id.
        let last = verifier.last_id().filter(|_| verifier.is_full()).unwrap_or(u64::MAX);
        group.side.screen(wanted, costs, bound, |slot| verifier.id(slot) > last);
        verifier.verify(wanted, |_| ());
    }

    fn costs(&self) -> [f64; 2] {
        // With no long part the screen is exact, so few points pass it.
        let passing = if self.is_by_columns() { 1.0 / 64.0 } else { 1.0 };
        [costs::LOOK_UP + self.group.side.work(), passing * self.verifier.work()]
    }
}

impl<'v, F: FnOnce(&mut Verifier<'v>)> Source<Exact<'_, 'v>> for Whole<F> {
    fn floor(&self) -> Floor {
        if self.search.is_some() { Floor::default() } else { Floor::SPENT }
    }

    fn offer(&mut self, _tally: &Exact<'_, 'v>, _short: f64) -> Option<Offer> {
        Some(Offer { gain: f64::INFINITY, work: self.work })
    }

    fn give(&mut self, tally: &mut Exact<'_, 'v>) {
        self.run(tally.verifier);
    }
}
