use std::io::Write;

use anyhow::Result;
use clap::Args;

use crate::options::Searching;
use crate::output;
use crate::workload::warn_if_weakened;

/// Find neighbours, and print them as CSV: query,rank,id,distance
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh query points.wlsh queries.npy --weights weights.csv -k 5")]
pub(crate) struct Query {
    #[command(flatten)]
    searching: Searching,
}

impl Query {
    pub(crate) fn run(self) -> Result<()> {
        let workload = self.searching.load()?;
        let answers = workload.answer(workload.search.clone(), "searching")?;
        warn_if_weakened(&answers);
        let mut out = output::create(self.searching.output.as_deref())?;
        writeln!(out, "query,rank,id,distance")?;
        for (query, answer) in answers.iter().enumerate() {
            for (rank, neighbour) in (1..).zip(&answer.neighbours) {
                let id =
                    workload.index.text_id(neighbour.id).map_or_else(|| neighbour.id.to_string(), quoted);
                writeln!(out, "{query},{rank},{id},{:?}", neighbour.distance)?;
            }
        }
        Ok(out.flush()?)
    }
}

/// A text id as one cell. Semicolons are quoted too, since many spreadsheets split at them.
fn quoted(id: &str) -> String {
    let cell = output::cell(id);
    if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}
