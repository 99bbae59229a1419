//! A family's name, which says all that it takes to make the family again.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::{Field, FieldError, Fields, Setting};

/// A field's name, length and metric, and its options if it has any.
#[derive(Deserialize)]
struct Entry(String, usize, String, #[serde(default)] BTreeMap<String, Setting>);

fn entry(field: &Field) -> Json {
    let mut options = field.options();
    // Files have these last, if a program has asked `serde_json` to keep the order of keys.
    options.sort_by_key(|(name, _)| matches!(*name, "columns" | "tokenised"));
    let spelt = |(name, setting): (&str, Setting)| {
        (name.to_owned(), if name == "missing" { json!(setting.to_string()) } else { json!(setting) })
    };
    let options = (!options.is_empty()).then(|| Json::Object(options.into_iter().map(spelt).collect()));
    [json!(field.name), json!(field.dim), json!(field.metric)].into_iter().chain(options).collect()
}

impl Fields {
    /// Such as `fields [["title",384,"cosine",{"missing":"typical"}],["price",1,"l1"]]`.
    pub(crate) fn spelt_out(&self) -> String {
        format!(
            "{} {}",
            if self.is_gower() { "gower" } else { "fields" },
            Json::from_iter(self.fields.iter().map(entry))
        )
    }
}

/// Parses the [name](wlsh_core::WeightedFamily::name) of a family whose fields all have built-in metrics.
impl FromStr for Fields {
    type Err = FieldError;

    fn from_str(name: &str) -> Result<Self, FieldError> {
        let unknown = || FieldError::Name(name.into());
        let (kind, list) = name.split_once(' ').ok_or_else(unknown)?;
        let field = |Entry(name, dim, metric, options)| {
            let bare = Field { is_opened: true, ..Field::with_metric(name, dim, &metric)? };
            options.into_iter().try_fold(bare, |field, (name, setting)| field.with_option(&name, setting))
        };
        let list: Vec<Entry> = serde_json::from_str(list).map_err(|_| unknown())?;
        let fields = list.into_iter().map(field).collect::<Result<Vec<_>, _>>()?;
        match kind {
            "fields" => Self::new(fields),
            "gower" => Self::gower(fields),
            _ => Err(unknown()),
        }
    }
}
