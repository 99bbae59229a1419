use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::collector::{Collector, Grouped, Hit, collector};
use super::dear::{Dear, Pending};
use super::options::Grouping;
use super::{Admission, Answer, Neighbour, Query, Route, Search, Served, Stats};
use crate::order::{ordered, value_of};
use crate::simd::{Cache, prefetch, prefetch_to};
use crate::store::Ids;
use crate::{Point, Points, Ruler, Scorer, costs};

/// Rows are fetched about this many bytes before they are measured.
const AHEAD: usize = 12 << 10;

/// Only so much of a row is asked for. The processor follows on by itself, while earlier rows are measured.
const HEAD: usize = 4096;

/// The estimated `key` beyond which candidates were not worth measuring, and how many lay before it.
#[derive(Clone, Copy)]
pub(crate) struct Cutoff {
    pub(crate) key: f64,
    pub(crate) count: usize,
}

/// Measures candidates and offers them to a collector. Every search ends here, so distances are always true.
pub(crate) struct Verifier<'a> {
    ruler: Box<dyn Ruler + 'a>,
    /// The terms that the ruler leaves out.
    dear: Option<Box<Dear<'a>>>,
    points: Points<'a>,
    /// The columns that the ruler reads lie within these.
    extent: Range<usize>,
    ids: &'a Ids,
    admission: Admission<'a>,
    /// The points of the segments already searched, whose slots are numbered before those of `points`.
    passed: Vec<Points<'a>>,
    first: u32,
    /// The number of results asked for. `k` is that, capped by the number of slots met so far.
    wanted: usize,
    k: usize,
    collector: Box<dyn Collector>,
    grouping: Option<Arc<Grouping>>,
    /// The number of hits that the collector holds, and the farthest of them.
    found: usize,
    last: Option<Hit>,
    /// The sorted slots of the results that an earlier pass found.
    earlier: Vec<u32>,
    /// The least key that the family has.
    least: f64,
    /// Whether a key was NaN, so that nothing can be promised.
    broken: bool,
    /// No point with a greater key can be among the results.
    bound: f64,
    /// The bound while there are fewer than k results.
    open: f64,
    /// No point at a greater distance can be a result.
    limit: f64,
    cutoff: Option<Cutoff>,
    /// The keys that it has measured, if it [rehearses](Self::rehearse).
    known: Option<HashMap<u32, f64>>,
    verified: usize,
    swept: usize,
}

impl<'a> Verifier<'a> {
    pub(crate) fn new(
        query: &'a Query<'_>,
        points: Points<'a>,
        admission: Admission<'a>,
        search: &Search<'_>,
    ) -> Self {
        let (k, family) = (search.k.min(points.len()).max(1), query.family);
        let ((ruler, dear), least) = (query.ruler(), search.least_distance(family));
        // Among fields, an infinite key marks a point that is no result.
        let open = if family.schema().is_some() { f64::MAX } else { f64::INFINITY };
        Self {
            passed: Vec::new(),
            first: 0,
            wanted: search.k,
            open,
            least: if least.is_finite() { ruler.key_at(least) } else { least },
            broken: false,
            earlier: Vec::new(),
            ruler,
            dear,
            extent: query.extent(),
            points,
            ids: admission.ids(),
            admission,
            k,
            collector: collector(search),
            grouping: search.grouping.clone(),
            found: 0,
            last: None,
            bound: open,
            limit: f64::INFINITY,
            cutoff: None,
            known: None,
            verified: 0,
            swept: 0,
        }
    }

    /// Goes on to the `points` of another segment, and keeps the results so far.
    pub(crate) fn move_to(&mut self, points: Points<'a>, admission: Admission<'a>) {
        self.first += self.points.len() as u32;
        self.passed.push(std::mem::replace(&mut self.points, points));
        (self.ids, self.admission) = (admission.ids(), admission);
        self.k = self.wanted.min(self.first as usize + points.len()).max(1);
        self.bound = if self.is_full() { self.bound } else { self.open };
        self.earlier.clear();
        self.dear.iter_mut().for_each(|dear| dear.move_on());
    }

    pub(crate) fn has_dear_terms(&self) -> bool {
        self.dear.is_some()
    }

    /// From now on in this segment, a dear term is bounded by the `scorer` of its field before it is measured.
    pub(crate) fn bound_by(&mut self, scorer: impl Fn(usize) -> Option<Rc<dyn Scorer + 'a>>) {
        self.dear.iter_mut().for_each(|dear| dear.bound_by(&scorer));
    }

    /// The point that has this [number](Hit::number).
    fn point(&self, number: u32) -> Point<'a> {
        let mut row = number as usize;
        for points in &self.passed {
            let Some(beyond) = row.checked_sub(points.len()) else { return points.row(row) };
            row = beyond;
        }
        self.points.row(row)
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    /// If the results are grouped, an empty collector like the verifier's own, and the points that it needs for finding
    /// groups.
    pub(crate) fn grouped(&self) -> Option<(Grouped, Points<'a>)> {
        Some((Grouped::new(self.k, self.grouping.clone()?), self.points))
    }

    /// No point with a greater key can beat the k-th result by more than `ratio`.
    pub(crate) fn bound_at(&self, ratio: f64) -> f64 {
        if ratio == 1.0 || !self.is_full() || self.radius() <= 0.0 {
            return self.bound;
        }
        self.key_at(self.radius() / ratio).min(self.bound)
    }

    /// Whether no point can be nearer than the k-th result.
    pub(crate) fn is_unbeatable(&self) -> bool {
        self.bound <= self.least
    }

    /// Prepares for a pass that may meet the results so far again.
    pub(crate) fn start_again(&mut self) {
        self.earlier = self.held_slots();
    }

    /// The sorted slots of the results so far, in this segment.
    pub(crate) fn held_slots(&self) -> Vec<u32> {
        let mut slots =
            Vec::from_iter(self.collector.hits().iter().filter_map(|hit| hit.number.checked_sub(self.first)));
        slots.sort_unstable();
        slots
    }

    /// Drops its results, to end the same `search` in another way. From now on it measures no point twice.
    pub(crate) fn rehearse(&mut self, search: &Search<'_>) {
        (self.collector, self.found, self.last, self.bound) = (collector(search), 0, None, self.open);
        self.known.get_or_insert_default();
    }

    /// The keys of the results so far, in no order.
    pub(crate) fn keys(&self) -> impl Iterator<Item = f64> {
        self.collector.hits().iter().map(|hit| value_of(hit.key))
    }

    /// The id of the farthest result so far.
    pub(crate) fn last_id(&self) -> Option<u64> {
        self.last.map(|hit| hit.id)
    }

    /// The farthest result so far, and its key.
    pub(crate) fn last(&self) -> Option<(Point<'a>, f64)> {
        self.last.map(|hit| (self.point(hit.number), value_of(hit.key)))
    }

    /// Notes where an estimated search has stopped measuring.
    pub(crate) fn note_cutoff(&mut self, cutoff: Cutoff) {
        if self.passed.is_empty() && self.cutoff.is_none_or(|earlier| earlier.key < cutoff.key) {
            self.cutoff = Some(cutoff);
        }
    }

    /// The farthest cutoff that was noted in the first segment, if this is a later one.
    pub(crate) fn earlier_cutoff(&self) -> Option<Cutoff> {
        self.cutoff.filter(|_| !self.passed.is_empty())
    }

    pub(crate) fn count_swept(&mut self, points: usize) {
        self.swept += points;
    }

    pub(crate) fn swept(&self) -> usize {
        self.swept
    }

    pub(crate) fn verified(&self) -> usize {
        self.verified
    }

    /// The number of slots, removed or not.
    pub(crate) fn slots(&self) -> usize {
        self.points.len()
    }

    /// The [work](costs) of measuring one point.
    pub(crate) fn work(&self) -> f64 {
        costs::verifying(self.points)
    }

    /// From now on, only the points that `admission` admits are measured.
    pub(crate) fn admit(&mut self, admission: Admission<'a>) {
        self.admission = admission;
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.points.row_size
    }

    pub(crate) fn key_at(&self, distance: f64) -> f64 {
        self.ruler.key_at(distance)
    }

    /// From now on, keeps only points within `radius`.
    pub(crate) fn limit(&mut self, radius: f64) {
        // Converting rounds, so the bound is generous, and `keep` has the last word.
        let key = self.key_at(self.widened(radius));
        self.open = self.open.min(key + 1e-12 * key.abs());
        (self.limit, self.bound) = (radius, self.bound.min(self.open));
    }

    fn widened(&self, radius: f64) -> f64 {
        radius * (1.0 + self.ruler.tolerance().copysign(radius))
    }

    /// Whether there are k results yet.
    pub(crate) fn is_full(&self) -> bool {
        self.found == self.k
    }

    /// The distance of the k-th result so far.
    pub(crate) fn radius(&self) -> f64 {
        self.ruler.distance(self.bound)
    }

    pub(crate) fn admission(&self) -> Admission<'a> {
        self.admission
    }

    /// Whether two slots hold the same point.
    pub(crate) fn are_copies(&self, a: u32, b: u32) -> bool {
        self.points.row_bytes(a as usize) == self.points.row_bytes(b as usize)
    }

    /// Whether the point in `slot` may be a result.
    #[inline]
    pub(crate) fn admits(&self, slot: u32) -> bool {
        self.admission.admits(slot)
    }

    /// Measures `slots`, which are admitted and not yet verified, and shows each key to `observe`. In the keys shown,
    /// dear terms count at their lower bounds, as they do in estimates.
    pub(crate) fn verify(&mut self, slots: &[u32], mut observe: impl FnMut(f64)) {
        let (points, bytes) = (self.points, self.points.bytes_of(&self.extent));
        let head = bytes.start..bytes.end.min(bytes.start + HEAD);
        let fetch = |&slot: &u32| prefetch_to(Cache::Second, &points.row_bytes(slot as usize)[head.clone()]);
        let mut upcoming = slots.iter();
        upcoming.by_ref().take(AHEAD.div_ceil(bytes.len().max(512))).for_each(fetch);
        // The first candidates often become results, and each id is a miss of the cache.
        for &slot in slots.iter().take(2 * self.k) {
            prefetch_to(Cache::Second, &self.ids.by_slot()[slot as usize..][..1]);
        }
        let Some(mut dear) = self.dear.take() else {
            return slots.iter().for_each(|&slot| {
                upcoming.next().into_iter().for_each(fetch);
                observe(self.measure(slot));
            });
        };
        let rest = slots.iter().map(|&slot| {
            upcoming.next().into_iter().for_each(fetch);
            self.ruler.key(points.row(slot as usize))
        });
        let pending = dear.pending(points, slots, rest.collect());
        (0..slots.len()).for_each(|place| observe(pending.key(place)));
        self.measure_dear(&mut dear, slots, pending);
        self.dear = Some(dear);
    }

    /// Measures the dear terms of `pending`, the likeliest points first, since they lower the bound for the others.
    fn measure_dear(&mut self, dear: &mut Dear<'_>, slots: &[u32], mut pending: Pending<'_>) {
        self.verified += slots.len();
        let new = (0..slots.len())
            .filter(|&place| !dear.has_asked(slots[place]) && pending.key(place) <= self.bound);
        let mut order = Vec::from_iter(new.map(|place| (ordered(pending.key(place)), place)));
        order.sort_unstable();
        let mut order = order.into_iter().map(|(key, place)| (value_of(key), place));
        loop {
            // A tie is lost to a lower id.
            let last = self.last_id().filter(|_| self.is_full()).unwrap_or(u64::MAX);
            let hopeful = order.by_ref().filter(|&(key, place)| {
                key < self.bound || key == self.bound && self.id(slots[place]) <= last
            });
            let batch = Vec::from_iter(
                hopeful.map(|(_, place)| place).take(dear.batch().max(self.k.saturating_sub(self.found))),
            );
            if batch.is_empty() {
                return;
            }
            dear.ask(&mut pending, &batch, self.bound);
            batch.into_iter().for_each(|place| self.consider(pending.key(place) + 0.0, slots[place]));
        }
    }

    /// Measures `slot`, which is admitted and not yet verified, and says whether it may have become a result.
    #[inline]
    pub(crate) fn verify_one(&mut self, slot: u32) -> bool {
        if self.dear.is_some() {
            self.verify(&[slot], |_| ());
            return true;
        }
        self.measure(slot) <= self.bound
    }

    /// Fetches what [`verify_one`](Self::verify_one) will read of a short row.
    #[inline]
    pub(crate) fn prefetch(&self, slot: u32) {
        prefetch(self.points.row_bytes(slot as usize));
        prefetch(&self.ids.by_slot()[slot as usize..][..1]);
    }

    #[inline]
    pub(crate) fn id(&self, slot: u32) -> u64 {
        self.ids.by_slot()[slot as usize]
    }

    #[inline]
    fn measure(&mut self, slot: u32) -> f64 {
        // Adding zero turns a negative zero positive.
        let mut measure = || self.ruler.key(self.points.row(slot as usize)) + 0.0;
        let key = match &mut self.known {
            Some(known) => *known.entry(slot).or_insert_with(measure),
            None => measure(),
        };
        self.consider(key, slot);
        self.verified += 1;
        key
    }

    #[inline]
    fn consider(&mut self, key: f64, slot: u32) {
        if key <= self.bound {
            self.keep(key, slot);
        }
        self.broken |= key.is_nan();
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

    /// Offers a result: the point in `slot`, which is admitted and has this `key`.
    #[inline]
    fn keep(&mut self, key: f64, slot: u32) {
        let outside = self.limit.is_finite() && self.ruler.distance(key) > self.widened(self.limit);
        if outside || self.earlier.binary_search(&slot).is_ok() {
            return;
        }
        let hit = Hit { key: ordered(key), id: self.id(slot), number: self.first + slot };
        self.collector.offer(hit, self.points.row(slot as usize));
        (self.found, self.last) = (self.collector.hits().len(), self.collector.last());
        if let Some(last) = self.last.filter(|_| self.is_full()) {
            self.bound = value_of(last.key);
        }
    }

    /// The results so far, in no order.
    pub(crate) fn results(&self) -> impl Iterator<Item = Point<'a>> + Clone {
        self.collector.hits().iter().map(|hit| self.point(hit.number))
    }

    pub(crate) fn finish(self, Served { route, relaxed, pages }: Served, lacking: Option<usize>) -> Answer {
        let guaranteed = !relaxed && !self.broken && !matches!(route, Route::Estimated | Route::Paper);
        let neighbour = |Hit { key, id, .. }| Neighbour {
            id,
            distance: self.ruler.distance(value_of(key)).min(self.limit),
        };
        let mut nearest = self.collector.hits().to_vec();
        nearest.sort_unstable();
        let neighbours = nearest.into_iter().map(neighbour).collect();
        Answer {
            neighbours,
            stats: Stats {
                route,
                guaranteed,
                relaxed,
                swept: self.swept,
                verified: self.verified,
                pages,
                lacking,
            },
        }
    }
}
