//! The points with the least bounds so far, before any is measured.
//!
//! A single point's bound is nearly always its key but for rounding. So a search can go by the bounds, and measure
//! only the few points that last to the end. It then checks what it assumed.

use std::cmp::Reverse;

use crate::family::LANES;
use crate::order::ordered;

/// Keys are assumed to exceed their bounds by less than this share.
const MARGIN: f64 = 1e-4;

/// For more results, keeping the least bounds in order would cost more than measuring at once.
const MOST_RESULTS: usize = 128;

/// More ties than this are settled by their ids, which only the verifier does.
const MOST_TIES: usize = 32;

pub(super) struct Shortlist {
    /// The k least bounds, rising.
    least: Vec<f64>,
    /// Bounds and slots, in no order. Some may have been beaten since.
    points: Vec<(f64, u32)>,
    /// How far rounding can move a bound.
    rounding: f64,
}

impl Shortlist {
    /// None if `k` is too large for one.
    pub(super) fn new(k: usize, rounding: f64) -> Option<Self> {
        let points = || Vec::with_capacity(k + MOST_TIES + LANES);
        (k <= MOST_RESULTS).then(|| Self { least: vec![f64::INFINITY; k], points: points(), rounding })
    }

    #[inline]
    pub(super) fn insert(&mut self, bound: f64, slot: u32) {
        self.points.push((bound, slot));
        // Its place is as good as random, so each entry is worked out with no branch, and none waits for another.
        let mut before = f64::NEG_INFINITY;
        for least in &mut self.least {
            let arrival = if before > bound { before } else { bound };
            (before, *least) = (*least, if arrival < *least { arrival } else { *least });
        }
    }

    /// The greatest bound that one of the nearest points can have.
    #[inline]
    pub(super) fn limit(&self) -> f64 {
        let last = self.least[self.least.len() - 1];
        last + MARGIN * last.abs() + self.rounding
    }

    /// Whether so many points are within the limit that most must be ties.
    pub(super) fn is_crowded(&mut self) -> bool {
        let k = self.least.len();
        self.points.len() > 2 * k + MOST_TIES && {
            self.trim();
            self.points.len() > k + MOST_TIES
        }
    }

    /// The farthest comes first, which is the order that the verifier's heap takes them in with no sifting.
    pub(super) fn into_slots(mut self) -> Vec<u32> {
        self.trim();
        self.points.sort_unstable_by_key(|&(bound, _)| Reverse(ordered(bound)));
        self.points.into_iter().map(|(_, slot)| slot).collect()
    }

    fn trim(&mut self) {
        let (limit, mut kept) = (self.limit(), 0);
        for i in 0..self.points.len() {
            let point = self.points[i];
            self.points[kept] = point;
            kept += 1 - usize::from(point.0 > limit);
        }
        self.points.truncate(kept);
    }
}
