//! pandas' periods and NumPy's times, which are stored as counts from the one that holds the start of 1970.

use super::{DAY, HOUR, MINUTE, MONTHS, SECOND, midnight, named};

const WEEKDAYS: [&str; 7] = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

/// When the period begins. A `frequency` such as `2W-SUN` counts in single weeks, which end on that day.
pub(crate) fn period_start(ordinal: i64, frequency: &str) -> Option<i128> {
    let frequency = frequency.trim_start_matches(|c: char| c.is_ascii_digit());
    let (unit, end) = frequency.split_once('-').map_or((frequency, None), |(unit, end)| (unit, Some(end)));
    // A financial year is named after the calendar year in which it ends.
    let months_early = || end.map_or(Some(0), |end| Some(11 - named(&MONTHS, end)?));
    let month = |count: i64| midnight(1970 + count.div_euclid(12), count.rem_euclid(12) + 1, 1);
    let count = i128::from(ordinal);
    Some(match unit {
        "Y" | "A" | "YE" => month(ordinal.checked_mul(12)?.checked_sub(months_early()?)?)?,
        "Q" | "QE" => month(ordinal.checked_mul(3)?.checked_sub(months_early()?)?)?,
        "M" | "ME" => month(ordinal)?,
        "W" => (7 * count + i128::from(named(&WEEKDAYS, end.unwrap_or("sun"))?) - 10) * DAY,
        // 1970 began on a Thursday.
        "B" => (7 * (count + 3).div_euclid(5) + (count + 3).rem_euclid(5) - 3) * DAY,
        "D" => count * DAY,
        "h" | "H" => count * HOUR,
        "min" | "T" => count * MINUTE,
        "s" | "S" => count * SECOND,
        "ms" | "L" => count * 1_000_000,
        "us" | "U" => count * 1000,
        "ns" | "N" => count,
        _ => return None,
    })
}

/// Months and years are dates only, since they last for no fixed time.
pub(crate) fn numpy_time(count: i64, dtype: &str) -> Option<i128> {
    let (kind, step) = dtype.strip_suffix(']')?.split_once("8[")?;
    let (multiple, unit) = step.split_at(step.find(|c: char| !c.is_ascii_digit())?);
    let count = count.checked_mul(multiple.parse().unwrap_or(1))?;
    match unit {
        "Y" | "M" if kind == "m" => None,
        "W" => period_start(count.checked_mul(7)?, "D"),
        "m" => period_start(count, "min"),
        _ => period_start(count, unit),
    }
}
