//! Improves a cover with centres that were not on offer.

use super::centres::mid_range;
use super::sizing::Sizer;
use super::{Group, Settings};
use crate::DerivedBounds;
use crate::distortion::LogWeights;

pub(crate) struct Polisher<'a> {
    pub(crate) family: &'a dyn DerivedBounds,
    pub(crate) sizer: &'a Sizer,
    pub(crate) weights: &'a [&'a [f64]],
    pub(crate) logs: &'a [LogWeights],
}

impl Polisher<'_> {
    /// A set has lost members to other sets, so the mid-range of the rest may beat the `chosen` centre.
    pub(crate) fn recentre(&self, chosen: &LogWeights, mut members: Vec<usize>) -> Vec<Group> {
        members.sort_unstable();
        let centre = mid_range([chosen]);
        let recentred = self.centred(members.clone());
        let kept =
            self.tables(&centre, &members).map(|tables| Group { centre, tables, members: members.clone() });
        match recentred.into_iter().chain(kept).min_by_key(|group| group.tables) {
            Some(group) => vec![group],
            // The cover was priced in single precision, which can put a member just inside the cap.
            None => members.into_iter().map(|member| self.alone(member)).collect(),
        }
    }

    /// Joins groups wherever one is cheaper than two. Greedy cover tends to leave the outliers of a
    /// cluster in a group of their own.
    pub(crate) fn merge(&self, mut groups: Vec<Group>) -> Vec<Group> {
        /// Keeps this pass from going quadratic where nothing merges.
        const CANDIDATES: usize = 4096;
        groups.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
        let Settings { ratio, relaxation, .. } = self.sizer.settings;
        let limit = ratio.ln() as f32;
        let mut merged: Vec<(Group, LogWeights)> = Vec::new();
        for group in groups {
            let logs = LogWeights::new(&group.centre);
            let kappas =
                merged.iter().take(CANDIDATES).enumerate().filter_map(|(i, (_, other))| {
                    Some((i, other.distort(&logs, relaxation, limit)?.kappa()))
                });
            let joined = kappas.min_by(|a, b| a.1.total_cmp(&b.1)).and_then(|(i, _)| {
                let nearest = &merged[i].0;
                let joined = self.centred([&nearest.members[..], &group.members].concat())?;
                (joined.tables < nearest.tables + group.tables).then_some((i, joined))
            });
            match joined {
                Some((i, joined)) => merged[i] = (joined.clone(), LogWeights::new(&joined.centre)),
                None => merged.push((group, logs)),
            }
        }
        merged.into_iter().map(|(group, _)| group).collect()
    }

    fn alone(&self, member: usize) -> Group {
        let centre = mid_range([&self.logs[member]]);
        let tables = self.tables(&centre, &[member]).unwrap_or(self.sizer.settings.max_tables);
        Group { centre, tables, members: vec![member] }
    }

    fn centred(&self, mut members: Vec<usize>) -> Option<Group> {
        members.sort_unstable();
        let centre = mid_range(members.iter().map(|&member| &self.logs[member]));
        Some(Group { tables: self.tables(&centre, &members)?, centre, members })
    }

    fn tables(&self, centre: &[f64], members: &[usize]) -> Option<usize> {
        members.iter().try_fold(0, |most, &member| {
            Some(self.sizer.tables_under(self.family, centre, self.weights[member])?.max(most))
        })
    }
}
