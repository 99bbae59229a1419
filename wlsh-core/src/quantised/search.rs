//! The searches: an estimate for a recall, and a proof by lower bounds.

use super::calibration::{Calibration, Trials};
use super::codes::Scorer;
use super::estimate::{Mix, Prepared};
use super::{Data, Quantised};
use crate::progress::Reporter;
use crate::search::{Query, Verifier};
use crate::sweep::{BLOCK, ScoreBuffer};
use crate::{Points, Weights};

/// The level of the first guess of an exact search. A better one would tighten the bound by less than it costs.
const GUESS: f64 = 1.0;

/// Blocks are swept this many at a time, so that the limit tightens along the way.
const CHUNK: usize = 256;

/// The bytes that any second-level cache holds.
const CACHED: usize = 256 << 10;

impl Quantised {
    /// Searches for `recall`, and says whether that is done. If not, it has left a good guess for [`prove`](Self::prove).
    pub(crate) fn estimate(
        &self,
        data: Data<'_>,
        query: &Query<'_>,
        recall: f64,
        verifier: &mut Verifier<'_>,
    ) -> bool {
        let (calibration, prepared) = (self.calibration(data), Prepared::new(data, query));
        let (k, filtered) = (verifier.k(), verifier.admission().has_filter(verifier.k()));
        let course = calibration.course(data, &prepared, filtered);
        let level =
            course.as_ref().map_or(f64::INFINITY, |course| calibration.level(course, recall, k, filtered));
        let Some(course) = course.filter(|course| course.can_reach(level)) else {
            self.guess(data, query, verifier);
            return false;
        };
        let done = self.climb(data, &prepared, course.mix, (k, verifier.admission()), |reached| {
            let has_arrived =
                reached.level >= level && course.credit(reached.level, reached.remoteness()) >= level;
            (has_arrived || reached.is_last).then(|| reached.verify(verifier).is_some())
        });
        done == Some(true)
    }

    /// Quickly finds some near points, whose distances let [`prove`](Self::prove) rule most others out.
    pub(crate) fn guess(&self, data: Data<'_>, query: &Query<'_>, verifier: &mut Verifier<'_>) {
        let prepared = Prepared::new(data, query);
        self.climb(data, &prepared, Mix::Cells, (verifier.k(), verifier.admission()), |reached| {
            (reached.level >= GUESS || reached.is_last).then(|| reached.verify(verifier))
        });
    }

    /// Measures every point that could beat the results so far by more than `ratio`.
    pub(crate) fn prove(&self, query: &Query<'_>, ratio: f64, verifier: &mut Verifier<'_>) {
        verifier.start_again();
        // Not finest around the bound at the ratio: few points lie there, and clipped terms would let all others
        // pass it later.
        let scorer = Scorer::bounds(query.sums(), &self.fine, verifier.bound_at(1.0));
        ScoreBuffer::with(|buffer| {
            let (mut blocks, mut unranged) = (Vec::new(), self.fine.codes.blocks());
            if let Some(ranges) = &self.ranges {
                let limit = scorer.limit(verifier.bound_at(ratio));
                scorer.for_blocks(ranges).sweep(0..ranges.len().div_ceil(BLOCK), limit, buffer);
                blocks.extend(buffer.within(limit).into_iter().map(|block| block as usize));
                unranged.start = ranges.len();
            }
            blocks.extend(unranged);
            // Several sums read the same codes in turn, and should find them in the cache.
            let cached = CACHED / (BLOCK * self.fine.codes.bytes_per_slot());
            let chunk = if scorer.passes() > 1 { cached.clamp(4, CHUNK) } else { CHUNK };
            for blocks in blocks.chunks(chunk) {
                let limit = scorer.limit(verifier.bound_at(ratio));
                buffer.clear();
                scorer.sweep(blocks.iter().copied(), limit, buffer);
                let mut slots = buffer.within(limit);
                slots.retain(|&slot| verifier.admits(slot));
                verifier.verify(&slots, |_| ());
            }
            verifier.count_swept(self.fine.codes.len().min(blocks.len() * BLOCK));
        });
    }

    /// Measures the effort of searches on a user's `queries`, which have been checked.
    pub(crate) fn calibrate(&mut self, data: Data<'_>, queries: Points<'_>, weights: &[Weights]) {
        self.calibration = self.calibration(data).on_queries(self, data, queries, weights).into();
    }

    /// Makes sure that the index has measured itself, which one from a file of format 1 has not.
    pub(crate) fn prepare(&self, data: Data<'_>) {
        self.calibration(data);
    }

    pub(super) fn calibration(&self, data: Data<'_>) -> &Calibration {
        // Not within `get_or_init`: a thread that waits for rayon takes on other searches, which would block on it.
        self.calibration.get().unwrap_or_else(|| {
            let trials = Trials::draw(self, data, 0, &Reporter::default()).unwrap_or_default();
            let measured = Calibration::measure(self, data, trials.as_ref(), None);
            self.calibration.get_or_init(|| measured)
        })
    }
}
