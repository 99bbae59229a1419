//! Lower bounds on the distances in one field of bags, for one query, and the points in rising order of those.

use std::cell::RefCell;
use std::marker::PhantomData;

use wlsh_core::{FieldColumn, Rising, Scorer};

use super::Overlap;
use super::gains::Gains;
use super::sums::Sums;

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

    /// The least positive gain that may put a point within `limit`, if it gains the `rest` too.
    fn least_gain(&self, rest: f32, limit: f64) -> f32 {
        // Positive floats are in the order of their bits.
        let (mut low, mut high) = (1, f32::INFINITY.to_bits());
        while low < high {
            let middle = low.midpoint(high);
            let is_enough = self.at_best(f32::from_bits(middle) + rest) <= limit;
            (low, high) = if is_enough { (low, middle) } else { (middle + 1, high) };
        }
        f32::from_bits(low)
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

    /// Lowers `limit` to just below the distance that `count` points are within by the open lists alone. Those at that
    /// distance wait for a band of their own, since most points may tie there.
    fn narrowed(&self, sums: &mut Sums, count: usize, mut limit: f64) -> f64 {
        let (mut nearest, mut points, mut done) = (Vec::new(), Vec::new(), 0);
        let reached = sums.at_rank(count);
        // Each stretch of runs sets the limit for a longer one.
        while done < sums.runs() {
            let end = sums.runs().min(4 * done + count);
            sums.collect(done..end, self.distances.least_gain(0.0, limit).max(reached), &mut points);
            let distances = points.drain(..).map(|(slot, gain)| self.distances.of(slot, gain));
            nearest.extend(distances.filter(|&distance| distance <= limit));
            if nearest.len() >= count {
                limit = nearest.select_nth_unstable_by(count - 1, f64::total_cmp).1.next_down();
                nearest.truncate(count);
            }
            done = end;
        }
        limit
    }

    /// Opens lists until no point outside them can be within the limit, which it returns. That is about the distance of the
    /// `count`-th nearest, but from `least` to `most`.
    fn open_for(&self, gains: &mut Gains<'_>, count: usize, [least, most]: [f64; 2]) -> f64 {
        let mut limit = most.max(least);
        loop {
            let is_needed = |gains: &Gains<'_>, limit| self.distances.at_best(gains.rest()) <= limit;
            // Ranking all that have been touched would take longer than opening a short list.
            while gains.next_len().is_some_and(|len| len <= gains.sums.len() / 2 + count)
                && is_needed(gains, limit)
            {
                gains.open_next();
            }
            limit = self.narrowed(&mut gains.sums, count, limit).max(least);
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
        points.extend(slots.iter().map(|&slot| (slot, gains.sums.get(slot))));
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
        let mut limit = most;
        // The most that a point which is not among the `points` can gain.
        let beyond = loop {
            limit = self.scores.open_for(&mut gains, FIRST_BAND.max(2 * given), [self.floor, limit]);
            let (rest, runs) = (gains.rest(), 0..gains.sums.runs());
            points.clear();
            let other = gains.sums.collect(runs, distances.least_gain(rest, limit), &mut points);
            if !gains.prepare_for(points.len()) {
                break other + rest;
            }
        };
        let mut next = distances.at_best(beyond);
        gains.complete(&mut points, |slot, gain| {
            let distance = distances.of(slot, gain);
            next = if distance > limit && distance < next { distance } else { next };
            distance <= limit
        });
        // Points that share nothing with the query are left to other sources.
        if next > self.floor {
            slots.extend(points.iter().map(|&(slot, _)| slot));
            self.floor = next;
        }
        self.floor
    }
}
