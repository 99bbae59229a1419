use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use wlsh::{Fitter, Index};
use wlsh_io::{Ids, NamedColumn, ReadOptions};

use crate::input::{Reading, look_up};
use crate::output::{self, listed, note};
use crate::progress;

/// The steps of the progress bar.
const STEPS: usize = 1000;

/// The names of a column that grades each pair. Sets of judgements list irrelevant ones too, with a 0 there.
const GRADES: [&str; 3] = ["relevance", "grade", "score"];

/// A list for each query.
type Lists<T> = Vec<Vec<T>>;

/// Learn weights from queries and their relevant ids, and print them as CSV for `query --weights`
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh fit items.wlsh wanted.parquet --relevant clicks.csv -o weights.csv")]
pub(crate) struct Fit {
    /// The index file
    index: PathBuf,

    /// The query points, one to a row; a few hundred serve well
    queries: PathBuf,

    /// A table with a row for each relevant point, and the columns `query` (counted from 0) and `id`. If it has
    /// a column `relevance`, `grade` or `score`, only the rows in which that is positive count
    #[arg(long, value_name = "FILE")]
    relevant: PathBuf,

    /// Also learn a boost for this field, which must be a number; may be repeated
    #[arg(long, value_name = "NAME")]
    boost: Vec<String>,

    /// The seed of everything random
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

impl Fit {
    pub(crate) fn run(self) -> Result<()> {
        output::spare_inputs(self.output.as_deref(), [&self.index, &self.queries, &self.relevant])?;
        ensure!(
            self.output.as_ref().is_none_or(|path| path.extension().is_none_or(|end| end != "npy")),
            "weights are written as text, not as .npy"
        );
        let index: Index = Index::open(&self.index)?;
        let (queries, _) = self.reading.queries(&self.queries, &index, false)?;
        let queries = queries.points()?;
        let (numbers, texts) = self.lists(&index, queries.len())?;

        let bar = progress::bar("learning", STEPS);
        let fitter = Fitter::new().seed(self.seed).boosts(&self.boost).progress(move |done| {
            bar.set_position((done * STEPS as f64) as u64);
            ControlFlow::Continue(())
        });
        let fit = if index.has_text_ids() {
            fitter.fit_with_text_ids(&index, queries, &texts)?
        } else {
            fitter.fit(&index, queries, &numbers)?
        };
        drop(fitter);
        self.write(&index, &fit)?;
        describe(&index, &fit);
        Ok(())
    }

    /// The relevant ids of each of so many `queries`: as numbers, or else as texts.
    fn lists(&self, index: &Index, queries: usize) -> Result<(Lists<u64>, Lists<String>)> {
        let (path, table) = (self.relevant.display(), ReadOptions::new().read_columns(&self.relevant)?);
        let named =
            |name: &str| table.columns().iter().find(|column| wlsh_values::bare_name(column.name()) == name);
        let grades = GRADES.into_iter().find_map(named).map(NamedColumn::numbers).transpose()?;
        let grades = grades.map(|grades| grades.to_f64());
        let counts = |row: usize| grades.as_ref().is_none_or(|grades| grades[row] > 0.0);
        let column = |name, is_text| {
            let ids = table.ids(name, Some(is_text));
            if named(name).is_some() {
                return Ok(ids?);
            }
            ids.with_context(|| format!("{path} needs a column `query` of row numbers, and a column `id`"))
        };
        let Ids::Numbers(rows) = column("query", false)?.0 else {
            bail!("{path}: queries go by their numbers")
        };
        let ids = column("id", index.has_text_ids())?.0;
        let (mut numbers, mut texts) = (vec![Vec::new(); queries], vec![Vec::new(); queries]);
        for (row, query) in rows.into_iter().enumerate().filter(|&(row, _)| counts(row)) {
            ensure!(
                query < queries as u64,
                "{path} names query {query}, but there are {queries}, counted from 0"
            );
            match &ids {
                Ids::Numbers(ids) => numbers[query as usize].push(ids[row]),
                Ids::Text(ids) => {
                    let known = look_up(index, &ids[row]).and_then(|id| index.text_id(id));
                    texts[query as usize].push(known.unwrap_or(&ids[row]).to_owned());
                }
            }
        }
        Ok((numbers, texts))
    }

    fn write(&self, index: &Index, fit: &wlsh::Fit) -> Result<()> {
        let mut out = csv::Writer::from_writer(output::create(self.output.as_deref())?);
        // Weights go by position too, so a header that might not be read back as one is left out.
        let is_plain = |name: &String| {
            name.starts_with(char::is_alphabetic)
                && name.parse::<f64>().is_err()
                && !name.contains([',', ';', '|'])
                && output::cell(name) == *name
        };
        if let Some(names) =
            wlsh::internal::Naming::of(index).names().filter(|names| names.iter().all(is_plain))
        {
            out.write_record(names)?;
        }
        out.write_record(fit.weights_in_order().iter().map(|weight| format!("{weight:?}")))?;
        Ok(out.flush()?)
    }
}

fn describe(index: &Index, fit: &wlsh::Fit) {
    if let Some(names) = wlsh::internal::Naming::of(index).names() {
        let shares = names
            .iter()
            .zip(fit.shares())
            .filter(|(name, _)| *name != wlsh::Field::RECORDS)
            .map(|(name, share)| format!("{name} {share:.3}"));
        note(format_args!("shares: {}", listed(shares)));
    }
    for (name, weight) in fit.boosts() {
        note(format_args!("search with --boost {:?}", format!("{name}={weight:?}")));
    }
    if fit.passed_over() > 0 {
        note(format_args!(
            "note: passed over {} that the index no longer has",
            output::counted(fit.passed_over(), "relevant id")
        ));
    }
    note(format_args!(
        "nDCG@10 on held-out queries ({}): {:.3}, against {:.3} under equal shares; a difference below {:.3} may be chance",
        fit.held_out(),
        fit.ndcg(),
        fit.equal_ndcg(),
        fit.margin()
    ));
    if fit.has_too_few_queries() {
        note(
            "warning: there are too few queries to tell how good the weights are; give at least 80 with relevant ids",
        );
    }
}
