//! What pandas and Dask note beside the data: its row labels, or index, and the types that its columns had.

use serde_json::{Deserializer, Value};

pub(super) struct Pandas {
    /// Each is the name of a stored column, or the description of a range.
    index: Vec<Value>,
    columns: Vec<Value>,
}

impl Pandas {
    /// Reads the file's `pandas` metadata. Each entry is parsed by itself, because Python may write `NaN` into the
    /// others, which is not JSON.
    pub(super) fn new(metadata: &str) -> Self {
        let entry = |name: &str| {
            let list = |(at, _): (usize, _)| {
                let list = metadata[at + name.len()..].trim_start().strip_prefix(':')?;
                Deserializer::from_str(list).into_iter().next()?.ok()
            };
            metadata.match_indices(name).find_map(list).unwrap_or_default()
        };
        Self { index: entry("\"index_columns\""), columns: entry("\"columns\"") }
    }

    /// Whether the top-level column `name` holds row labels. The names that are made up for an
    /// unnamed index count by themselves, since they outlive the metadata when another tool saves the table.
    pub(super) fn labels_rows(&self, name: &str) -> bool {
        name.starts_with("__index_level_")
            || name == "__null_dask_index__"
            || self.index.iter().any(|entry| entry == name)
    }

    /// The name, start and step of an index that is a range, which is stored as no column.
    pub(super) fn ranges(&self) -> impl Iterator<Item = (String, i64, i64)> {
        self.index.iter().filter(|entry| entry["kind"] == "range").filter_map(|range| {
            let name = range["name"].as_str().unwrap_or("__index_level_0__");
            Some((name.into(), range["start"].as_i64()?, range["step"].as_i64()?))
        })
    }

    /// Whether the column `name` held text or categories, which the name of a partition does not show.
    pub(super) fn had_labels(&self, name: &str) -> bool {
        let is = |column: &Value, key, types: &[&str]| types.iter().any(|&each| column[key] == each);
        self.columns.iter().filter(|column| column["field_name"] == name).any(|column| {
            is(column, "pandas_type", &["unicode", "categorical"])
                || is(column, "numpy_type", &["str", "string"])
        })
    }
}
