//! Makes a source of a scorer that cannot lead to its near points: it bounds all of them, and ranks them by that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::side::Scored;
use super::steps::Steps;
use super::{Floor, Offer, Source, Tally};
use crate::costs::LOOK_UP;
use crate::order::{ordered, value_of};
use crate::points::spread;
use crate::{Rising, Scorer};

/// The bounds that show what ranking would gain. Only the points in their lowest quarter are ever ranked.
const SAMPLE: usize = 32;

/// The first step has about this many points.
const FIRST_STEP: usize = 32;

/// The points that are bounded at a time.
const CHUNK: usize = 256;

pub(super) struct Ranked<'a> {
    term: &'a Scored<'a>,
    passing: f64,
    /// Rising, once it has made an offer.
    sample: Option<Vec<f64>>,
    /// Present once the search has taken that up.
    steps: Option<Steps<'a>>,
}

impl<'a> Ranked<'a> {
    pub(super) fn new(term: &'a Scored<'a>, passing: f64) -> Self {
        Self { term, passing, sample: None, steps: None }
    }

    fn sample(&mut self) -> &[f64] {
        self.sample.get_or_insert_with(|| {
            let slots = Vec::from_iter(spread(self.term.slots, SAMPLE).map(|slot| slot as u32));
            let mut bounds = vec![0.0; slots.len()];
            self.term.scorer.expect(&slots);
            self.term.scorer.bound(&slots, &mut bounds);
            bounds.retain(|bound| !bound.is_nan());
            bounds.sort_unstable_by(f64::total_cmp);
            bounds
        })
    }
}

impl<T: Tally> Source<T> for Ranked<'_> {
    fn floor(&self) -> Floor {
        self.steps.as_ref().map_or(Floor::of_sum(self.term.least), Source::<T>::floor)
    }

    fn offer(&mut self, tally: &T, short: f64) -> Option<Offer> {
        if let Some(steps) = &mut self.steps {
            return steps.offer(tally, short);
        }
        let Scored { scorer, share, slots, .. } = self.term;
        let gain = share.weight * (self.sample().get(1)? - scorer.least());
        (gain > 0.0).then(|| Offer { gain, work: LOOK_UP * (slots * scorer.look_ups()) as f64 })
    }

    fn give(&mut self, tally: &mut T) {
        if let Some(steps) = &mut self.steps {
            return steps.give(tally);
        }
        let (term, sample) = (self.term, self.sample());
        let ranking = Ranking::new(&*term.scorer, term.slots, sample[sample.len() / 4]);
        self.steps = Some(Steps::new(term, Box::new(ranking), self.passing));
    }
}

struct Ranking {
    /// The [`ordered`] bound of each slot that is ranked and has not been given.
    queue: BinaryHeap<Reverse<(i64, u32)>>,
    /// The least among the others.
    beyond: f64,
}

impl Ranking {
    /// Of those among so many `slots` whose bounds are at `most` this.
    fn new(scorer: &dyn Scorer, slots: usize, most: f64) -> Self {
        let (mut queue, mut beyond, mut bounds) = (Vec::new(), f64::INFINITY, [0.0; CHUNK]);
        for first in (0..slots).step_by(CHUNK) {
            let chunk = Vec::from_iter(first as u32..slots.min(first + CHUNK) as u32);
            scorer.bound(&chunk, &mut bounds[..chunk.len()]);
            for (&bound, slot) in bounds.iter().zip(chunk) {
                if bound <= most {
                    queue.push(Reverse((ordered(bound), slot)));
                } else if bound < beyond {
                    beyond = bound;
                }
            }
        }
        Self { queue: queue.into(), beyond }
    }
}

impl Rising for Ranking {
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64 {
        let mut last = self.queue.peek().map(|next| next.0.0);
        while let Some(&Reverse((bound, slot))) = self.queue.peek() {
            // Points that tie raise no floor until all have been given.
            if Some(bound) != last && (value_of(bound) > most || slots.len() >= FIRST_STEP.max(given)) {
                return value_of(bound);
            }
            self.queue.pop();
            slots.push(slot);
            last = Some(bound);
        }
        self.beyond
    }
}
