//! A family's name, which says all that it takes to make the family again.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Field, FieldError, Fields};

/// A field's name, length and metric, and its options if it has any.
#[derive(Serialize, Deserialize)]
struct Entry(String, usize, String, #[serde(default, skip_serializing_if = "Options::is_empty")] Options);

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    #[serde(skip_serializing_if = "Option::is_none")]
    missing: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dtype: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    levels: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    half: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    columns: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    tokenised: bool,
}

impl Options {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Entry {
    fn of(field: &Field) -> Self {
        let options = Options {
            missing: field.missing.map(|rule| rule.to_string()),
            dtype: field.dtype.map(|dtype| dtype.to_string()),
            levels: field.levels.clone(),
            period: field.period,
            half: field.half,
            columns: field.sources.clone(),
            tokenised: field.is_tokenised,
        };
        Self(field.name.clone(), field.dim, field.metric().into(), options)
    }

    fn into_field(self) -> Result<Field, FieldError> {
        let Self(name, dim, metric, options) = self;
        let missing = options.missing.map(|rule| rule.parse()).transpose()?;
        let dtype = options.dtype.map(|dtype| dtype.parse()).transpose()?;
        let Options { levels, period, half, columns: sources, tokenised: is_tokenised, .. } = options;
        Ok(Field {
            missing,
            dtype,
            levels,
            period,
            half,
            sources,
            is_tokenised,
            ..Field::with_metric(name, dim, &metric)?
        })
    }
}

impl Fields {
    /// Such as `fields [["title",384,"cosine",{"missing":"typical"}],["price",1,"l1"]]`.
    pub(crate) fn spelt_out(&self) -> String {
        let fields: Vec<_> = self.fields.iter().map(Entry::of).collect();
        format!("{} {}", if self.is_gower() { "gower" } else { "fields" }, serde_json::json!(fields))
    }
}

/// Parses the [name](wlsh_core::WeightedFamily::name) of a family whose fields all have built-in metrics.
impl FromStr for Fields {
    type Err = FieldError;

    fn from_str(name: &str) -> Result<Self, FieldError> {
        let unknown = || FieldError::Name(name.into());
        let (kind, list) = name.split_once(' ').ok_or_else(unknown)?;
        let list: Vec<Entry> = serde_json::from_str(list).map_err(|_| unknown())?;
        let fields = list.into_iter().map(Entry::into_field).collect::<Result<Vec<_>, _>>()?;
        match kind {
            "fields" => Self::new(fields),
            "gower" => Self::gower(fields),
            _ => Err(unknown()),
        }
    }
}
