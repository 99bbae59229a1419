//! Options that make a table's columns the fields of a new index.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use wlsh::{Field, Fields};
use wlsh_io::{Columns, NamedColumn};

use crate::input::field_for;
use crate::names;
use crate::output::note;
use crate::similar::{Selecting, distinct_label};

/// Which columns are fields.
#[derive(Args)]
pub(crate) struct Fielding {
    /// Index the column NAME as a field with its own metric: any of --metric's, sqeuclidean or category.
    /// May be repeated. With --metric gower, every other column is a field too
    #[arg(long, value_name = "NAME=METRIC", value_parser = field, conflicts_with_all = ["packed", "dataset"])]
    field: Vec<(String, String)>,

    /// With --metric gower: a column to leave out, or several with commas between them; may be repeated
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
}

fn field(text: &str) -> Result<(String, String)> {
    let (name, metric) = text.rsplit_once('=').context("expected NAME=METRIC, as in title=cosine")?;
    // A misspelt metric is found before any file is read.
    let _ = Field::with_metric(name, 1, metric)?;
    Ok((name.into(), metric.into()))
}

impl Fielding {
    /// Whether any field is named. Fails if the options do not suit a metric that `is_plain`, or is not.
    pub(crate) fn has_fields(&self, is_plain: bool, is_gower: bool) -> Result<bool> {
        ensure!(self.ignore.is_empty() || is_gower, "--ignore needs --metric gower");
        ensure!(
            self.field.is_empty() || !is_plain,
            "each --field has its own metric, so --metric can only be gower"
        );
        Ok(is_gower || !self.field.is_empty())
    }

    /// The fields of `table`, whose ids are in the column `ids` if in any.
    pub(crate) fn fields(
        &self,
        table: &Columns,
        is_gower: bool,
        ids: Option<usize>,
        path: &Path,
    ) -> Result<Fields> {
        let names: Vec<&str> = table.columns().iter().map(NamedColumn::name).collect();
        let named = |(name, metric): &(String, String)| Ok((names::column(name, &names)?, metric.clone()));
        let named = self
            .field
            .iter()
            .map(named)
            .collect::<Result<Vec<_>>>()
            .with_context(|| path.display().to_string())?;
        let field = |at: usize, metric| field_for(&table.columns()[at], metric);
        let mut fields =
            named.iter().map(|(at, metric)| field(*at, Some(metric))).collect::<Result<Vec<_>>>()?;
        if !is_gower {
            return Ok(Fields::new(fields)?);
        }

        let ignored = names::columns(&self.ignore, &names)?;
        let compared = match table.table() {
            Some(text) => {
                ensure!(text.rows() > 0, "{} has no rows of data", path.display());
                Selecting::ignoring(&self.ignore, ids.map(|at| names[at])).roles(text, true)?.positions
            }
            None => (0..names.len()).filter(|at| !ignored.contains(at) && Some(*at) != ids).collect(),
        };
        for at in compared.into_iter().filter(|at| named.iter().all(|(other, _)| other != at)) {
            let field = field(at, None)
                .map_err(|error| anyhow!("{error:#}; to leave {:?} out, pass it to --ignore", names[at]))?;
            let name = field.name();
            ensure!(
                field.dim() == 1,
                "the column {name:?} holds vectors; give it a metric with --field, or pass it to --ignore"
            );
            fields.push(field);
        }
        Ok(Fields::gower(fields)?)
    }

    /// The column of labels that gives a table of text its ids when no other is named, if they are all distinct.
    pub(crate) fn label_column<'a>(&self, table: &'a Columns) -> Option<&'a str> {
        let is_taken = |name: &str| {
            let taken = self
                .field
                .iter()
                .map(|(name, _)| name.as_str())
                .chain(self.ignore.iter().flat_map(|list| list.split(',')));
            taken.map(names::key).any(|taken| taken == names::key(name))
        };
        let name = distinct_label(table.table()?, is_taken)?.name();
        note(format_args!("note: the ids are the labels in {name:?}; see --id-column"));
        Some(name)
    }
}
