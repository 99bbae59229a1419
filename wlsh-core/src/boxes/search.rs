//! Goes down a tree, nearest box first, and skips each box that cannot hold a result.

use super::shortlist::Shortlist;
use crate::family::{Form, LANES, Lanes, Lead, Sums, Tile};
use crate::order::ordered;
use crate::search::{Query, Verifier};
use crate::simd::vectorised;
use crate::store::Tree;

/// The relative allowance for rounding, in sums of terms and in the family's own keys.
const SLACK: f64 = 1e-11;

/// Most tiles are ruled out by their first columns, so only these are fetched ahead.
const FETCHED_COLUMNS: usize = 8;

/// The first leaves tighten the limit quickly, and are visited as they come. Later ones seldom hold a result, so
/// they wait while they are fetched, and are then ruled out this many at a time.
const BATCH: usize = 16;

pub(super) struct Descent<'a, 'v> {
    sums: &'a dyn Sums,
    /// The first sum.
    lead: Lead<'a>,
    /// Its columns that count, the heaviest first.
    columns: Vec<usize>,
    /// The columns that count in each other sum.
    others: Vec<Vec<usize>>,
    /// Room for all sums of one tile.
    totals: Vec<Lanes>,
    /// How much rounding can grow where the lead's terms of both signs cancel: 0 if none is negative.
    cancelling: f64,
    verifier: &'a mut Verifier<'v>,
    shortlist: Option<Shortlist>,
    /// Whether the shortlist led to a tighter limit than its true keys did, so that a result may have been passed.
    assumed_too_much: bool,
    /// No box or point is wanted whose bound is greater. With one sum, bounds are sums and not keys.
    limit: f64,
    /// Nor any whose lead is greater than this.
    lead_limit: f64,
    /// If the results so far are as near as any can be, no point is wanted whose id is greater.
    last_id: Option<u64>,
    /// The leaves that have been visited as they came.
    early_leaves: usize,
    /// Later leaves, that are being fetched.
    waiting: Vec<usize>,
    /// The rows of tiles that have been read.
    pub(super) rows_read: usize,
}

impl<'a, 'v> Descent<'a, 'v> {
    /// The first box of `outline` is around all points, and the others are ordinary ones.
    pub(super) fn new(query: &'a Query<'_>, outline: Tile<'_>, verifier: &'a mut Verifier<'v>) -> Self {
        let sums = query.sums();
        let counting = |sum| -> Vec<usize> {
            sums.columns(sum).iter().cloned().flatten().filter(|&column| query.counts(column)).collect()
        };
        let outlined = |sum, columns: &[usize]| {
            let mut total = [0.0; LANES];
            sums.sum_tile(sum, outline, columns, [f64::INFINITY; 2], &mut total);
            total
        };
        let (mut columns, others): (_, Vec<_>) = (counting(0), (1..sums.count()).map(counting).collect());
        let cancelling = match query.family.form() {
            Some(Form::Gaps | Form::Squares | Form::Length) => 0.0,
            _ => columns.iter().map(|&column| (-2.0 * outlined(0, &[column])[0]).max(0.0)).sum(),
        };
        if columns.len() > 4 {
            let weight = |&column: &usize| outlined(0, &[column])[1..].iter().sum::<f64>();
            columns.sort_by_cached_key(|column| std::cmp::Reverse(ordered(weight(column))));
        }
        let least = |sum: usize| sum.checked_sub(1).map_or(0.0, |other| outlined(sum, &others[other])[0]);
        let mut descent = Self {
            sums,
            lead: Lead::new(sums, 0, least),
            totals: vec![[0.0; LANES]; if others.is_empty() { 0 } else { sums.count() }],
            columns,
            others,
            cancelling,
            shortlist: Shortlist::new(verifier.k(), 2.0 * SLACK * cancelling),
            assumed_too_much: false,
            verifier,
            limit: 0.0,
            lead_limit: 0.0,
            last_id: None,
            early_leaves: 0,
            waiting: Vec::new(),
            rows_read: 0,
        };
        descent.tighten();
        descent
    }

    pub(super) fn search(&mut self, tree: &Tree) {
        self.visit_all(tree);
        self.measure_shortlist();
        if self.assumed_too_much {
            self.verifier.start_again();
            self.visit_all(tree);
        }
    }

    fn visit_all(&mut self, tree: &Tree) {
        if let Some(top) = tree.height().checked_sub(1) {
            self.visit(tree, top, 0);
        }
        while !self.waiting.is_empty() {
            self.visit_waiting(tree);
        }
    }

    /// From here on, points are measured as they are met.
    fn measure_shortlist(&mut self) {
        let Some(shortlist) = self.shortlist.take() else { return };
        let assumed = self.limit;
        self.verifier.verify(&shortlist.into_slots(), |_| ());
        self.tighten();
        self.assumed_too_much = self.limit > assumed;
    }

    fn tighten(&mut self) {
        let key = self.verifier.bound_at(1.0);
        let key = key + SLACK * key.abs();
        self.lead_limit = self.lead_at(key);
        self.limit = if self.others.is_empty() { self.lead_limit } else { key + SLACK * self.cancelling };
        self.last_id =
            self.verifier.last_id().filter(|_| self.verifier.is_full() && self.verifier.is_unbeatable());
    }

    fn lead_at(&self, key: f64) -> f64 {
        // Beside other sums, the lead only spares some tiles their turn.
        let lead = if self.others.is_empty() { self.lead.at(key) } else { self.lead.above(key) };
        lead + SLACK * (lead.abs() + self.cancelling)
    }

    fn visit(&mut self, tree: &Tree, level: usize, tile: usize) {
        let mut bounds = [0.0; LANES];
        let (values, in_use) = tree.tile(level, tile);
        let lanes = in_use & self.bound(values, if level == 0 { 1 } else { 2 }, &mut bounds);
        match level.checked_sub(1) {
            None if lanes == 0 => {}
            None if self.shortlist.is_some() => self.list(tile * LANES, lanes, &bounds),
            None => self.verify(tile * LANES, lanes, &bounds),
            Some(below) => self.visit_children(tree, below, tile * LANES, lanes, &bounds),
        }
    }

    /// Visits the tiles of `level` that `lanes` counts from `first`, the nearest first.
    fn visit_children(&mut self, tree: &Tree, level: usize, first: usize, mut lanes: u16, bounds: &Lanes) {
        let mut fetched = false;
        while lanes != 0 {
            if self.last_id.is_some() {
                return self.settle_ties(tree, level, first, lanes);
            }
            if !fetched && self.limit < f64::INFINITY {
                let columns = &self.columns[..self.columns.len().min(FETCHED_COLUMNS)];
                tree.prefetch(level, each(lanes).map(|lane| first + lane), columns);
                fetched = true;
                if level == 0 && self.early_leaves >= BATCH {
                    return self.postpone(tree, first, lanes);
                }
            }
            self.early_leaves += usize::from(level == 0);
            // Once there is a limit, ordering the leaves would cost more than it saves.
            let in_order = level > 0 || !fetched;
            let lane =
                if in_order { nearest(lanes, bounds) } else { lanes.trailing_zeros() as usize % LANES };
            lanes &= !(1 << lane);
            let limit = self.limit;
            self.visit(tree, level, first + lane);
            if self.limit < limit {
                lanes &= !beyond(bounds, self.limit);
            }
        }
    }

    /// Like [`visit_children`](Self::visit_children), when only a lower id can displace a result.
    fn settle_ties(&mut self, tree: &Tree, level: usize, first: usize, mut lanes: u16) {
        while let Some((id, lane)) = each(lanes).map(|lane| (tree.least_id(level, first + lane), lane)).min()
            && Some(id) < self.last_id
        {
            lanes &= !(1 << lane);
            self.visit(tree, level, first + lane);
        }
    }

    fn postpone(&mut self, tree: &Tree, first: usize, lanes: u16) {
        self.waiting.extend(each(lanes).map(|lane| first + lane));
        if self.waiting.len() >= 2 * BATCH {
            self.visit_waiting(tree);
        }
    }

    /// Visits the leaves that have waited longest.
    fn visit_waiting(&mut self, tree: &Tree) {
        let leaves = &self.waiting[..self.waiting.len().min(BATCH)];
        let (count, (rows, dim)) = (leaves.len(), tree.leaves());
        let within = self.sums.screen(rows, dim, leaves, &self.columns, self.lead_limits());
        self.rows_read += count * self.columns.len();
        each(within).for_each(|place| self.visit(tree, 0, self.waiting[place]));
        self.waiting.drain(..count);
    }

    /// The greatest lead that is wanted, and the part of one past which no later column can bring it back.
    #[inline]
    fn lead_limits(&self) -> [f64; 2] {
        [self.lead_limit, if self.cancelling == 0.0 { self.lead_limit } else { f64::INFINITY }]
    }

    /// Puts the points that `lanes` counts from the position `first` on the shortlist.
    #[inline]
    fn list(&mut self, first: usize, lanes: u16, bounds: &Lanes) {
        let Some(shortlist) = &mut self.shortlist else { return };
        let mut has_bounds = true;
        for lane in each(lanes) {
            let slot = (first + lane) as u32;
            if self.verifier.admits(slot) {
                shortlist.insert(bounds[lane], slot);
                self.verifier.prefetch(slot);
                has_bounds &= !bounds[lane].is_nan();
            }
        }
        let (limit, is_crowded) = (shortlist.limit(), shortlist.is_crowded());
        if limit < self.limit {
            (self.limit, self.lead_limit) =
                (limit, if self.others.is_empty() { limit } else { self.lead_at(limit) });
        }
        if is_crowded || !has_bounds {
            self.measure_shortlist();
        }
    }

    /// Measures the points that `lanes` counts from the position `first`.
    #[inline]
    fn verify(&mut self, first: usize, lanes: u16, bounds: &Lanes) {
        each(lanes).for_each(|lane| self.verifier.prefetch((first + lane) as u32));
        for lane in each(lanes) {
            let slot = (first + lane) as u32;
            if bounds[lane] > self.limit || self.last_id.is_some_and(|last| self.verifier.id(slot) > last) {
                continue;
            }
            if self.verifier.admits(slot) && self.verifier.verify_one(slot) && self.verifier.is_full() {
                self.tighten();
            }
        }
    }

    /// Finds a lower bound for each lane of `tile`, and returns a bit for each that is within the limit.
    #[inline]
    fn bound(&mut self, tile: Tile<'_>, sides: usize, bounds: &mut Lanes) -> u16 {
        let lanes = self.sums.sum_tile(0, tile, &self.columns, self.lead_limits(), bounds);
        self.rows_read += sides * self.columns.len();
        if self.others.is_empty() || lanes == 0 {
            return lanes;
        }
        self.totals[0] = *bounds;
        for (sum, columns) in (1..).zip(&self.others) {
            self.sums.sum_tile(sum, tile, columns, [f64::INFINITY; 2], &mut self.totals[sum]);
            self.rows_read += sides * columns.len();
        }
        *bounds = self.sums.keys(&self.totals);
        !beyond(bounds, self.limit)
    }
}

/// A bit for each of `bounds` that exceeds `limit`.
#[inline]
fn beyond(bounds: &Lanes, limit: f64) -> u16 {
    (0..LANES).fold(0, |beyond, lane| beyond | u16::from(bounds[lane] > limit) << lane)
}

/// The one of `lanes` with about the least bound. Most drop out after the first visit, so they are not sorted.
#[inline]
fn nearest(lanes: u16, bounds: &Lanes) -> usize {
    let least = vectorised(
        #[inline(always)]
        || {
            let mut least = i64::MAX;
            for (lane, &bound) in (0..).zip(bounds) {
                // Each bound carries its lane in its last bits.
                let keyed = ordered(bound) & -(LANES as i64) | lane;
                least = least.min(if i64::from(lanes) >> lane & 1 == 1 { keyed } else { i64::MAX });
            }
            least
        },
    );
    least as usize % LANES
}

/// The positions of the set bits of `lanes`.
#[inline(always)]
fn each(mut lanes: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then(|| lanes.trailing_zeros() as usize % LANES);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}
