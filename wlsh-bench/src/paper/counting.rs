//! The methods that count collisions: the paper's, ours, the naive method and C2LSH.

use std::slice;

use anyhow::{Context, Result, ensure};
use wlsh::{Answer, Index, Plan, Planner, Route, Search, Weights};

use super::measures::{BLOCK, Found, Outcome, Tally, point_blocks};
use super::tables_only::TablesOnly;
use super::workload::{KS, Queried, Workload};

/// The name of the paper's search with collision threshold reduction.
pub(super) const REDUCED: &str = "WLSH, reduced threshold";

/// The paper's search with bound relaxation, as in its experiments: for each k, without and with threshold
/// reduction.
pub(super) fn paper(workload: &Workload<'_>) -> Result<Vec<Outcome>> {
    let plan = plan(workload, &workload.setting.relaxed(), &workload.weights)?;
    let (mut searches, mut outcomes) = (Vec::new(), Vec::new());
    for k in KS {
        searches.extend([search(workload, k), search(workload, k).reduce_threshold()]);
        outcomes.extend(["WLSH", REDUCED].map(|method| unmeasured(method, k, &plan)));
    }
    // One group at a time, since at the paper's size each takes gigabytes.
    for queried in &workload.queried {
        let index = build_paper(workload, groups_of(&plan, slice::from_ref(queried)))?;
        for (search, outcome) in searches.iter().zip(&mut outcomes) {
            measure_paper(workload, &index, queried, search, outcome)?;
        }
    }
    Ok(outcomes)
}

/// The certified search, for each k. It has no links, whose scattered reads blocks would not describe.
pub(super) fn ours(workload: &Workload<'_>) -> Result<Vec<Outcome>> {
    let (data, plan) = (workload.data, plan(workload, &workload.setting.ours(), &workload.weights)?);
    let builder = Index::builder(workload.metric.clone()).links(false);
    let index = builder.plan(groups_of(&plan, &workload.queried)).build(data.points()?)?;
    let mut outcomes = KS.map(|k| unmeasured("ours", k, &plan));
    for queried in &workload.queried {
        let group_bytes = groups_of(&plan, slice::from_ref(queried)).bytes() as usize;
        for Outcome { k, tally, .. } in &mut outcomes {
            tally.measure(data, queried, *k, |query| {
                let answer = index.search(query, &queried.weights, &search(workload, *k))?;
                let route = answer.stats.route;
                ensure!(route == Route::Certified, "expected the certified search, but {route} served");
                // It starts with the default search, whose codes take at most half a byte a coordinate, and
                // then reads the whole of its group.
                let scored = index.search(query, &queried.weights, &Search::nearest(*k))?.stats.swept;
                let code_bytes = scored.min(data.len()) * data.dim.div_ceil(2);
                let verified = answer.stats.verified * point_blocks(data);
                Ok(found(&answer, code_bytes.div_ceil(BLOCK) + group_bytes.div_ceil(BLOCK) + verified))
            })?;
        }
    }
    Ok(outcomes.into())
}

/// C2LSH for each weight vector, for each k. Each vector needs as many tables as any other.
pub(super) fn naive(workload: &Workload<'_>) -> Result<Vec<Outcome>> {
    let (one, count) = (c2lsh(workload, &workload.weights[0])?, workload.weights.len());
    let mut outcomes = KS.map(|k| Outcome {
        parameters: format!("{count} groups"),
        tables: one.tables() * count,
        bytes: one.bytes() * count as u64,
        ..unmeasured("naive (C2LSH each)", k, &one)
    });
    for queried in &workload.queried {
        let index = build_paper(workload, c2lsh(workload, &queried.weights)?)?;
        for outcome in &mut outcomes {
            measure_paper(workload, &index, queried, &search(workload, outcome.k), outcome)?;
        }
    }
    Ok(outcomes.into())
}

/// With one weight vector the derived bounds are exact, and the paper's method is C2LSH.
fn c2lsh(workload: &Workload<'_>, weights: &Weights) -> Result<Plan> {
    plan(workload, &workload.setting.paper(), slice::from_ref(weights))
}

fn plan(workload: &Workload<'_>, planner: &Planner, weights: &[Weights]) -> Result<Plan> {
    Ok(planner.plan(&workload.metric, weights, workload.data.len())?)
}

/// The part of `plan` that is worth building.
fn groups_of(plan: &Plan, queried: &[Queried]) -> Plan {
    let mut part = plan.clone();
    part.retain(|group| queried.iter().any(|queried| group.members().contains(&queried.position)));
    part
}

fn search(workload: &Workload<'_>, k: usize) -> Search<'static> {
    Search::nearest(k).ratio(workload.setting.ratio).tables(true)
}

fn unmeasured(method: &'static str, k: usize, plan: &Plan) -> Outcome {
    let parameters = format!("{} groups", plan.groups().len());
    Outcome { method, k, parameters, tables: plan.tables(), bytes: plan.bytes(), tally: Tally::default() }
}

fn build_paper(workload: &Workload<'_>, plan: Plan) -> Result<Index<TablesOnly>> {
    Ok(Index::builder(TablesOnly(workload.metric.clone())).plan(plan).build(workload.data.points()?)?)
}

fn measure_paper(
    workload: &Workload<'_>,
    index: &Index<TablesOnly>,
    queried: &Queried,
    search: &Search,
    outcome: &mut Outcome,
) -> Result<()> {
    outcome.tally.measure(workload.data, queried, outcome.k, |query| {
        let answer = index.search(query, &queried.weights, search)?;
        let route = answer.stats.route;
        let pages =
            answer.stats.pages.with_context(|| format!("expected the paper's search, but {route} served"));
        Ok(found(&answer, pages?))
    })
}

fn found(answer: &Answer, blocks: usize) -> Found {
    Found { distances: answer.neighbours.iter().map(|neighbour| neighbour.distance).collect(), blocks }
}

#[cfg(test)]
mod tests {
    use super::super::workload::with_small_workload;
    use super::*;

    /// Random points have an overall ratio above 3 here. Seeded, so there are no false alarms.
    #[test]
    fn c2lsh_is_one_group_and_the_naive_method_is_one_for_each() {
        with_small_workload(|workload| {
            let one = c2lsh(workload, &workload.weights[7]).unwrap();
            let (naive, shared) = (naive(workload).unwrap().remove(0), paper(workload).unwrap().remove(0));
            assert_eq!((one.groups().len(), naive.tables), (1, 100 * one.tables()));
            assert!(shared.tables < naive.tables && naive.tally.ratio() < 2.0, "{}", naive.tally.ratio());
        });
    }
}
