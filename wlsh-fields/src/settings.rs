//! A field's options by name, as the front ends take them and an index's file keeps them.

use std::fmt;

use serde::{Deserialize, Serialize};
use wlsh_core::Missing;

use crate::{Field, FieldError, Takes};

/// The value of one [option](Field::with_option).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "named for what they hold")]
pub enum Setting {
    Truth(bool),
    Number(f64),
    Text(String),
    List(Vec<String>),
}

/// A list has `|` between its items.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truth(truth) => truth.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::List(items) => items.join("|").fmt(f),
        }
    }
}

/// Each unit's spellings, and its seconds. `m` is left out, as it could be minutes, months or metres.
const UNITS: [(&[&str], f64); 5] = [
    (&["s", "second", "seconds"], 1.0),
    (&["min", "minute", "minutes"], 60.0),
    (&["h", "hour", "hours"], 3600.0),
    (&["d", "day", "days"], 86_400.0),
    (&["w", "week", "weeks"], 604_800.0),
];

#[doc(hidden)]
impl Field {
    /// Sets the option `name`.
    ///
    /// | Name | Setting |
    /// |---|---|
    /// | [`missing`](Self::missing) | The name of a rule, or a number |
    /// | [`dtype`](Self::dtype) | `float16` or `float32` |
    /// | [`levels`](Self::with_levels), [`columns`](Self::joining) | A list |
    /// | [`period`](Self::with_period), [`half`](Self::half) | A number, or a duration such as `30d`, which counts in seconds |
    /// | [`language`](Self::with_language) | The name of a stemmer |
    /// | `least` | What no distance of a [custom](Self::custom) field is below |
    /// | `tokenised` | Whether its texts come as lists of tokens, for a front end that must tell one such list from a batch |
    pub fn with_option(mut self, name: &str, setting: Setting) -> Result<Self, FieldError> {
        let list = |setting: Setting| {
            if let Setting::List(items) = setting { items } else { vec![setting.to_string()] }
        };
        match (name, setting) {
            ("missing", rule) => self.missing = Some(rule.to_string().parse()?),
            ("dtype", dtype) => self.dtype = Some(dtype.to_string().parse()?),
            ("levels", levels) => self.levels = list(levels),
            ("columns", columns) => self.sources = list(columns),
            ("period", period) => self.period = Some(self.length("period", &period.to_string())?),
            ("half", half) => self.half = Some(self.length("half", &half.to_string())?),
            ("language", language) => self.language = Some(language.to_string()),
            ("least", least) => {
                let number = least.to_string().parse().ok().filter(|&least| least < f64::INFINITY);
                let fault =
                    || FieldError::Setting(format!("least must be a number below infinity, not {least}"));
                self.least = Some(number.ok_or_else(fault)?);
            }
            ("tokenised", Setting::Truth(truth)) => self.is_tokenised = truth,
            _ => return Err(FieldError::Option(name.into())),
        }
        Ok(self)
    }

    /// The options that it has been given, as [`with_option`](Self::with_option) takes them.
    pub fn options(&self) -> Vec<(&'static str, Setting)> {
        let list = |items: &[String]| (!items.is_empty()).then(|| Setting::List(items.into()));
        let rule = |rule| {
            if let Missing::Distance(cost) = rule {
                Setting::Number(cost)
            } else {
                Setting::Text(rule.to_string())
            }
        };
        let all = [
            ("missing", self.missing.map(rule)),
            ("dtype", self.dtype.map(|dtype| Setting::Text(dtype.to_string()))),
            ("levels", list(&self.levels)),
            ("columns", list(&self.sources)),
            ("period", self.period.map(Setting::Number)),
            ("half", self.half.map(Setting::Number)),
            ("language", self.language.clone().map(Setting::Text)),
            ("least", self.least.map(Setting::Number)),
            ("tokenised", self.is_tokenised.then_some(Setting::Truth(true))),
        ];
        all.into_iter().filter_map(|(name, setting)| Some((name, setting?))).collect()
    }

    /// An [option](Self::with_option) that was set to a bare number, so small that on times it was hardly meant as seconds.
    pub fn unitless_option(&self) -> Option<(&'static str, f64)> {
        self.unitless
    }

    /// Why its numbers, of which this is the `greatest`, were hardly meant as seconds; in words that follow its name.
    pub fn doubt_of_seconds(&self, greatest: f64) -> Option<String> {
        const DAY: f64 = 86_400.0;
        /// As seconds since 1970, this is in the year 5138.
        const FAR: f64 = 1e11;
        let unit = match greatest {
            1.0..DAY => "days, as a spreadsheet's dates do",
            FAR.. => "milliseconds or less, as the times that pandas writes to JSON do",
            _ => return None,
        };
        (self.half? % DAY == 0.0).then(|| {
            format!(
                "has a half of whole days, which counts in seconds, but its greatest number is {greatest}; if they count \
                 {unit}, give half as a bare number in that unit"
            )
        })
    }

    /// Its [pieces](Self::pieces) in a table with these column `names`. A place may also be a struct that names its coordinates.
    pub fn pieces_among(&self, names: &[impl AsRef<str>]) -> Vec<String> {
        let is_inner = |name: &&str| name.strip_prefix(&self.name).is_some_and(|rest| rest.starts_with('.'));
        let inner = Vec::from_iter(names.iter().map(AsRef::as_ref).filter(is_inner));
        match wlsh_values::latitude_among(&inner) {
            Some(at) if self.is_place() && self.sources.is_empty() => {
                vec![inner[at].into(), inner[1 - at].into()]
            }
            _ => self.pieces(),
        }
    }

    /// The names of the columns that a table may have it in, apart from its own: those that it [joins](Self::joining), or
    /// for sparse rows, the two lists of a struct.
    pub fn pieces(&self) -> Vec<String> {
        match self.takes() {
            Takes::Pairs => ["indices", "values"].map(|piece| format!("{}.{piece}", self.name)).into(),
            _ => self.sources.clone(),
        }
    }

    fn length(&mut self, option: &'static str, text: &str) -> Result<f64, FieldError> {
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let seconds =
            UNITS.iter().find(|(names, _)| names.contains(&&*unit.to_lowercase())).map(|unit| unit.1);
        let length = number.trim().parse::<f64>().ok().zip(seconds.or(unit.is_empty().then_some(1.0)));
        let Some(length) = length.map(|(number, unit)| number * unit) else {
            let expected = "a number, or a duration in s, min, h, d or w such as 30d";
            return Err(FieldError::Setting(format!("{option} must be {expected}, not {text:?}")));
        };
        match (seconds, self.kind.unit()) {
            (Some(_), Some(unit)) if option == "half" => {
                return Err(FieldError::Duration { metric: self.metric.clone(), unit });
            }
            (None, _) if length < 1000.0 => self.unitless = self.unitless.or(Some((option, length))),
            _ => {}
        }
        objection_to_length(option, length).map_or(Ok(length), |fault| Err(FieldError::Setting(fault)))
    }
}

pub(crate) fn objection_to_length(option: &str, length: f64) -> Option<String> {
    (!(1e-75..=1e75).contains(&length))
        .then(|| format!("{option} must be positive and finite, not {length:?}"))
}
