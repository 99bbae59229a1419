mod fields;
mod spool;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use clap::{ArgGroup, Args};
use wlsh::{Budget, Builder, Index, Metric, Points, Spreads};
use wlsh_io::Ids;

use self::spool::Spool;
use crate::input::Reading;
use crate::options::{Fielding, MetricName, Planning, warn_about, with_remedies};
use crate::output::{note, require_index_or_nothing, size, spare_inputs};
use crate::progress;

/// Build an index
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh build points.npy -o points.wlsh --metric l2\n  \
    wlsh build items.parquet -o items.wlsh --field title=cosine --field price=l1 --id-column sku\n  \
    wlsh build flights.csv -o flights.wlsh --metric gower")]
#[command(mut_arg("metric", |metric| metric.required(false).required_unless_present("field")))]
#[command(mut_arg("field", |field| field.conflicts_with_all(["packed", "dataset"])))]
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

    /// The memory to work in. Input that is large beside it is read in batches, and its vectors are kept in a temporary
    /// file beside the index [default: what the system leaves]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,

    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    fielding: Fielding,

    #[command(flatten)]
    planning: Planning,

    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub(crate) fn run(self) -> Result<()> {
        spare_inputs(Some(&self.output), [&self.data].into_iter().chain(&self.weights).chain(&self.ids))?;
        require_index_or_nothing(&self.output)?;
        let start = Instant::now();
        let is_gower = matches!(self.planning.metric, Some(MetricName::Gower));
        let has_fields = self.fielding.has_fields(self.planning.metric.is_some() && !is_gower, is_gower)?;
        if has_fields { self.of_fields(is_gower) } else { self.of_vectors() }?.save(&self.output)?;
        note(format_args!("wrote {} in {:.1} s", self.output.display(), start.elapsed().as_secs_f64()));
        Ok(())
    }

    fn budget(&self) -> Budget {
        let folder = self.output.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let megabytes = self.memory.into_iter().map(|megabytes| u64::from(megabytes) * 1_000_000);
        megabytes.fold(Budget::in_folder(folder), Budget::at_most)
    }

    /// `builder` with the options that any build of these `points` has. Their `own` ids are those in their file.
    fn configured(
        &self,
        builder: Builder<Metric>,
        points: Points<'_>,
        own: Option<Ids>,
    ) -> Result<Builder<Metric>> {
        let builder =
            builder.seed(self.seed).links(!self.no_links).budget(self.budget()).progress(progress::bars());
        let builder = match self.reading.ids_for(
            points.len(),
            self.ids.as_deref(),
            own,
            self.text_ids.then_some(true),
        )? {
            Some(Ids::Numbers(ids)) => builder.ids(ids),
            Some(Ids::Text(ids)) => builder.text_ids(ids),
            None => builder,
        };
        note(format_args!(
            "the index of {} x {} points will take {}",
            points.len(),
            points.dim(),
            size(builder.bytes(points))
        ));
        Ok(builder)
    }

    fn of_vectors(&self) -> Result<Index> {
        let is_planned = self.weights.is_some() || self.planning.is_asked_for();
        let (metric, mut spool) =
            (self.planning.plain_metric()?, Spool::new(&self.data, self.budget(), is_planned));
        let (ids, memory) = ((self.ids.as_deref(), self.text_ids.then_some(true)), self.budget().bytes());
        let (last, ids) =
            self.reading.new_vectors(&self.data, ids, memory, |batch| spool.push(metric, batch))?;
        let names = last.names();
        if let (Metric::Haversine, Some(fault)) = (metric, names.and_then(wlsh_values::objection_to_place)) {
            bail!("{} {fault}", self.data.display());
        }
        let builder = |points: Points<'_>| self.configured(self.planned(metric, points, names)?, points, ids);
        spool.build(metric, last.points()?, builder)
    }

    /// A builder for plain `points`, whose coordinates may have `names`, with the plan that the options ask for.
    fn planned(
        &self,
        metric: &Metric,
        points: Points<'_>,
        names: Option<&[String]>,
    ) -> Result<Builder<Metric>> {
        let builder = Index::builder(metric.clone()).columns(names.unwrap_or_default());
        let scale = self.planning.weight_convention.with(|| Spreads::of_points(metric, points));
        let weights = match &self.weights {
            Some(path) => self.reading.weights.read(path, names, metric, &scale)?,
            None if self.planning.is_asked_for() => vec![scale.weights(metric, &vec![1.0; points.dim()])?],
            None => return Ok(builder),
        };
        let plan = self.planning.planner().plan_for(metric, &weights, points).map_err(with_remedies)?;
        warn_about(&plan, metric);
        note(format_args!("planned {} tables in {} groups", plan.tables(), plan.groups().len()));
        Ok(builder.plan(plan))
    }
}
