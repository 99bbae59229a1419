//! What the measurements say of one query: how to search, and how hard.

use super::columns::Oddity;
use super::trials::WEIGHT_KINDS;
use super::{Calibration, Class, Curve, KS, USER_KS, leads};
use crate::CellRanking;
use crate::quantised::Data;
use crate::quantised::estimate::{Effort, HIGHEST_LEVEL};
use crate::quantised::mix::{Coding, Mix};
use crate::quantised::prepared::Prepared;
use crate::search::DEFAULT_RECALL;

/// A few hundred trials cannot tell higher recalls apart, so those are served exactly.
const MAX_RECALL: f64 = 0.995;

/// Trials measure the mean over a kind of weights on fields, but a user keeps to some weights within it. These levels
/// make up for that.
pub(super) const HARDEST_OF_KIND: f64 = 0.25;

/// How to search for one query.
pub(in crate::quantised) struct Course<'a> {
    pub(in crate::quantised) mix: Mix,
    calibration: &'a Calibration,
    recall: f64,
    /// Its place among the classes, if there are any.
    pub(super) class: usize,
    /// The levels that the query needs beyond the trials'.
    extra: f64,
    /// The levels that remote neighbours may add. On fields those are common, and must not end in the exact search.
    spare: f64,
}

impl Calibration {
    /// None if only the exact search can be trusted with `recall`, or with a query so unlike the trials.
    pub(in crate::quantised) fn course(
        &self,
        data: Data<'_>,
        query: &Prepared<'_>,
        recall: f64,
    ) -> Option<Course<'_>> {
        if recall > MAX_RECALL || !data.can_estimate() {
            return None;
        }
        let by_field =
            self.first_by_field(data).and_then(|first| Some(first + leads::kind_of(&query.field_shares()?)));
        let (class, extra) =
            by_field.map(|class| (class, HARDEST_OF_KIND)).or_else(|| self.classify(data, query))?;
        // The same for every recall, as the proof of a user's calibration needs.
        let usual = by_field
            .and_then(|class| self.classes.get(class))
            .map(|class| class.level(DEFAULT_RECALL, KS[0]));
        let spare = usual.map_or(f64::INFINITY, |usual| HIGHEST_LEVEL - 0.5 - usual - extra - self.drift);
        let mix = self.classes.get(class).map_or(Mix::CELLS, Class::mix);
        Some(Course { mix, calibration: self, recall, class, extra: extra + self.drift, spare })
    }

    /// The first class of weights on whole fields, if such weights have classes of their own.
    pub(super) fn first_by_field(&self, data: Data<'_>) -> Option<usize> {
        let first = self.classes.iter().position(|class| class.mix().coding == Coding::Projected);
        if data.has_declared_fields() { Some(0) } else { first }
    }

    /// The class of weights on plain coordinates, and the levels that they need beyond it.
    fn classify(&self, data: Data<'_>, query: &Prepared<'_>) -> Option<(usize, f64)> {
        /// A smaller excess changes no distance by much, however rare it was among the trials.
        const HARMLESS_EXCESS: f64 = 0.02;
        let oddity = self.columns.oddity(data, query);
        // Under a family that ranks by its own terms, such as a product, a query need not lie among the points.
        let is_geometric = data.terms.cell_ranking() == CellRanking::Euclidean;
        if is_geometric && oddity.excess > HARMLESS_EXCESS + 2.0 * self.limits(0).excess {
            return None;
        }
        // The first class that covers the query, or else the most skewed.
        let first = if oddity.is_levelled { WEIGHT_KINDS.len() } else { 0 };
        let classes = self.classes.iter().enumerate().skip(first).take(WEIGHT_KINDS.len());
        // If no estimate pays for the last, many queries that lie before it are still served with extra levels.
        let last = first + WEIGHT_KINDS.len() - 1;
        let classes = classes.filter(|&(place, class)| place < last || class.curves[0] != Curve::NEVER);
        let mut shortfalls = classes.map(|(place, class)| (place, class.shortfall(oddity)));
        let most_skewed = shortfalls.clone().next_back().unwrap_or((0, 0.0));
        Some(shortfalls.find(|&(_, shortfall)| shortfall == 0.0).unwrap_or(most_skewed))
    }
}

impl Class {
    /// How far a query's weights go beyond the trials', in levels.
    fn shortfall(&self, oddity: Oddity) -> f64 {
        (oddity.skew - self.skew).max(0.0) + (oddity.dominance - self.dominance).max(0.0)
    }

    /// The level that gives `recall` for `k` neighbours, on a line through those of the nearest numbers that were tried.
    pub(super) fn level(&self, recall: f64, k: usize) -> f64 {
        let level = |place: usize| self.curves[place].level_for(recall);
        let place = usize::from(k > KS[1]);
        let decades = (k.max(KS[0]) as f64 / KS[place] as f64).log10();
        match (level(0), level(place)) {
            (f64::INFINITY, _) | (_, f64::INFINITY) => f64::INFINITY,
            (_, below) if decades == 0.0 => below,
            (_, below) => {
                let rise = level(place + 1) - below;
                below
                    + rise * decades.min(1.0)
                    + if decades > 1.0 { rise.max(0.0) * (decades - 1.0) } else { 0.0 }
            }
        }
    }
}

impl Course<'_> {
    /// The course under a closure as a filter. That cannot list its points, so no list makes up for what cells and
    /// links miss.
    pub(in crate::quantised) fn for_filter(self) -> Self {
        Self { extra: self.extra + 1.0, ..self }
    }

    /// Whether a search for `k` neighbours can reach its level before it runs out of them.
    pub(in crate::quantised) fn can_reach(&self, k: usize) -> bool {
        self.level(k) <= HIGHEST_LEVEL
    }

    /// The level that a search counts as having reached.
    pub(super) fn credit(&self, level: f64, remoteness: f64) -> f64 {
        level - self.extra - self.allowance(remoteness)
    }

    /// The mean work of the trials that the query resembles, if that is known.
    pub(in crate::quantised) fn work(&self) -> Option<f64> {
        self.calibration.works.get(self.class).copied()
    }
}

impl Effort for Course<'_> {
    fn level(&self, k: usize) -> f64 {
        let class = self.calibration.classes.get(self.class);
        let own = |k| class.map_or(HIGHEST_LEVEL - 1.0, |class| class.level(self.recall, k));
        let Some(user) = &self.calibration.user else { return own(k) + self.extra };
        let [below, above] =
            [USER_KS.iter().rposition(|&each| each <= k), USER_KS.iter().position(|&each| each >= k)];
        let levels = below.into_iter().chain(above).map(|i| user.curves[i].level_for(self.recall));
        let level = levels.fold(f64::MIN, f64::max);
        // The user's queries say nothing of weights unlike theirs, or of more neighbours than they were tried for.
        let is_tried = user.classes >> self.class & 1 == 1 && above.is_some();
        self.extra
            + if is_tried { level } else { (level + (own(k) - own(k.min(KS[1]))).max(0.0)).max(own(k)) }
    }

    fn recall(&self) -> f64 {
        self.recall
    }

    fn allowance(&self, remoteness: f64) -> f64 {
        self.calibration.limits(self.class).extra_levels(remoteness, self.spare)
    }
}
