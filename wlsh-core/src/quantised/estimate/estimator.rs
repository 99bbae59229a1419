//! Sets up a *climb*, a search through rising levels of effort: what scores the points, and what ranks the cells.

use std::cell::OnceCell;

use super::explorer::Following;
use super::horizons::Centroids;
use super::{Climb, Costs, Explorer, SMALL_K, Scored};
use crate::quantised::codes::{Quantiser, Scorer};
use crate::quantised::mix::{Coding, Mix};
use crate::quantised::prepared::Prepared;
use crate::quantised::scoring::Scoring;
use crate::quantised::{Data, Quantised};
use crate::search::Admission;
use crate::sweep::ScoreBuffer;

/// Sets up the climbs of one query under one mix of cells and links. Each must be aimed before it is used.
pub(in crate::quantised) struct Estimator<'a, 'q> {
    index: &'a Quantised,
    data: Data<'a>,
    query: &'a Prepared<'q>,
    mix: Mix,
    costs: Costs,
    /// Score tables for the points, and for the centroids if those are coded otherwise. Each is made on first use.
    tables: [OnceCell<Scorer<'a>>; 2],
}

impl<'a, 'q> Estimator<'a, 'q> {
    pub(in crate::quantised) fn new(
        index: &'a Quantised,
        data: Data<'a>,
        query: &'a Prepared<'q>,
        mix: Mix,
    ) -> Self {
        let costs = Costs::new(index, mix, data.terms, data.points);
        Self { index, data, query, mix, costs, tables: Default::default() }
    }

    /// Lends `search` a climb among the points that `admission` admits.
    pub(in crate::quantised) fn climb<T>(
        &self,
        admission: Admission<'_>,
        search: impl FnOnce(&mut Climb<'_>) -> T,
    ) -> T {
        ScoreBuffer::with(|cells| {
            let work = self.rank(self.mix.skims, cells);
            search(&mut self.start(admission, cells, work))
        })
    }

    /// Lends `search` a climb that has ranked no cells, and so can only [retrace](Climb::retrace) another.
    pub(in crate::quantised) fn follow<T>(
        &self,
        admission: Admission<'_>,
        search: impl FnOnce(&mut Climb<'_>) -> T,
    ) -> T {
        ScoreBuffer::with(|none| search(&mut self.start(admission, none, 0.0)))
    }

    /// Lends `search` a climb that admits every point, and all centroids with scores on the same scale as the points'.
    pub(in crate::quantised) fn survey<T>(
        &self,
        admission: Admission<'_>,
        search: impl FnOnce(&mut Climb<'_>, Centroids<'_>) -> T,
    ) -> T {
        let cells = &self.index.cells;
        ScoreBuffer::with(|ranked| {
            let work = self.rank(false, ranked);
            let (climb, ranked) = (&mut self.start(admission.of_all(), ranked, work), &*ranked);
            match self.scoring() {
                rows @ Scoring::Rows(_) => search(climb, Centroids { cells, scores: Some((ranked, rows)) }),
                _ if !cells.has_entries() => search(climb, Centroids { cells, scores: None }),
                _ => ScoreBuffer::with(|again| {
                    let tables = self.tables(self.index.estimates());
                    if !self.mix.ranks_quickly {
                        cells.rank_entries(tables, again);
                    }
                    let scores = if self.mix.ranks_quickly { ranked } else { &*again };
                    search(climb, Centroids { cells, scores: Some((scores, Scoring::Tables(tables))) })
                }),
            }
        })
    }

    fn scoring(&self) -> Scoring<'_> {
        let probe = (self.mix.coding == Coding::Projected).then(|| self.query.probe()).flatten();
        probe.map_or_else(
            || Scoring::Tables(self.tables(self.index.codes_for(self.mix.coding))),
            Scoring::Rows,
        )
    }

    fn is_for_points(&self, codes: &Quantiser) -> bool {
        std::ptr::eq(codes, self.index.codes_for(self.mix.coding))
    }

    fn tables(&self, codes: &'a Quantiser) -> &Scorer<'a> {
        let place = &self.tables[usize::from(!self.is_for_points(codes))];
        place.get_or_init(|| Scorer::estimates(self.query.scoring_sums(self.mix.is_faithful), codes))
    }

    /// Scores the cells, or only the likely ones if it `skims`, and returns the work that took.
    fn rank(&self, skims: bool, scores: &mut ScoreBuffer) -> f64 {
        let (cells, entries, costs) = (&self.index.cells, self.index.estimates(), self.costs);
        match self.scoring() {
            Scoring::Rows(probe) if skims => costs.ranked * probe.skim_entries(scores) as f64,
            Scoring::Rows(probe) => costs.ranked * probe.sweep_entries(scores) as f64,
            Scoring::Tables(_) if self.mix.ranks_quickly && cells.has_entries() => {
                let tables = if self.is_for_points(entries) { 0.0 } else { costs.tables };
                tables + cells.rank_entries(self.tables(entries), scores)
            }
            Scoring::Tables(_) => costs.tables + cells.rank(self.data.terms, self.query, scores),
        }
    }

    /// Starts a climb from the `scores` of the cells. `ranking` is the work that those took.
    fn start<'c>(&'c self, admission: Admission<'c>, scores: &'c ScoreBuffer, ranking: f64) -> Climb<'c> {
        let Self { index, query, mix, costs, .. } = *self;
        let following = index.links.as_ref().filter(|_| mix.linking > 0).map(|links| Following {
            links,
            layers: links.layers_for(query),
            sweep_share: mix.sweep_share(),
        });
        let scored = Scored::new(self.scoring(), costs, admission, self.data.points.len(), SMALL_K);
        let explorer = Explorer::new(scored, (&index.cells, scores), following);
        Climb::new(explorer, costs.tables + ranking, query.chance())
    }
}
