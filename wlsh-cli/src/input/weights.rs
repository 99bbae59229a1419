//! Reading weight vectors.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use wlsh::internal::Naming;
use wlsh::{Index, Metric, Spreads, Weights};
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
    /// Shares: each is divided by how much its field or column typically varies
    Relative,
}

impl Convention {
    /// The convention with all that it needs. The `spreads` are measured only for shares.
    pub(crate) fn with(self, spreads: impl FnOnce() -> Spreads) -> Scale {
        Scale { convention: self, spreads: (self == Self::Relative).then(spreads) }
    }

    /// The scale for a command that has no points, and so cannot measure relative weights.
    pub(crate) fn without_points(self) -> Result<Scale> {
        ensure!(
            self != Self::Relative,
            "relative weights depend on the points, and there are none here; give the weights to `wlsh build`"
        );
        Ok(Scale { convention: self, spreads: None })
    }
}

/// Turns the numbers that were given into weights.
pub(crate) struct Scale {
    convention: Convention,
    spreads: Option<Spreads>,
}

impl Scale {
    /// `values` has one for each field, or else for each coordinate.
    pub(crate) fn weights(&self, metric: &Metric, values: &[f64]) -> Result<Weights> {
        if let Some(spreads) = &self.spreads {
            return Ok(spreads.weights(values)?);
        }
        if let Some(fields) = metric.fields() {
            let count = fields.fields().len();
            ensure!(values.len() == count, "there are {} weights for {count} fields", values.len());
            return Ok(fields.weights_in_order(values)?);
        }
        let weights = Weights::new(values.iter().copied())?;
        Ok(if self.convention == Convention::Scipy { metric.from_scipy(&weights)? } else { weights })
    }
}

/// Parses `NAME=W`.
pub(crate) fn named_weight(text: &str) -> Result<(String, f64)> {
    let (name, weight) = text.rsplit_once('=').context("expected COLUMN=W, as in price=2")?;
    let weight = weight.trim().parse().ok().filter(|weight| (0.0..=1e75).contains(weight));
    Ok((name.to_owned(), weight.context("the weight must be a number from 0 to 1e75, as in 0.5")?))
}

/// The weights of a batch of queries.
#[derive(Args)]
pub(crate) struct Weighting {
    /// One row of weights for all queries, or one row for each [default: all 1]
    #[arg(long, value_name = "FILE")]
    pub(crate) weights: Option<PathBuf>,

    /// How much a field or a named column counts; may be repeated [default: 1]
    #[arg(long, value_name = "NAME=W", value_parser = named_weight, conflicts_with = "weights")]
    weight: Vec<(String, f64)>,

    /// What the weights multiply
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    weight_convention: Convention,
}

impl Weighting {
    pub(crate) fn for_index(&self, index: &Index, reading: &WeightsReading) -> Result<Vec<Weights>> {
        let scale = self.weight_convention.with(|| Spreads::of(index));
        if let Some(path) = &self.weights {
            return reading.read(path, index.columns(), index.family(), &scale);
        }
        if self.weight.is_empty() {
            let equal = scale.spreads.map(|spreads| spreads.weights(&vec![1.0; spreads.values().len()]));
            return Ok(vec![equal.transpose()?.unwrap_or_else(|| Weights::ones(index.dim()))]);
        }
        let naming = Naming::of(index);
        naming
            .names()
            .context("--weight needs an index of fields or of named columns; pass --weights FILE")?;
        let weights = naming.weights(self.weight.iter().map(|(name, weight)| (&**name, *weight)))?;
        Ok(vec![scale.weights(index.family(), &weights)?])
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
        scale: &Scale,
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
        let naming = Naming::of_metric(metric, columns, records.matrix.columns());
        let matrix = columns::align(records, path, naming.names(), Absent::WeighsOne)?;
        ensure!(matrix.rows() > 0, "{} holds no weight vectors", path.display());
        let weights = |(row, values)| {
            scale.weights(metric, values).with_context(|| format!("{}, row {row}", path.display()))
        };
        matrix.to_f64().chunks(matrix.columns()).enumerate().map(weights).collect()
    }
}
