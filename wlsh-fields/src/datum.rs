//! One value of a record, in plain Rust types.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use wlsh_values::Value;

/// What one record has under one key. It is made `from` a truth value, a number, a string, a vector of numbers, of strings or of such vectors,
/// an `Option` of those, or a `serde_json::Value`.
// Files number the variants in this order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Datum {
    /// No value.
    Missing,
    /// A float.
    Number(f64),
    /// A whole number, with all its digits.
    Integer(i128),
    /// A label or a text. A field of numbers also takes a date or a time in this form, such as `2024-12-31`.
    Text(String),
    /// An embedding, a place, or any other vector.
    Vector(Vec<f64>),
    /// Tags or tokens.
    Labels(Vec<String>),
    /// Words with their counts, as a `bm25` field keeps a text.
    Words(Vec<(String, f64)>),
    /// The indices of a sparse row, each with its value.
    Sparse(Vec<(u32, f64)>),
    /// A vector in single precision.
    Singles(Vec<f32>),
    /// A boolean, which counts as 1 or 0 where a number is needed.
    Truth(bool),
    /// Raw bytes.
    Bytes(Vec<u8>),
    /// Any values in order.
    List(Vec<Self>),
    /// Any values by their keys.
    Map(Vec<(String, Self)>),
    /// A value, with the name of the type that it stands for.
    ///
    /// | Name | Value |
    /// |---|---|
    /// | `date`, `datetime`, `time` | Its text by ISO 8601 |
    /// | `duration` | Its nanoseconds |
    /// | `decimal`, `integer` | Its digits, as text |
    /// | Any other, such as `set` or `uuid` | Is taken as it is |
    Typed(String, Box<Self>),
}

macro_rules! from {
    ($($type:ty),+ => $make:expr) => {$(
        impl From<$type> for Datum {
            fn from(value: $type) -> Self {
                $make(value)
            }
        }
    )+};
}
from!(f32, f64 => number);
from!(i32, i64, u32, u64 => |integer| Self::Integer(i128::from(integer)));
from!(&str, String => text);
from!(bool => Self::Truth);
from!(&[f32], Vec<f32> => singles);
from!(&[f64], Vec<f64> => vector);
from!(&[&str], Vec<&str>, Vec<String> => labels);
from!(Vec<Vec<f32>>, Vec<Vec<f64>> => list);

/// The error has words that follow "it".
macro_rules! try_into {
    ($($type:ty, $what:literal => $read:expr;)+) => {$(
        impl TryFrom<Datum> for $type {
            type Error = &'static str;

            fn try_from(datum: Datum) -> Result<Self, Self::Error> {
                $read(datum).ok_or(concat!("is not ", $what))
            }
        }
    )+};
}
try_into! {
    String, "a text" => |datum| if let Datum::Text(text) = datum { Some(text) } else { None };
    f64, "a number" => |datum: Datum| datum.as_number();
    Vec<f64>, "a list of numbers" => |datum| if let Datum::Vector(own) = datum { Some(own) } else { datum.to_vector() };
    Vec<f32>, "a list of numbers" => |datum| match datum {
        Datum::Singles(own) => Some(own),
        _ => Some(datum.to_vector()?.into_iter().map(|x| x as f32).collect()),
    };
    Vec<String>, "a list of texts" => each;
    Vec<Vec<f32>>, "a list of vectors" => each;
    Vec<Vec<f64>>, "a list of vectors" => each;
}

fn each<T: TryFrom<Datum>>(datum: Datum) -> Option<Vec<T>> {
    let items = if let Datum::List(items) = datum { items } else { datum.items()?.into_owned() };
    items.into_iter().map(|item| item.try_into().ok()).collect()
}

fn list(items: Vec<impl Into<Datum>>) -> Datum {
    Datum::List(items.into_iter().map(Into::into).collect())
}

fn number(number: impl Into<f64>) -> Datum {
    Datum::Number(number.into())
}

fn text(text: impl Into<String>) -> Datum {
    Datum::Text(text.into())
}

fn singles(values: impl Into<Vec<f32>>) -> Datum {
    Datum::Singles(values.into())
}

fn vector(values: impl Into<Vec<f64>>) -> Datum {
    Datum::Vector(values.into())
}

fn labels<T: ToString>(labels: impl AsRef<[T]>) -> Datum {
    Datum::Labels(labels.as_ref().iter().map(T::to_string).collect())
}

impl<T, const N: usize> From<[T; N]> for Datum
where
    Vec<T>: Into<Self>,
{
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}

impl<T: Into<Self>> From<Option<T>> for Datum {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

impl Datum {
    /// The number, if it is one.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Integer(integer) => Some(integer as f64),
            _ => None,
        }
    }

    /// The label or the text, if it is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Its numbers, if it is a vector or a list of them.
    pub fn to_vector(&self) -> Option<Vec<f64>> {
        let number = |item: &Self| match item.single()? {
            Value::Text(_) | Value::Time(_) => None,
            value => value.number().ok(),
        };
        match self.bare() {
            Self::Vector(vector) => Some(vector.clone()),
            Self::Singles(vector) => Some(vector.iter().map(|&x| x.into()).collect()),
            _ => self.items()?.iter().map(number).collect(),
        }
    }

    /// Its items, if it is any kind of list.
    pub fn items(&self) -> Option<Cow<'_, [Self]>> {
        Some(match self.bare() {
            Self::List(items) => items.into(),
            Self::Labels(labels) => labels.iter().cloned().map(Self::Text).collect(),
            Self::Vector(_) | Self::Singles(_) => self.to_vector()?.into_iter().map(Self::Number).collect(),
            _ => return None,
        })
    }

    /// The value under `path`, if this is a map that has one. Dots in `path` separate nested keys.
    pub fn at(&self, path: &str) -> Option<&Self> {
        if let Self::Map(entries) = self.bare() { Self::among(entries, path) } else { None }
    }

    /// Whether it is `Missing` or NaN.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Missing) || matches!(self, Self::Number(number) if number.is_nan())
    }

    /// Without the name of any type.
    pub(crate) fn bare(&self) -> &Self {
        if let Self::Typed(_, value) = self { value.bare() } else { self }
    }
}

#[doc(hidden)]
impl Datum {
    /// Like [`at`](Self::at), among the `entries` of a map.
    pub fn among<'a>(entries: &'a [(String, Self)], path: &str) -> Option<&'a Self> {
        let within =
            |(key, value): &'a (String, Self)| value.at(path.strip_prefix(&**key)?.strip_prefix('.')?);
        entries
            .iter()
            .find(|entry| entry.0 == path)
            .map(|entry| &entry.1)
            .or_else(|| entries.iter().find_map(within))
    }

    /// None unless it is a single value.
    pub fn single(&self) -> Option<Value> {
        Some(match self {
            Self::Missing => Value::Missing,
            &Self::Truth(truth) => Value::Truth(truth),
            &Self::Number(number) => Value::Double(number),
            &Self::Integer(integer) => Value::Integer(integer),
            Self::Text(text) => Value::Text(text.as_str().into()),
            Self::Bytes(bytes) => Value::bytes(bytes),
            Self::Typed(name, value) => match (&**name, &**value) {
                ("date" | "datetime", Self::Text(text)) => Value::time(text)?,
                ("time", Self::Text(text)) => Value::time(text)?.into_clock().respelt(text.clone()),
                ("duration", &Self::Integer(nanoseconds)) => Value::Time(nanoseconds),
                ("decimal" | "integer", Self::Text(digits)) => Value::decimal(digits),
                _ => value.single()?,
            },
            _ => return None,
        })
    }
}
