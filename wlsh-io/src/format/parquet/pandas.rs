//! The row labels, or index, that pandas and Dask store beside the data.

use serde_json::{Deserializer, Value};

/// The entries of `index_columns`: the name of a stored column, or the description of a range.
pub(super) struct RowLabels(Vec<Value>);

impl RowLabels {
    /// Reads the file's `pandas` metadata. Only the one entry is parsed, because Python may write
    /// `NaN` into the others, which is not JSON.
    pub(super) fn new(metadata: &str) -> Self {
        let entry = metadata.split_once("\"index_columns\"").and_then(|(_, rest)| {
            let list = rest.trim_start().strip_prefix(':')?;
            Deserializer::from_str(list).into_iter().next()?.ok()
        });
        Self(entry.unwrap_or_default())
    }

    /// Whether the top-level column `name` holds row labels. The names that are made up for an
    /// unnamed index count by themselves, since they outlive the metadata when another tool saves the table.
    pub(super) fn include(&self, name: &str) -> bool {
        name.starts_with("__index_level_")
            || name == "__null_dask_index__"
            || self.0.iter().any(|entry| entry == name)
    }

    /// The start and step of the index `name`, if it is a range, which is stored as no column.
    pub(super) fn range(&self, name: &str) -> Option<(i64, i64)> {
        let range = self.0.iter().find(|entry| entry["kind"] == "range" && entry["name"] == name)?;
        range["start"].as_i64().zip(range["step"].as_i64())
    }
}
