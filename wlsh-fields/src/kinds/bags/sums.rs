//! Each slot's gain from the lists that a query has opened.
//!
//! The sums start *sparse*, with a place for each slot that a list has touched. Once they are made *dense*, every slot is its
//! own place. That costs a pass over all slots, but on vectors, and nothing need be looked up afterwards.

use std::cell::RefCell;
use std::ops::Range;

use wlsh_core::vectorised;

/// A *run* of this many places is passed over if its greatest gain is too low.
const RUN: usize = 64;

/// This many sums stay in the first cache while all common items are added to them.
const CACHED: usize = 4096;

thread_local! {
    /// Fresh memory would cost more than most queries do.
    static SPARE: RefCell<Vec<Sums>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
pub(super) struct Sums {
    is_dense: bool,
    /// The gain at each place, and while they are sparse, its slot.
    gains: Vec<f32>,
    slots: Vec<u32>,
    /// The place of each of the first `placed` slots; and for any other slot, whatever an earlier query left. The later
    /// slots came from the last list, and so rise. Most queries never look them up.
    places: Vec<u32>,
    placed: usize,
    /// The [`key`] of the greatest gain in each run. It is empty until it is needed.
    tops: Vec<i32>,
}

impl Sums {
    /// Sparse and empty, among `len` slots.
    pub(super) fn new(len: usize) -> Self {
        let mut sums = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if sums.places.len() < len {
            sums.places = vec![0; len];
        }
        sums
    }

    /// Leaves its memory to this thread's next query.
    pub(super) fn recycle(mut self) {
        (self.is_dense, self.placed) = (false, 0);
        self.gains.clear();
        self.slots.clear();
        self.tops.clear();
        _ = SPARE.try_with(|spare| spare.borrow_mut().push(self));
    }

    /// The number of places.
    pub(super) fn len(&self) -> usize {
        self.gains.len()
    }

    pub(super) fn runs(&self) -> usize {
        self.len().div_ceil(RUN)
    }

    pub(super) fn get(&self, slot: u32) -> f32 {
        if self.is_dense {
            return self.gains[slot as usize];
        }
        let (placed, rising) = self.slots.split_at(self.placed);
        let place =
            Some(self.places[slot as usize] as usize).filter(|&place| placed.get(place) == Some(&slot));
        let place = place.or_else(|| Some(self.placed + rising.binary_search(&slot).ok()?));
        place.map_or(0.0, |place| self.gains[place])
    }

    /// The number of slots that [`get`](Self::get) has to search among.
    pub(super) fn unplaced(&self) -> usize {
        self.slots.len() - self.placed
    }

    pub(super) fn place_all(&mut self) {
        for (place, &slot) in self.slots.iter().enumerate().skip(self.placed) {
            self.places.get_mut(slot as usize).into_iter().for_each(|own| *own = place as u32);
        }
        self.placed = self.slots.len();
    }

    /// Adds a list of rising `slots`, with a gain for each.
    pub(super) fn add(&mut self, slots: &[u32], gains: impl Iterator<Item = f32>) {
        self.tops.clear();
        if self.is_dense {
            for (&slot, gain) in slots.iter().zip(gains) {
                self.gains.get_mut(slot as usize).into_iter().for_each(|sum| *sum += gain);
            }
            return;
        }
        self.place_all();
        self.slots.extend(slots);
        self.gains.extend(gains);
        let Self { slots, gains, places, placed, .. } = self;
        let Some(last) = placed.checked_sub(1) else { return };
        // The new ones move up, over those that are added to old ones.
        let mut len = *placed;
        for next in *placed..slots.len() {
            let (slot, gain) = (slots[next], gains[next]);
            let place = places.get(slot as usize).map_or(0, |&place| last.min(place as usize));
            if slots[place] == slot {
                gains[place] += gain;
            } else {
                (slots[len], gains[len]) = (slot, gain);
                len += 1;
            }
        }
        slots.truncate(len);
        gains.truncate(len);
    }

    /// Gives each of `len` slots a place, and adds the `common` lists: each a number of steps for every slot, and the gain of one.
    pub(super) fn make_dense(&mut self, len: usize, common: &[(&[u8], f32)]) {
        let (slots, gains) = (self.slots.split_off(0), Vec::from_iter(self.gains.drain(..)));
        (self.is_dense, self.placed) = (true, 0);
        vectorised(
            #[inline(always)]
            || {
                for first in (0..len).step_by(CACHED) {
                    self.gains.resize(len.min(first + CACHED), 0.0);
                    for &(steps, step) in common {
                        for (sum, &steps) in self.gains[first..].iter_mut().zip(&steps[first..]) {
                            *sum += step * f32::from(steps);
                        }
                    }
                }
            },
        );
        self.add(&slots, gains.into_iter());
    }

    /// Run `number`, filled up with zeros.
    #[inline(always)]
    fn run(&self, number: usize) -> [f32; RUN] {
        let gains = &self.gains[RUN * number..];
        gains
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| *gains.get(at).unwrap_or(&0.0)))
    }

    fn find_tops(&mut self) {
        vectorised(
            #[inline(always)]
            || {
                for number in self.tops.len()..self.runs() {
                    self.tops.push(top_below(i32::MAX, self.run(number)));
                }
            },
        );
    }

    /// A gain that at least `count` slots have, if they are in so many runs. Otherwise it is 0.
    pub(super) fn at_rank(&mut self, count: usize) -> f32 {
        self.find_tops();
        let rank = self.runs().checked_sub(count);
        rank.map_or(0.0, |rank| gain_of(*self.tops.clone().select_nth_unstable(rank).1))
    }

    /// Appends to `points` the slots in these `runs` that gain at least `least`, which is positive, with their gains. Returns
    /// the greatest gain of the others, or 0 if that is more.
    pub(super) fn collect(&mut self, runs: Range<usize>, least: f32, points: &mut Vec<(u32, f32)>) -> f32 {
        self.find_tops();
        let least = key(least);
        vectorised(
            #[inline(always)]
            || {
                let mut other = 0;
                for (number, &top) in runs.clone().zip(&self.tops[runs]) {
                    if top < least {
                        other = top.max(other);
                        continue;
                    }
                    let (run, mut lanes) = (self.run(number), 0_u64);
                    other = top_below(least, run).max(other);
                    for (lane, &gain) in run.iter().enumerate() {
                        lanes |= u64::from(key(gain) >= least) << lane;
                    }
                    while lanes != 0 {
                        let place = RUN * number + lanes.trailing_zeros() as usize;
                        points.push((
                            if self.is_dense { place as u32 } else { self.slots[place] },
                            self.gains[place],
                        ));
                        lanes &= lanes - 1;
                    }
                }
                gain_of(other)
            },
        )
    }
}

/// The greatest key in `run` that is below `end`, or 0 if that is more.
#[inline(always)]
fn top_below(end: i32, run: [f32; RUN]) -> i32 {
    run.iter().fold(0, |top, &gain| top.max(if key(gain) < end { key(gain) } else { 0 }))
}

fn gain_of(key: i32) -> f32 {
    f32::from_bits(key.cast_unsigned())
}

/// As integers, positive gains keep their order and stay above all others, and the compiler may compare them in any order.
#[inline(always)]
fn key(gain: f32) -> i32 {
    gain.to_bits().cast_signed()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whole numbers add up exactly, in any order.
    #[test]
    fn sparse_and_dense_sums_agree_with_a_plain_array() {
        for len in [1, RUN, 5 * RUN + 3, CACHED + RUN + 1] {
            let (mut sums, mut plain) = (Sums::new(len), vec![0.0; len]);
            for every in [7, 3, 5, 1, 2] {
                let gain = |slot: usize| (slot * every % 23) as f32 - 4.0 * f32::from(every == 3);
                let slots = Vec::from_iter((0..len as u32).step_by(every));
                slots.iter().for_each(|&slot| plain[slot as usize] += gain(slot as usize));
                if every == 1 {
                    sums.make_dense(len, &[(&Vec::from_iter((0..len).map(|slot| gain(slot) as u8)), 1.0)]);
                } else {
                    sums.add(&slots, slots.iter().map(|&slot| gain(slot as usize)));
                }
                assert_eq!(Vec::from_iter((0..len as u32).map(|slot| sums.get(slot))), plain);

                for least in [1.0, 20.0, 45.0] {
                    let (above, others): (Vec<_>, Vec<_>) =
                        (0..).zip(plain.iter().copied()).partition(|point| point.1 >= least);
                    let mut points = Vec::new();
                    let other = sums.collect(0..sums.runs(), least, &mut points);
                    points.sort_unstable_by_key(|point| point.0);
                    assert_eq!(points, above);
                    assert_eq!(other, others.iter().map(|point| point.1).fold(0.0, f32::max));
                }
                let reached = sums.at_rank(3);
                assert!(reached == 0.0 || plain.iter().filter(|&&gain| gain >= reached).count() >= 3);
            }
            sums.recycle();
        }
    }
}
