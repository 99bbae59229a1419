//! The steps from weight vectors to the groups of a certified plan.

use rayon::prelude::*;
use wlsh_setcover::Solver;

use super::batches::{MOST_WHOLE, batches};
use super::cover::Partition;
use super::polish::Polisher;
use super::{Group, centres};
use crate::Result;
use crate::distortion::LogWeights;
use crate::progress::Reporter;

/// Partitions the weight vectors of `polisher`.
pub(crate) fn groups(
    polisher: &Polisher<'_>,
    solver: &dyn Solver,
    reporter: &Reporter,
) -> Result<Vec<Group>> {
    let count = polisher.logs.len();
    if count <= MOST_WHOLE {
        let all: Vec<usize> = (0..count).collect();
        return Ok(polisher.merge(cover(polisher, &all, solver, reporter)?));
    }
    let batches = batches(polisher.logs, polisher.sizer.settings, reporter)?;
    let stage = reporter.stage("pricing centres", count);
    let mut groups = Vec::new();
    for batch in batches {
        groups.extend(cover(polisher, &batch, solver, &Reporter::default())?);
        stage.advance(batch.len())?;
    }
    Ok(polisher.merge(groups))
}

/// Groups the weight vectors at the positions in `batch` by set cover.
fn cover(
    polisher: &Polisher<'_>,
    batch: &[usize],
    solver: &dyn Solver,
    reporter: &Reporter,
) -> Result<Vec<Group>> {
    let Polisher { family, sizer, logs, .. } = *polisher;
    let members: Vec<LogWeights> = batch.iter().map(|&member| logs[member].clone()).collect();
    let free = centres::propose(&members, sizer.settings, reporter)?;
    let partition = Partition { members: &members, free: &free, settings: sizer.settings, solver, reporter };
    let parts =
        partition.solve(sizer.worst_kappa(family), |_, _, distortion| sizer.tables(family, distortion))?;
    let groups = parts.into_par_iter().flat_map_iter(|part| {
        let members = part.members.iter().map(|&member| batch[member]).collect();
        polisher.recentre(partition.centre(part.centre), members)
    });
    Ok(groups.collect())
}
