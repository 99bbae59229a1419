//! The searches: an estimate for a recall, and a proof by lower bounds.

use std::cell::OnceCell;

use super::calibration::{Calibration, Trials};
use super::codes::Scorer;
use super::estimate::{Climb, Costs, Effort, Estimator, Trail};
use super::mix::Mix;
use super::prepared::Prepared;
use super::{Data, Quantised};
use crate::costs::{SCORE, TABULATED_COORDINATE, TERM};
use crate::progress::Reporter;
use crate::search::{Cutoff, Query, Verifier};
use crate::sources::{Group, Side};
use crate::store::{made_once, on_threads};
use crate::sweep::{BLOCK, ScoreBuffer, Sieve};
use crate::{Points, Weights};

/// The level of the first guess of an exact search. A better one would tighten the bound by less than it costs.
const GUESS: f64 = 1.0;

/// Blocks are swept this many at a time, so that the limit tightens along the way.
const CHUNK: usize = 256;

/// The bytes that any second-level cache holds.
const CACHED: usize = 256 << 10;

/// A group with this share of the points is searched as if the others had been removed.
const MOST: f64 = 0.75;

impl Quantised {
    /// Searches `group` for `recall`, and says whether that is done. If not, it has left a good guess for
    /// [`prove`](Self::prove). `query` is the group's, and the verifier admits no other points.
    pub(crate) fn estimate(
        &self,
        data: Data<'_>,
        query: &Query<'_>,
        group: &Group<'_>,
        recall: f64,
        trail: Option<&OnceCell<Trail>>,
        verifier: &mut Verifier<'_>,
    ) -> bool {
        let (prepared, k, admission) = (Prepared::new(data, self, query), verifier.k(), verifier.admission());
        let course = self.calibration(data).course(data, &prepared, recall);
        let course = course.map(|course| if admission.has_filter() { course.for_filter() } else { course });
        let Some(course) = course.filter(|course| course.can_reach(k)) else {
            self.guess(data, query, verifier);
            return false;
        };
        let earlier =
            verifier.earlier_cutoff().map(|own| Cutoff { key: group.side.long_within(own.key), ..own });
        let estimator = Estimator::new(self, data, &prepared, course.mix);
        // Removed points mostly lie elsewhere, so they are taken to until the search has met many.
        let is_open = group.share >= MOST && !admission.with_removed().refuses_many(k);
        if is_open && group.side.is_none() && verifier.grouped().is_none() {
            let finish = |climb: &Climb<'_>, verifier: &mut Verifier<'_>| {
                let is_hollow = admission.refuses_many(k) && climb.refused_among_leaders() > k;
                (!is_hollow).then(|| climb.verify(verifier).is_some())
            };
            let retraced = trail.and_then(OnceCell::get).and_then(|trail| {
                let prepared = Prepared::new(data, self, query).projected_as(trail.factors.as_ref());
                Estimator::new(self, data, &prepared, course.mix).follow(admission, |climb| {
                    climb.earlier = earlier;
                    climb.aim(k);
                    climb.retrace(trail, &self.cells).then(|| climb.verify(verifier).is_some())
                })
            });
            let done = retraced.or_else(|| {
                estimator.climb(admission, |climb| {
                    climb.earlier = earlier;
                    climb.aim(k);
                    climb.up_to(course.level(k), |remoteness| course.allowance(remoteness));
                    finish(climb, verifier)
                        .inspect(|_| _ = trail.map(|trail| trail.get_or_init(|| climb.trail(&self.cells))))
                })
            });
            if let Some(done) = done {
                return done;
            }
        }
        estimator.survey(admission, |climb, centroids| {
            climb.earlier = earlier;
            climb.search_mixed(
                group,
                centroids,
                &course,
                course.work().unwrap_or_else(|| self.least_work(data)),
                verifier,
            )
        })
    }

    /// Quickly finds some near points, whose distances let [`prove`](Self::prove) rule most others out.
    pub(crate) fn guess(&self, data: Data<'_>, query: &Query<'_>, verifier: &mut Verifier<'_>) {
        let query = Prepared::new(data, self, query);
        let mix = query.probe().and_then(|_| Mix::projected(self).last()).unwrap_or(Mix::CELLS);
        Estimator::new(self, data, &query, mix).climb(verifier.admission(), |climb| {
            climb.aim(verifier.k());
            climb.up_to(GUESS, |_| 0.0);
            climb.verify(verifier);
        });
    }

    /// The work of [`prove`](Self::prove), if it can skip no block.
    pub(crate) fn proving_work(&self, data: Data<'_>) -> f64 {
        let costs = Costs::new(self, Mix::CELLS, data.terms, data.points);
        costs.tables + costs.exact
    }

    /// Measures every point that could beat the results so far by more than `ratio`, with its `side` cost.
    pub(crate) fn prove(&self, query: &Query<'_>, side: &Side<'_>, ratio: f64, verifier: &mut Verifier<'_>) {
        // Not finest around the bound at the ratio: few points lie there, and clipped terms would let all others
        // pass it later.
        let scorer = Scorer::bounds(query.sums(), &self.fine, side.long_within(verifier.bound_at(1.0)));
        let limit = |verifier: &Verifier<'_>| scorer.limit(side.long_within(verifier.bound_at(ratio)));
        ScoreBuffer::with(|buffer| {
            let blocks = self.blocks_in_doubt(&scorer, limit(verifier), buffer);
            // Several sums read the same codes in turn, and should find them in the cache.
            let cached = CACHED / (BLOCK * self.fine.codes.bytes_per_slot());
            let chunk = if scorer.passes() > 1 || !side.is_none() { cached.clamp(4, CHUNK) } else { CHUNK };
            let (mut candidates, mut costs) = (Vec::new(), Vec::new());
            for blocks in blocks.chunks(chunk) {
                let (limit, bound) = (limit(verifier), verifier.bound_at(ratio));
                buffer.clear();
                scorer.sweep(blocks.iter().copied(), limit, buffer);
                candidates.clear();
                buffer.collect(0, 0..=limit, &mut candidates);
                candidates.retain(|&candidate| verifier.admits(buffer.slot(candidate)));
                let mut slots: Vec<u32> =
                    candidates.iter().map(|&candidate| buffer.slot(candidate)).collect();
                if !side.is_none() {
                    costs.clear();
                    scorer.extend_least_keys(&candidates, &mut costs);
                    side.screen(&mut slots, &mut costs, bound, |_| false);
                }
                verifier.verify(&slots, |_| ());
            }
            verifier.count_swept(self.fine.codes.len().min(blocks.len() * BLOCK));
        });
    }

    /// The blocks that their ranges do not put beyond `limit`.
    fn blocks_in_doubt(&self, scorer: &Scorer<'_>, limit: u16, buffer: &mut ScoreBuffer) -> Vec<usize> {
        let (mut blocks, mut unranged) = (Vec::new(), self.fine.codes.blocks());
        if let Some(ranges) = &self.ranges {
            scorer.for_blocks(ranges).sweep(0..ranges.len().div_ceil(BLOCK), limit, buffer);
            blocks.extend(buffer.within(limit).into_iter().map(|block| block as usize));
            unranged.start = ranges.len();
        }
        blocks.extend(unranged);
        blocks
    }

    /// The work that [`prove`](Self::prove) would take now with no side cost, by a sample of its blocks.
    pub(crate) fn sampled_proving_work(&self, query: &Query<'_>, ratio: f64, verifier: &Verifier<'_>) -> f64 {
        let scorer = Scorer::bounds(query.sums(), &self.fine, verifier.bound_at(1.0));
        let (limit, passes) = (scorer.limit(verifier.bound_at(ratio)), scorer.passes() as f64);
        let blocks = ScoreBuffer::with(|buffer| self.blocks_in_doubt(&scorer, limit, buffer));
        let sieve = Sieve {
            codes: &self.fine.codes,
            blocks: blocks.len(),
            limit,
            scoring: if passes > 1.0 { SCORE + passes * TERM } else { SCORE },
            verifying: verifier.work(),
        };
        let sweeping = sieve.sampled_work(
            |slot| verifier.admits(slot),
            |places, buffer| scorer.sweep(places.map(|place| blocks[place]), limit, buffer),
        );
        passes * TABULATED_COORDINATE * query.point.len() as f64 + sweeping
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
        made_once(&self.calibration, || {
            on_threads(|| {
                let trials = Trials::draw(self, data, self.projection.is_some(), 0, &Reporter::default());
                Calibration::measure(self, data, trials.unwrap_or_default().as_ref(), None)
            })
        })
    }
}
