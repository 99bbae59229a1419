use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use wlsh::Index;

use crate::input::{Reading, Weighting};
use crate::output::note;

/// Measure an index on your own queries, so that --recall is guaranteed on average for queries like them
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh calibrate points.wlsh queries.npy --weights weights.npy")]
pub(crate) struct Calibrate {
    /// The index file, which keeps the result
    index: PathBuf,

    /// A few hundred typical queries, one to a row
    queries: PathBuf,

    #[command(flatten)]
    weighting: Weighting,

    #[command(flatten)]
    reading: Reading,
}

impl Calibrate {
    pub(crate) fn run(self) -> Result<()> {
        let count = Index::edit(&self.index, |index: &mut Index| {
            let (queries, _) = self.reading.queries(&self.queries, index, false)?;
            ensure!(!queries.points()?.is_empty(), "{} has no queries", self.queries.display());
            let weights = self.weighting.for_index(index, &self.reading.weights)?;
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
