use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{ArgGroup, Args};
use wlsh::{Index, Weights};
use wlsh_io::Ids;

use crate::input::Reading;
use crate::options::{Planning, warn_about, with_remedies};
use crate::output::{note, size, spare_inputs};
use crate::progress;

/// Build an index
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh build points.npy -o points.wlsh --metric l2 --weights profiles.npy")]
#[command(group = ArgGroup::new("given_ids").args(["ids", "id_column"]).multiple(true))]
pub(crate) struct Build {
    /// The points, one to a row
    data: PathBuf,

    /// The index file to write
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,

    /// Weight vectors that searches are expected to use. Links are drawn near them, and hash tables are
    /// planned for --ratio searches. No search needs them.
    /// Without this, any planning option plans for weights of 1
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,

    /// A distinct id for each point, a number or text [default: its row number, from 0]
    #[arg(long, value_name = "FILE")]
    ids: Option<PathBuf>,

    /// Keep the ids as text, even if they spell numbers
    #[arg(long, requires = "given_ids")]
    text_ids: bool,

    /// Draw no links between near points: a quicker build and a smaller index, but often slower searches
    #[arg(long)]
    no_links: bool,

    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    planning: Planning,

    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub(crate) fn run(self) -> Result<()> {
        spare_inputs(Some(&self.output), [&self.data].into_iter().chain(&self.weights).chain(&self.ids))?;
        ensure!(self.output.as_os_str() != "-", "an index must go to a file, not to standard output");
        ensure!(
            !holds_something_else(&self.output),
            "{} exists and is not an index; remove it first to use its name",
            self.output.display()
        );
        let start = Instant::now();
        let metric = &self.planning.metric;
        let (data, ids) =
            self.reading.data(&self.data, self.ids.as_deref(), self.text_ids.then_some(true), None)?;
        let points = data.points()?;
        let mut builder =
            Index::builder(metric.clone()).seed(self.seed).links(!self.no_links).progress(progress::bars());
        let names = data.matrix.names().filter(|_| data.bits.is_none());
        builder = builder.columns(names.unwrap_or_default());
        builder = match ids {
            Some(Ids::Numbers(ids)) => builder.ids(ids),
            Some(Ids::Text(ids)) => builder.text_ids(ids),
            None => builder,
        };
        let weights = self
            .weights
            .map(|path| self.reading.weights.read(&path, names, metric, self.planning.weight_convention));
        if let Some(weights) =
            weights.transpose()?.or(self.planning.is_asked_for().then(|| vec![Weights::ones(points.dim())]))
        {
            let plan = self.planning.planner().plan_for(metric, &weights, points).map_err(with_remedies)?;
            warn_about(&plan, metric);
            note(format_args!("planned {} tables in {} groups", plan.tables(), plan.groups().len()));
            builder = builder.plan(plan);
        }
        note(format_args!(
            "the index of {} x {} points will take {}",
            points.len(),
            points.dim(),
            size(builder.bytes(points))
        ));
        builder.build(points).map_err(with_remedies)?.save(&self.output)?;
        note(format_args!("wrote {} in {:.1} s", self.output.display(), start.elapsed().as_secs_f64()));
        Ok(())
    }
}

/// Whether `path` is a file that is neither empty nor an index, sound or damaged. Its first bytes decide.
fn holds_something_else(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
        && matches!(<Index>::open(path), Err(wlsh::Error::NotAnIndex { .. }))
}
