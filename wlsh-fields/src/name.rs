//! A family's name, which says all that it takes to make the family again.

use std::str::FromStr;

use crate::{Field, FieldError, Fields};

impl Fields {
    /// Such as `fields [["title",384,"cosine"],["price",1,"l1"]]`.
    pub(crate) fn spelt_out(&self) -> String {
        let fields: Vec<_> =
            self.fields.iter().map(|field| (field.name(), field.dim, field.metric())).collect();
        format!("{} {}", if self.is_gower { "gower" } else { "fields" }, serde_json::json!(fields))
    }
}

/// Parses the [name](wlsh_core::WeightedFamily::name) of a family whose fields all have built-in metrics.
impl FromStr for Fields {
    type Err = FieldError;

    fn from_str(name: &str) -> Result<Self, FieldError> {
        let unknown = || FieldError::Name(name.into());
        let (kind, list) = name.split_once(' ').ok_or_else(unknown)?;
        let list: Vec<(String, usize, String)> = serde_json::from_str(list).map_err(|_| unknown())?;
        let fields = list.into_iter().map(|(name, dim, metric)| Field::with_metric(name, dim, &metric));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        match kind {
            "fields" => Self::new(fields),
            "gower" => Self::gower(fields),
            _ => Err(unknown()),
        }
    }
}
