//! Chooses the group that serves a weight vector. The choice ignores the hashes, as the guarantee needs.

use super::Certified;
use super::group::GroupTables;
use crate::distortion::LogWeights;
use crate::{DerivedBounds, Distortion, Weights};

impl Certified {
    /// The group to search for `weights`, if any fits: the one that distorts them least among those with enough
    /// tables, or else the one that comes closest to having enough.
    pub(crate) fn fit(
        &self,
        family: &dyn DerivedBounds,
        weights: &Weights,
    ) -> Option<(&GroupTables, Distortion)> {
        let candidates = self.candidates(weights);
        let mut best = (*candidates.first()?, f64::INFINITY);
        if candidates.len() > 1 {
            for group in candidates {
                let shortfall = self.shortfall(family, group, weights);
                if shortfall < best.1 {
                    best = (group, shortfall);
                }
                if shortfall <= 1.0 {
                    break;
                }
            }
        }
        let group = best.0;
        Some((group, Distortion::relaxed(&group.centre, weights, self.settings.relaxation)))
    }

    /// Whether some group has enough tables for `weights`.
    pub(crate) fn serves(&self, family: &dyn DerivedBounds, weights: &Weights) -> bool {
        self.candidates(weights).into_iter().any(|group| self.shortfall(family, group, weights) <= 1.0)
    }

    /// The groups that are worth searching for `weights`, by rising κ.
    fn candidates(&self, weights: &Weights) -> Vec<&GroupTables> {
        if self.groups.is_empty() || weights.has_zero() {
            return Vec::new();
        }
        let logs = LogWeights::new(weights);
        let limit = self.settings.worst_fit().ln() as f32;
        let kappa = |group: &GroupTables| {
            group.logs.distort(&logs, self.settings.relaxation, limit).map(Distortion::kappa)
        };
        let mut candidates: Vec<_> =
            self.groups.iter().filter_map(|group| Some((kappa(group)?, group))).collect();
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        candidates.into_iter().map(|(_, group)| group).collect()
    }

    /// The tables that `weights` need in `group`, over those that it has.
    fn shortfall(&self, family: &dyn DerivedBounds, group: &GroupTables, weights: &Weights) -> f64 {
        let needed = self.sizer.tables_under(family, &group.centre, weights);
        needed.map_or(f64::INFINITY, |needed| needed as f64 / group.codes.tables() as f64)
    }
}
