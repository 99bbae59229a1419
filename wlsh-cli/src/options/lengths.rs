//! A distance that may be written as a duration.

use anyhow::{Context, Result};

/// Each unit's spellings, and its seconds. `m` is left out, as it could be minutes, months or metres.
const UNITS: [(&[&str], f64); 5] = [
    (&["s", "second", "seconds"], 1.0),
    (&["min", "minute", "minutes"], 60.0),
    (&["h", "hour", "hours"], 3600.0),
    (&["d", "day", "days"], 86_400.0),
    (&["w", "week", "weeks"], 604_800.0),
];

/// A number; or one with a unit of time, such as `30d`, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Length {
    pub(super) value: f64,
    pub(super) is_duration: bool,
}

impl Length {
    /// Whether it is a bare number, and so small that on times it was hardly meant as seconds.
    pub(super) fn lacks_a_unit(self) -> bool {
        !self.is_duration && self.value < 1000.0
    }
}

pub(super) fn length(text: &str) -> Result<Length> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let is_duration = !unit.is_empty();
    let unit = match unit.to_lowercase().as_str() {
        "" => Some(1.0),
        unit => UNITS.iter().find(|(names, _)| names.contains(&unit)).map(|&(_, seconds)| seconds),
    };
    let length = number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit);
    length.map(|value| Length { value, is_duration }).with_context(|| {
        format!("expected a number, or a duration in s, min, h, d or w such as 30d, but found {text:?}")
    })
}
