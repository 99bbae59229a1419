//! Proposes centres that are not members, by clustering under the metric log κ.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Settings;
use crate::Result;
use crate::distortion::LogWeights;
use crate::progress::{Reporter, Stage};
use crate::weights::normalised;

/// Cluster radii, in units of log c. Members up to 2 log c apart can still be within log c of a centre.
/// Nobody knows the right radius, so all are offered to set cover.
pub(super) const RADII: [f32; 8] = [1.6, 1.2, 0.9, 0.7, 0.5, 0.35, 0.2, 0.1];

/// Only so many clusters take more members, which keeps clustering linear in the number of weight vectors.
const MAX_CLUSTERS: usize = 4096;

pub(super) fn propose(
    members: &[LogWeights],
    settings: Settings,
    reporter: &Reporter,
) -> Result<Vec<LogWeights>> {
    let stage = reporter.stage("clustering weights", RADII.len() * members.len());
    let clusterings =
        RADII.par_iter().map(|&radius| clusters(members, 0..members.len(), radius, settings, &stage));
    let clusterings: Vec<_> = clusterings.collect::<Result<_>>()?;
    let distinct: BTreeSet<Vec<usize>> =
        clusterings.into_iter().flatten().filter(|cluster| cluster.len() > 1).collect();
    Ok(distinct
        .iter()
        .map(|cluster| LogWeights::new(&mid_range(cluster.iter().map(|&i| &members[i]))))
        .collect())
}

/// Puts each of the `members` at `positions` in the first cluster whose founder is within `radius` of it.
pub(super) fn clusters(
    members: &[LogWeights],
    positions: impl IntoIterator<Item = usize>,
    radius: f32,
    settings: Settings,
    stage: &Stage,
) -> Result<Vec<Vec<usize>>> {
    let radius = radius * settings.ratio.ln() as f32;
    let mut clusters: Vec<Vec<usize>> = Vec::new();
    for i in positions {
        let is_near = |cluster: &Vec<usize>| {
            members[cluster[0]].distort(&members[i], settings.relaxation, radius).is_some()
        };
        match clusters.iter().take(MAX_CLUSTERS).position(is_near) {
            Some(cluster) => clusters[cluster].push(i),
            None => clusters.push(vec![i]),
        }
        stage.advance(1)?;
    }
    Ok(clusters)
}

/// The weights halfway, in log space, between the least and the greatest of `members`, at mean 1.
pub(crate) fn mid_range<'a>(members: impl IntoIterator<Item = &'a LogWeights>) -> Vec<f64> {
    let mut ranges: Vec<(f32, f32)> = Vec::new();
    for member in members {
        ranges.resize(member.logs.len(), (f32::MAX, f32::MIN));
        for ((min, max), &log) in ranges.iter_mut().zip(&member.logs) {
            (*min, *max) = (min.min(log), max.max(log));
        }
    }
    let logs: Vec<f64> = ranges.iter().map(|&(min, max)| f64::from(min + max) / 2.0).collect();
    // Taken from the top, so that no spread of weights can overflow, or leave a zero.
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    normalised(&logs.iter().map(|log| (log - top).max(-300.0).exp()).collect::<Vec<_>>())
}
