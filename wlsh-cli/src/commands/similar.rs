use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{ArgGroup, Args};
use wlsh::{Error, Metric, Neighbour, Search, Spreads, Weights};

use crate::input::{Convention, Table, Text};
use crate::options::{Definitions, MetricName};
use crate::output::counted;
use crate::similar::{Column, Comparing, Features, Listing, Preparing, Selecting};

/// Find the rows of a table that are most like one of them
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh similar sweets.csv --to Twix --weight chocolate=3 --explain")]
#[command(group = ArgGroup::new("target").required(true))]
pub(crate) struct Similar {
    /// A CSV, TSV or Parquet file, with one thing to a row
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

    /// The distance: l2 or euclidean, l1 or manhattan, any lP with P in (0, 2], cosine, angular, dot, hamming or haversine;
    /// or gower, which also compares text as categories and allows for gaps [default: l2]
    #[arg(long, value_name = "M")]
    metric: Option<MetricName>,

    #[command(flatten)]
    definitions: Definitions,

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
        let is_gower = matches!(self.metric, Some(MetricName::Gower));
        let has_fields = self.definitions.has_fields(self.metric.is_some() && !is_gower, is_gower)?;
        let table =
            Table::read(&self.table, &self.text.options(), &self.text).map_err(|error| {
                match error.kind() {
                    wlsh_io::ErrorKind::NoNamedColumns | wlsh_io::ErrorKind::UnsupportedFormat(_)
                        if !self.table.is_dir() =>
                    {
                        anyhow!(
                            "{}: expected a table as text or Parquet, found binary data; save it as CSV",
                            self.table.display()
                        )
                    }
                    _ => error.into(),
                }
            })?;
        let (rows, columns) = (table.columns.rows(), Column::all(&table.columns));
        ensure!(rows > 0, "{} has no rows of data", self.table.display());
        let defined = self.definitions.fields(table.columns.columns(), &self.table)?;
        let whole = |(places, field): (Vec<usize>, wlsh::Field)| {
            ensure!(
                field.joined().is_empty(),
                "only an index joins columns; use wlsh build for {:?}",
                field.name()
            );
            Ok((places[0], field))
        };
        let defined = defined.into_iter().map(whole).collect::<Result<Vec<_>>>()?;
        let comparing = match (is_gower, has_fields) {
            (true, _) => Comparing::Everything,
            (_, true) => Comparing::NoOthers,
            _ => Comparing::Numbers,
        };
        let named: Vec<usize> = defined.iter().map(|&(at, _)| at).collect();
        let roles = self.selecting.roles(&columns, comparing, &named)?;
        let row = self.row.map_or_else(|| roles.row_of(self.to.as_deref().unwrap_or_default()), Ok)?;
        ensure!(row < rows, "there is no row {row}: the table has {}, counted from 0", counted(rows, "row"));

        let features = match &self.metric {
            _ if has_fields => self.preparing.fields(&roles, &table, &defined, is_gower)?,
            Some(metric) => self.preparing.features(&roles, row, metric.plain()?)?,
            None => self.preparing.features(&roles, row, &Metric::l2())?,
        };
        let weights: Vec<f64> = roles.features.iter().map(|&(_, weight)| weight).collect();
        let scale =
            self.weight_convention.with(|| Spreads::of_points(&features.metric, features.points.points()));
        let weights = scale.weights(&features.metric, &weights)?;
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
