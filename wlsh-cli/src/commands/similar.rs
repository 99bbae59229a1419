use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{ArgGroup, Args};
use wlsh::{Error, Neighbour, Search, Weights};

use crate::input::{Convention, Text};
use crate::options::MetricName;
use crate::output::{counted, note};
use crate::similar::{Features, Listing, Preparing, Selecting};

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

    /// The distance: l2 or euclidean, l1 or manhattan, any lP with P in (0, 2], cosine, angular, dot or hamming;
    /// or gower, which also compares text as categories and allows for gaps
    #[arg(long, value_name = "M", default_value = "l2")]
    metric: MetricName,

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
        let columns = self.text.options().format("csv").read_columns(&self.table)?;
        let table = columns.table().expect("it was read as text");
        if let Some(encoding) = table.guessed_encoding() {
            note(format_args!("note: read the text as {encoding}; if labels look wrong, pass --encoding"));
        }
        ensure!(table.rows() > 0, "{} has no rows of data", self.table.display());
        let roles = self.selecting.roles(table, matches!(self.metric, MetricName::Gower))?;
        let row = self.row.map_or_else(|| roles.row_of(self.to.as_deref().unwrap_or_default()), Ok)?;
        ensure!(
            row < table.rows(),
            "there is no row {row}: the table has {}, counted from 0",
            counted(table.rows(), "row")
        );

        let features = match &self.metric {
            MetricName::Gower => self.preparing.gower(&roles, &columns, &self.table)?,
            metric => self.preparing.features(&roles, row, metric.plain()?)?,
        };
        let weights: Vec<f64> = roles.features.iter().map(|&(_, weight)| weight).collect();
        let weights = self.weight_convention.weights(&features.metric, &weights)?;
        let (names, points, target) =
            (roles.names(), features.points.points(), features.rows.partition_point(|&other| other < row));
        let query = points.row(target).to_vec();
        let neighbours =
            nearest(&features, &names, target, &weights, self.k).context("cannot compare the rows")?;

        let mut listing = Listing::new(if self.explain { &names } else { &[] });
        for Neighbour { id, distance, .. } in neighbours {
            let (row, point) = (features.rows[id as usize], points.row(id as usize).to_vec());
            let shares = self.explain.then(|| features.metric.shares(&weights, &query, &point));
            listing.push(row, roles.label(row), distance, shares.unwrap_or_default());
        }
        listing.print()
    }
}

/// The `k` points nearest to the point `target`. For one query, a scan is far cheaper than building an index.
fn nearest(
    features: &Features,
    names: &[&str],
    target: usize,
    weights: &Weights,
    k: usize,
) -> Result<Vec<Neighbour>> {
    let (points, search) = (features.points.points(), Search::nearest(k).exclude([target as u64]));
    match wlsh::scan(&features.metric, points, &points.row(target).to_vec(), weights, &search) {
        Ok(answer) => Ok(answer.neighbours),
        Err(Error::Coordinate { row, column, value, .. }) => Err(anyhow!(
            "{:?} is {value:e} in row {}, but must be within ±1e75",
            names[column],
            features.rows[row]
        )),
        Err(error) => Err(error.into()),
    }
}
