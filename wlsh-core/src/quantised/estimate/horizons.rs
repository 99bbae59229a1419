//! The cells as a source, nearest first. Each has a *horizon*: the least long part that its points are taken to have.
//!
//! A point seldom *leads* its cell's centroid by much more than the best points so far lead theirs. So the long parts in a far
//! cell have a higher floor than the walk's, and leave less room for side costs. A byte for each number and label says which of a
//! cell's points still have a chance, and those are scored in the order of memory. The search ends at the first cell with no room.

use super::mixed::Estimates;
use crate::costs::MISS;
use crate::quantised::cells::Cells;
use crate::quantised::scoring::Scoring;
use crate::search::Rough;
use crate::sources::{Floor, Offer, Source, Tally};
use crate::store::Masks;
use crate::sweep::{BLOCK, MAX_SCORE, Ranking, ScoreBuffer};

/// The [work](crate::costs) of testing a block of slots.
const TESTING: f64 = MISS / 2.0;

/// Cells are taken for about so many points at a time, which then lower the bound; and for at most so many blocks, since they
/// share the nearest one's horizon.
const POINTS: f64 = 512.0;
const BLOCKS: usize = 128;

/// A step is this share of the work so far.
const STEP: f64 = 0.5;

/// The other sources fetch points from anywhere. Where the cache holds the whole index, they are far quicker than their
/// counted work says, so the work of horizons is then charged this many times more.
const CACHE_FAVOURS_OTHERS: f64 = 4.0;

/// The horizons at which the work that is left is estimated.
const SAMPLES: usize = 4;

/// The cells, with a score for each centroid that stands for its long part.
#[derive(Clone, Copy)]
pub(in crate::quantised) struct Centroids<'a> {
    pub(in crate::quantised) cells: &'a Cells,
    /// `None` for a file of format 1, whose cells then all have the same horizon.
    pub(in crate::quantised) scores: Option<(&'a ScoreBuffer, Scoring<'a>)>,
}

pub(super) struct Horizons<'a> {
    centroids: Centroids<'a>,
    ranking: Option<Ranking<'a>>,
    taken: usize,
    /// The standard deviations by which a result's lead may exceed the mean.
    caution: f64,
    /// The most that a point is taken to lead by, and the bound at which that was worked out.
    lead: f64,
    bound: f64,
    /// The share of all points that may be results, and the test for those, once that is needed.
    passing: f64,
    test: Option<Rough<'a>>,
    masks: Masks,
    /// The estimated work that it has left, and the search's work at which to estimate that again.
    left: f64,
    review: f64,
    is_spent: bool,
}

impl<'a> Horizons<'a> {
    /// Horizons that aim at this `recall`. `passing` is the share of all points that may be results.
    pub(super) fn new(centroids: Centroids<'a>, recall: f64, passing: f64) -> Self {
        Self {
            ranking: centroids.scores.map(|(scores, _)| Ranking::new(scores, MAX_SCORE)),
            centroids,
            taken: 0,
            // If leads were exponential, a third of the share that may be missed would lie beyond this.
            caution: -(1.0 - recall).ln(),
            lead: f64::INFINITY,
            bound: f64::INFINITY,
            passing,
            test: None,
            masks: Masks::default(),
            left: 0.0,
            review: 0.0,
            is_spent: false,
        }
    }

    fn centroid(&self, cell: u32) -> f64 {
        self.centroids
            .scores
            .map_or(f64::NEG_INFINITY, |(scores, scoring)| scoring.key(scores.at(cell as usize)))
    }

    fn next_cell(&mut self) -> Option<u32> {
        match &mut self.ranking {
            Some(ranking) => ranking.slot_at(self.taken),
            None => (self.taken < self.centroids.cells.len()).then_some(self.taken as u32),
        }
    }

    fn horizon(&self, cell: u32, tally: &Estimates<'_, '_, '_>) -> f64 {
        tally.horizon.max(self.centroid(cell) - self.lead)
    }

    /// Measures the leads of the best points, if those have changed.
    fn learn(&mut self, tally: &Estimates<'_, '_, '_>) {
        if std::mem::replace(&mut self.bound, tally.totals.bound()) == self.bound {
            return;
        }
        let scorer = tally.climb.scored().scorer;
        let lead = |(slot, score)| self.centroid(self.centroids.cells.of(slot)) - scorer.key(score);
        let leads = Vec::from_iter(tally.totals.best().map(lead));
        let mean = leads.iter().sum::<f64>() / leads.len() as f64;
        let variance = leads.iter().map(|lead| (lead - mean).powi(2)).sum::<f64>() / (leads.len() - 1) as f64;
        self.lead = Some(mean + self.caution * variance.sqrt())
            .filter(|lead| lead.is_finite())
            .unwrap_or(f64::INFINITY);
    }

    /// The work of a cell, if this `share` of its points are to be scored.
    fn work_of_cell(&self, share: f64, tally: &Estimates<'_, '_, '_>) -> f64 {
        let (size, [alone, in_sweep]) =
            (tally.len as f64 / self.centroids.cells.len() as f64, tally.costs_in_cell());
        MISS + TESTING * (1.0 + size / BLOCK as f64) + size * (share * alone).min(in_sweep)
    }

    /// The share of the points that have a chance at this `horizon`.
    fn share(&self, horizon: f64, tally: &Estimates<'_, '_, '_>) -> f64 {
        let chosen = tally.group.side.within(horizon, tally.bound());
        self.passing * chosen.map(|(buckets, chosen)| buckets.share(&chosen)).product::<f64>()
    }

    /// About the work of all cells that have room now, if the next has this `horizon`.
    fn work_left(&self, horizon: f64, tally: &Estimates<'_, '_, '_>) -> f64 {
        let (room, count) = (tally.room(horizon), self.centroids.cells.len());
        let Some((scores, scoring)) = self.centroids.scores.filter(|_| (room + self.lead).is_finite()) else {
            return (count - self.taken) as f64 * self.work_of_cell(self.share(horizon, tally), tally);
        };
        let (mut work, mut before, rise) = (0.0, self.taken, room / SAMPLES as f64);
        for sample in (0..SAMPLES).map(|sample| horizon + rise * sample as f64) {
            let within = scores.count(scoring.limit(sample + rise + self.lead)).max(before);
            work +=
                (within - before) as f64 * self.work_of_cell(self.share(sample + rise / 2.0, tally), tally);
            before = within;
        }
        work
    }
}

impl<'a> Source<Estimates<'a, '_, '_>> for Horizons<'a> {
    fn floor(&self) -> Floor {
        if self.is_spent { Floor::SPENT } else { Floor::default() }
    }

    fn offer(&mut self, tally: &Estimates<'a, '_, '_>, short: f64) -> Option<Offer> {
        if tally.spent() >= self.review {
            self.learn(tally);
            let horizon = self
                .next_cell()
                .map(|cell| self.horizon(cell, tally))
                .filter(|&horizon| tally.room(horizon) >= 0.0);
            let handicap = 1.0 + CACHE_FAVOURS_OTHERS * tally.climb.scored().costs.cached;
            self.left = horizon.map_or(0.0, |horizon| handicap * self.work_left(horizon, tally));
            self.review = tally.spent() * 2.0;
        }
        // Most of the work that seems to be left vanishes as the bound falls, so it is offered a part at a time.
        let (left, step) = (self.left, STEP * tally.spent());
        Some(if left <= step {
            Offer { gain: f64::INFINITY, work: left }
        } else {
            Offer { gain: short * step / left, work: step }
        })
    }

    fn give(&mut self, tally: &mut Estimates<'a, '_, '_>) {
        let (goal, mut masks) = ((1.0 + STEP) * tally.spent(), std::mem::take(&mut self.masks));
        loop {
            self.learn(tally);
            let horizon = self.next_cell().map(|cell| self.horizon(cell, tally));
            let Some(horizon) = horizon.filter(|&horizon| tally.room(horizon) >= 0.0) else {
                self.is_spent = true;
                return;
            };
            if tally.spent() > goal {
                break;
            }
            let chosen = Vec::from_iter(tally.group.side.within(horizon, tally.bound()));
            let share =
                self.passing * chosen.iter().map(|(buckets, chosen)| buckets.share(chosen)).product::<f64>();
            let blocks = (POINTS / (share * BLOCK as f64)).min(BLOCKS as f64) as usize;
            masks.clear();
            while let Some(cell) = self.next_cell().filter(|_| masks.blocks.len() <= blocks) {
                masks.push(self.centroids.cells.slots(cell));
                self.taken += 1;
            }
            self.test.get_or_insert_with(|| tally.admission.rough()).narrow(&mut masks);
            chosen.iter().for_each(|(buckets, chosen)| buckets.narrow(chosen, &mut masks));
            tally.work += 2.0 * TESTING * masks.blocks.len() as f64;
            tally.take_masked(&mut masks, horizon);
        }
        self.masks = masks;
    }
}
