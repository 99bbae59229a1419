//! `--field`: a column's own metric, and its options.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use wlsh::internal::Setting;
use wlsh::{Field, FieldError};
use wlsh_io::NamedColumn;
use wlsh_values::Source;

use crate::input::{expected, field_for, matching};
use crate::names;
use crate::output::note;

/// The columns that are given a metric.
#[derive(Args)]
pub(crate) struct Definitions {
    /// Take the column NAME as a field with its own metric: any of --metric's, sqeuclidean, category, ordinal,
    /// periodic, text or bm25 for texts, tags for lists of labels, sparse, or stored for texts that are only kept.
    /// NAME=text,language=english stems its words.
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
        self.field.iter().map(|definition| definition.bare.name())
    }

    pub(crate) fn expected(&self) -> Vec<String> {
        expected(self.field.iter().map(|definition| &definition.bare))
    }

    /// Each field, with the places of its `columns` in the file at `path`.
    pub(crate) fn fields(&self, columns: &[NamedColumn], path: &Path) -> Result<Vec<(Vec<usize>, Field)>> {
        let names = wlsh_values::Names::new(columns.iter().map(NamedColumn::name));
        let file = || path.display().to_string();
        let field = |Definition { bare, options }: &Definition| {
            let (name, metric) = (bare.name(), bare.metric());
            let places = match matching(&[bare], names.all()).with_context(file)?.sources.remove(0) {
                Source::Pieces(places) => places,
                _ if bare.joined().is_empty() => vec![names::column(name, &names).with_context(file)?],
                _ => bare
                    .joined()
                    .iter()
                    .map(|name| names::column(name, &names))
                    .collect::<Result<_>>()
                    .with_context(file)?,
            };
            let field = match bare.joined().len() {
                0 if places.len() == 1 => field_for(&columns[places[0]], Some(metric))?,
                _ => Field::with_metric(name, places.len(), metric)?,
            };
            let holds_times =
                || columns[places[0]].series(|_| false).is_ok_and(|series| series.holds_times());
            if let Some((option, value)) = bare.unitless_option()
                && holds_times()
            {
                note(format_args!(
                    "warning: {name:?} holds times, which count in seconds, and so does {option}={value}; for days, write {option}={value}d"
                ));
            }
            if let (&[at], Some(_)) = (&places[..], bare.half_distance())
                && !holds_times()
                && let Ok(numbers) = columns[at].numbers()
                && let Some(doubt) = bare.doubt_of_seconds(numbers.to_f64().into_iter().fold(0.0, f64::max))
            {
                note(format_args!("warning: {name:?} {doubt}"));
            }
            Ok((
                places,
                options.iter().try_fold(field, |field, (key, own)| field.with_option(key, own.clone()))?,
            ))
        };
        self.field.iter().map(field).collect()
    }
}

/// What one `--field` says.
#[derive(Clone)]
struct Definition {
    /// The field as it would be with one coordinate.
    bare: Field,
    options: Vec<(String, Setting)>,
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
        let (mut bare, mut pieces) = (Field::with_metric(name, 1, metric)?, options.peekable());
        let mut options: Vec<(String, Setting)> = Vec::new();
        while let Some(option) = pieces.next() {
            let (key, value) =
                option.split_once('=').map_or(("", option), |(key, value)| (key.trim(), value));
            ensure!(options.iter().all(|earlier| earlier.0 != key), "{key} is given twice");
            let more = std::iter::from_fn(|| pieces.next_if(|piece| !piece.contains('=')));
            let setting =
                Setting::List(value.split('|').chain(more).map(|item| item.trim().into()).collect());
            bare = match bare.with_option(key, setting.clone()) {
                Err(FieldError::Option(_)) => bail!(
                    "there is no option {option:?}; a field takes missing=RULE, dtype=TYPE, levels=A,B, columns=A,B, period=N, half=N and language=NAME"
                ),
                bare => bare?,
            };
            options.push((key.into(), setting));
        }
        Ok(Self { bare, options })
    }
}
