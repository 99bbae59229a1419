//! From labels to their codes, and back.

use wlsh_values::{Label, Labels};

use crate::{FieldError, Fields};

/// The code of a query's label that no point has.
const UNKNOWN: f64 = -1.0;

impl Fields {
    /// The text of a label, from the coordinate that stands for it in the field `name`.
    pub fn label(&self, name: &str, code: f64) -> Option<String> {
        self.labels.text(*self.positions.get(name)?, code as usize).filter(|_| code as usize as f64 == code)
    }

    /// The code of each of `labels`, or NaN where there is none. Except in an ordinal, new labels get new codes.
    pub(crate) fn learn(&self, position: usize, labels: &Labels) -> Result<Vec<f64>, FieldError> {
        if !self.fields[position].kind.learns_labels() {
            return self.look_up(position, labels);
        }
        /// A new label's two copies, their places in three tables, and those tables as they grow.
        const LABEL: usize = 512;
        wlsh_core::require_peak((LABEL * labels.distinct.len()) as u64)?;
        let codes = self.learning(|all| all[position].learn(labels));
        Ok(codes.into_iter().map(|code| code.map_or(f64::NAN, |code| code as f64)).collect())
    }

    /// Like [`learn`](Self::learn), but a new label gets a code that matches no point.
    pub(crate) fn look_up(&self, position: usize, labels: &Labels) -> Result<Vec<f64>, FieldError> {
        let (field, vocabulary) = (&self.fields[position], &self.labels.read()[position]);
        let code = |(row, label): (usize, Option<&Label>)| match label
            .map(|label| (label, vocabulary.find(label)))
        {
            None => Ok(f64::NAN),
            Some((_, Some(code))) => Ok(code as f64),
            Some(_) if field.kind.learns_labels() => Ok(UNKNOWN),
            Some((label, None)) => Err(field.fault(format!(
                "has no level {:.60?}, which is in row {row}; its levels are {}",
                label.text,
                wlsh_values::quoted(&field.levels)
            ))),
        };
        labels.rows().enumerate().map(code).collect()
    }
}
