//! Values that are typed on the command line.

use anyhow::{Context, Result, ensure};
use wlsh::Fields;

use crate::output::note;

const FOR_GAPS: &str = "to ask for gaps, use 'NAME missing' or 'NAME exists'";

/// Values with commas between them, quoted as in CSV if they hold any.
pub(crate) fn list(text: &str) -> Result<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).trim(csv::Trim::All).from_reader(text.as_bytes());
    let record = reader.records().next().context("expected values with commas between them")??;
    Ok(record.iter().map(String::from).collect())
}

/// A number, a truth value, or a time in seconds since 1970, as in files.
pub(crate) fn number(text: &str) -> Result<f64> {
    let value = text.parse().ok().or_else(|| truth(text).map(f64::from)).or_else(|| seconds(text));
    ensure!(!text.is_empty() && !value.is_some_and(f64::is_nan), "{text:?} is no value; {FOR_GAPS}");
    value.with_context(|| format!("expected a number or a date such as 2024-12-31, but found {text:?}"))
}

/// The label of the category `name` that `text` stands for: itself, or else the spelling that its value gets in files.
pub(crate) fn label(text: &str, name: &str, fields: &Fields) -> Result<String> {
    ensure!(!text.is_empty(), "{text:?} is no value; {FOR_GAPS}");
    let spellings = [
        Some(text.to_owned()),
        truth(text).map(|truth| if truth { "True" } else { "False" }.to_owned()),
        text.strip_suffix(".0").map(String::from),
        seconds(text).map(|seconds| seconds.to_string()),
    ];
    let column = fields.columns(name)?.start;
    for label in spellings.into_iter().flatten() {
        let code = fields.query([(name, label.as_str().into())])?[column];
        if fields.label(name, code).is_some() {
            return Ok(label);
        }
    }
    note(format_args!("warning: no point has the label {text:?} in {name:?}"));
    Ok(text.to_owned())
}

fn truth(text: &str) -> Option<bool> {
    text.to_lowercase().parse().ok()
}

/// `2024-12-31`, perhaps followed by `T23:59` or `T23:59:59`, in UTC.
fn seconds(text: &str) -> Option<f64> {
    let (date, time) = text.split_once(['T', ' ']).unwrap_or((text, "0:0"));
    let numbers =
        |text: &str, mark| text.split(mark).map(|part| part.parse().ok()).collect::<Option<Vec<u16>>>();
    let [year @ 1000..=9999, month @ 1..=12, day] = numbers(date, '-')?[..] else { return None };
    let clock = numbers(time.trim_end_matches('Z'), ':')?;
    let ([hour @ 0..24, minute @ 0..60] | [hour @ 0..24, minute @ 0..60, 0..60]) = clock[..] else {
        return None;
    };

    let leap_days = |year: i64| year / 4 - year / 100 + year / 400;
    let (year, month) = (i64::from(year), usize::from(month) - 1);
    let lengths = [31, 28 + leap_days(year) - leap_days(year - 1), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let before =
        365 * (year - 1970) + leap_days(year - 1) - leap_days(1969) + lengths[..month].iter().sum::<i64>();
    let minutes = ((before + i64::from(day) - 1) * 24 + i64::from(hour)) * 60 + i64::from(minute);
    let seconds = minutes * 60 + i64::from(clock.get(2).copied().unwrap_or(0));
    (1..=lengths[month]).contains(&day.into()).then_some(seconds as f64)
}

#[test]
fn dates_are_seconds_since_1970() {
    assert_eq!(seconds("1970-01-01"), Some(0.0));
    assert_eq!(seconds("1969-12-31T23:59:59"), Some(-1.0));
    assert_eq!(seconds("2024-02-29 12:30"), Some(1_709_209_800.0));
    assert_eq!(seconds("2100-03-01"), Some(4_107_542_400.0));
    assert_eq!(["2023-02-29", "31-12-2024", "2024-01-01T24:00", "2024-01"].map(seconds), [None; 4]);
}
