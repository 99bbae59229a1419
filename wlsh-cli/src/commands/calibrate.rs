use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use wlsh::{Index, Weights};

use crate::input::{Convention, Reading};
use crate::output::note;

/// Measure an index on your own queries, so that --recall is guaranteed on average for queries like them
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh calibrate points.wlsh queries.npy --weights weights.npy")]
pub(crate) struct Calibrate {
    /// The index file, which keeps the result
    index: PathBuf,

    /// A few hundred typical queries, one to a row
    queries: PathBuf,

    /// One row of weights for all queries, or one row for each [default: all 1]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,

    /// What the weights multiply
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    weight_convention: Convention,

    #[command(flatten)]
    reading: Reading,
}

impl Calibrate {
    pub(crate) fn run(self) -> Result<()> {
        let count = Index::edit(&self.index, |index: &mut Index| {
            let (queries, _) = self.reading.queries(&self.queries, index, false)?;
            ensure!(queries.matrix.rows() > 0, "{} has no queries", self.queries.display());
            let weights = match &self.weights {
                Some(path) => self.reading.weights.read(
                    path,
                    index.columns(),
                    index.family(),
                    self.weight_convention,
                )?,
                None => vec![Weights::ones(index.dim())],
            };
            index.calibrate(queries.points()?, &weights)?;
            Ok(index.info().calibration_queries)
        })?;
        if count == 0 {
            note("this index answers every search exactly, so it needs no calibration");
        } else {
            let highest = (1000 * count / (count + 1)).min(995) as f64 / 1000.0;
            note(format_args!("calibrated on {count} queries; a recall above {highest} is served exactly"));
        }
        Ok(())
    }
}
