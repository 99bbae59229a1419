//! A sparse field as a side cost, and its points in bands of rising distance.

use std::rc::Rc;

use super::scores::Scores;
use super::side::{Share, lowered};
use super::steps::Rising;

/// The first band has about this many points. Each later one doubles what has been given.
const FIRST_BAND: usize = 32;

/// Beyond this share of all points, a sweep or a list of them all does better than bands.
const MOST: f64 = 0.25;

pub(super) struct Matches<'a> {
    /// Groups share them.
    pub(super) scores: Rc<Scores>,
    pub(super) share: Share,
    /// The slots that lack the field.
    pub(super) gaps: &'a [u32],
}

impl Matches<'_> {
    #[inline(always)]
    fn term(&self, score: f32) -> f64 {
        lowered(self.share.weight * self.scores.unit * f64::from(score))
    }

    /// What no point's term is below.
    pub(super) fn least(&self) -> f64 {
        let present = self.term(self.scores.least());
        if self.gaps.is_empty() { present } else { present.min(self.share.absent) }
    }

    /// Adds the term to each of `sums`, and the weight to those that are `shared`.
    #[inline(always)]
    pub(super) fn add(&self, slots: &[u32], sums: &mut [f64], shared: &mut [f64]) {
        for ((&slot, sum), shared) in slots.iter().zip(sums).zip(shared) {
            let score = self.scores.values[slot as usize];
            *sum += if score == f32::INFINITY { self.share.absent } else { self.term(score) };
            *shared += if score == f32::INFINITY { 0.0 } else { self.share.at_stake };
        }
    }

    pub(super) fn bands(&self) -> Bands<'_> {
        Bands { matches: self, next: self.scores.least() }
    }
}

pub(super) struct Bands<'a> {
    matches: &'a Matches<'a>,
    /// The least score that has not been taken.
    next: f32,
}

impl Rising for Bands<'_> {
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64 {
        let Matches { scores, share, .. } = self.matches;
        // Those at the rank wait for a band of their own, since most points may tie there.
        let high = scores.at_rank(FIRST_BAND.max(2 * given)).next_down();
        let high = high.min(((most / (share.weight * scores.unit)) as f32).next_up()).max(self.next);
        if high < f32::INFINITY && scores.share_within(high) <= MOST {
            self.next = scores.collect(self.next, high, slots);
        }
        if self.next == f32::INFINITY { f64::INFINITY } else { self.matches.term(self.next) }
    }
}
