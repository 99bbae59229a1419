//! Options for searching an index.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use wlsh::{Collection, Search};

use super::Conditions;
use crate::input::{Reading, Weighting};
use crate::output;
use crate::workload::Workload;

/// What to search for.
#[derive(Args)]
pub(crate) struct Searching {
    /// The index file
    index: PathBuf,

    /// The query points, one to a row
    queries: PathBuf,

    #[command(flatten)]
    weighting: Weighting,

    /// The number of neighbours
    #[arg(short, default_value_t = 10, allow_negative_numbers = true)]
    k: usize,

    /// Find every point at most R away, exactly
    #[arg(long, value_name = "R", conflicts_with_all = ["k", "near"], allow_negative_numbers = true)]
    radius: Option<f64>,

    #[command(flatten)]
    conditions: Conditions,

    /// Let at most --per-group of a query's results share a value of KEY
    #[arg(long, value_name = "KEY", conflicts_with = "near")]
    group_by: Option<String>,

    /// How many results a group may have
    #[arg(long, value_name = "N", default_value_t = 1, requires = "group_by")]
    per_group: usize,

    /// Take W times the value of a number off the distance; may be repeated
    #[arg(long, value_name = "NAME=W", value_parser = named_boost)]
    boost: Vec<(String, f64)>,

    /// Consider only the points whose ids FILE lists
    #[arg(long, value_name = "FILE")]
    filter: Option<PathBuf>,

    /// Leave out the points whose ids FILE lists
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,

    /// The paper's (R, c) query: if any point is within R, one point within the planned ratio times R
    #[arg(long, value_name = "R", conflicts_with = "k", allow_negative_numbers = true)]
    near: Option<f64>,

    /// Aim to find this share of the true neighbours: an estimate, not a guarantee [default: 0.95]
    #[arg(long, value_name = "R", group = "accuracy", allow_negative_numbers = true)]
    recall: Option<f64>,

    /// Find the true neighbours
    #[arg(long, group = "accuracy")]
    exact: bool,

    /// Guarantee each result within C times the distance of its true counterpart
    #[arg(long, value_name = "C", group = "accuracy", allow_negative_numbers = true)]
    ratio: Option<f64>,

    /// The probability that the ratio holds [default: 0.99]
    #[arg(long, value_name = "P", requires = "ratio", allow_negative_numbers = true)]
    confidence: Option<f64>,

    /// Prove the ratio by planned tables wherever they fit the weights [default: where they are less work]
    #[arg(long, requires = "ratio", conflicts_with = "no_tables")]
    tables: bool,

    /// Search as if the index had no planned tables
    #[arg(long)]
    no_tables: bool,

    /// On an index built with --paper: give up its guarantee for less I/O
    #[arg(long)]
    reduce_threshold: bool,

    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

/// Parses `NAME=W`.
fn named_boost(text: &str) -> Result<(String, f64)> {
    let (name, weight) = text.rsplit_once('=').context("expected NAME=W, as in stars=0.1")?;
    let weight = weight.trim().parse().ok().filter(|weight: &f64| weight.is_finite());
    Ok((name.to_owned(), weight.context("the weight must be a finite number, as in 0.1 or -2")?))
}

impl Searching {
    /// The recall that an estimated search aims for.
    pub(crate) fn recall(&self) -> f64 {
        self.recall.unwrap_or(0.95)
    }

    pub(crate) fn load(&self) -> Result<Workload> {
        let lists = || self.filter.iter().chain(&self.exclude);
        let inputs = [&self.index, &self.queries].into_iter().chain(&self.weighting.weights).chain(lists());
        output::spare_inputs(self.output.as_deref(), inputs)?;
        let snapshot = Collection::open(&self.index)?.snapshot()?;
        let index = snapshot.index();
        ensure!(
            self.output.as_ref().is_none_or(|path| path.extension().is_none_or(|end| end != "npy")),
            "results are written as text, not as .npy"
        );
        let (queries, had_id_column) = self.reading.queries(&self.queries, index, lists().count() > 0)?;
        let weights = self.weighting.for_index(index, &self.reading.weights)?;
        ensure!(
            index.info().paper || !self.reduce_threshold,
            "--reduce-threshold needs an index built with --paper"
        );
        ensure!(
            !self.tables || index.info().tables > 0,
            "--tables needs an index with planned tables; build it with --weights"
        );
        let search = self.near.map_or(Search::nearest(self.k), Search::near);
        let mut search = self.radius.map_or(search, Search::within);
        let known = |path| self.reading.id_file(path, had_id_column || lists().count() > 1).known(index);
        if let Some(path) = &self.filter {
            search = search.among(known(path)?);
        }
        if let Some(path) = &self.exclude {
            search = search.exclude(known(path)?);
        }
        search = self.conditions.each(&snapshot)?.into_iter().fold(search, Search::matching);
        if let Some(key) = &self.group_by {
            search = output::warning(|warnings| snapshot.grouped(search, key, self.per_group, warnings))
                .context("--group-by")?;
        }
        let boosts: Vec<_> = self.boost.iter().map(|(name, weight)| (&**name, *weight)).collect();
        let search = snapshot.boosted(search, &boosts).context("--boost")?;
        let search = if self.reduce_threshold { search.reduce_threshold() } else { search };
        let search = if self.tables || self.no_tables { search.tables(self.tables) } else { search };
        let search = if self.exact { search.exact() } else { search };
        let search = self.recall.into_iter().fold(search, Search::recall);
        let search = self.ratio.into_iter().fold(search, Search::ratio);
        let search = self.confidence.into_iter().fold(search, Search::confidence);
        Ok(Workload { snapshot, queries, weights, search })
    }
}
