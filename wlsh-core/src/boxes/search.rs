//! Goes down a tree, nearest box first, and skips each box that cannot hold a result.

use std::hint::select_unpredictable;

use super::order::Scales;
use super::tree::Tree;
use crate::Separable;
use crate::family::{Column, LANES, MAX_SUMS, Tile};
use crate::order::ordered;
use crate::search::{Query, Verifier};

/// The relative allowance for rounding, in sums of terms and in the family's own keys.
const SLACK: f64 = 1e-11;

/// Most tiles are ruled out by their first columns, so only these are fetched ahead.
const FETCHED_COLUMNS: usize = 8;

pub(super) struct Descent<'a, 'v> {
    family: &'a dyn Separable,
    sums: usize,
    /// The columns that count, the heaviest first.
    columns: Vec<Column>,
    /// How much rounding can grow where terms of both signs cancel: 0 if none is negative.
    cancelling: f64,
    ratio: f64,
    verifier: &'a mut Verifier<'v>,
    /// No box or point is wanted whose bound is greater. With one sum, bounds are sums and not keys.
    limit: f64,
    /// If the results so far are as near as any can be, no point is wanted whose id is greater.
    last_id: Option<u64>,
    /// The rows of tiles that have been read.
    pub(super) rows_read: usize,
}

impl<'a, 'v> Descent<'a, 'v> {
    /// `extent` has the least and the greatest value in each column.
    pub(super) fn new(
        family: &'a dyn Separable,
        query: &Query<'_>,
        scales: &Scales,
        extent: &[[f64; 2]],
        ratio: f64,
        verifier: &'a mut Verifier<'v>,
    ) -> Self {
        let point = query.canonical(family);
        let columns = query.weights.iter().zip(point).enumerate().filter(|(_, (weight, _))| **weight > 0.0);
        let mut columns: Vec<Column> =
            columns.map(|(index, (&weight, query))| Column { index, weight, query }).collect();
        let term = |column: &Column, [low, high]: [f64; 2]| {
            family.column_term(column.index, 0, column.weight, column.query, low, high)
        };
        if columns.len() > 4 {
            let at_one_unit = |column: &Column| term(column, [column.query + scales.units[column.index]; 2]);
            columns.sort_by_cached_key(|column| std::cmp::Reverse(ordered(at_one_unit(column))));
        }
        let cancelling =
            columns.iter().map(|column| (-2.0 * term(column, extent[column.index])).max(0.0)).sum();
        let sums = family.sums().min(MAX_SUMS);
        let mut descent = Self {
            family,
            sums,
            columns,
            cancelling,
            ratio,
            verifier,
            limit: 0.0,
            last_id: None,
            rows_read: 0,
        };
        descent.tighten();
        descent
    }

    pub(super) fn search(&mut self, tree: &Tree) {
        if let Some(top) = tree.height().checked_sub(1) {
            self.visit(tree, top, 0);
        }
    }

    fn tighten(&mut self) {
        let key = self.verifier.bound_at(self.ratio);
        let limit = if self.sums == 1 { self.family.sum_at(key + SLACK * key.abs()) } else { key };
        self.limit = limit + SLACK * (limit.abs() + self.cancelling);
        self.last_id =
            self.verifier.last_id().filter(|_| self.verifier.is_full() && self.verifier.is_unbeatable());
    }

    fn visit(&mut self, tree: &Tree, level: usize, tile: usize) {
        let mut bounds = [0.0; LANES];
        let (values, in_use) = tree.tile(level, tile);
        let lanes = in_use & self.bound(values, &mut bounds);
        self.rows_read += self.columns.len() * if level == 0 { 1 } else { 2 };
        match level.checked_sub(1) {
            None => self.verify(tree, tile * LANES, lanes, &bounds),
            Some(below) => self.visit_children(tree, below, tile * LANES, lanes, &bounds),
        }
    }

    /// Visits the tiles of `level` that `lanes` counts from `first`, nearest first.
    fn visit_children(
        &mut self,
        tree: &Tree,
        level: usize,
        first: usize,
        mut lanes: u16,
        bounds: &[f64; LANES],
    ) {
        let mut fetched = false;
        loop {
            // Most lanes drop out after the first visit, so they are not sorted.
            let (mut nearest, limit) = ((f64::INFINITY, 0), self.limit);
            for lane in each(lanes) {
                lanes &= !(u16::from(bounds[lane] > limit) << lane);
                nearest = select_unpredictable(bounds[lane] > nearest.0, nearest, (bounds[lane], lane));
            }
            if lanes == 0 {
                return;
            }
            // Only a bound that is NaN can have put a dropped lane first.
            let lane = if lanes >> nearest.1 & 1 == 1 { nearest.1 } else { lanes.trailing_zeros() as usize };
            if !fetched && limit < f64::INFINITY && self.last_id.is_none() {
                tree.prefetch(
                    level,
                    each(lanes).map(|lane| first + lane),
                    &self.columns[..self.columns.len().min(FETCHED_COLUMNS)],
                );
                fetched = true;
            }
            lanes &= !(1 << lane);
            if self.last_id.is_none_or(|last| tree.least_id(level, first + lane) < last) {
                if level == 0 && limit == f64::INFINITY {
                    self.verifier.prefetch_run(tree.slot((first + lane) * LANES), LANES);
                }
                self.visit(tree, level, first + lane);
            }
        }
    }

    /// Measures the points that `lanes` counts from the position `first`.
    #[inline]
    fn verify(&mut self, tree: &Tree, first: usize, lanes: u16, bounds: &[f64; LANES]) {
        each(lanes).for_each(|lane| self.verifier.prefetch_run(tree.slot(first + lane), 1));
        for lane in each(lanes) {
            let slot = tree.slot(first + lane);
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
    fn bound(&self, tile: Tile<'_>, bounds: &mut [f64; LANES]) -> u16 {
        if self.sums == 1 {
            let give_up = if self.cancelling == 0.0 { self.limit } else { f64::INFINITY };
            return self.family.sum_tile(0, tile, &self.columns, [self.limit, give_up], bounds);
        }
        let mut sums = [[0.0; LANES]; MAX_SUMS];
        for (sum, sums) in sums[..self.sums].iter_mut().enumerate() {
            self.family.sum_tile(sum, tile, &self.columns, [f64::INFINITY; 2], sums);
        }
        *bounds = self.family.combine_tile(&sums);
        !(0..LANES).fold(0, |beyond, lane| beyond | u16::from(bounds[lane] > self.limit) << lane)
    }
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
