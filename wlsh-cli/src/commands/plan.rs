use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::input::WeightsReading;
use crate::options::{Planning, warn_about, with_remedies};
use crate::output::{Report, note, size};

/// Show the tables that a set of weight vectors needs and whether they are likely to pay, without building them
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh plan profiles.npy --metric l2 --points 1000000")]
pub(crate) struct Plan {
    /// The weight vectors, one to a row
    weights: PathBuf,

    /// The number of points that the index will hold
    #[arg(long, value_name = "N")]
    points: usize,

    #[command(flatten)]
    planning: Planning,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: WeightsReading,
}

impl Plan {
    pub(crate) fn run(self) -> Result<()> {
        let metric = self.planning.plain_metric()?;
        let weights = self.reading.read(
            &self.weights,
            None,
            metric,
            &self.planning.weight_convention.without_points()?,
        )?;
        let plan = self.planning.planner().plan(metric, &weights, self.points)?;
        warn_about(&plan, metric);

        let mut report = Report::default();
        report
            .add("weight_vectors", weights.len())
            .add("groups", plan.groups().len())
            .add("tables", plan.tables())
            .add("largest_group", plan.groups().iter().map(wlsh::Group::tables).max().unwrap_or(0))
            .add_as("bytes", plan.bytes(), format_args!("{}, and the points themselves", size(plan.bytes())))
            .add("guaranteed", plan.is_guaranteed())
            .add("relaxed", plan.is_relaxed());
        // The paper's tables and relaxed ones are taken whether they pay or not.
        if plan.is_guaranteed() {
            let pays = plan.is_likely_to_pay(metric);
            let verdict = if pays {
                "yes; compare `eval --ratio C` with --tables and with --no-tables"
            } else {
                "no; --ratio is likely to be as quick without a plan"
            };
            report.add_as("likely_to_pay", pays, verdict);
        }
        report.print(None, self.json)?;
        match plan.check_fits().map_err(with_remedies) {
            // The paper's plans run to terabytes, and counting their tables is the point of asking.
            Err(error) if self.planning.paper => note(format_args!("warning: {error}")),
            fits => fits?,
        }
        Ok(())
    }
}
