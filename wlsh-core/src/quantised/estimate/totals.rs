//! The scored points that may be results, ordered by their *totals*: estimated long parts plus side costs.

use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use super::Scored;
use crate::Points;
use crate::bitset::BitSet;
use crate::order::{ordered, value_of};
use crate::search::{Admission, Grouped};
use crate::sources::{Floor, Side};
use crate::sweep::{BLOCK, Bands, Candidate, MAX_SCORE};

/// A point is *priced* (its side cost is worked out) only if its long part could put it among the best `KEPT` · k.
const KEPT: usize = 6;

pub(super) struct Totals<'a> {
    side: &'a Side<'a>,
    admission: Admission<'a>,
    k: usize,
    /// A lower bound on the side costs of the points that are yet to be taken in. Once sources have given the points
    /// with low side costs, it spares most others from being priced.
    pub(super) floor: Floor,
    /// The [`ordered`] total, the slot and the score of every point whose total is at most `cutoff`.
    entries: Vec<(i64, u32, u16)>,
    cutoff: f64,
    /// The entries that are always kept, if there are so many.
    capacity: usize,
    /// The k least totals.
    least: BinaryHeap<i64>,
    /// Where groups have limits, the least totals that those leave, which may lie far beyond.
    grouped: Option<(Grouped, Points<'a>)>,
    /// Present if points are [verified as they come](super::eager): the bound that this has reached.
    pub(super) verified_bound: Option<f64>,
    /// The slots and the scores of the verified points that are results.
    results: Vec<(u32, u16)>,
    /// The blocks of scores that have been taken in.
    blocks: usize,
    /// The positions of the candidates that have been priced, and the entries of those beyond the cutoff. A user's family may
    /// take long, so no point is priced twice.
    priced: BitSet,
    beyond: Vec<(i64, u32, u16)>,
    /// How many entries have been taken out to be verified.
    given: usize,
    candidates: Vec<Candidate>,
    slots: Vec<u32>,
    costs: Vec<f64>,
}

impl<'a> Totals<'a> {
    pub(super) fn new(
        side: &'a Side<'a>,
        admission: Admission<'a>,
        k: usize,
        grouped: Option<(Grouped, Points<'a>)>,
    ) -> Self {
        let (entries, least, priced, beyond, given, candidates, slots, costs) = Default::default();
        Self {
            side,
            admission,
            k,
            floor: side.least(),
            entries,
            cutoff: f64::MAX,
            capacity: KEPT * k,
            least,
            grouped,
            verified_bound: None,
            results: Vec::new(),
            blocks: 0,
            priced,
            beyond,
            given,
            candidates,
            slots,
            costs,
        }
    }

    /// The total of the k-th result.
    pub(super) fn bound(&self) -> f64 {
        let last = self
            .least
            .peek()
            .filter(|_| self.least.len() == self.k)
            .map_or(f64::INFINITY, |&total| value_of(total));
        self.verified_bound.unwrap_or(self.outer_bound().map_or(last, |outer| last.max(outer)))
    }

    /// The bound that verifying or the limits on groups have set, if any. Far more than k totals may lie within it.
    fn outer_bound(&self) -> Option<f64> {
        self.verified_bound.or(self.grouped.as_ref().map(|(grouped, _)| grouped.bound()))
    }

    /// The totals that are at most `bound`, rising, with their slots.
    pub(super) fn within(&mut self, bound: f64) -> impl Iterator<Item = (f64, u32)> {
        self.entries.sort_unstable();
        self.entries
            .iter()
            .map(|entry| (value_of(entry.0), entry.1))
            .take_while(move |entry| entry.0 <= bound)
    }

    /// Notes that the `count` least totals have been verified. The results are now in these sorted `slots`, under this
    /// `bound`.
    pub(super) fn note_verified(&mut self, count: usize, slots: &[u32], bound: f64) {
        for (_, slot, score) in self.entries.drain(..count) {
            self.results.push((slot, score));
        }
        self.given += count;
        self.results.retain(|(slot, _)| slots.binary_search(slot).is_ok());
        self.verified_bound = Some(bound);
    }

    /// Takes in the points that have been scored since the last call.
    pub(super) fn absorb(&mut self, scored: &Scored<'_>) {
        let (scores, mut unread) = (&scored.pool().scores, 0);
        if self.blocks == 0 {
            // The least long parts first, since their totals rule most others out.
            let (mut bands, mut count) = (Bands::new(scores, MAX_SCORE), 2 * self.capacity);
            while self.cutoff == f64::MAX && unread <= MAX_SCORE {
                bands.append(count, |_| true, &mut self.candidates);
                (unread, count) = (bands.next_score(), 2 * count);
                self.price(scored);
            }
        }
        let limit = scored.scorer.limit(self.side.room(self.floor, self.cutoff));
        self.price_within(scored, unread..=if self.cutoff == f64::MAX { MAX_SCORE } else { limit });
        self.blocks = scores.len() / BLOCK;
    }

    fn price_within(&mut self, scored: &Scored<'_>, scores: RangeInclusive<u16>) {
        if !scores.is_empty() {
            scored.pool().scores.collect(self.blocks, scores, &mut self.candidates);
            self.price(scored);
        }
    }

    fn price(&mut self, scored: &Scored<'_>) {
        let Self { candidates, slots, costs, .. } = self;
        slots.clear();
        costs.clear();
        candidates.retain(|candidate| self.priced.insert(candidate.position()));
        self.admission.prefetch(candidates.iter().map(|&candidate| scored.pool().scores.slot(candidate)));
        candidates.retain(|&candidate| self.admission.admits(scored.pool().scores.slot(candidate)));
        slots.extend(candidates.iter().map(|&candidate| scored.pool().scores.slot(candidate)));
        scored.scorer.extend_keys(candidates, costs);
        self.side.price(slots, costs);
        for ((candidate, &slot), &cost) in candidates.drain(..).zip(&*slots).zip(&*costs) {
            if cost > self.cutoff {
                self.beyond.push((ordered(cost), slot, candidate.score()));
            } else if !cost.is_nan() {
                self.entries.push((ordered(cost), slot, candidate.score()));
                if let Some((grouped, points)) = &mut self.grouped {
                    grouped.estimate(cost, slot, points.row(slot as usize));
                }
                if self.least.len() < self.k {
                    self.least.push(ordered(cost));
                } else if let Some(mut worst) = self.least.peek_mut().filter(|worst| ordered(cost) < **worst)
                {
                    *worst = ordered(cost);
                }
            }
        }
        self.trim();
    }

    fn trim(&mut self) {
        let crowd = self
            .outer_bound()
            .map_or(0, |bound| self.entries.iter().filter(|entry| entry.0 <= ordered(bound)).count());
        let kept = self.capacity + crowd;
        if self.entries.len() > kept * 3 / 2 {
            self.cutoff = value_of(self.entries.select_nth_unstable(kept - 1).1.0);
            self.beyond.extend(self.entries.drain(kept..));
        }
    }

    /// The slots and the scores of the best few times k.
    pub(super) fn best(&self) -> impl Iterator<Item = (u32, u16)> {
        self.results.iter().copied().chain(self.entries.iter().map(|&(_, slot, score)| (slot, score)))
    }

    /// The median score among the k best.
    pub(super) fn median_score(&mut self) -> Option<u16> {
        self.entries.sort_unstable();
        let mut scores: Vec<u16> = self.best().take(self.k).map(|(_, score)| score).collect();
        let middle = scores.len().checked_sub(1)? / 2;
        Some(*scores.select_nth_unstable(middle).1)
    }

    /// Appends the slots and the totals of the best `count` points that it has not given yet, or of all that are left.
    pub(super) fn give(
        &mut self,
        scored: &Scored<'_>,
        count: usize,
        slots: &mut Vec<u32>,
        totals: &mut Vec<f64>,
    ) {
        if self.entries.len() < count && self.cutoff < f64::MAX {
            (self.capacity, self.cutoff, self.blocks) = (KEPT * (self.given + count), f64::MAX, 0);
            self.floor = self.side.least();
            self.entries.extend(self.beyond.drain(..).filter(|entry| entry.0 <= ordered(f64::MAX)));
            self.trim();
            self.absorb(scored);
        }
        self.entries.sort_unstable();
        for (total, slot, _) in self.entries.drain(..count.min(self.entries.len())) {
            self.given += 1;
            slots.push(slot);
            totals.push(value_of(total));
        }
    }
}
