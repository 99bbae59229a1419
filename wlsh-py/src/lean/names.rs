//! The fields or columns of an index, by their exact names.

use std::collections::HashMap;

use pyo3::prelude::*;
use wlsh::Index;

use super::values::text;

pub(crate) struct Names {
    /// A name that several columns have stands for none.
    parts: HashMap<String, Option<Part>>,
    len: usize,
}

/// A field, or a column if there are none.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) position: usize,
    pub(super) takes_labels: bool,
}

impl Names {
    pub(crate) fn of(index: &Index) -> Self {
        let parts: Vec<(&str, bool)> = match index.family().fields() {
            Some(fields) => {
                fields.fields().iter().map(|field| (field.name(), field.is_tested_by_labels())).collect()
            }
            None => index.columns().unwrap_or_default().iter().map(|name| (name.as_str(), false)).collect(),
        };
        let (len, mut names) = (parts.len(), HashMap::new());
        for (position, (name, takes_labels)) in parts.into_iter().enumerate() {
            names
                .entry(name.into())
                .and_modify(|part| *part = None)
                .or_insert(Some(Part { position, takes_labels }));
        }
        Self { parts: names, len }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn part(&self, name: &Bound<'_, PyAny>) -> Option<Part> {
        *self.parts.get(text(name)?)?
    }
}
