//! `--field`: a column's own metric, and its options.

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use wlsh::{Dtype, Field, Missing};
use wlsh_io::NamedColumn;

use crate::input::field_for;
use crate::names;

/// The columns that are given a metric.
#[derive(Args)]
pub(crate) struct Definitions {
    /// Take the column NAME as a field with its own metric: any of --metric's, sqeuclidean, category or ordinal.
    /// NAME=ordinal,levels=S,M,L gives the levels, from the lowest up.
    /// NAME=METRIC,missing=RULE says what a point that lacks it costs: rescale, typical, exclude or a number.
    /// NAME=METRIC,dtype=float16 rounds a vector to half precision when it is stored, and float32 to single.
    /// May be repeated. With --metric gower, every other column is a field too
    #[arg(long, value_name = "NAME=METRIC", value_parser = Definition::parse)]
    field: Vec<Definition>,
}

impl Definitions {
    /// Whether there are fields. Fails if these do not suit a metric that `is_plain`.
    pub(crate) fn has_fields(&self, is_plain: bool, is_gower: bool) -> Result<bool> {
        ensure!(
            self.field.is_empty() || !is_plain,
            "each --field has its own metric, so --metric can only be gower"
        );
        Ok(is_gower || !self.field.is_empty())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.field.iter().map(|definition| definition.name.as_str())
    }

    /// Each field, with its place among the `columns`.
    pub(crate) fn fields(&self, columns: &[NamedColumn]) -> Result<Vec<(usize, Field)>> {
        let names: Vec<&str> = columns.iter().map(NamedColumn::name).collect();
        let field = |definition: &Definition| {
            let at = names::column(&definition.name, &names)?;
            Ok((at, definition.field(&columns[at])?))
        };
        self.field.iter().map(field).collect()
    }
}

/// What one `--field` says.
#[derive(Clone, Default)]
struct Definition {
    name: String,
    metric: String,
    missing: Option<Missing>,
    dtype: Option<Dtype>,
    levels: Option<Vec<String>>,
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

        let (mut own, mut options) =
            (Self { name: name.into(), metric: metric.into(), ..Self::default() }, options.peekable());
        while let Some(option) = options.next() {
            let (key, value) =
                option.split_once('=').map_or(("", option), |(key, value)| (key.trim(), value.trim()));
            let is_repeated = match key {
                "missing" => own.missing.replace(value.parse()?).is_some(),
                "dtype" => own.dtype.replace(value.parse()?).is_some(),
                "levels" => {
                    let more = std::iter::from_fn(|| options.next_if(|option| !option.contains('=')));
                    let levels = value.split('|').chain(more).map(|level| level.trim().into());
                    own.levels.replace(levels.collect()).is_some()
                }
                _ => bail!(
                    "there is no option {option:?}; a field takes missing=RULE, dtype=TYPE and levels=A,B"
                ),
            };
            ensure!(!is_repeated, "{key} is given twice");
        }
        Ok(own)
    }

    fn field(&self, column: &NamedColumn) -> Result<Field> {
        let field = self.missing.into_iter().fold(field_for(column, Some(&self.metric))?, Field::missing);
        Ok(self.levels.iter().fold(self.dtype.into_iter().fold(field, Field::dtype), Field::with_levels))
    }
}
