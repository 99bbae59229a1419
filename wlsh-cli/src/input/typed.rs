//! Values that are typed on the command line.

use anyhow::{Context, Result, ensure};
use wlsh::{Fields, Match};
use wlsh_values::{Labels, Series, Value};

use super::fields::warn_of_likeness;
use crate::output::note;

const FOR_GAPS: &str = "to ask for gaps, use 'NAME missing' or 'NAME exists'";

/// Values with commas between them, quoted as in CSV if they hold any.
pub(crate) fn list(text: &str) -> Result<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).trim(csv::Trim::All).from_reader(text.as_bytes());
    let record = reader.records().next().context("expected values with commas between them")??;
    Ok(record.iter().map(String::from).collect())
}

/// A number, a truth value, or a time in seconds, as in files.
pub(crate) fn number(text: &str) -> Result<f64> {
    let value = Series::from_iter([Value::Written(text.into())]).numbers().ok().map(|numbers| numbers[0]);
    ensure!(!text.is_empty() && !value.is_some_and(f64::is_nan), "{text:?} is no value; {FOR_GAPS}");
    value.with_context(|| format!("expected a number or a date such as 2024-12-31, but found {text:?}"))
}

/// The labels that `texts` stand for in the field `name`.
pub(crate) fn labels(texts: &[String], name: &str, fields: &Fields) -> Result<Labels> {
    ensure!(!texts.iter().any(String::is_empty), "\"\" is no value; {FOR_GAPS}");
    let labels = Series::written(texts.iter().map(|text| Some(&**text)), false, None).labels()?;
    for label in labels.distinct.iter().flatten() {
        match fields.matching(name, label)? {
            Match::Equal => {}
            Match::Like(stored) => warn_of_likeness(name, label, &stored),
            Match::None => note(format_args!("warning: no point has the label {:?} in {name:?}", label.text)),
        }
    }
    Ok(labels)
}
