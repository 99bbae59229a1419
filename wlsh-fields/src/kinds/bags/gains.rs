//! Upper bounds on each point's *gain*: its score from the items that it shares with one query.
//!
//! The query's lists of postings are *opened* as they are needed, the most gainful first, and added to a sum for each slot.
//! The others are looked up for single points, as in MaxScore. So a query costs only the postings that it cannot skip. If
//! those come to more than a pass over all slots would, all its lists are opened at once, into dense [`Sums`].

use super::Inverted;
use super::inverted::Postings;
use super::sums::Sums;

/// More than any product can lose by underflow, since factors and impacts are at most 1.
const TINY: f32 = 1e-30;

/// Adding so many postings takes about as long as searching a list for one slot.
const SEARCH: usize = 16;

/// Keeping one sparse sum takes about as long as a pass over this many dense ones.
const PASSED: usize = 128;

/// Keeping one sparse sum takes about as long as adding this many postings to dense ones.
const ADDED: usize = 16;

pub(super) struct Gains<'a> {
    /// What a gain of 1 stands for.
    pub(super) unit: f64,
    /// The gains from the open lists.
    pub(super) sums: Sums,
    /// The number of slots.
    len: usize,
    /// The slots that have been looked up.
    searches: usize,
    /// The next to be opened is the last.
    closed: Vec<List<'a>>,
}

struct List<'a> {
    postings: Postings<'a>,
    factor: f32,
    /// The share of each product that is added to cover the rounding of all the sums that it goes through.
    slack: f32,
    /// The most that a point gains by it.
    most: f32,
    /// The slots that it has been searched for.
    searches: usize,
}

impl<'a> Gains<'a> {
    /// For the query's items, each with its factor, among `len` slots.
    pub(super) fn new(inverted: Inverted<'a>, factors: &[[f64; 2]], len: usize) -> Self {
        let greatest = factors.iter().fold(f64::MIN_POSITIVE, |most, [_, factor]| factor.abs().max(most));
        let slack = (factors.len() + 8) as f32 * f32::EPSILON;
        let list = |&[item, factor]: &[f64; 2]| {
            let (postings, factor) = (inverted.postings(item)?, (factor / greatest) as f32);
            let most =
                postings.extremes.map(|impact| gain(factor, impact, slack)).into_iter().fold(0.0, f32::max);
            Some(List { postings, factor, slack, most, searches: 0 })
        };
        let mut closed = Vec::from_iter(factors.iter().filter_map(list));
        closed.sort_by(|a, b| a.most.total_cmp(&b.most));
        Self { unit: greatest * inverted.unit, sums: Sums::new(len), len, searches: 0, closed }
    }

    /// The most that any point gains by the closed lists.
    pub(super) fn rest(&self) -> f32 {
        self.closed.iter().map(|list| list.most).sum()
    }

    /// The length of the next list to be opened.
    pub(super) fn next_len(&self) -> Option<usize> {
        self.closed.last().map(List::len)
    }

    /// The places in memory that a point's gain is read from, once the lists that are searched often have been opened.
    pub(super) fn look_ups(&self) -> usize {
        1 + self.closed.iter().filter(|list| list.steps().is_some()).count()
    }

    pub(super) fn open_next(&mut self) {
        self.open(self.closed.len() - 1);
    }

    /// The list at `place` is added by its postings even if it is common. It may decide the ranking, and its steps would make ties.
    fn open(&mut self, place: usize) {
        let list = self.closed.remove(place);
        // The first list is only copied.
        if self.sums.len() > 0 && self.sums.len() + list.len() > self.dense_work() + list.len() / ADDED {
            self.open_all();
        }
        list.open(&mut self.sums);
    }

    /// The number of sparse sums that take as long as [`open_all`](Self::open_all) does.
    fn dense_work(&self) -> usize {
        let pass = self.len / PASSED;
        let lists = self.closed.iter().map(|list| list.steps().map_or(list.len() / ADDED, |_| pass));
        // One more pass clears the sums, and another finds the greatest.
        2 * pass + lists.sum::<usize>()
    }

    fn open_all(&mut self) {
        let common = Vec::from_iter(self.closed.iter().filter_map(List::steps));
        self.sums.make_dense(self.len, &common);
        for list in self.closed.drain(..).filter(|list| list.steps().is_none()) {
            list.open(&mut self.sums);
        }
    }

    /// Learns that the sums of so many slots will be looked up.
    pub(super) fn expect(&mut self, searches: usize) {
        self.searches += searches;
        if SEARCH * self.searches > self.sums.unplaced() {
            self.sums.place_all();
        }
    }

    /// Opens each list in which so many more `searches` would have cost more than that does, and says whether there was one.
    pub(super) fn prepare_for(&mut self, searches: usize) -> bool {
        let before = self.closed.len();
        for list in self.closed.iter_mut().filter(|list| list.steps().is_none()) {
            list.searches += searches;
        }
        while let Some(place) = self.closed.iter().rposition(|list| SEARCH * list.searches > list.len()) {
            self.open(place);
        }
        self.closed.len() < before
    }

    /// Adds what each of `points` gains by the closed lists. Before each list and at the end, it drops those that
    /// `may_matter` refuses, with the most that they could still gain.
    pub(super) fn complete(
        &self,
        points: &mut Vec<(u32, f32)>,
        mut may_matter: impl FnMut(u32, f32) -> bool,
    ) {
        for left in (0..=self.closed.len()).rev() {
            let rest: f32 = self.closed[..left].iter().map(|list| list.most).sum();
            points.retain(|&(slot, gain)| may_matter(slot, gain + rest));
            self.closed[..left].last().into_iter().for_each(|list| list.add_to(points));
        }
    }
}

impl<'a> List<'a> {
    fn len(&self) -> usize {
        self.postings.slots.len()
    }

    /// Its gain in every slot as a number of steps, rounded up, and the gain of one step.
    fn steps(&self) -> Option<(&'a [u8], f32)> {
        let (steps, size) = self.postings.steps.filter(|_| self.factor > 0.0)?;
        Some((steps, gain(self.factor, size, self.slack)))
    }

    fn open(self, sums: &mut Sums) {
        let Postings { slots, impacts, .. } = self.postings;
        sums.add(slots, impacts.iter().map(|&impact| gain(self.factor, impact, self.slack)));
    }

    fn add_to(&self, points: &mut [(u32, f32)]) {
        let Postings { slots, impacts, .. } = self.postings;
        if let Some((steps, step)) = self.steps() {
            for (slot, sum) in points {
                *sum += step * f32::from(*steps.get(*slot as usize).unwrap_or(&0));
            }
            return;
        }
        for (slot, sum) in points {
            *sum +=
                slots.binary_search(slot).map_or(0.0, |place| gain(self.factor, impacts[place], self.slack));
        }
    }
}

#[inline(always)]
fn gain(factor: f32, impact: f32, slack: f32) -> f32 {
    let product = factor * impact;
    product + slack * product.abs() + TINY
}

impl Drop for Gains<'_> {
    fn drop(&mut self) {
        std::mem::take(&mut self.sums).recycle();
    }
}
