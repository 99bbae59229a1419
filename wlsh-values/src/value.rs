//! One value, as a number and as a label.

use std::fmt::Write;
use std::sync::Arc;

use half::f16;

use crate::fault::excerpt;
use crate::precision::short_decimal;
use crate::{Cause, Label, Origin, numeral, time};

/// One value of one of Arrow's plain types.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A null. So is NaN, in any type.
    Missing,
    /// As a number, 1 or 0.
    Truth(bool),
    /// Of any width.
    Integer(i128),
    /// Made by [`Value::decimal`].
    #[non_exhaustive]
    Decimal(Arc<str>),
    /// A `float16`.
    Half(f16),
    /// A `float32`.
    Single(f32),
    /// A `float64`.
    Double(f64),
    /// The nanoseconds that something lasts, or since 1970 in UTC. As a number, seconds.
    Time(i128),
    /// A time of day, in nanoseconds since midnight. As a number, seconds.
    Clock(i128),
    /// Text, which is a number only if it spells a date or a time.
    Text(Arc<str>),
    /// Text from a source that has no types, and so may stand for whatever it spells.
    Written(Arc<str>),
    /// A value, and another spelling that a stored index may have for it.
    Respelt(Arc<(Value, String)>),
}

impl Value {
    /// The decimal number that `text` spells, of any length.
    pub fn decimal(text: &str) -> Self {
        match numeral::plain(text) {
            Some(plain) => Self::Decimal(plain.into()),
            None => text.parse().map_or(Self::Missing, Self::Double),
        }
    }

    /// The date, time of day or duration that `text` spells, if it reads one way only.
    pub fn time(text: &str) -> Option<Self> {
        time::only_reading(text).map(Self::Time)
    }

    /// The start of the period that pandas counts as `ordinal` under its `frequency`, such as `M` or `W-SUN`.
    pub fn period(ordinal: i64, frequency: &str) -> Result<Self, Cause> {
        let start = time::period_start(ordinal, frequency);
        start.map(Self::Time).ok_or_else(|| Cause::Type(format!("period[{}]", excerpt(frequency))))
    }

    /// The time that NumPy stores as `count` in a `dtype` such as `M8[ms]` or `m8[15m]`.
    pub fn numpy_time(count: i64, dtype: &str) -> Result<Self, Cause> {
        if count == i64::MIN {
            return Ok(Self::Missing);
        }
        time::numpy_time(count, dtype).map(Self::Time).ok_or_else(|| Cause::Type(excerpt(dtype)))
    }

    /// The text that `bytes` hold, with escapes for what is not UTF-8. Sixteen that are no text are a UUID.
    pub fn bytes(bytes: &[u8]) -> Self {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text += chunk.valid();
            chunk.invalid().iter().for_each(|byte| _ = write!(text, "\\x{byte:02x}"));
        }
        let is_text =
            || text.len() == bytes.len() && !text.contains(|c: char| c.is_control() && !c.is_whitespace());
        if bytes.len() == 16 && !is_text() {
            Self::uuid(bytes).respelt(text)
        } else {
            Self::Text(text.into())
        }
    }

    /// The usual text of a UUID.
    pub fn uuid(bytes: &[u8]) -> Self {
        Self::Text(dashed(bytes).into())
    }

    /// A [time](Self::Time) as the time of day that it falls at.
    #[must_use]
    pub fn into_clock(self) -> Self {
        if let Self::Time(time) = self { Self::Clock(time.rem_euclid(time::DAY)) } else { self }
    }

    /// This value, which a stored index may have as the label `spelling`.
    #[must_use]
    pub fn respelt(self, spelling: String) -> Self {
        Self::Respelt(Arc::new((self, spelling)))
    }

    /// Whether it is a null or NaN.
    pub fn is_missing(&self) -> bool {
        match self.itself() {
            Self::Missing => true,
            Self::Half(x) => x.is_nan(),
            Self::Single(x) => x.is_nan(),
            Self::Double(x) => x.is_nan(),
            _ => false,
        }
    }

    /// The value apart from any other spelling.
    pub fn itself(&self) -> &Self {
        if let Self::Respelt(both) = self { both.0.itself() } else { self }
    }

    /// NaN if it is missing. Text is left to the column, where one date may show how to read another.
    pub fn number(&self) -> Result<f64, Cause> {
        Ok(match *self {
            Self::Missing => f64::NAN,
            Self::Truth(truth) => truth.into(),
            Self::Integer(integer) if integer as f64 as i128 == integer => integer as f64,
            Self::Integer(integer) => return Err(Cause::Inexact(integer.to_string())),
            Self::Half(x) => x.into(),
            Self::Single(x) => x.into(),
            Self::Double(x) => x,
            Self::Time(nanoseconds) | Self::Clock(nanoseconds) => time::seconds(nanoseconds),
            Self::Decimal(ref text) | Self::Written(ref text) => {
                let number = crate::truth(text).map(f64::from).or_else(|| text.parse().ok());
                number.ok_or_else(|| Cause::NotANumber(excerpt(text)))?
            }
            Self::Text(ref text) => return Err(Cause::NotANumber(excerpt(text))),
            Self::Respelt(ref both) => return both.0.number(),
        })
    }

    /// None if it is missing. A number is spelt by the shortest decimal that its type reads back as itself.
    pub fn label(&self) -> Option<Label> {
        let text = match *self {
            _ if self.is_missing() => return None,
            Self::Missing => return None,
            Self::Truth(truth) => if truth { "True" } else { "False" }.into(),
            Self::Integer(integer) => integer.to_string(),
            Self::Decimal(ref text) => text.to_string(),
            Self::Half(x) => {
                let is_enough = |digits| format!("{:.*e}", digits, f64::from(x)).parse::<f64>().ok();
                let shortest = (0..5).filter_map(is_enough).find(|&short| f16::from_f64(short) == x);
                return Some(Label::of_float(shortest.unwrap_or(x.into()), x.into()));
            }
            Self::Single(x) => return Some(Label::of_float(x.to_string().parse().ok()?, x.into())),
            // It may be a `float32` that was widened on its way.
            Self::Double(x) => return Some(Label::of_float(short_decimal(x).unwrap_or(x), x)),
            Self::Time(nanoseconds) => numeral::scaled(nanoseconds, 9),
            Self::Clock(nanoseconds) => time::spell_clock(nanoseconds),
            Self::Text(ref text) => return Some(Label::new(&**text, Origin::Text)),
            Self::Written(ref text) => {
                let former = crate::written::surely_means(text).and_then(|value| value.label());
                return Some(Label::new(&**text, Origin::Written).or(former.map(|label| label.text)));
            }
            Self::Respelt(ref both) => return Some(both.0.label()?.or(Some(both.1.clone()))),
        };
        Some(Label::new(text, Origin::Value))
    }
}

/// Hexadecimal digits, grouped as those of a UUID.
pub(crate) fn dashed(bytes: &[u8]) -> String {
    let spell = |(at, byte)| format!("{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" });
    bytes.iter().enumerate().map(spell).collect()
}
