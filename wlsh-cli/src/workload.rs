//! Putting a batch of queries to an index.

use anyhow::Result;
use wlsh::{Answer, Route, Search, Snapshot, Warning, Weights};

use crate::input::Vectors;
use crate::output::note;
use crate::progress;

/// An index, with the queries to put to it.
pub(crate) struct Workload {
    pub(crate) snapshot: Snapshot,
    pub(crate) queries: Vectors,
    pub(crate) weights: Vec<Weights>,
    pub(crate) search: Search<'static>,
}

/// Says if `answers` have less of a guarantee than a ratio suggests.
pub(crate) fn warn_if_weakened(answers: &[Answer]) {
    if answers.iter().any(|answer| answer.stats.relaxed) {
        note("warning: these answers have no guarantee, since --relax or --reduce-threshold gave it up");
    } else if answers.iter().any(|answer| answer.stats.route == Route::Paper) {
        note("note: the paper's search guarantees only the square of the ratio, with probability 0.49");
    }
}

impl Workload {
    /// Says if `answers` have rows that lack a long field, for whose gaps no rule was chosen.
    pub(crate) fn warn_if_lacking(&self, answers: &[Answer]) {
        let index = self.snapshot.index();
        if let Some(warning @ Warning::Lacking { field, .. }) =
            &answers.iter().find_map(|answer| Warning::of_answer(index, answer))
        {
            let fields = index.family().fields().map_or(&[][..], wlsh::Fields::fields);
            let metric = fields.iter().find(|own| own.name() == field).map_or("", wlsh::Field::metric);
            note(format_args!(
                "warning: {warning}. To count the gap as a typical distance, build with \
                 --field {field}={metric},missing=typical; missing=rescale keeps this rule, with no warning"
            ));
        }
    }

    /// Answers all queries, under a progress bar that says `stage`.
    pub(crate) fn answer(&self, search: Search, stage: &'static str) -> Result<Vec<Answer>> {
        let queries = self.queries.points()?;
        let bar = progress::bar(stage, queries.len());
        let search = search.progress(move |_| {
            bar.inc(1);
            std::ops::ControlFlow::Continue(())
        });
        Ok(self.snapshot.index().search_batch(queries, &self.weights, &search)?)
    }
}
