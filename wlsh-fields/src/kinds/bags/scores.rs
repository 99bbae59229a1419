//! Lower bounds on the distances in one field of bags, for one query, and the points in rising order of those.

use std::cell::RefCell;
use std::marker::PhantomData;

use wlsh_core::{FieldColumn, Rising, Scorer};

use super::Overlap;
use super::gains::Gains;

/// The first band of rising distances has about this many points. Each later one doubles what has been given.
const FIRST_BAND: usize = 16;

pub(super) struct Scores<'a, O> {
    gains: RefCell<Gains<'a>>,
    /// Room for some points, each with its gain.
    points: RefCell<Vec<(u32, f32)>>,
    distances: Distances<'a, O>,
    has_gaps: bool,
    least: f64,
}

/// From gains to distances.
struct Distances<'a, O> {
    unit: f64,
    /// The items of the query, and of each slot. The latter are NaN where the field is missing.
    items: f64,
    counts: &'a [f64],
    overlap: PhantomData<O>,
}

impl<O: Overlap> Distances<'_, O> {
    #[inline(always)]
    fn of(&self, slot: u32, gain: f32) -> f64 {
        let (sum, count) = (self.unit * f64::from(gain), || self.counts.get(slot as usize).unwrap_or(&0.0));
        // A bound on the gain may be more than so few items allow.
        O::distance(sum, || self.items + count().max(sum)).max(O::LEAST)
    }

    /// The least for any point that has this `gain`.
    #[inline(always)]
    fn at_best(&self, gain: f32) -> f64 {
        let sum = self.unit * f64::from(gain);
        O::distance(sum, || self.items + sum).max(O::LEAST)
    }
}

impl<'a, O: Overlap> Scores<'a, O> {
    /// For a query of so many `items`.
    pub(super) fn new(gains: Gains<'a>, items: usize, column: FieldColumn<'a>) -> Self {
        let distances = Distances {
            unit: gains.unit,
            items: items as f64,
            counts: column.coordinates(0),
            overlap: PhantomData,
        };
        let (least, has_gaps) = (distances.at_best(gains.rest()), !column.gaps().is_empty());
        Self { gains: gains.into(), points: RefCell::default(), distances, has_gaps, least }
    }

    /// The distance that `count` points are within by the open lists alone.
    fn at_rank(&self, gains: &Gains<'_>, count: usize) -> f64 {
        let (mut nearest, mut limit) = (Vec::new(), f64::INFINITY);
        let trim = |nearest: &mut Vec<f64>| {
            let last = *nearest.select_nth_unstable_by(count - 1, f64::total_cmp).1;
            nearest.truncate(count);
            last
        };
        for (run, top) in gains.runs() {
            let run = if self.distances.at_best(top) < limit { run } else { &[] };
            for distance in run.iter().map(|&(slot, gain)| self.distances.of(slot, gain)) {
                if distance < limit {
                    nearest.push(distance);
                    limit = if nearest.len() == 2 * count { trim(&mut nearest) } else { limit };
                }
            }
        }
        if nearest.len() < count { f64::INFINITY } else { trim(&mut nearest) }
    }

    /// Opens lists until no point outside them can be within the limit, which it returns. That is about the distance of the
    /// `count`-th nearest, but from `least` to `most`.
    fn open_for(&self, gains: &mut Gains<'_>, count: usize, [least, most]: [f64; 2]) -> f64 {
        let mut limit = most.max(least);
        loop {
            let is_needed = |gains: &Gains<'_>, limit| self.distances.at_best(gains.rest()) <= limit;
            // Ranking all that have been touched would take longer than opening a short list.
            while gains.next_len().is_some_and(|len| len <= gains.touched().len() / 2 + count)
                && is_needed(gains, limit)
            {
                gains.open_next();
            }
            // Those at the rank wait for a band of their own, since most points may tie there.
            limit = limit.min(self.at_rank(gains, count).next_down()).max(least);
            if gains.next_len().is_none() || !is_needed(gains, limit) {
                return limit;
            }
            gains.open_next();
        }
    }
}

impl<O: Overlap> Scorer for Scores<'_, O> {
    fn least(&self) -> f64 {
        self.least
    }

    fn bound(&self, slots: &[u32], bounds: &mut [f64]) {
        let (mut gains, mut points) = (self.gains.borrow_mut(), self.points.borrow_mut());
        points.clear();
        gains.prepare_for(slots.len());
        gains.expect(slots.len());
        points.extend(slots.iter().map(|&slot| (slot, gains.so_far(slot))));
        gains.complete(&mut points, |_, _| true);
        for (bound, &(slot, gain)) in bounds.iter_mut().zip(&*points) {
            let is_gap = self.has_gaps && self.distances.counts[slot as usize].is_nan();
            *bound = if is_gap { f64::NAN } else { self.distances.of(slot, gain) };
        }
    }

    fn look_ups(&self) -> usize {
        self.gains.borrow().look_ups()
    }

    fn rising(&self) -> Option<Box<dyn Rising + '_>> {
        Some(Box::new(Bands { scores: self, floor: self.least }))
    }
}

/// Each band has all points up to some distance, and so those of the earlier ones again.
struct Bands<'s, 'a, O> {
    scores: &'s Scores<'a, O>,
    /// No point that it has not given is nearer.
    floor: f64,
}

impl<O: Overlap> Rising for Bands<'_, '_, O> {
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64 {
        let Scores { gains, points, distances, .. } = self.scores;
        let (mut gains, mut points) = (gains.borrow_mut(), points.borrow_mut());
        let (mut limit, mut next) = (most, f64::INFINITY);
        let mut is_within = |distance: f64, limit: f64| {
            next = if distance > limit && distance < next { distance } else { next };
            distance <= limit
        };
        loop {
            limit = self.scores.open_for(&mut gains, FIRST_BAND.max(2 * given), [self.floor, limit]);
            let rest = gains.rest();
            points.clear();
            for (run, top) in gains.runs() {
                if is_within(distances.at_best(top + rest), limit) {
                    points.extend(
                        run.iter().filter(|&&(slot, gain)| is_within(distances.of(slot, gain + rest), limit)),
                    );
                }
            }
            if !gains.prepare_for(points.len()) {
                break;
            }
        }
        gains.complete(&mut points, |slot, gain| is_within(distances.of(slot, gain), limit));
        let next = next.min(distances.at_best(gains.rest()));
        // Points that share nothing with the query are left to other sources.
        if next > self.floor {
            slots.extend(points.iter().map(|&(slot, _)| slot));
            self.floor = next;
        }
        self.floor
    }
}
