//! The estimated search under a side cost or a filter.
//!
//! Cells and links know only the long part, so they are one [source](crate::sources) among others: the *walk*. Once it
//! has explored as a search for r neighbours would, the r-th least long part is its floor, the *horizon*. That floor
//! holds only as often as such a search finds its neighbours, which is what the index has measured. So one
//! calibration serves every side cost and filter.

use super::eager::Eager;
use super::finish::Finish;
use super::horizons::{Centroids, Horizons};
use super::totals::Totals;
use super::{Climb, SMALL_K};
use crate::costs::LOOK_UP;
use crate::search::{Admission, Verifier};
use crate::sources::{Floor, Group, Offer, Source, Tally, draw};
use crate::store::Masks;
use crate::sweep::BLOCK;

/// The work of a walk grows as about this power of the neighbours that it looks for.
const GROWTH: f64 = 0.7;

/// A walk for this many neighbours counts double. It has a long pool to keep in order, and its floor is the least sure.
const CROWDED: f64 = 100.0;

/// Points that come in the order of memory take this share of the usual work.
const IN_ORDER: f64 = 0.5;

/// After a chunk of a list has mostly passed the screen, this many chunks skip it.
const UNSCREENED: usize = 7;

/// How hard a search must try.
pub(in crate::quantised) trait Effort {
    /// The level that finds `count` neighbours, before any allowance for their being remote.
    fn level(&self, count: usize) -> f64;

    /// The levels that it needs beyond that, at this [remoteness](Climb::remoteness).
    fn allowance(&self, remoteness: f64) -> f64;

    /// The share of the neighbours that it is to find.
    fn recall(&self) -> f64;
}

/// The tally: points are scored by their codes, and compete by that plus their side costs.
pub(super) struct Estimates<'a, 'c, 'v> {
    pub(super) climb: &'a mut Climb<'c>,
    pub(super) totals: Totals<'a>,
    verifier: &'a mut Verifier<'v>,
    eager: Option<Eager>,
    pub(super) group: &'a Group<'a>,
    pub(super) admission: Admission<'a>,
    /// The verifier's bound from the groups that were searched earlier.
    known: f64,
    /// No point that has not been scored is taken to have a lower long part.
    pub(super) horizon: f64,
    pub(super) len: usize,
    /// The work of taking points from lists.
    pub(super) work: f64,
    /// Whether working out a point's side cost is much cheaper than scoring its codes, and so may come first.
    is_side_cheap: bool,
    /// The next so many chunks of points are scored whatever their side costs.
    unscreened: usize,
    slots: Vec<u32>,
    costs: Vec<f64>,
}

impl Climb<'_> {
    /// Searches `group`, which the verifier admits. Returns false if the exact search must finish it. `walking` is about
    /// the work of a search with no side cost.
    pub(in crate::quantised) fn search_mixed(
        &mut self,
        group: &Group<'_>,
        centroids: Centroids<'_>,
        effort: &impl Effort,
        walking: f64,
        verifier: &mut Verifier<'_>,
    ) -> bool {
        let (k, admission, len) = (verifier.k().max(SMALL_K), verifier.admission(), verifier.slots());
        let (mut list, passing) = (group.list(verifier), group.passing_share(verifier));
        let (mut totals, known) =
            (Totals::new(&group.side, admission, k, verifier.grouped()), verifier.bound_at(1.0));
        totals.verified_bound = verifier.has_dear_terms().then_some(known);
        let mut tally = Estimates {
            is_side_cheap: group.side.work() < 0.75 * self.scored().costs.gathered,
            climb: self,
            totals,
            eager: verifier.has_dear_terms().then(Eager::default),
            verifier,
            group,
            admission,
            known,
            horizon: group.least_long,
            len,
            work: 0.0,
            unscreened: 0,
            slots: Vec::new(),
            costs: Vec::new(),
        };
        let mut others = group.side.sources();
        let mut walk = Walk { effort, k, rank: 0, offered: k, horizon: group.least_long };
        let mut cells = Horizons::new(centroids, effort.recall(), passing);
        // Where few points pass, the walk must look for so many more.
        if list.work(tally.costs()) < walking * passing.powf(-GROWTH).max(2.0) {
            list.give(&mut tally);
        }
        while !Source::<Estimates<'_, '_, '_>>::floor(&list).is_spent()
            && !cells.floor().is_spent()
            && walk.offered > walk.rank
        {
            // The sources have passed over points on the strength of a horizon that is now in doubt.
            tally.expect(group.side.least());
            walk.give(&mut tally);
            let mut sources: Vec<&mut dyn Source<_>> = vec![&mut list, &mut cells, &mut walk];
            sources.extend(others.iter_mut().map(|source| &mut **source as &mut dyn Source<_>));
            let spent = tally.spent();
            draw(&group.side, Floor::default(), &mut sources, &mut tally, spent);
            walk.offered = walk.rank_past_results(&mut tally);
        }

        tally.absorb();
        let Estimates { climb, mut totals, verifier, work, .. } = tally;
        let scored = climb.scored();
        verifier.count_swept(scored.count.min(len));
        let (level, overhead) = (effort.level(k), climb.overhead + work);
        let finish = Finish {
            level,
            is_last: false,
            explored: scored.work,
            overhead,
            costs: scored.costs,
            is_wary: admission.refuses_many(k),
        };
        finish.verify(verifier, |ranks, slots, keys| totals.give(scored, ranks.len(), slots, keys)).is_some()
    }
}

impl Estimates<'_, '_, '_> {
    /// Takes in the points that have been scored since the last call.
    fn absorb(&mut self) {
        self.totals.absorb(self.climb.scored());
        self.work += self.eager.as_mut().map_or(0.0, |eager| eager.catch_up(&mut self.totals, self.verifier));
    }

    /// The work so far.
    pub(super) fn spent(&self) -> f64 {
        self.climb.scored().work + self.work
    }

    /// The room for side costs beyond their floor, in a point that is yet to be seen and has this `long` part.
    pub(super) fn room(&self, long: f64) -> f64 {
        self.group.side.room(Floor { long, ..self.totals.floor }, self.bound())
    }

    /// The work of scoring one point of a cell alone, and of one in a sweep of its block.
    pub(super) fn costs_in_cell(&self) -> [f64; 2] {
        [IN_ORDER * self.costs().iter().sum::<f64>(), self.climb.scored().costs.swept]
    }

    /// Takes the slots in `masks`, none of which has a lower long part than `horizon`.
    pub(super) fn take_masked(&mut self, masks: &mut Masks, horizon: f64) {
        let ([alone, in_sweep], scored) = (self.costs_in_cell(), &mut self.climb.explorer.scored);
        masks.retain(|block| !scored.seen_in(block));
        let (sweeping, mut swept) = (BLOCK as f64 * in_sweep, 0_u32);
        self.slots.clear();
        for (first, mut bits) in
            masks.blocks.iter().map(|&block| block * BLOCK as u32).zip(masks.bits.iter().copied())
        {
            if f64::from(bits.count_ones()) * alone > sweeping {
                scored.queue_part(first as usize / BLOCK, bits);
                swept += 1;
                continue;
            }
            while bits != 0 {
                self.slots.push(first + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        scored.sweep(0.0);
        self.work += f64::from(swept) * sweeping;
        self.score_slots(horizon, IN_ORDER);
    }

    /// Scores those of its `slots` that have a chance, if none has a lower long part than `horizon`. That takes this `share` of the
    /// usual work.
    fn score_slots(&mut self, horizon: f64, share: f64) {
        let (bound, [look, want], count) = (self.bound(), self.costs(), self.slots.len());
        if self.unscreened > 0 {
            self.unscreened -= 1;
        } else {
            if self.is_side_cheap {
                self.costs.clear();
                self.costs.resize(count, horizon);
                self.group.side.screen(&mut self.slots, &mut self.costs, bound, |_| false);
            }
            self.admission.retain(&mut self.slots);
            // Looking a point up costs about half as much as scoring it, after which few need looking up.
            self.unscreened = if 2 * self.slots.len() > count { UNSCREENED } else { 0 };
        }
        self.climb.explorer.scored.gather_all(&self.slots);
        self.absorb();
        self.work += share * (count as f64 * look + self.slots.len() as f64 * want);
    }
}

impl Tally for Estimates<'_, '_, '_> {
    fn bound(&self) -> f64 {
        self.totals.bound().min(self.known)
    }

    fn expect(&mut self, floor: Floor) {
        self.totals.floor = floor;
    }

    fn take(&mut self, slots: &[u32]) {
        self.slots.clear();
        self.slots.extend(slots.iter().filter(|&&slot| (slot as usize) < self.len));
        self.score_slots(self.horizon, 1.0);
    }

    fn costs(&self) -> [f64; 2] {
        // Unlike links, a list is known ahead, so its points are fetched in good time.
        let want = self.climb.scored().costs.gathered / 2.0;
        [if self.is_side_cheap { self.group.side.work().max(LOOK_UP) } else { want }, want]
    }
}

/// The walk through cells and links, as a source.
struct Walk<'a, E> {
    effort: &'a E,
    k: usize,
    /// The number of neighbours that it has explored for, and that it would next.
    rank: usize,
    offered: usize,
    horizon: f64,
}

impl<E: Effort> Walk<'_, E> {
    /// The number of neighbours to explore for next. Recall is measured over all ranks up to the horizon, and is lower
    /// at the last ones. So if the results crowd there, as under a filter that refuses the query's own cluster, this
    /// rises to put them in the middle.
    fn rank_past_results(&self, tally: &mut Estimates<'_, '_, '_>) -> usize {
        let (median, best) = (tally.totals.median_score(), tally.climb.scored().pool().best());
        let rank = median.map_or(0, |median| best.partition_point(|candidate| candidate.score() < median));
        let is_crowded = (self.rank * 2 / 3..self.rank).contains(&rank) && !tally.climb.is_last();
        if is_crowded { 2 * rank } else { self.rank }
    }
}

impl<E: Effort> Source<Estimates<'_, '_, '_>> for Walk<'_, E> {
    fn floor(&self) -> Floor {
        Floor::of_long(self.horizon)
    }

    fn offer(&mut self, tally: &Estimates<'_, '_, '_>, short: f64) -> Option<Offer> {
        let scored = tally.climb.scored();
        let (best, limit) = (scored.pool().best(), scored.scorer.limit(self.horizon + short));
        let enough = if short.is_finite() {
            best.partition_point(|each| each.score() <= limit) + 1
        } else {
            usize::MAX
        };
        self.offered = enough.clamp(self.rank * 5 / 4, self.rank * 5 / 2);
        let horizon = scored.scorer.key(best.get(self.offered - 1).or(best.last())?.score());
        // The points that it finds are near, so most of them must be priced too.
        let work = scored.work
            * ((self.offered as f64 / self.rank as f64).powf(GROWTH) - 1.0)
            * (1.0 + self.offered as f64 / CROWDED)
            * (1.0 + tally.group.side.work() / scored.costs.gathered);
        (!tally.climb.is_last()).then_some(Offer { gain: horizon - self.horizon, work })
    }

    fn give(&mut self, tally: &mut Estimates<'_, '_, '_>) {
        self.rank = self.offered;
        tally.climb.aim(self.rank);
        // A remote query needs its allowance to find the right region at all, which a longer walk has largely done.
        let share = (self.k as f64 / self.rank as f64).sqrt();
        tally
            .climb
            .up_to(self.effort.level(self.rank), |remoteness| share * self.effort.allowance(remoteness));
        tally.absorb();
        let scored = tally.climb.scored();
        match scored.pool().best().get(self.rank - 1) {
            _ if tally.climb.is_through => self.horizon = f64::INFINITY,
            Some(last) if !tally.climb.is_last() => self.horizon = scored.scorer.key(last.score()),
            _ => {}
        }
        tally.horizon = self.horizon;
    }
}
