//! The points of a build, which wait in a temporary file if they come in several batches.

use std::path::Path;

use anyhow::{Result, anyhow};
use indicatif::ProgressBar;
use wlsh::{Batches, Budget, Builder, Index, Metric, Points};

use crate::options::with_remedies;
use crate::output::note;
use crate::progress;

pub(super) struct Spool<'a> {
    /// The file that they are read from.
    path: &'a Path,
    budget: Budget,
    is_planned: bool,
    /// Present from the first batch on.
    batches: Option<(Batches<Metric>, ProgressBar)>,
}

impl<'a> Spool<'a> {
    pub(super) fn new(path: &'a Path, budget: Budget, is_planned: bool) -> Self {
        Self { path, budget, is_planned, batches: None }
    }

    /// Takes a batch that is not the last.
    pub(super) fn push(&mut self, metric: &Metric, points: Points<'_>) -> Result<()> {
        let (batches, counter) = self.batches.get_or_insert_with(|| {
            note(format_args!("reading {} in batches", self.path.display()));
            (
                Index::builder(metric.clone()).budget(self.budget.clone()).batches(),
                progress::counter("reading"),
            )
        });
        batches
            .push(points)
            .map_err(|error| anyhow!("{}: {}", self.path.display(), explained(error, self.is_planned)))?;
        counter.inc(points.len() as u64);
        Ok(())
    }

    /// The index of all batches and the `last`, by the `builder` that is made for all their points.
    pub(super) fn build(
        mut self,
        metric: &Metric,
        last: Points<'_>,
        builder: impl FnOnce(Points<'_>) -> Result<Builder<Metric>>,
    ) -> Result<Index> {
        if self.batches.is_some() {
            self.push(metric, last)?;
        }
        let built = match self.batches.map(|(batches, _)| batches) {
            Some(batches) => batches.build_with(|_, points| builder(points).map_err(Failure::Options)),
            None => builder(last)?.build(last).map_err(Failure::Build),
        };
        built.map_err(|failure| match failure {
            Failure::Options(error) => error,
            Failure::Build(error) => explained(error, self.is_planned),
        })
    }
}

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
enum Failure {
    Options(anyhow::Error),
    Build(#[from] wlsh::Error),
}

fn explained(error: wlsh::Error, is_planned: bool) -> anyhow::Error {
    match error {
        // The remedies shrink a plan.
        wlsh::Error::TooLarge { .. } if !is_planned => error.into(),
        error => with_remedies(error),
    }
}
