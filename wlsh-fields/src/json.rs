//! A [`Datum`] as JSON, and back.

use serde_json::{Value as Json, json};

use crate::Datum;

impl From<Json> for Datum {
    fn from(json: Json) -> Self {
        match json {
            Json::Null => Self::Missing,
            Json::Bool(truth) => Self::Truth(truth),
            Json::Number(number) => number.as_i128().map_or_else(|| number.as_f64().into(), Self::Integer),
            Json::String(text) => Self::Text(text),
            Json::Array(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Json::Object(entries) => {
                Self::Map(entries.into_iter().map(|(key, value)| (key, value.into())).collect())
            }
        }
    }
}

impl Datum {
    /// Its start, as an error quotes it.
    pub(crate) fn excerpt(&self) -> String {
        format!("{:.60}", self.to_json().to_string())
    }

    /// The nearest JSON value. Dates and decimals become text, a duration its seconds, and NaN and infinity null.
    pub fn to_json(&self) -> Json {
        match self {
            Self::Missing => Json::Null,
            Self::Truth(truth) => json!(truth),
            Self::Number(number) => json!(number),
            &Self::Integer(integer) => serde_json::Number::from_i128(integer)
                .map_or_else(|| json!(integer.to_string()), Json::Number),
            Self::Text(text) => json!(text),
            Self::Bytes(_) => json!(self.single().and_then(|value| value.label()).map(|label| label.text)),
            Self::Vector(vector) => json!(vector),
            Self::Singles(vector) => json!(vector),
            Self::Labels(labels) => json!(labels),
            Self::Words(words) => words.iter().map(|(word, count)| (word, *count)).collect(),
            Self::Sparse(pairs) => pairs.iter().map(|(index, value)| (index.to_string(), *value)).collect(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Map(entries) => entries.iter().map(|(key, value)| (key, value.to_json())).collect(),
            Self::Typed(name, _) if name == "duration" => {
                json!(self.single().and_then(|value| value.number().ok()))
            }
            Self::Typed(_, value) => value.to_json(),
        }
    }
}
