//! Upper bounds on each point's *gain*: its score from the items that it shares with one query.
//!
//! The query's lists of postings are *opened* as they are needed, the most gainful first, and added to a sum for each slot.
//! The others are looked up for single points, as in MaxScore. So a query costs only the postings that it cannot skip.

use std::cell::RefCell;

use super::Inverted;
use super::inverted::Postings;

/// More than any product can lose by underflow, since factors and impacts are at most 1.
const TINY: f32 = 1e-30;

/// Adding so many postings takes about as long as searching a list for one slot.
const SEARCH: usize = 16;

thread_local! {
    /// Lists of places. Fresh memory would cost more than most queries do.
    static SPARE: RefCell<Vec<Vec<u32>>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Gains<'a> {
    /// What a gain of 1 stands for.
    pub(super) unit: f64,
    /// The slots in the open lists, each with its gain from those.
    touched: Vec<(u32, f32)>,
    /// For each of the first so many that are `placed`, its place among them; and for any other slot whatever an earlier
    /// query left. The rest came from the last list, and so rise. Most queries never look them up.
    places: Vec<u32>,
    placed: usize,
    /// The slots that have been looked up.
    searches: usize,
    /// The next to be opened is the last.
    closed: Vec<List<'a>>,
    /// The share of each product that is added to cover the rounding of all the sums that it goes through.
    slack: f32,
}

struct List<'a> {
    postings: Postings<'a>,
    factor: f32,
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
            Some(List { postings, factor, most, searches: 0 })
        };
        let mut closed = Vec::from_iter(factors.iter().filter_map(list));
        closed.sort_by(|a, b| a.most.total_cmp(&b.most));
        let mut places = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if places.len() < len {
            places = vec![0; len];
        }
        Self {
            unit: greatest * inverted.unit,
            touched: Vec::new(),
            places,
            placed: 0,
            searches: 0,
            closed,
            slack,
        }
    }

    /// The most that any point gains by the closed lists.
    pub(super) fn rest(&self) -> f32 {
        self.closed.iter().map(|list| list.most).sum()
    }

    /// The length of the next list to be opened.
    pub(super) fn next_len(&self) -> Option<usize> {
        self.closed.last().map(|list| list.postings.slots.len())
    }

    /// The places in memory that a point's gain is read from, once the lists that are searched often have been opened.
    pub(super) fn look_ups(&self) -> usize {
        1 + self.closed.iter().filter(|list| list.steps().is_some()).count()
    }

    pub(super) fn touched(&self) -> &[(u32, f32)] {
        &self.touched
    }

    /// The points and their gains in short runs, each with an upper bound on its gains.
    pub(super) fn runs(&self) -> impl Iterator<Item = (&[(u32, f32)], f32)> {
        const RUN: usize = 32;
        // As integers, positive floats keep their order, and are compared on vectors.
        let top = |run: &[(u32, f32)]| run.iter().fold(0, |top, own| own.1.to_bits().cast_signed().max(top));
        self.touched.chunks(RUN).map(move |run| (run, f32::from_bits(top(run).cast_unsigned())))
    }

    /// The gain of `slot` from the open lists.
    pub(super) fn so_far(&self, slot: u32) -> f32 {
        let (placed, rising) = self.touched.split_at(self.placed);
        let own = placed.get(self.places[slot as usize] as usize).filter(|own| own.0 == slot);
        let own = own.or_else(|| Some(&rising[rising.binary_search_by_key(&slot, |own| own.0).ok()?]));
        own.map_or(0.0, |own| own.1)
    }

    fn place_all(&mut self) {
        for (place, &(slot, _)) in self.touched.iter().enumerate().skip(self.placed) {
            self.places.get_mut(slot as usize).into_iter().for_each(|own| *own = place as u32);
        }
        self.placed = self.touched.len();
    }

    pub(super) fn open_next(&mut self) {
        self.open(self.closed.len() - 1);
    }

    fn open(&mut self, place: usize) {
        let List { postings, factor, .. } = self.closed.remove(place);
        self.place_all();
        let Self { touched, places, placed, slack, .. } = self;
        let gains = postings.slots.iter().zip(postings.impacts);
        touched.extend(gains.map(|(&slot, &impact)| (slot, gain(factor, impact, *slack))));
        let (old, new) = touched.split_at_mut(*placed);
        let Some(last) = old.len().checked_sub(1) else { return };
        // The new ones move up, over those that are added to old ones.
        let mut len = 0;
        for next in 0..new.len() {
            let (slot, gain) = new[next];
            let known = &mut old[places.get(slot as usize).map_or(0, |&place| last.min(place as usize))];
            if known.0 == slot {
                known.1 += gain;
            } else {
                new[len] = (slot, gain);
                len += 1;
            }
        }
        touched.truncate(*placed + len);
    }

    /// Learns that [`so_far`](Self::so_far) will be asked so many `times`.
    pub(super) fn expect(&mut self, times: usize) {
        self.searches += times;
        if SEARCH * self.searches > self.touched.len() - self.placed {
            self.place_all();
        }
    }

    /// Opens each list in which so many more `searches` would have cost more than that does, and says whether there was one.
    pub(super) fn prepare_for(&mut self, searches: usize) -> bool {
        let before = self.closed.len();
        for place in (0..before).rev() {
            let list = &mut self.closed[place];
            list.searches += if list.steps().is_some() { 0 } else { searches };
            if SEARCH * list.searches > list.postings.slots.len() {
                self.open(place);
            }
        }
        self.closed.len() < before
    }

    /// Adds what each of `points` gains by the closed lists. After each list, it drops those that `may_matter` refuses, with the
    /// most that they could still gain.
    pub(super) fn complete(
        &self,
        points: &mut Vec<(u32, f32)>,
        mut may_matter: impl FnMut(u32, f32) -> bool,
    ) {
        for (place, list) in self.closed.iter().enumerate().rev() {
            list.add_to(points, self.slack);
            let rest: f32 = self.closed[..place].iter().map(|list| list.most).sum();
            points.retain(|&(slot, gain)| may_matter(slot, gain + rest));
        }
    }
}

impl List<'_> {
    /// Its gain in every slot as a number of steps, rounded up, and the gain of one step.
    fn steps(&self) -> Option<(&[u8], f32)> {
        self.postings.steps.filter(|_| self.factor > 0.0).map(|(steps, size)| (steps, self.factor * size))
    }

    fn add_to(&self, points: &mut [(u32, f32)], slack: f32) {
        let Postings { slots, impacts, .. } = self.postings;
        if let Some((steps, size)) = self.steps() {
            let step = gain(size, 1.0, slack);
            points
                .iter_mut()
                .for_each(|(slot, sum)| *sum += step * f32::from(*steps.get(*slot as usize).unwrap_or(&0)));
            return;
        }
        for (slot, sum) in points {
            *sum += slots.binary_search(slot).map_or(0.0, |place| gain(self.factor, impacts[place], slack));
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
        _ = SPARE.try_with(|spare| spare.borrow_mut().push(std::mem::take(&mut self.places)));
    }
}
