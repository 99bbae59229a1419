#[cfg(feature = "parquet")]
mod streamed;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use clap::{ArgGroup, Args};
use wlsh::{Builder, Index, Metric, Spreads, Weights};
use wlsh_io::Ids;

use crate::input::{Reading, Vectors};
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

    /// A Parquet table of fields that is larger than this is read in batches, and its vectors are kept in a temporary
    /// file beside the index
    #[cfg(feature = "parquet")]
    #[arg(long, value_name = "MB", default_value_t = 64, value_parser = clap::value_parser!(u32).range(1..))]
    batch_size: u32,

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
        #[cfg(feature = "parquet")]
        let streamed = (has_fields && !is_gower).then(|| self.streamed()).transpose()?.flatten();
        #[cfg(not(feature = "parquet"))]
        let streamed = None;
        streamed.map_or_else(|| self.whole(has_fields, is_gower), Ok)?.save(&self.output)?;
        note(format_args!("wrote {} in {:.1} s", self.output.display(), start.elapsed().as_secs_f64()));
        Ok(())
    }

    /// `builder` with the options that any build has.
    fn configured(&self, builder: Builder<Metric>, ids: Option<Ids>) -> Builder<Metric> {
        let builder = builder.seed(self.seed).links(!self.no_links).progress(progress::bars());
        match ids {
            Some(Ids::Numbers(ids)) => builder.ids(ids),
            Some(Ids::Text(ids)) => builder.text_ids(ids),
            None => builder,
        }
    }

    /// The index, from data that is read at once.
    fn whole(&self, has_fields: bool, is_gower: bool) -> Result<Index> {
        let (builder, data, ids) = if has_fields { self.of_fields(is_gower) } else { self.of_vectors() }?;
        let builder = self.configured(builder, ids);
        let points = data.points()?;
        note(format_args!(
            "the index of {} x {} points will take {}",
            points.len(),
            points.dim(),
            size(builder.bytes(points))
        ));
        let is_planned = !has_fields && (self.weights.is_some() || self.planning.is_asked_for());
        let explain = |error| match error {
            // The remedies shrink a plan.
            wlsh::Error::TooLarge { .. } if !is_planned => error.into(),
            error => with_remedies(error),
        };
        builder.build(points).map_err(explain)
    }

    fn of_vectors(&self) -> Result<(Builder<Metric>, Vectors, Option<Ids>)> {
        let (metric, convention) = (self.planning.plain_metric()?, self.planning.weight_convention);
        let (data, ids) =
            self.reading.data(&self.data, self.ids.as_deref(), self.text_ids.then_some(true), None)?;
        let (points, names) = (data.points()?, data.names());
        if let (Metric::Haversine, Some(fault)) = (metric, names.and_then(wlsh_values::objection_to_place)) {
            bail!("{} {fault}", self.data.display());
        }
        let mut builder = Index::builder(metric.clone()).columns(names.unwrap_or_default());
        let scale = convention.with(|| Spreads::of_points(metric, points));
        let weights = match &self.weights {
            Some(path) => Some(self.reading.weights.read(path, names, metric, &scale)?),
            None if self.planning.is_asked_for() => {
                Some(vec![scale.weights(metric, &vec![1.0; points.dim()])?])
            }
            None => None,
        };
        if let Some(weights) = weights {
            let plan = self.planning.planner().plan_for(metric, &weights, points).map_err(with_remedies)?;
            warn_about(&plan, metric);
            note(format_args!("planned {} tables in {} groups", plan.tables(), plan.groups().len()));
            builder = builder.plan(plan);
        }
        Ok((builder, data, ids))
    }

    fn of_fields(&self, is_gower: bool) -> Result<(Builder<Metric>, Vectors, Option<Ids>)> {
        if self.planning.is_asked_for() {
            self.planning.plain_metric()?;
        }
        let (table, text) = (self.reading.columns(&self.data)?, self.text_ids.then_some(true));
        let (ids, column) = match self.reading.ids.id_column.as_deref() {
            _ if self.ids.is_some() => None,
            Some(name) => Some(table.columns.ids(name, text)?),
            None => self
                .fielding
                .label_column(&table.columns)
                .map(|name| table.columns.ids(name, Some(true)))
                .transpose()?,
        }
        .unzip();
        let mut fields = self.fielding.fields(&table.columns, is_gower, column.flatten(), &self.data)?;
        let (points, names) = table.points(&fields)?;
        if let Some(path) = &self.weights {
            let metric = fields.clone().into();
            let scale = self.planning.weight_convention.with(|| Spreads::of_points(&metric, points.points()));
            let all = self.reading.weights.read(path, None, &metric, &scale)?;
            let total =
                |column: usize| all.iter().map(|weights| weights[column] / all.len() as f64).sum::<f64>();
            fields = fields.expecting(&Weights::new((0..all[0].len()).map(total))?)?;
        }
        let listed = self
            .ids
            .as_deref()
            .map(|path| self.reading.id_file(path, false).one_each(points.points().len(), text));
        Ok((Index::builder(fields.into()), Vectors::Fields(points, names), listed.transpose()?.or(ids)))
    }
}
