//! The paper's comparison of methods on I/O and accuracy, for one data set.

use std::path::Path;

use anyhow::Result;
use wlsh::{Metric, WeightedFamily};

use super::measures::Outcome;
use super::tuning::{self, HASHES, TABLES, Trial};
use super::workload::{Data, KS, Setting, Workload};
use super::{counting, plots, table};

/// All methods on one workload, for one k.
pub(super) struct Comparison {
    pub(super) name: String,
    pub(super) outcomes: Vec<Outcome>,
}

pub(super) fn run(out: &Path, data: &Data, setting: Setting, queried: usize) -> Result<()> {
    let mut settings = vec![(Metric::l1(), setting), (Metric::l2(), setting)];
    if data.real {
        // The only setting whose overall ratios the paper gives as numbers.
        settings
            .push((Metric::l2(), Setting { ratio: 8.0, subranges: 1, subsets: setting.vectors, ..setting }));
    }
    let workloads =
        settings.into_iter().map(|(metric, setting)| Workload::new(data, metric, setting, queried));
    let workloads = workloads.collect::<Result<Vec<_>>>()?;
    let mut outcomes = workloads.iter().map(count_collisions).collect::<Result<Vec<_>>>()?;
    // The other baselines are for l2 alone.
    add_tuned(data, &workloads[1..], &mut outcomes[1..])?;

    for k in KS {
        let comparisons = workloads.iter().zip(&outcomes).map(|(workload, outcomes)| Comparison {
            name: name(workload),
            outcomes: outcomes.iter().filter(|outcome| outcome.k == k).cloned().collect(),
        });
        let comparisons: Vec<_> = comparisons.collect();
        let file = if k == KS[0] { data.name.to_owned() } else { format!("{}-k{k}", data.name) };
        write(out, &file, &notes(data, queried, k), &comparisons)?;
        plots::search(&out.join(format!("paper-{file}.svg")), data.name, &comparisons)?;
    }
    Ok(())
}

fn is_uniform(workload: &Workload<'_>) -> bool {
    workload.setting.subranges == 1
}

fn name(workload: &Workload<'_>) -> String {
    let weights = if is_uniform(workload) { ", uniform weights" } else { "" };
    format!("{}, c = {}{weights}", workload.metric.name(), workload.setting.ratio)
}

fn count_collisions(workload: &Workload<'_>) -> Result<Vec<Outcome>> {
    eprintln!("searching {}: {}", workload.data.name, name(workload));
    let mut outcomes = [counting::ours(workload)?, counting::paper(workload)?].concat();
    if !is_uniform(workload) {
        outcomes.extend(counting::naive(workload)?);
    }
    Ok(outcomes)
}

/// Adds E2LSH and ALSH to the `outcomes` of each workload, at the I/O of WLSH with reduced threshold.
fn add_tuned(data: &Data, workloads: &[Workload<'_>], outcomes: &mut [Vec<Outcome>]) -> Result<()> {
    eprintln!("tuning E2LSH and ALSH on {}", data.name);
    let (mut trials, mut owners) = (Vec::new(), Vec::new());
    for (owner, (workload, outcomes)) in workloads.iter().zip(&*outcomes).enumerate() {
        for reduced in outcomes.iter().filter(|outcome| outcome.method == counting::REDUCED) {
            trials.push(Trial { workload, k: reduced.k, budget: reduced.tally.blocks().round() as usize });
            owners.push(owner);
        }
    }
    for ((&trial, owner), alsh) in trials.iter().zip(owners).zip(tuning::alsh(data, &trials)?) {
        if !is_uniform(trial.workload) {
            outcomes[owner].push(tuning::e2lsh(trial)?);
        }
        outcomes[owner].extend(alsh);
    }
    Ok(())
}

fn notes(data: &Data, queried: usize, k: usize) -> String {
    format!(
        "# Searching {}, k = {k}\n\n{} WLSH has relaxed bounds, v = v′ = d/4. E2LSH and ALSH are tuned on these \
         queries, within the mean I/O of WLSH with reduced threshold. ALSH may use {HASHES} hashes in {TABLES} \
         tables, and E2LSH half of that for each weight vector.",
        data.name,
        data.describe(queried)
    )
}

fn write(out: &Path, file: &str, notes: &str, comparisons: &[Comparison]) -> Result<()> {
    let rows = comparisons.iter().flat_map(|Comparison { name, outcomes }| {
        outcomes.iter().map(move |outcome| [name.clone()].into_iter().chain(outcome.cells()).collect())
    });
    let header = [&["Workload"][..], &Outcome::HEADER].concat();
    table::write(out, file, notes, &header, &rows.collect::<Vec<_>>())
}
