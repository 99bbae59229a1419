//! The fields or columns of an index, as flags name them.

use anyhow::{Context, Result, ensure};
use wlsh::{Element, Fields, Index};
use wlsh_values::Precision;

use super::{parts_of, typed};
use crate::names;
use crate::output::listed;

/// A field, or a column of an index that has no fields.
pub(crate) struct Part<'a> {
    /// As the index spells it.
    pub(crate) name: String,
    pub(crate) position: usize,
    pub(crate) fields: Option<&'a Fields>,
    precision: Precision,
}

impl<'a> Part<'a> {
    /// Columns that have no names go by their numbers.
    pub(crate) fn named(name: &str, index: &'a Index) -> Result<Self> {
        let fields = index.family().fields();
        // Fields know their own.
        let is_single = fields.is_none() && index.info().element == Element::F32;
        let precision = if is_single { Precision::SINGLE } else { Precision::default() };
        let Some(mut names) = parts_of(index.family(), index.columns()) else {
            let position = name.trim().parse().ok().filter(|&position: &usize| position < index.dim());
            let position = position.with_context(|| {
                format!(
                    "there is no column {name:?}; the columns go by numbers from 0 to {}",
                    index.dim() - 1
                )
            })?;
            return Ok(Self { name: position.to_string(), position, fields, precision });
        };
        let kind = if fields.is_some() { "field" } else { "column" };
        let known = !names::positions(name, &names).is_empty();
        ensure!(known, "there is no {kind} {name:?}; the {kind}s are {}", listed(&names));
        let position = names::column(name, &names)?;
        Ok(Self { name: names.swap_remove(position), position, fields, precision })
    }

    /// The number in `text`, to compare its values with.
    pub(crate) fn limit(&self, text: &str) -> Result<f64> {
        Ok(self.precision.limit(typed::number(text)?))
    }

    /// Its coordinate, if it is one number.
    pub(crate) fn number(&self) -> Result<usize> {
        Ok(self.fields.map_or(Ok(self.position), |fields| fields.number(&self.name))?)
    }
}
