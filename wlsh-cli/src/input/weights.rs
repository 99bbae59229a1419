//! Reading weight vectors.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use wlsh::{Metric, Weights};
use wlsh_io::ReadOptions;

use super::Text;
use super::columns::{self, Absent};

/// What weights multiply.
#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Convention {
    /// Coordinates, as in the WLSH paper
    #[default]
    Paper,
    /// Terms, as in SciPy: its weight is ours to the power p for l_p, and squared for angular
    Scipy,
}

impl Convention {
    pub(crate) fn weights(self, metric: &Metric, values: &[f64]) -> wlsh::Result<Weights> {
        let weights = Weights::new(values.iter().copied())?;
        if self == Self::Scipy { metric.from_scipy(&weights) } else { Ok(weights) }
    }
}

/// How to read a file of weights.
#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct WeightsReading {
    #[command(flatten)]
    pub(super) text: Text,

    /// The same as --header, for the weights alone
    #[arg(long, value_name = "BOOL")]
    weights_header: Option<bool>,
}

impl WeightsReading {
    /// One weight vector for each row of the file.
    pub(crate) fn read(
        &self,
        path: &Path,
        columns: Option<&[String]>,
        metric: &Metric,
        convention: Convention,
    ) -> Result<Vec<Weights>> {
        // The options are mostly meant for the points, and the weights may have been saved another way.
        let read =
            |options| self.weights_header.into_iter().fold(options, ReadOptions::header).read_records(path);
        let records = match read(self.text.options()) {
            Ok(records) if records.matrix.columns() > 1 || self.text.decimal.is_some() => Ok(records),
            first if path.is_file() => read(ReadOptions::new()).or(first),
            first => first,
        };
        let records =
            records.map_err(|error| anyhow!(error.to_string().replace("--header", "--weights-header")))?;
        let matrix = columns::align(records, path, columns, Absent::WeighsOne)?;
        ensure!(matrix.rows() > 0, "{} holds no weight vectors", path.display());
        let weights = |(row, values)| {
            convention.weights(metric, values).with_context(|| format!("{}, row {row}", path.display()))
        };
        matrix.to_f64().chunks(matrix.columns()).enumerate().map(weights).collect()
    }
}
