//! Dates, times and durations as spreadsheets, databases and pandas write them.

use super::{DAY, DateOrder, HOUR, MINUTE, MONTHS, SECOND, midnight, named};
use crate::numeral::is_digits;

/// The nanoseconds that `text` spells, if its day, month and year can be in this `order`, which perhaps `is_chosen`.
pub(super) fn reading(text: &str, order: DateOrder, is_chosen: bool) -> Option<i128> {
    if text.len() > 64 || !text.is_ascii() || !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if let Some(text) = extended(text) {
        return reading(&text, order, is_chosen);
    }
    if let Some((days, rest)) = text.split_once(" day") {
        let rest = rest.trim_start_matches(['s', ',', ' ', '+']);
        return Some(
            i128::from(days.parse::<i32>().ok()?) * DAY + if rest.is_empty() { 0 } else { clock(rest)? },
        );
    }
    let Some(colon) = text.find(':') else { return date(text, order, is_chosen).or_else(|| period(text)) };
    let (day, time) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let day = if day.is_empty() {
        0
    } else {
        date(day.strip_suffix(['T', ' '])?.trim_end_matches(','), order, is_chosen)?
    };
    Some(day + zoned(time)?)
}

/// A time in ISO 8601's basic format, such as `20240131T120000Z`, with the usual marks put in.
fn extended(text: &str) -> Option<String> {
    let (day, time) = text.split_once('T').filter(|(day, _)| day.len() == 8 && is_digits(day))?;
    let clock = match time.bytes().take_while(u8::is_ascii_digit).count() {
        4 => format!("{}:{}", &time[..2], &time[2..]),
        6 => format!("{}:{}:{}", &time[..2], &time[2..4], &time[4..]),
        _ => return None,
    };
    Some(format!("{}-{}-{}T{clock}", &day[..4], &day[4..6], &day[6..]))
}

fn date(text: &str, order: DateOrder, is_chosen: bool) -> Option<i128> {
    const MARKS: [char; 5] = ['-', '/', '.', ' ', ','];
    let mut pieces = text.split(MARKS).filter(|piece| !piece.is_empty());
    let (a, b, c, None) = (pieces.next()?, pieces.next()?, pieces.next()?, pieces.next()) else {
        return None;
    };
    let is_evenly_marked = || ['-', '/', '.'].iter().any(|&mark| text.split(mark).eq([a, b, c]));
    let (year, month, day) = match (named(&MONTHS, a), named(&MONTHS, b), order) {
        (Some(month), ..) => (c, month + 1, b),
        (_, Some(month), _) if a.len() == 4 => (a, month + 1, c),
        // `24-Jan-05` is of 2005, as spreadsheets have it, unless the user says otherwise.
        (_, Some(month), DateOrder::YearFirst) if is_chosen && c.len() < 4 => (a, month + 1, c),
        (_, Some(month), _) => (c, month + 1, a),
        _ if !is_evenly_marked() => return None,
        _ if a.len() == 4 => (a, digits(b, 1..=2)?, c),
        // More likely the number of a version.
        _ if text.contains('.') && c.len() < 4 && text.len() < "01.02.03".len() => return None,
        (.., DateOrder::DayFirst) => (c, digits(b, 1..=2)?, a),
        (.., DateOrder::MonthFirst) => (c, digits(a, 1..=2)?, b),
        (.., DateOrder::YearFirst) => (a, digits(b, 1..=2)?, c),
    };
    // As in POSIX, short years run from 1969 to 2068.
    let year = digits(year, 4..=4).or_else(|| Some(1969 + (digits(year, 2..=2)? + 31) % 100))?;
    midnight(year, month, digits(day, 1..=2)?)
}

/// The start of a month, a quarter or a week: `2024-03`, `Mar 2024`, `2024Q1` or `2024-03-04/2024-03-10`.
fn period(text: &str) -> Option<i128> {
    let (a, b) = text.split_once('/').or_else(|| text.split_once(['-', 'Q', ' ']))?;
    if let (Some(first), Some(last)) =
        (date(a, DateOrder::YearFirst, false), date(b, DateOrder::YearFirst, false))
    {
        return (last - first == 6 * DAY).then_some(first);
    }
    let (year, month) = match (named(&MONTHS, a), &text[a.len()..=a.len()]) {
        (Some(month), _) => (b, month + 1),
        (_, "Q") => (a, 3 * digits(b, 1..=1)? - 2),
        (_, "-") => (a, digits(b, 2..=2)?),
        _ => return None,
    };
    midnight(digits(year, 4..=4)?, month, 1)
}

/// A time of day in UTC, from one with any of `AM`, `Z`, `UTC` and an offset after it.
fn zoned(text: &str) -> Option<i128> {
    let (text, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let ahead = match offset.get(1..) {
        None => 0,
        Some(size) if size.contains(':') => clock(size)?,
        Some(size) => {
            let size = digits(size, 4..=4).or_else(|| Some(100 * digits(size, 2..=2)?))?;
            i128::from(size / 100) * HOUR + i128::from(size % 100) * MINUTE
        }
    };
    let text = text.trim_end().to_ascii_uppercase();
    let text =
        ["Z", "UTC", "GMT"].iter().find_map(|zone| text.strip_suffix(zone)).unwrap_or(&text).trim_end();
    let of_twelve = |text: &str| clock(text.trim_end()).filter(|time| (HOUR..13 * HOUR).contains(time));
    let local = match (text.strip_suffix("AM"), text.strip_suffix("PM")) {
        (Some(text), _) => of_twelve(text)? % (12 * HOUR),
        (_, Some(text)) => of_twelve(text)? % (12 * HOUR) + 12 * HOUR,
        _ => clock(text)?,
    };
    Some(if offset.starts_with('-') { local + ahead } else { local - ahead })
}

/// `9:05`, `09:05:30` or `09:05:30.25`.
fn clock(text: &str) -> Option<i128> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let (seconds, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, "0"));
    let below = |text, lengths, limit| digits(text, lengths).filter(|&count| count < limit).map(i128::from);
    let fraction = i128::from(digits(fraction, 1..=9)?) * 10i128.pow(9 - fraction.len() as u32);
    let whole = below(hours, 1..=2, 24)? * HOUR + below(minutes, 2..=2, 60)? * MINUTE;
    Some(whole + below(seconds, 2..=2, 60)? * SECOND + fraction)
}

fn digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<i64> {
    (lengths.contains(&text.len()) && is_digits(text)).then(|| text.parse().ok())?
}
