//! Putting a batch of queries to an index.

use anyhow::Result;
use wlsh::{Answer, Index, Route, Search, Weights};

use crate::input::Vectors;
use crate::options::Boost;
use crate::output::note;
use crate::progress;

/// An index, with the queries to put to it.
pub(crate) struct Workload {
    pub(crate) index: Index,
    pub(crate) queries: Vectors,
    pub(crate) weights: Vec<Weights>,
    pub(crate) search: Search<'static>,
    /// Those of the search.
    pub(crate) boosts: Vec<Boost>,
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
        let lacked = |answer: &Answer| self.index.family().fields()?.fields().get(answer.stats.lacking?);
        if let Some(field) = answers.iter().filter_map(lacked).find(|field| field.missing_rule().is_none()) {
            let (name, metric) = (field.name(), field.metric());
            note(format_args!(
                "warning: rows that lack the field {name:?} were returned; they are ranked on their other fields \
                 alone, and so may crowd out true matches. To count the gap as a typical distance, build with \
                 --field {name}={metric},missing=typical; missing=rescale keeps this rule, with no warning"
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
        Ok(self.index.search_batch(queries, &self.weights, &search)?)
    }
}
