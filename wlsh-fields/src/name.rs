//! A family's name, which says all that it takes to make the family again.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::{Field, FieldError, Fields, Setting, Takes};

/// A field's name, length and metric, and its options if it has any.
#[derive(Deserialize)]
struct Entry(String, usize, String, #[serde(default)] BTreeMap<String, Setting>);

fn entry(field: &Field) -> Json {
    let mut options = field.options();
    // Files have these last, if a program has asked `serde_json` to keep the order of keys.
    options.sort_by_key(|(name, _)| matches!(*name, "columns" | "tokenised"));
    let spelt = |(name, setting): (&str, Setting)| {
        (
            name.to_owned(),
            if matches!(name, "missing" | "least") { json!(setting.to_string()) } else { json!(setting) },
        )
    };
    let options = (!options.is_empty()).then(|| Json::Object(options.into_iter().map(spelt).collect()));
    [json!(field.name), json!(field.dim), json!(field.metric)].into_iter().chain(options).collect()
}

#[doc(hidden)]
impl Fields {
    /// Such as `fields [["title",384,"cosine",{"missing":"typical"}],["price",1,"l1"]]`.
    pub(crate) fn spelt_out(&self) -> String {
        format!(
            "{} {}",
            if self.is_gower() { "gower" } else { "fields" },
            Json::from_iter(self.fields.iter().map(entry))
        )
    }

    /// The family that has this [name](wlsh_core::WeightedFamily::name). A field that is not built in takes its
    /// distance from the field of the same name in `own`. Its options still come from `name`.
    pub fn named(name: &str, own: &[Field]) -> Result<Self, FieldError> {
        let unknown = || FieldError::Name(name.into());
        let (kind, list) = name
            .split_once(' ')
            .filter(|(kind, _)| ["fields", "gower"].contains(kind))
            .ok_or_else(unknown)?;
        let (mut fields, mut lacking) = (Vec::new(), Vec::new());
        for Entry(name, dim, metric, options) in
            serde_json::from_str::<Vec<_>>(list).map_err(|_| unknown())?
        {
            let mut namesakes = own.iter().filter(|own| own.name == name);
            let given = namesakes.clone().find(|own| (own.dim, &own.metric) == (dim, &metric));
            let built_in =
                || Field::with_metric(&name, dim, &metric).ok().filter(|field| field.takes() != Takes::Any);
            let Some(bare) = given.map(|own| Field::of_kind(&name, dim, own.kind.clone())).or_else(built_in)
            else {
                if let Some(other) = namesakes.next() {
                    let given = format!("{:?} x {}", other.metric, other.dim);
                    return Err(
                        other.fault(format!("was made as {metric:?} x {dim}, but is given as {given}"))
                    );
                }
                lacking.push(name);
                continue;
            };
            let set = |field: Field, (name, setting): (String, Setting)| field.with_option(&name, setting);
            fields.push(options.into_iter().try_fold(Field { is_opened: true, ..bare }, set)?);
        }
        match kind {
            _ if !lacking.is_empty() => Err(FieldError::Distances { names: lacking }),
            "gower" => Self::gower(fields),
            _ => Self::new(fields),
        }
    }
}

/// Parses the [name](wlsh_core::WeightedFamily::name) of a family whose fields all have built-in metrics.
impl FromStr for Fields {
    type Err = FieldError;

    fn from_str(name: &str) -> Result<Self, FieldError> {
        Self::named(name, &[])
    }
}
