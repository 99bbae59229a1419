//! The names by which weights, filters, boosts and explanations refer to fields or columns.

use wlsh_values::Names;

use super::{CollectionError, Result};
use crate::{Field, Index, Metric};

/// The names of an index's fields, or else of its columns. Columns that have none go by their numbers, from 0.
///
/// Letter case and spacing count only where they tell two names apart.
#[derive(Clone, Debug)]
pub struct Naming {
    names: Option<Names>,
    len: usize,
    are_fields: bool,
}

impl Naming {
    /// The names of the fields or columns of `index`.
    pub fn of(index: &Index) -> Self {
        Self::of_metric(index.family(), index.columns(), index.dim())
    }

    /// The names that an index of `dim` coordinates would have, under this `metric` and with any named `columns`.
    pub fn of_metric(metric: &Metric, columns: Option<&[String]>, dim: usize) -> Self {
        let fields = metric.fields().map(|fields| Names::new(fields.fields().iter().map(Field::name)));
        let (are_fields, names) = (fields.is_some(), fields.or_else(|| columns.map(Names::new)));
        Self { len: names.as_ref().map_or(dim, |names| names.all().len()), names, are_fields }
    }

    /// The names in their order, unless the columns have none.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_ref().map(Names::all)
    }

    /// The name at `position`, or else that number.
    pub fn name(&self, position: usize) -> String {
        self.names().and_then(|names| names.get(position).cloned()).unwrap_or_else(|| position.to_string())
    }

    /// The one name that `name` means, if there is one.
    pub(super) fn spelling(&self, name: &str) -> Option<&str> {
        let names = self.names.as_ref()?;
        if let &[position] = names.positions(name) { Some(&names.all()[position]) } else { None }
    }

    /// The position of the field or column that `name` means.
    pub fn position(&self, name: &str) -> Result<usize> {
        let Some(names) = &self.names else {
            let position = name.trim().parse().ok().filter(|&position| position < self.len);
            return position.ok_or_else(|| CollectionError::Unnamed { name: name.into(), dim: self.len });
        };
        match names.positions(name) {
            &[position] => Ok(position),
            several => Err(CollectionError::Name {
                name: name.into(),
                known: names.all().iter().filter(|name| *name != Field::RECORDS).cloned().collect(),
                are_fields: self.are_fields,
                is_ambiguous: !several.is_empty(),
            }),
        }
    }

    /// A weight for each field or column in their order, from some by name. Those that are left out weigh 1.
    pub fn weights<'n>(&self, named: impl IntoIterator<Item = (&'n str, f64)>) -> Result<Vec<f64>> {
        Ok(self.arranged(named, "weights")?.into_iter().map(|weight| weight.unwrap_or(1.0)).collect())
    }

    /// The `named` items, each at the position of its field or column. Two for one position are an error, which calls
    /// them `things`.
    pub(super) fn arranged<'n, T>(
        &self,
        named: impl IntoIterator<Item = (&'n str, T)>,
        things: &str,
    ) -> Result<Vec<Option<T>>> {
        let mut all: Vec<Option<T>> = (0..self.len).map(|_| None).collect();
        for (name, thing) in named {
            let position = self.position(name)?;
            if all[position].replace(thing).is_some() {
                return Err(self.misuse(position, format!("is given two {things}")));
            }
        }
        Ok(all)
    }

    pub(super) fn misuse(&self, position: usize, fault: impl Into<String>) -> CollectionError {
        CollectionError::Misuse { name: self.name(position), fault: fault.into() }
    }
}
