use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use wlsh::Collection;

use crate::options::Conditions;
use crate::output::{self, quoted, quoted_value};

/// Count the points, or those that pass a test
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh count shop.wlsh --where 'price<100' --by brand")]
pub(crate) struct Count {
    /// The index file
    index: PathBuf,

    #[command(flatten)]
    conditions: Conditions,

    /// Print a count for each label or tag of KEY as CSV, the commonest first
    #[arg(long, value_name = "KEY")]
    by: Option<String>,
}

impl Count {
    pub(crate) fn run(self) -> Result<()> {
        let matches = self.conditions.matches(&Collection::open(&self.index)?.snapshot()?)?;
        let mut out = output::create(None)?;
        match &self.by {
            None => writeln!(out, "{}", matches.len())?,
            Some(key) => {
                let counts = output::warning(|warnings| matches.count_by(key, warnings))?;
                writeln!(out, "{},count", quoted(key))?;
                counts
                    .iter()
                    .try_for_each(|(value, count)| writeln!(out, "{},{count}", quoted_value(value)))?;
            }
        }
        Ok(out.flush()?)
    }
}
