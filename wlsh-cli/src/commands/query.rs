use std::io::Write;

use anyhow::Result;
use clap::Args;

use crate::options::Searching;
use crate::output;
use crate::workload::{Workload, warn_if_weakened};

/// Find neighbours, and print them as CSV: query,rank,id,distance
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh query points.wlsh queries.npy --weights weights.csv -k 5\n  \
    wlsh query items.wlsh wanted.parquet --weight title=0.7 --weight price=0.3 --explain\n  \
    wlsh query items.wlsh wanted.parquet --where 'price<=100' --where brand=Oak --boost stars=0.1")]
pub(crate) struct Query {
    /// Add a column for each field's or coordinate's part of the distance, and for each boost's
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    searching: Searching,
}

impl Query {
    pub(crate) fn run(self) -> Result<()> {
        let workload = self.searching.load()?;
        let answers = workload.answer(workload.search.clone(), "searching")?;
        warn_if_weakened(&answers);
        workload.warn_if_lacking(&answers);
        let mut out = output::create(self.searching.output.as_deref())?;
        let Workload { snapshot, weights, search, .. } = &workload;
        let (index, queries, names) =
            (snapshot.index(), workload.queries.points()?, snapshot.part_names(search));
        let (fields, boosts) = names.split_at(names.len() - search.boosts().len());
        let parts = fields.iter().map(|name| format!("part_{name}"));
        let parts = parts.chain(boosts.iter().map(|name| format!("boost_{name}")));
        let parts = parts.filter(|_| self.explain).map(|name| format!(",{}", quoted(&name)));
        writeln!(out, "query,rank,id,distance{}", parts.collect::<String>())?;
        for (query, answer) in answers.iter().enumerate() {
            for (rank, neighbour) in (1..).zip(&answer.neighbours) {
                let id = index.text_id(neighbour.id).map_or_else(|| neighbour.id.to_string(), quoted);
                write!(out, "{query},{rank},{id},{:?}", neighbour.distance)?;
                if self.explain {
                    let weights = &weights[query % weights.len()];
                    let parts =
                        snapshot.explain(&queries.row(query).to_vec(), weights, search, neighbour.id)?;
                    parts.iter().try_for_each(|part| write!(out, ",{part:?}"))?;
                }
                writeln!(out)?;
            }
        }
        Ok(out.flush()?)
    }
}

/// Text as one cell. Semicolons are quoted too, since many spreadsheets split at them.
fn quoted(id: &str) -> String {
    let cell = output::cell(id);
    if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}
