//! The approximate search: score points by their codes, and verify the promising ones.
//!
//! A search explores through *levels* of effort. How it gets to one level never depends on where it will stop,
//! so one run can show the recall at every level. The [calibration](super::calibration) says which level a recall
//! needs. There the search verifies its best candidates. Both steps adapt to the query:
//! - It explores until its work is a multiple, set by the level, of the mean time at which its best
//!   candidates turned up. If they came early, little is left to find; if they keep coming, it goes on.
//! - It verifies a candidate while the chance that it is a neighbour, judged by how far the codes have erred
//!   for this query, is worth more for its cost than exploring would be.

mod climb;
mod costs;
mod explorer;
mod noise;
mod pool;
mod reached;

use climb::Climb;
pub(super) use costs::Costs;
pub(super) use explorer::{Explorer, Following};
pub(super) use reached::Reached;

use super::codes::Scorer;
use super::{Data, Quantised};
use crate::search::{Admission, Query};
use crate::sweep::ScoreBuffer;
use crate::{Separable, Sums};

pub(super) const LOWEST_LEVEL: f64 = -3.0;
pub(super) const HIGHEST_LEVEL: f64 = 6.0;
const STEP: f64 = 0.5;

/// How many times the mean time of discovery a search works for, at `level`.
pub(super) fn patience(level: f64) -> f64 {
    1.0 + level.exp2()
}

/// Where a search looks. An index measures which suits each kind of weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mix {
    /// Cells, ranked by their own codes.
    Cells,
    /// Cells, ranked by the points' score tables, which is rougher and quicker.
    QuickCells,
    /// Half the work on cells, and half on links.
    Both,
    /// Links, from a few cells.
    Links,
    /// Cells, with a code for each coordinate, which weights that differ a lot need.
    FineCells,
    /// The same, by the family's own terms where the other mixes take its [proxy](Separable::proxy).
    FaithfulCells,
}

impl Mix {
    pub(super) const ALL: [Self; 6] =
        [Self::Cells, Self::QuickCells, Self::Both, Self::Links, Self::FineCells, Self::FaithfulCells];

    /// The share of the work that goes to cells, if links get any. They always get some, so that no part of
    /// the graph can trap a search.
    pub(super) fn sweep_share(self) -> Option<f64> {
        match self {
            Self::Cells | Self::QuickCells | Self::FineCells | Self::FaithfulCells => None,
            Self::Both => Some(0.5),
            Self::Links => Some(0.0625),
        }
    }

    /// What scores points in place of `family`, if anything.
    pub(super) fn proxy(self, family: &dyn Separable) -> Option<&dyn Separable> {
        family.proxy().filter(|_| self != Self::FaithfulCells)
    }

    pub(super) fn ranks_quickly(self) -> bool {
        matches!(self, Self::QuickCells | Self::Links)
    }
}

/// A query in the form that the codes need.
pub(crate) struct Prepared<'a> {
    pub(super) sums: &'a dyn Sums,
    /// Those of the family's proxy, if it has one.
    proxy: Option<Box<dyn Sums + 'a>>,
    /// How much each coordinate counts, out of 1. Among declared fields, it is how much its whole field does.
    pub(super) shares: Vec<f64>,
}

impl<'a> Prepared<'a> {
    pub(super) fn new(data: Data<'a>, query: &'a Query<'_>) -> Self {
        let shares = match data.family.schema() {
            Some(schema) => schema.shares(query.weights, query.point),
            None => data.terms.shares(query.weights),
        };
        let proxy = data.terms.proxy().map(|proxy| proxy.for_query(query.weights, query.point));
        Self { sums: query.sums(), proxy, shares }
    }

    /// For a search that ranks cells by its own `sums`, and follows all links.
    pub(super) fn bare(sums: &'a dyn Sums) -> Self {
        Self { sums, proxy: None, shares: Vec::new() }
    }

    fn sums_for(&self, mix: Mix) -> &dyn Sums {
        self.proxy.as_deref().filter(|_| mix != Mix::FaithfulCells).unwrap_or(self.sums)
    }

    /// Where in a step this query's levels lie. Spreading them makes the mean recall rise smoothly.
    fn phase(&self) -> f64 {
        let mix =
            |hash: u64, x: &f64| (hash.rotate_left(23) ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let point = self.sums.query();
        let hash = point.iter().step_by(point.len().div_ceil(16)).fold(1, mix);
        STEP * (hash >> 40) as f64 / f64::from(1 << 24)
    }
}

impl Quantised {
    /// Scores the cells as `mix` does, whose `scorer` this is, and returns the work that took.
    pub(super) fn rank_cells(
        &self,
        family: &dyn Separable,
        query: &Prepared<'_>,
        mix: Mix,
        scorer: &Scorer<'_>,
        costs: Costs,
        buffer: &mut ScoreBuffer,
    ) -> f64 {
        if !mix.ranks_quickly() || !self.cells.has_entries() {
            return costs.tables + self.cells.rank(family, query, buffer);
        }
        if std::ptr::eq(self.codes_for(mix), self.estimates()) {
            return self.cells.rank_entries(scorer, buffer);
        }
        costs.tables
            + self.cells.rank_entries(&Scorer::estimates(query.sums_for(mix), self.estimates()), buffer)
    }

    /// Explores for `k` neighbours, and shows each level to `visit` until that returns something or the last
    /// has been shown.
    pub(super) fn climb<T>(
        &self,
        data: Data<'_>,
        query: &Prepared<'_>,
        mix: Mix,
        (k, admission): (usize, Admission<'_>),
        mut visit: impl FnMut(&Reached<'_>) -> Option<T>,
    ) -> Option<T> {
        let costs = Costs::new(self, mix, data.terms, data.points);
        let scorer = Scorer::estimates(query.sums_for(mix), self.codes_for(mix));
        ScoreBuffer::with(|cells| {
            let overhead = costs.tables + self.rank_cells(data.terms, query, mix, &scorer, costs, cells);
            let admit = |slot| admission.admits(slot);
            let following = self.links.as_ref().zip(mix.sweep_share()).map(|(links, sweep_share)| {
                Following { links, layers: links.layers_for(&query.shares), sweep_share }
            });
            let explorer =
                Explorer::new(self, &scorer, cells, following, costs, climb::leaders(k) * 5 / 4, admit);
            let mut climb = Climb::new(explorer, costs, k, admission.has_filter(k));
            let budget = costs.budget(k);
            let mut level = LOWEST_LEVEL + query.phase();
            loop {
                climb.explore(patience(level), budget, admit);
                let explorer = &climb.explorer;
                let reached = Reached {
                    level,
                    is_last: explorer.work() >= budget || level > HIGHEST_LEVEL,
                    overhead,
                    explored: explorer.work(),
                    scored: explorer.scored().min(data.points.len()),
                    pool: explorer.pool(),
                    scorer: &scorer,
                    costs,
                };
                match visit(&reached) {
                    None if !reached.is_last => level += STEP,
                    outcome => return outcome,
                }
            }
        })
    }
}
