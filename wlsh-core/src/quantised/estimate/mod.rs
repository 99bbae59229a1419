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
mod finish;
mod horizons;
mod mixed;
mod noise;
mod pool;
mod scored;
mod totals;
mod trail;

pub(super) use climb::{Climb, HIGHEST_LEVEL, LOWEST_LEVEL, patience};
pub(super) use costs::Costs;
use explorer::{Explorer, Following};
use horizons::Centroids;
pub(super) use mixed::Effort;
use scored::Scored;
pub(crate) use trail::Trail;

use super::codes::Scorer;
use super::mix::{Coding, Mix};
use super::prepared::Prepared;
use super::scoring::Scoring;
use super::{Data, Quantised};
use crate::Sums;
use crate::search::Admission;
use crate::sweep::ScoreBuffer;

/// A search for fewer neighbours does the work of one for this many.
pub(super) const SMALL_K: usize = 10;

impl Quantised {
    /// Scores the cells as the points are, by `sums` and their `scorer` under `mix`, and returns the work that took.
    fn rank_quickly(
        &self,
        sums: &dyn Sums,
        mix: Mix,
        scorer: &Scorer<'_>,
        costs: Costs,
        buffer: &mut ScoreBuffer,
    ) -> f64 {
        if std::ptr::eq(self.codes_for(mix.coding), self.estimates()) {
            return self.cells.rank_entries(scorer, buffer);
        }
        costs.tables + self.cells.rank_entries(&Scorer::estimates(sums, self.estimates()), buffer)
    }

    /// Lends `search` a climb among the points that `admission` admits, which is yet to be aimed.
    pub(super) fn climb<T>(
        &self,
        data: Data<'_>,
        query: &Prepared<'_>,
        mix: Mix,
        admission: Admission<'_>,
        search: impl FnOnce(&mut Climb<'_>) -> T,
    ) -> T {
        self.climb_with(data, query, mix, admission, true, search)
    }

    /// Likewise one among all points, and the centroids with scores that compare with theirs.
    pub(super) fn climb_among_centroids<T>(
        &self,
        data: Data<'_>,
        query: &Prepared<'_>,
        mix: Mix,
        admission: Admission<'_>,
        search: impl FnOnce(&mut Climb<'_>, Centroids<'_>) -> T,
    ) -> T {
        self.climb(data, query, Mix { skims: false, ..mix }, admission.of_all(), |climb| {
            let (cells, scorer, tables) = (&self.cells, climb.scored().scorer, std::cell::OnceCell::new());
            let has_same_codes = std::ptr::eq(self.codes_for(mix.coding), self.estimates());
            let scorer = match scorer {
                Scoring::Tables(_) if !cells.has_entries() => {
                    return search(climb, Centroids { cells, scores: None });
                }
                Scoring::Tables(_) if !has_same_codes => tables
                    .get_or_init(|| Scorer::estimates(query.scoring_sums(mix.is_faithful), self.estimates())),
                Scoring::Tables(scorer) if !mix.ranks_quickly => scorer,
                _ => {
                    return search(
                        climb,
                        Centroids { cells, scores: Some((climb.explorer.cell_scores(), scorer)) },
                    );
                }
            };
            ScoreBuffer::with(|scores| {
                cells.rank_entries(scorer, scores);
                search(climb, Centroids { cells, scores: Some((scores, Scoring::Tables(scorer))) })
            })
        })
    }

    /// Likewise one that knows no cells, and can only [retrace](Climb::retrace) another.
    pub(super) fn climb_unranked<T>(
        &self,
        data: Data<'_>,
        query: &Prepared<'_>,
        mix: Mix,
        admission: Admission<'_>,
        search: impl FnOnce(&mut Climb<'_>) -> T,
    ) -> T {
        self.climb_with(data, query, mix, admission, false, search)
    }

    fn climb_with<T>(
        &self,
        data: Data<'_>,
        query: &Prepared<'_>,
        mix: Mix,
        admission: Admission<'_>,
        is_ranked: bool,
        search: impl FnOnce(&mut Climb<'_>) -> T,
    ) -> T {
        let (costs, len) = (Costs::new(self, mix, data.terms, data.points), data.points.len());
        ScoreBuffer::with(|cells| {
            let tables;
            let scorer = match (mix.coding == Coding::Projected).then(|| query.probe()).flatten() {
                Some(probe) => Scoring::Rows(probe),
                None => {
                    tables =
                        Scorer::estimates(query.scoring_sums(mix.is_faithful), self.codes_for(mix.coding));
                    Scoring::Tables(&tables)
                }
            };
            let ranking = match scorer {
                _ if !is_ranked => 0.0,
                Scoring::Rows(probe) if mix.skims => costs.ranked * probe.skim_entries(cells) as f64,
                Scoring::Rows(probe) => costs.ranked * probe.sweep_entries(cells) as f64,
                Scoring::Tables(tables) if mix.ranks_quickly && self.cells.has_entries() => {
                    self.rank_quickly(query.scoring_sums(mix.is_faithful), mix, tables, costs, cells)
                }
                Scoring::Tables(_) => costs.tables + self.cells.rank(data.terms, query, cells),
            };
            let following = self.links.as_ref().filter(|_| mix.linking > 0).map(|links| Following {
                links,
                layers: links.layers_for(query),
                sweep_share: mix.sweep_share(),
            });
            let scored = Scored::new(scorer, costs, admission, len, SMALL_K);
            let explorer = Explorer::new(scored, (&self.cells, cells), following);
            search(&mut Climb::new(explorer, costs.tables + ranking, query.chance()))
        })
    }
}
