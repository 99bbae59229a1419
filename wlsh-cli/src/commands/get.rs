use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use wlsh::{Collection, Datum, Select};

use crate::input::number_of;
use crate::options::{Conditions, Selecting};
use crate::output;

/// Print records as JSON Lines: those with some ids, those that pass a test, or all
#[derive(Args)]
#[command(
    after_help = "Example:\n  wlsh get shop.wlsh a7 b2\n  wlsh get shop.wlsh --where 'price<100' --select title,price"
)]
pub(crate) struct Get {
    /// The index file
    index: PathBuf,

    /// The ids of the records. It is an error if one is unknown
    #[arg(conflicts_with = "conditions")]
    id: Vec<String>,

    #[command(flatten)]
    conditions: Conditions,

    #[command(flatten)]
    selecting: Selecting,
}

impl Get {
    pub(crate) fn run(self) -> Result<()> {
        /// So many are read at a time.
        const PAGE: usize = 1024;
        let (snapshot, select) = (Collection::open(&self.index)?.snapshot()?, self.selecting.or(Select::All));
        let numbers = self.id.iter().map(|id| number_of(snapshot.index(), id)).collect::<Result<Vec<_>>>()?;
        let named = output::warning(|warnings| snapshot.records(&numbers, &select, warnings))?;
        let mut out = output::create(None)?;
        let mut print = |record| writeln!(out, "{}", output::json(&Datum::from(record).to_json()));
        named.into_iter().try_for_each(&mut print)?;
        if self.id.is_empty() {
            let matches = self.conditions.matches(&snapshot)?;
            for first in (0..matches.len()).step_by(PAGE) {
                matches
                    .records(first..first + PAGE, &select, &mut Vec::new())?
                    .into_iter()
                    .try_for_each(&mut print)?;
            }
        }
        Ok(out.flush()?)
    }
}
