//! Reruns the experiments of Hu and Li's WLSH paper, with our method beside theirs.

mod compound;
mod counting;
mod exponents;
mod measures;
mod plots;
mod published;
mod search;
mod space;
mod sweep;
mod table;
mod tables_only;
mod tuning;
mod workload;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result};
use workload::{Data, Setting};

/// Rerun the WLSH paper's experiments, and write tables and plots
#[derive(clap::Args)]
pub(crate) struct Paper {
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also search sift-base.npy in this folder, for points of sift-queries.npy
    #[arg(long, value_name = "FOLDER")]
    sift: Option<PathBuf>,
    /// Take seconds: one row of the space table, searches of 4,000 points, and a sweep of c alone
    #[arg(long)]
    quick: bool,
    /// Search with this many times fewer points, weight vectors and subsets than the paper
    #[arg(long, value_name = "N", default_value = "1", conflicts_with = "quick")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=50))]
    shrink: u8,
    /// Run one experiment only
    #[arg(long)]
    only: Option<Experiment>,
    /// The weight vectors to query with; the paper has 10
    #[arg(long, value_name = "N", default_value = "2")]
    query_weights: NonZeroUsize,
    /// The points to query for under each of them; the paper has 50
    #[arg(long, value_name = "N", default_value = "20")]
    query_points: NonZeroUsize,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Experiment {
    /// The tables that each method needs, always at the paper's size
    Space,
    /// I/O and accuracy of every method, at the default parameters
    Search,
    /// I/O and accuracy of WLSH and ours, as each parameter varies
    Sweep,
}

impl Paper {
    pub(crate) fn run(self) -> Result<()> {
        std::fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot create {}", self.out.display()))?;
        let (shrink, queried) = (usize::from(self.shrink), self.query_weights.get());
        let setting = if self.quick { Setting::QUICK } else { Setting::DEFAULT.shrunk(shrink) };
        let (most, queries) = (if self.quick { setting.points } else { usize::MAX }, self.query_points.get());
        // Read first, so that a wrong folder does not fail minutes in.
        let sift =
            self.sift.as_deref().map(|folder| Data::sift(folder, shrink, most, queries)).transpose()?;
        let runs = |experiment| self.only.is_none_or(|only| only == experiment);

        if runs(Experiment::Space) {
            space::run(&self.out, self.quick)?;
        }
        if self.only == Some(Experiment::Space) {
            return Ok(());
        }
        for data in sift.into_iter().chain([Data::synthetic(setting, queries)]) {
            if runs(Experiment::Search) {
                search::run(&self.out, &data, setting, queried)?;
            }
            if runs(Experiment::Sweep) {
                let wanted = |parameter: &str| match parameter {
                    "c" => true,
                    "d" | "n" => !self.quick && !data.real,
                    _ => !self.quick,
                };
                sweep::run(&self.out, &data, &sweep::steps(setting, shrink, wanted)?, queried)?;
            }
        }
        Ok(())
    }
}
