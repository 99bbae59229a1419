//! Dates, times of day and durations, which are all counted in nanoseconds.

mod period;
mod text;

use std::str::FromStr;

use jiff::civil::{Date, date};
pub(crate) use period::{numpy_time, period_start};
use text::reading;

use crate::fault::excerpt;
use crate::{Cause, Fault};

pub(crate) const SECOND: i128 = 1_000_000_000;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
pub(crate) const DAY: i128 = 24 * HOUR;

/// How to read a date such as `01/02/03`. It parses from `dmy`, `mdy` and `ymd`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day, month, year.
    DayFirst,
    /// Month, day, year.
    MonthFirst,
    /// Year, month, day.
    YearFirst,
}

const ORDERS: [DateOrder; 3] = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let at = ["dmy", "mdy", "ymd"].iter().position(|name| text.eq_ignore_ascii_case(name));
        at.map(|at| ORDERS[at]).ok_or("expected dmy, mdy or ymd")
    }
}

/// The same float whatever unit the time came in.
pub(crate) fn seconds(nanoseconds: i128) -> f64 {
    if nanoseconds % 1000 == 0 { (nanoseconds / 1000) as f64 / 1e6 } else { nanoseconds as f64 / 1e9 }
}

/// The time so many `nanoseconds` after the start of 1970, by ISO 8601 and with no zone. None if it is out of range.
pub fn spell_time(nanoseconds: i128) -> Option<String> {
    let time = jiff::Timestamp::from_nanosecond(nanoseconds).ok()?;
    Some(jiff::tz::Offset::UTC.to_datetime(time).to_string())
}

/// As Python prints a time of day.
pub(crate) fn spell_clock(time: i128) -> String {
    let fraction = match time % SECOND {
        0 => String::new(),
        fraction if fraction % 1000 == 0 => format!(".{:06}", fraction / 1000),
        fraction => format!(".{fraction:09}"),
    };
    format!("{:02}:{:02}:{:02}{fraction}", time / HOUR, time % HOUR / MINUTE, time % MINUTE / SECOND)
}

/// The time that `text` spells, if all ways to read it agree.
pub(crate) fn only_reading(text: &str) -> Option<i128> {
    let mut readings = ORDERS.into_iter().filter_map(|order| reading(text, order, false));
    readings.next().filter(|&first| readings.all(|other| other == first))
}

/// The times that `texts`, each with its row, spell in the one order that suits them all. If several do, and they
/// disagree, then the `preferred` one must be among them.
pub(crate) fn read_all<'a>(
    texts: impl Iterator<Item = (usize, &'a str)>,
    preferred: Option<DateOrder>,
) -> Result<Vec<i128>, Fault> {
    let (mut ways, mut seen) = (ORDERS.map(|order| (order, Vec::new())).to_vec(), Vec::new());
    for (row, text) in texts {
        ways.retain_mut(|(order, times)| {
            reading(text, *order, preferred == Some(*order)).map(|time| times.push(time)).is_some()
        });
        if ways.is_empty() {
            return Err(
                if seen.is_empty() { Cause::NotANumber } else { Cause::NotATime }(excerpt(text)).at(row)
            );
        }
        seen.push((row, text));
    }
    if let Some(at) = ways.iter().position(|(order, _)| Some(*order) == preferred) {
        return Ok(ways.swap_remove(at).1);
    }
    let (_, times) = ways.swap_remove(0);
    match (0..times.len()).find(|&at| ways.iter().any(|(_, other)| other[at] != times[at])) {
        Some(at) => Err(Cause::AmbiguousDate(excerpt(seen[at].1)).at(seen[at].0)),
        None => Ok(times),
    }
}

/// The start of a day, if there is such a day.
fn midnight(year: i64, month: i64, day: i64) -> Option<i128> {
    let day = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(day.duration_since(date(1970, 1, 1)).as_nanos())
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The place of the one of `names` that `text` is, or is three or more letters of.
fn named(names: &[&str], text: &str) -> Option<i64> {
    let is_meant = |name: &&str| name.get(..text.len()).is_some_and(|start| start.eq_ignore_ascii_case(text));
    names.iter().position(is_meant).filter(|_| text.len() >= 3).map(|place| place as i64)
}
