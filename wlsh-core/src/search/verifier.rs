use std::collections::BinaryHeap;

use super::options::Filter;
use super::{Answer, Neighbour, Route, Search, Served, Stats};
use crate::simd::prefetch;
use crate::store::Ids;
use crate::{Points, Ruler};

/// Rows are fetched about this many bytes before they are measured.
const AHEAD: usize = 4096;

/// Only so much of a row is asked for. The processor follows on by itself, while earlier rows are measured.
const HEAD: usize = 1024;

/// Measures candidates and keeps the nearest. Every search ends here, so distances are always true.
pub(crate) struct Verifier<'a> {
    ruler: Box<dyn Ruler + 'a>,
    points: Points<'a>,
    ids: &'a Ids,
    filter: Option<&'a Filter<'a>>,
    /// Sorted.
    excluded: &'a [u64],
    k: usize,
    /// The bits of each key, which order as the keys do since none is negative, and its id.
    nearest: BinaryHeap<(u64, u64)>,
    /// No point with a greater key can be among the results.
    bound: f64,
    /// No point farther than this can be.
    limit: f64,
    verified: usize,
    swept: usize,
}

impl<'a> Verifier<'a> {
    pub(crate) fn new(
        ruler: Box<dyn Ruler + 'a>,
        points: Points<'a>,
        ids: &'a Ids,
        search: &'a Search<'_>,
    ) -> Self {
        let (k, filter) = (search.k.min(points.len()).max(1), search.filter.as_deref());
        Self {
            ruler,
            points,
            ids,
            filter,
            excluded: search.excluded.as_deref().unwrap_or_default(),
            k,
            nearest: BinaryHeap::new(),
            bound: f64::INFINITY,
            limit: f64::INFINITY,
            verified: 0,
            swept: 0,
        }
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    pub(crate) fn bound(&self) -> f64 {
        self.bound
    }

    /// Forgets the results but not their bound, for a pass that will meet them again.
    pub(crate) fn restart(&mut self) {
        self.nearest.clear();
    }

    pub(crate) fn count_swept(&mut self, points: usize) {
        self.swept += points;
    }

    pub(crate) fn verified(&self) -> usize {
        self.verified
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.points.element.row_bytes(self.points.dim())
    }

    pub(crate) fn key_at(&self, distance: f64) -> f64 {
        self.ruler.key_at(distance)
    }

    /// From now on, keeps only points within `radius`.
    pub(crate) fn limit(&mut self, radius: f64) {
        // Converting rounds, so the bound is generous, and `keep` has the last word.
        (self.limit, self.bound) = (radius, self.key_at(radius) * (1.0 + 1e-12));
    }

    /// Whether there are k results yet.
    pub(crate) fn is_full(&self) -> bool {
        self.nearest.len() == self.k
    }

    /// The distance of the k-th result so far.
    pub(crate) fn radius(&self) -> f64 {
        self.ruler.distance(self.bound)
    }

    /// Whether so many points may be refused that whole regions could be empty.
    pub(crate) fn has_filter(&self) -> bool {
        self.filter.is_some() || self.excluded.len() > self.k
    }

    /// Whether two slots hold the same point.
    pub(crate) fn are_copies(&self, a: u32, b: u32) -> bool {
        self.points.row_bytes(a as usize) == self.points.row_bytes(b as usize)
    }

    /// Whether the point in `slot` may be a result.
    #[inline]
    pub(crate) fn admits(&self, slot: u32) -> bool {
        let id = || self.ids.by_slot()[slot as usize];
        self.ids.is_live(slot)
            && (self.excluded.is_empty() || self.excluded.binary_search(&id()).is_err())
            && self.filter.is_none_or(|filter| filter(id()))
    }

    /// Measures `slots`, which are admitted and not yet verified, and shows each key to `observe`.
    pub(crate) fn verify(&mut self, slots: &[u32], mut observe: impl FnMut(f64)) {
        let (points, head) = (self.points, self.row_bytes().min(HEAD));
        let mut upcoming = slots.iter().map(|&slot| &points.row_bytes(slot as usize)[..head]);
        let lead = AHEAD.div_ceil(self.row_bytes().max(128));
        upcoming.by_ref().take(lead).for_each(prefetch);
        if !self.is_full() {
            // The first candidates mostly become results, and each id is a miss of the cache.
            slots
                .iter()
                .take(3 * self.k)
                .for_each(|&slot| prefetch(&self.ids.by_slot()[slot as usize..][..1]));
        }
        for &slot in slots {
            upcoming.next().into_iter().for_each(prefetch);
            // Adding zero turns a negative zero positive.
            let key = self.ruler.key(points.row(slot as usize)) + 0.0;
            if key <= self.bound {
                self.keep(key, self.ids.by_slot()[slot as usize]);
            }
            observe(key);
        }
        self.verified += slots.len();
    }

    /// Measures every admitted point.
    pub(crate) fn scan(&mut self) {
        /// Reading in several places at once keeps more of the memory system busy.
        const STREAMS: usize = 4;
        const CHUNK: usize = 256;
        let (len, stream) = (self.points.len(), self.points.len().div_ceil(STREAMS));
        let mut slots = Vec::with_capacity(STREAMS * CHUNK);
        for start in (0..stream).step_by(CHUNK) {
            slots.clear();
            for first in start..stream.min(start + CHUNK) {
                slots.extend(
                    (0..STREAMS)
                        .map(|i| first + i * stream)
                        .filter(|&slot| slot < len)
                        .map(|slot| slot as u32),
                );
            }
            slots.retain(|&slot| self.admits(slot));
            self.verify(&slots, |_| ());
        }
    }

    fn keep(&mut self, key: f64, id: u64) {
        if self.limit.is_finite() && self.ruler.distance(key) > self.limit {
            return;
        }
        self.nearest.push((key.to_bits(), id));
        if self.nearest.len() > self.k {
            self.nearest.pop();
        }
        if let Some(&(worst, _)) = self.nearest.peek().filter(|_| self.is_full()) {
            self.bound = f64::from_bits(worst);
        }
    }

    pub(crate) fn finish(self, Served { route, relaxed, pages }: Served) -> Answer {
        let guaranteed = !relaxed && !matches!(route, Route::Estimated | Route::Paper);
        let neighbour = |(key, id)| Neighbour { id, distance: self.ruler.distance(f64::from_bits(key)) };
        let neighbours = self.nearest.into_sorted_vec().into_iter().map(neighbour).collect();
        Answer {
            neighbours,
            stats: Stats { route, guaranteed, relaxed, swept: self.swept, verified: self.verified, pages },
        }
    }
}
