use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use wlsh::Metric;

use crate::input::{Convention, Text};
use crate::output::{counted, note};
use crate::similar::{Listing, Preparing, Selecting, nearest, shares};

/// Find the rows of a table that are most like one of them
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh similar sweets.csv --to Twix --weight chocolate=3 --explain")]
#[command(group = ArgGroup::new("target").required(true))]
pub(crate) struct Similar {
    /// A CSV or TSV file, with one thing to a row
    table: PathBuf,

    /// The label of the row to compare with
    #[arg(long, value_name = "LABEL", group = "target")]
    to: Option<String>,

    /// The number of the row to compare with, counting rows of data from 0
    #[arg(long, value_name = "N", group = "target")]
    row: Option<usize>,

    /// The number of rows to find
    #[arg(short, default_value_t = 10, allow_negative_numbers = true)]
    k: usize,

    /// The distance: l2 or euclidean, l1 or manhattan, any lP with P in (0, 2], cosine, angular, dot or hamming
    #[arg(long, value_name = "M", default_value = "l2")]
    metric: Metric,

    #[command(flatten)]
    selecting: Selecting,

    /// What the weights multiply
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    weight_convention: Convention,

    #[command(flatten)]
    preparing: Preparing,

    /// Show each column's share of the distance
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    text: Text,
}

impl Similar {
    pub(crate) fn run(self) -> Result<()> {
        let table = self.text.options().read_table(&self.table)?;
        if let Some(encoding) = table.guessed_encoding() {
            note(format_args!("note: read the text as {encoding}; if labels look wrong, pass --encoding"));
        }
        ensure!(table.rows() > 0, "{} has no rows of data", self.table.display());
        let roles = self.selecting.roles(&table)?;
        let row = self.row.map_or_else(|| roles.row_of(self.to.as_deref().unwrap_or_default()), Ok)?;
        ensure!(
            row < table.rows(),
            "there is no row {row}: the table has {}, counted from 0",
            counted(table.rows(), "row")
        );

        let weights: Vec<f64> = roles.features.iter().map(|&(_, weight)| weight).collect();
        let weights = self.weight_convention.weights(&self.metric, &weights)?;
        let features = self.preparing.features(&roles, row, &self.metric)?;
        let mut listing = Listing::new(if self.explain { &features.names } else { &[] });
        let target = features.point(row);
        let neighbours =
            nearest(&features, row, self.k, &self.metric, &weights).context("cannot compare the rows")?;
        for (id, distance) in neighbours {
            let shares = self.explain.then(|| shares(&self.metric, &weights, target, features.point(id)));
            listing.push(id, roles.label(id), distance, shares.unwrap_or_default());
        }
        listing.print()
    }
}
