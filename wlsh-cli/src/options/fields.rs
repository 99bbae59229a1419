//! Options that make a table's columns the fields of a new index.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use wlsh::{Dtype, Field, Fields, Missing};
use wlsh_io::{Columns, NamedColumn};

use crate::input::field_for;
use crate::names;
use crate::output::note;
use crate::similar::{Selecting, distinct_label};

/// Which columns are fields.
#[derive(Args)]
pub(crate) struct Fielding {
    /// Index the column NAME as a field with its own metric: any of --metric's, sqeuclidean or category.
    /// NAME=METRIC,missing=RULE says what a point that lacks it costs: rescale, typical, exclude or a number.
    /// NAME=METRIC,dtype=float16 rounds a vector to half precision when it is stored, and float32 to single.
    /// May be repeated. With --metric gower, every other column is a field too
    #[arg(long, value_name = "NAME=METRIC", value_parser = Definition::parse, conflicts_with_all = ["packed", "dataset"])]
    field: Vec<Definition>,

    /// With --metric gower: a column to leave out, or several with commas between them; may be repeated
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
}

/// What one `--field` says.
#[derive(Clone)]
struct Definition {
    name: String,
    metric: String,
    missing: Option<Missing>,
    dtype: Option<Dtype>,
}

impl Definition {
    /// Parses `NAME=METRIC[,OPTION=VALUE]...`, so that a misspelling is found before any file is read.
    fn parse(text: &str) -> Result<Self> {
        // A name may hold any sign, so it ends at the last `=` that a metric follows.
        let mut splits = text.match_indices('=').map(|(at, _)| {
            let mut pieces = text[at + 1..].split(',');
            (&text[..at], pieces.next().unwrap_or_default(), pieces)
        });
        let sound = splits.clone().rfind(|(name, metric, _)| Field::with_metric(*name, 1, metric).is_ok());
        let (name, metric, options) =
            sound.or_else(|| splits.next()).context("expected NAME=METRIC, as in title=cosine")?;
        let _ = Field::with_metric(name, 1, metric)?;

        let mut definition = Self { name: name.into(), metric: metric.into(), missing: None, dtype: None };
        for option in options {
            match option.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
                Some(("missing", rule)) => {
                    ensure!(definition.missing.replace(rule.parse()?).is_none(), "missing is given twice");
                }
                Some(("dtype", dtype)) => {
                    ensure!(definition.dtype.replace(dtype.parse()?).is_none(), "dtype is given twice");
                }
                _ => bail!("there is no option {option:?}; a field takes missing=RULE and dtype=TYPE"),
            }
        }
        Ok(definition)
    }

    fn field(&self, column: &NamedColumn) -> Result<Field> {
        let field = self.missing.into_iter().fold(field_for(column, Some(&self.metric))?, Field::missing);
        Ok(self.dtype.into_iter().fold(field, Field::dtype))
    }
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
        let named = self
            .field
            .iter()
            .map(|definition| Ok((names::column(&definition.name, &names)?, definition)))
            .collect::<Result<Vec<_>>>()
            .with_context(|| path.display().to_string())?;
        let mut fields = named
            .iter()
            .map(|(at, definition)| definition.field(&table.columns()[*at]))
            .collect::<Result<Vec<_>>>()?;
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
            let field = field_for(&table.columns()[at], None)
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
                .map(|definition| definition.name.as_str())
                .chain(self.ignore.iter().flat_map(|list| list.split(',')));
            taken.map(names::key).any(|taken| taken == names::key(name))
        };
        let name = distinct_label(table.table()?, is_taken)?.name();
        note(format_args!("note: the ids are the labels in {name:?}; see --id-column"));
        Some(name)
    }
}
