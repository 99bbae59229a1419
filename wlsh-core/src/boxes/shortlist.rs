//! The points with the least bounds so far, before any is measured.
//!
//! A single point's bound is nearly always its key but for rounding. So a search can go by the bounds, and measure
//! only the few points that last to the end. It then checks what it assumed.

/// Keys are assumed to exceed their bounds by less than this share.
const MARGIN: f64 = 1e-4;

/// For more results, keeping the list in order would cost more than measuring at once.
const MOST_RESULTS: usize = 128;

/// More ties than this are settled by their ids, which only the verifier does.
const MOST_TIES: usize = 32;

pub(super) struct Shortlist {
    k: usize,
    /// Bounds and slots, the least bound first.
    points: Vec<(f64, u32)>,
}

impl Shortlist {
    /// None if `k` is too large for one.
    pub(super) fn new(k: usize) -> Option<Self> {
        (k <= MOST_RESULTS).then(|| Self { k, points: Vec::with_capacity(k + MOST_TIES + 16) })
    }

    #[inline]
    pub(super) fn insert(&mut self, bound: f64, slot: u32) {
        let mut place = self.points.len();
        self.points.push((bound, slot));
        while place > 0 && self.points[place - 1].0 > bound {
            self.points[place] = self.points[place - 1];
            place -= 1;
        }
        self.points[place] = (bound, slot);
    }

    /// Drops the points that cannot be among the nearest, and returns the greatest bound that can, given
    /// so much `rounding`.
    #[inline]
    pub(super) fn trim(&mut self, rounding: f64) -> f64 {
        let Some(&(last, _)) = self.points.get(self.k - 1) else { return f64::INFINITY };
        let limit = last + MARGIN * last.abs() + rounding;
        while self.points.pop_if(|point| point.0 > limit).is_some() {}
        limit
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.points.len() > self.k + MOST_TIES
    }

    pub(super) fn slots(&self) -> Vec<u32> {
        self.points.iter().map(|&(_, slot)| slot).collect()
    }
}
