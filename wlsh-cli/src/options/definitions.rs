//! `--field`: a column's own metric, and its options.

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use wlsh::{Dtype, Field, Missing};
use wlsh_io::NamedColumn;

use super::lengths::length;
use crate::input::{field_for, joined};
use crate::names;

/// The columns that are given a metric.
#[derive(Args)]
pub(crate) struct Definitions {
    /// Take the column NAME as a field with its own metric: any of --metric's, sqeuclidean, category, ordinal,
    /// periodic, bm25 for texts, tags for lists of labels, or sparse.
    /// NAME=ordinal,levels=S,M,L gives the levels, from the lowest up.
    /// NAME=periodic,period=24 says when a number comes round again.
    /// NAME=haversine,columns=LAT,LON makes one vector of several columns.
    /// NAME=METRIC,half=30d makes the distance d into 1 - 2^(-d/half); half is a number or a duration.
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

    /// Each field, with the places of its `columns`.
    pub(crate) fn fields(&self, columns: &[NamedColumn]) -> Result<Vec<(Vec<usize>, Field)>> {
        let names: Vec<&str> = columns.iter().map(NamedColumn::name).collect();
        let field = |definition @ Definition { name, metric, .. }: &Definition| {
            let bare = Field::with_metric(name, 1, metric)?;
            if let Some(places) = joined::places(&bare, columns)? {
                return Ok((places, definition.with_options(bare)));
            }
            let wanted = definition.columns.as_deref().unwrap_or(std::slice::from_ref(name));
            let places = wanted.iter().map(|name| names::column(name, &names)).collect::<Result<Vec<_>>>()?;
            let field = match &definition.columns {
                Some(joined) => Field::with_metric(name, joined.len(), metric)?.joining(joined.clone()),
                None => field_for(&columns[places[0]], Some(metric))?,
            };
            Ok((places, definition.with_options(field)))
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
    columns: Option<Vec<String>>,
    period: Option<f64>,
    half: Option<f64>,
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
                "period" => own.period.replace(length(value)?).is_some(),
                "half" => own.half.replace(length(value)?).is_some(),
                "levels" | "columns" => {
                    let more = std::iter::from_fn(|| options.next_if(|option| !option.contains('=')));
                    let list = value.split('|').chain(more).map(|item| item.trim().into()).collect();
                    if key == "levels" { &mut own.levels } else { &mut own.columns }.replace(list).is_some()
                }
                _ => bail!(
                    "there is no option {option:?}; a field takes missing=RULE, dtype=TYPE, levels=A,B, columns=A,B, period=N and half=N"
                ),
            };
            ensure!(!is_repeated, "{key} is given twice");
        }
        Ok(own)
    }

    fn with_options(&self, field: Field) -> Field {
        let field = self.missing.into_iter().fold(field, Field::missing);
        let field = self.dtype.into_iter().fold(field, Field::dtype);
        let field = self.period.into_iter().fold(field, Field::with_period);
        let field = self.half.into_iter().fold(field, Field::half);
        self.levels.iter().fold(field, Field::with_levels)
    }
}
