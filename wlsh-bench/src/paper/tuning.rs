//! Tunes SL-ALSH, S2-ALSH and E2LSH for the least overall ratio within a budget of I/O.
//!
//! As in the paper, they are tuned on the very queries that they are scored on, which favours them.

use std::f32::consts::PI;
use std::slice;

use anyhow::{Context, Result};

use super::compound::{Cut, Embedding, Projections, Tables};
use super::measures::{Outcome, Tally};
use super::workload::{Data, Queried, Workload};

/// The most hashes, and the most tables, that ALSH may use. E2LSH gets half for each weight vector.
pub(super) const HASHES: usize = 1024;
pub(super) const TABLES: usize = 64;

/// What to tune for.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) workload: &'a Workload<'a>,
    pub(super) k: usize,
    /// The blocks that a query may read.
    pub(super) budget: usize,
}

/// SL-ALSH and S2-ALSH for each trial. Their tables ignore the weights, so trials share them.
pub(super) fn alsh(data: &Data, trials: &[Trial<'_>]) -> Result<Vec<Vec<Outcome>>> {
    // The paper's width of 20 for Sift, in proportion to the norm of an embedded point.
    let width = 20.0 * (data.dim as f32 / 128.0).sqrt();
    let mut best: Vec<[Option<Outcome>; 2]> = trials.iter().map(|_| [None, None]).collect();
    for arc in [PI, PI / 2.0] {
        let projections = Projections::new(data, Embedding::circle(data, arc), HASHES);
        for cut in [Cut::Width(width / 2.0), Cut::Width(width), Cut::Width(width * 2.0), Cut::Sign] {
            let (slot, method, width) = match cut {
                Cut::Width(width) => (0, "SL-ALSH", format!(", w = {width:.0}")),
                Cut::Sign => (1, "S2-ALSH", String::new()),
            };
            for length in [6, 11, 17, 25, 33] {
                let tables = projections.tables(cut, length, TABLES);
                for (&trial, best) in trials.iter().zip(&mut best) {
                    let parameters = format!("m = {length}{width}, V = {arc:.2}");
                    let outcome = measure(method, parameters, &tables, trial, &trial.workload.queried)?;
                    keep_better(&mut best[slot], outcome);
                }
            }
        }
    }
    Ok(best.into_iter().map(|pair| pair.into_iter().flatten().collect()).collect())
}

/// E2LSH for each weight vector, at one radius: that of the true neighbours, which a real index must
/// find by keeping tables for a ladder of radii.
pub(super) fn e2lsh(trial: Trial<'_>) -> Result<Outcome> {
    let Trial { workload, k, .. } = trial;
    let (data, mut chosen) = (workload.data, Vec::new());
    for queried in &workload.queried {
        let radius = queried.truth.iter().map(|truth| truth[k - 1]).sum::<f64>() / queried.truth.len() as f64;
        let projections = Projections::new(data, Embedding::Weighted(&queried.weights), HASHES / 2);
        let mut best = None;
        for (radii, length) in [2.0, 4.0].into_iter().flat_map(|radii| [5, 8, 12, 16].map(|m| (radii, m))) {
            let tables = projections.tables(Cut::Width((radii * radius) as f32), length, TABLES / 2);
            let parameters = format!("m = {length}, w = {radii}R");
            let outcome = measure("E2LSH each", parameters, &tables, trial, slice::from_ref(queried))?;
            keep_better(&mut best, outcome);
        }
        chosen.extend(best);
    }
    let (all, queried) = (workload.weights.len(), chosen.len());
    let sum = chosen.into_iter().reduce(|mut sum, next| {
        sum.tally.merge(next.tally);
        let parameters = format!("{}; {}", sum.parameters, next.parameters);
        Outcome { parameters, tables: sum.tables + next.tables, bytes: sum.bytes + next.bytes, ..sum }
    });
    let sum = sum.context("no weight vector was queried")?;
    Ok(Outcome { tables: sum.tables * all / queried, bytes: sum.bytes * all as u64 / queried as u64, ..sum })
}

fn measure(
    method: &'static str,
    parameters: String,
    tables: &Tables<'_>,
    Trial { workload, k, budget }: Trial<'_>,
    queried: &[Queried],
) -> Result<Outcome> {
    let mut tally = Tally::default();
    for queried in queried {
        tally.measure(workload.data, queried, k, |query| {
            Ok(tables.search(query, &queried.weights, k, budget))
        })?;
    }
    Ok(Outcome { method, k, parameters, tables: tables.len(), bytes: tables.bytes(), tally })
}

fn keep_better(best: &mut Option<Outcome>, outcome: Outcome) {
    if best.as_ref().is_none_or(|best| outcome.tally.ratio() < best.tally.ratio()) {
        *best = Some(outcome);
    }
}

/// A tenth of the points, drawn blindly, has recall 0.1; it would pass with a chance below 1e-9.
#[cfg(test)]
mod tests {
    use super::super::workload::with_small_workload;
    use super::*;

    fn assert_beats_chance(outcome: &Outcome) {
        let (recall, blocks) = (outcome.tally.recall(), outcome.tally.blocks());
        assert!(recall > 0.5 && blocks <= 401.0, "{}: {recall} in {blocks}", outcome.method);
    }

    #[test]
    fn both_kinds_of_alsh_find_neighbours_within_the_budget() {
        with_small_workload(|workload| {
            let outcomes = alsh(workload.data, &[Trial { workload, k: 10, budget: 400 }]).unwrap().remove(0);
            assert_eq!(outcomes.iter().map(|o| o.method).collect::<Vec<_>>(), ["SL-ALSH", "S2-ALSH"]);
            outcomes.iter().for_each(assert_beats_chance);
        });
    }

    #[test]
    fn e2lsh_finds_neighbours_within_the_budget() {
        with_small_workload(|workload| {
            assert_beats_chance(&e2lsh(Trial { workload, k: 10, budget: 400 }).unwrap())
        });
    }
}
