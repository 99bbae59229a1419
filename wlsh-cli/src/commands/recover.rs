use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use wlsh::{Index, Recovery};

use crate::output::{cell, counted, create, note, require_index_or_nothing, size, spare_inputs};

/// Copy a damaged index up to its last sound save, and list the changes that are lost
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh recover points.wlsh -o mended.wlsh > lost.csv")]
pub(crate) struct Recover {
    /// The damaged index, which is left as it is
    index: PathBuf,

    /// The index file to write
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
}

impl Recover {
    pub(crate) fn run(self) -> Result<()> {
        spare_inputs(Some(&self.output), [&self.index])?;
        require_index_or_nothing(&self.output)?;
        let (index, recovery): (Index, Recovery) = Index::recover(&self.index)?;
        index.save(&self.output)?;
        let (points, kept) = (counted(index.len(), "point"), counted(recovery.kept_saves, "appended save"));
        note(format_args!("wrote {} with {points}, after {kept}", self.output.display()));
        match recovery.lost_saves {
            0 => note("nothing was lost"),
            saves => note(format_args!(
                "lost the last {}, of {}; the list leaves out the changes that cannot be read",
                counted(saves, "save"),
                size(recovery.lost_bytes)
            )),
        }

        let mut out = csv::Writer::from_writer(create(None)?);
        out.write_record(["id", "lost"])?;
        for (ids, change) in [(&recovery.written, "write"), (&recovery.removed, "removal")] {
            ids.iter().try_for_each(|id| out.write_record([&cell(id), change]))?;
        }
        Ok(out.flush()?)
    }
}
