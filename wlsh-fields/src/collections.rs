//! What a collection asks of its fields.

use wlsh_values::{Label, Value};

use crate::column::Cells;
use crate::vocabularies::Vocabularies;
use crate::{Column, Field, FieldError, Fields};

#[doc(hidden)]
impl Fields {
    /// Whether the last field holds [whole records](Field::RECORDS).
    pub fn keep_records(&self) -> bool {
        self.fields.last().is_some_and(|field| field.name == Field::RECORDS)
    }

    /// The fields, without the one that holds whole records.
    pub fn declared(&self) -> &[Field] {
        &self.fields[..self.fields.len() - usize::from(self.keep_records())]
    }

    /// A family of the new `fields`, for [`Index::change_fields`](wlsh_core::Index::change_fields). A field whose name
    /// is in this family too keeps the codes of its labels.
    pub fn replaced_by(&self, fields: impl IntoIterator<Item = Field>) -> Result<Self, FieldError> {
        let mut new = if self.is_gower() { Self::gower(fields) } else { Self::new(fields) }?;
        let vocabulary = |(position, field): (usize, &Field)| match self.positions.get(&field.name) {
            Some(&own) => self.labels.read()[own].clone(),
            None => new.labels.read()[position].clone(),
        };
        new.labels = Vocabularies::new(new.fields.iter().enumerate().map(vocabulary).collect());
        Ok(new)
    }

    /// Whether there is a field `name` that is among the [unbounded](wlsh_core::Info::unbounded_fields) ones.
    pub fn is_unbounded(&self, name: &str) -> bool {
        self.positions.get(name).is_some_and(|&position| self.sum.summands()[position].is_unbounded())
    }

    /// The labels in `column` that no point has had in the field `name`. Each comes with any that was probably meant,
    /// which differs only in case, spacing or leading zeros. Words, and tags in lists, are not looked at.
    pub fn unknown_labels(
        &self,
        name: &str,
        column: &Column<'_>,
    ) -> Result<Vec<(String, Option<String>)>, FieldError> {
        let position = self.position(name)?;
        if !self.fields[position].is_tested_by_labels() {
            return Ok(Vec::new());
        }
        let vocabulary = &self.labels.read()[position];
        let unknown = |label: &Label| {
            vocabulary
                .find(label)
                .is_none()
                .then(|| (label.text.clone(), vocabulary.resembling(label).map(String::from)))
        };
        Ok(match &column.0 {
            Cells::Labels(labels) => labels.distinct.iter().flatten().filter_map(unknown).collect(),
            Cells::Values(values) => values.iter().filter_map(|value| unknown(&value.label()?)).collect(),
            &Cells::Number(number) => Value::Double(number).label().iter().filter_map(unknown).collect(),
            _ => Vec::new(),
        })
    }
}
