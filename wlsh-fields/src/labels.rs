//! The labels of categories and the levels of ordinals, and the numbers that stand for them in points.

use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use wlsh_values::{Label, Labels, Vocabulary};

use crate::error::listed;
use crate::{FieldError, Fields};

/// What a query's label stands as if no point has had it.
const UNKNOWN: f64 = -1.0;

/// A vocabulary for each field. They are only ever added to, so a family can learn new labels while its index is
/// being read.
#[derive(Debug)]
pub(crate) struct Vocabularies(RwLock<Vec<Vocabulary>>);

impl Vocabularies {
    pub(crate) fn new(texts: Vec<Vec<String>>) -> Self {
        Self(RwLock::new(texts.into_iter().map(Vocabulary::new).collect()))
    }

    fn read(&self) -> RwLockReadGuard<'_, Vec<Vocabulary>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn texts(&self) -> Vec<Vec<String>> {
        self.read().iter().map(|each| each.texts().to_vec()).collect()
    }
}

/// How a label stands to those that an index has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Match {
    /// It has an equal one.
    Equal,
    /// It has this one, which differs only in case, spacing or leading zeros.
    Like(String),
    /// It has nothing like it.
    None,
}

impl Fields {
    /// The text of a label, from the coordinate that stands for it in the field `name`.
    pub fn label(&self, name: &str, code: f64) -> Option<String> {
        let all = self.labels.read();
        all[*self.positions.get(name)?]
            .texts()
            .get(code as usize)
            .filter(|_| code as usize as f64 == code)
            .cloned()
    }

    /// Whether the field `name` has `label`, or one that was probably meant.
    #[doc(hidden)]
    pub fn matching(&self, name: &str, label: &Label) -> Result<Match, FieldError> {
        let vocabulary = &self.labels.read()[self.position(name)?];
        Ok(match vocabulary.find(label) {
            Some(_) => Match::Equal,
            None => vocabulary.resembling(label).map_or(Match::None, |text| Match::Like(text.into())),
        })
    }

    /// The code of each of `labels`, or NaN where there is none. A category's new labels get new codes.
    pub(crate) fn learn(&self, position: usize, labels: &Labels) -> Result<Vec<f64>, FieldError> {
        if !self.fields[position].is_category {
            return self.look_up(position, labels);
        }
        let codes = self.labels.0.write().unwrap_or_else(PoisonError::into_inner)[position].learn(labels);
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
            Some(_) if field.is_category => Ok(UNKNOWN),
            Some((label, None)) => Err(field.fault(format!(
                "has no level {:.60?}, which is in row {row}; its levels are {}",
                label.text,
                listed(&field.levels)
            ))),
        };
        labels.rows().enumerate().map(code).collect()
    }
}
