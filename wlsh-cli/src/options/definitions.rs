//! `--field`: a column's own metric, and its options.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use wlsh::{Dtype, Field, Missing};
use wlsh_io::NamedColumn;

use super::lengths::{Length, length};
use crate::input::{field_for, joined};
use crate::names;
use crate::output::note;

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

    /// Each field, with the places of its `columns` in the file at `path`.
    pub(crate) fn fields(&self, columns: &[NamedColumn], path: &Path) -> Result<Vec<(Vec<usize>, Field)>> {
        let names = wlsh_values::Names::new(columns.iter().map(NamedColumn::name));
        let file = || path.display().to_string();
        let field = |definition @ Definition { name, metric, .. }: &Definition| {
            let bare = Field::with_metric(name, 1, metric)?;
            if let Some(places) = joined::places(&bare, columns).with_context(file)? {
                return Ok((places, definition.with_options(bare)));
            }
            let wanted = definition.columns.as_deref().unwrap_or(std::slice::from_ref(name));
            let places = wanted.iter().map(|name| names::column(name, &names)).collect::<Result<Vec<_>>>();
            let places = places.with_context(file)?;
            let field = match &definition.columns {
                Some(joined) => Field::with_metric(name, joined.len(), metric)?.joining(joined.clone()),
                None => field_for(&columns[places[0]], Some(metric))?,
            };
            definition.check_units(&field, &columns[places[0]])?;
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
    period: Option<Length>,
    half: Option<Length>,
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

    fn check_units(&self, field: &Field, column: &NamedColumn) -> Result<()> {
        ensure!(
            field.metric() != "haversine" || self.half.is_none_or(|half| !half.is_duration),
            "for haversine, half is in kilometres, and cannot be a duration"
        );
        let lengths = [("period", self.period), ("half", self.half)];
        if let Some((option, Length { value, .. })) = lengths
            .into_iter()
            .find_map(|(option, length)| Some((option, length.filter(|own| own.lacks_a_unit())?)))
            && column.series(|_| false).is_ok_and(|series| series.holds_times())
        {
            note(format_args!(
                "warning: {:?} holds times, which count in seconds, and so does {option}={value}; for days, write {option}={value}d",
                self.name
            ));
        }
        Ok(())
    }

    fn with_options(&self, field: Field) -> Field {
        let field = self.missing.into_iter().fold(field, Field::missing);
        let field = self.dtype.into_iter().fold(field, Field::dtype);
        let field = self.period.iter().map(|period| period.value).fold(field, Field::with_period);
        let field = self.half.iter().map(|half| half.value).fold(field, Field::half);
        self.levels.iter().fold(field, Field::with_levels)
    }
}
