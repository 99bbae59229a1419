//! One of some levels that have an order. Their codes are their ranks.

use std::collections::HashSet;
use std::sync::Arc;

use wlsh_core::Measure;

use super::vector::l;
use crate::{Field, Kind, Takes};

impl Field {
    /// One of `levels`, which are given from the lowest up. The distance is the difference of two ranks.
    pub fn ordinal(name: impl Into<String>, levels: impl IntoIterator<Item: Into<String>>) -> Self {
        Self::of_kind(name, 1, Arc::new(Ordinal)).with_levels(levels)
    }
}

pub(super) struct Ordinal;

impl Kind for Ordinal {
    fn name(&self) -> String {
        "ordinal".into()
    }

    fn takes(&self) -> Takes {
        Takes::Labels
    }

    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String> {
        let mut seen = HashSet::new();
        match field.levels().iter().find(|&level| !seen.insert(level)) {
            Some(level) => Err(format!("has the level {level:?} twice")),
            None if seen.is_empty() => {
                Err("is an ordinal, so it needs its levels, from the lowest up".into())
            }
            None => field.measure_by(Arc::new(l(1.0))),
        }
    }

    fn options(&self) -> &[&str] {
        &["half", "columns", "levels"]
    }
}
