//! The paper's experiments on I/O and accuracy as each parameter leaves its default.

use std::path::Path;

use anyhow::Result;
use wlsh::{Metric, WeightedFamily};

use super::measures::Outcome;
use super::workload::{Data, Setting, Workload};
use super::{counting, plots, published, table};

/// One parameter at one value.
pub(super) struct Step {
    pub(super) parameter: &'static str,
    pub(super) value: usize,
    setting: Setting,
}

/// Every method and k, for one metric at one step.
pub(super) struct Measured<'a> {
    pub(super) metric: String,
    pub(super) step: &'a Step,
    pub(super) outcomes: Vec<Outcome>,
}

/// The paper's values of each parameter that `wanted` accepts, around `default`. Sizes are divided by `shrink`.
pub(super) fn steps(default: Setting, shrink: usize, wanted: impl Fn(&str) -> bool) -> Result<Vec<Step>> {
    let rows = published::rows()?.into_iter().filter(|row| wanted(row.parameter));
    rows.map(|published::Published { parameter, value, .. }| {
        let value = if ["n", "#Subset", "#S"].contains(&parameter) { value / shrink } else { value };
        Ok(Step { parameter, value, setting: default.with(parameter, value)? })
    })
    .collect()
}

/// Synthetic `data` is drawn again where a step changes its size.
pub(super) fn run(out: &Path, data: &Data, steps: &[Step], queried: usize) -> Result<()> {
    let mut all: Vec<Measured<'_>> = Vec::new();
    for metric in [Metric::l1(), Metric::l2()] {
        let name = metric.name();
        for step in steps {
            let Step { parameter, value, setting } = *step;
            eprintln!("searching {}: {name}, {parameter} = {value}", data.name);
            // Every parameter passes through the default setting.
            let outcomes = match all.iter().find(|done| done.metric == name && done.step.setting == setting) {
                Some(done) => done.outcomes.clone(),
                None => {
                    let resized = ["d", "n"].contains(&parameter);
                    let own = resized.then(|| Data::synthetic(setting, data.query_count()));
                    let workload =
                        Workload::new(own.as_ref().unwrap_or(data), metric.clone(), setting, queried)?;
                    [counting::ours(&workload)?, counting::paper(&workload)?].concat()
                }
            };
            all.push(Measured { metric: name.clone(), step, outcomes });
        }
    }
    write(out, data, queried, &all)?;
    plots::sweep(&out.join(format!("paper-sweep-{}.svg", data.name)), data.name, &all)
}

fn write(out: &Path, data: &Data, queried: usize, all: &[Measured<'_>]) -> Result<()> {
    let notes = format!(
        "# Searching {} as each parameter varies\n\n{} WLSH has relaxed bounds, v = v′ = d/4.",
        data.name,
        data.describe(queried)
    );
    let rows = all.iter().flat_map(|Measured { metric, step, outcomes }| {
        outcomes.iter().map(move |outcome| {
            let mut row = vec![metric.clone(), step.parameter.to_owned(), step.value.to_string()];
            row.push(outcome.k.to_string());
            row.extend(outcome.cells());
            row
        })
    });
    let header = [&["Metric", "Parameter", "Value", "k"][..], &Outcome::HEADER].concat();
    table::write(out, &format!("sweep-{}", data.name), &notes, &header, &rows.collect::<Vec<_>>())
}

#[test]
fn shrinking_keeps_the_size_of_a_subset_and_the_default_in_every_sweep() {
    let default = Setting::DEFAULT.shrunk(10);
    assert_eq!((default.points, default.vectors / default.subsets), (40_000, 25));
    let steps = steps(default, 10, |_| true).unwrap();
    assert_eq!((steps.len(), steps.iter().filter(|step| step.setting == default).count()), (30, 6));
}
