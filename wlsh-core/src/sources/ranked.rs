//! Makes a source of a scorer that cannot list its near points by itself: it bounds every point, and ranks them by
//! those bounds.

use super::side::Scored;
use super::steps::Steps;
use super::{Floor, Offer, Source, Tally};
use crate::costs::LOOK_UP;
use crate::points::spread;
use crate::{Rising, Scorer};

/// The number of bounds that are sampled to estimate what ranking would gain.
const SAMPLE: usize = 32;

/// The first step has about this many points.
const FIRST_STEP: usize = 32;

/// The points that are bounded at a time.
const CHUNK: usize = 256;

pub(super) struct Ranked<'a> {
    term: &'a Scored<'a>,
    passing: f64,
    /// The sampled bounds, rising. They are taken at the first offer.
    sample: Option<Vec<f64>>,
    /// The steps through the ranking, once the search has accepted the offer to make it.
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
        let sample = self.sample();
        let [first, quarter] =
            [1, sample.len() / 4].map(|rank| Some(share.weight * (sample.get(rank)? - scorer.least())));
        // It is a large step, and so not worth taking for a small part of the way.
        let may_pay = first? > 0.0 && (short == f64::INFINITY || 2.0 * quarter? >= short);
        may_pay.then_some(Offer { gain: first?, work: LOOK_UP * (slots * scorer.look_ups()) as f64 })
    }

    fn give(&mut self, tally: &mut T) {
        if let Some(steps) = &mut self.steps {
            return steps.give(tally);
        }
        let ranking = Ranking::new(&*self.term.scorer, self.term.slots);
        self.steps = Some(Steps::new(self.term, Box::new(ranking), self.passing));
    }
}

/// Sorts the slots a band of bounds at a time, since a search seldom gets far.
struct Ranking {
    /// The bound of each slot, or NaN for a gap.
    bounds: Vec<f64>,
    /// The upper ends of the remaining bands, falling. `reached` is the end of the current band.
    ends: Vec<f64>,
    reached: Option<f64>,
    /// What is left of the current band, by falling bound.
    band: Vec<(f64, u32)>,
}

impl Ranking {
    fn new(scorer: &dyn Scorer, slots: usize) -> Self {
        let (mut bounds, mut chunk) = (vec![0.0; slots], Vec::new());
        for (first, bounds) in (0..).step_by(CHUNK).zip(bounds.chunks_mut(CHUNK)) {
            chunk.clear();
            chunk.extend(first..first + bounds.len() as u32);
            scorer.bound(&chunk, bounds);
        }
        let mut sample =
            Vec::from_iter(spread(slots, 32 * SAMPLE).map(|slot| bounds[slot]).filter(|own| !own.is_nan()));
        sample.sort_unstable_by(f64::total_cmp);
        let ends = [4, 16, 64, 256].into_iter().filter_map(|part| sample.get(sample.len() / part).copied());
        Self {
            ends: [f64::INFINITY].into_iter().chain(ends).collect(),
            reached: None,
            band: Vec::new(),
            bounds,
        }
    }

    /// The least bound that is left, and its slot.
    fn next(&mut self) -> Option<(f64, u32)> {
        while self.band.is_empty() {
            let end = self.ends.pop()?;
            let start = self.reached.replace(end).map_or(f64::NEG_INFINITY, f64::next_up);
            self.band.extend(
                self.bounds.iter().copied().zip(0..).filter(|(bound, _)| (*bound >= start) & (*bound <= end)),
            );
            self.band.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        }
        self.band.last().copied()
    }
}

impl Rising for Ranking {
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64 {
        let mut last = None;
        while let Some((bound, slot)) = self.next() {
            // Points that tie raise no floor until all have been given.
            if last.is_some_and(|last| last < bound) && (bound > most || slots.len() >= FIRST_STEP.max(given))
            {
                return bound;
            }
            self.band.pop();
            slots.push(slot);
            last = Some(bound);
        }
        f64::INFINITY
    }
}
