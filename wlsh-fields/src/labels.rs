//! The labels of categories and the levels of ordinals, and the numbers that stand for them in points.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use wlsh_values::{Label, Labels, Vocabulary};

use crate::error::listed;
use crate::{FieldError, Fields};

/// What a query's label stands as if no point has had it.
const UNKNOWN: f64 = -1.0;

/// A vocabulary for each field. A label keeps its code, so copies of a family share them, and one can learn new
/// labels while its index is being read.
#[derive(Debug)]
pub(crate) struct Vocabularies(RwLock<Vec<Vocabulary>>);

impl Vocabularies {
    pub(crate) fn new(texts: Vec<Vec<Option<String>>>) -> Self {
        Self(RwLock::new(texts.into_iter().map(Vocabulary::new).collect()))
    }

    fn read(&self) -> RwLockReadGuard<'_, Vec<Vocabulary>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Vec<Vocabulary>> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn text(&self, field: usize, code: usize) -> Option<String> {
        self.read()[field].text(code).map(String::from)
    }

    pub(crate) fn count(&self, field: usize) -> usize {
        self.read()[field].next_code()
    }

    /// By their codes.
    pub(crate) fn texts(&self, field: usize) -> Vec<Option<String>> {
        let vocabulary = &self.read()[field];
        (0..vocabulary.next_code()).map(|code| vocabulary.text(code).map(String::from)).collect()
    }

    pub(crate) fn insert(&self, field: usize, labels: BTreeMap<u32, String>) {
        let vocabulary = &mut self.write()[field];
        labels.into_iter().for_each(|(code, text)| _ = vocabulary.insert(code as usize, text));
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
        self.labels.text(*self.positions.get(name)?, code as usize).filter(|_| code as usize as f64 == code)
    }

    /// For each field, the number of labels that it has learnt.
    #[doc(hidden)]
    pub fn label_counts(&self) -> Vec<usize> {
        self.labels.read().iter().map(Vocabulary::next_code).collect()
    }

    /// Drops the labels that have been learnt since it had these [`label_counts`](Self::label_counts).
    #[doc(hidden)]
    pub fn unlearn(&self, counts: &[usize]) {
        self.labels
            .write()
            .iter_mut()
            .zip(counts)
            .for_each(|(vocabulary, &count)| vocabulary.truncate(count));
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

    /// The code of each of `labels`, or NaN where there is none. Except in an ordinal, new labels get new codes.
    pub(crate) fn learn(&self, position: usize, labels: &Labels) -> Result<Vec<f64>, FieldError> {
        if !self.fields[position].learns_labels() {
            return self.look_up(position, labels);
        }
        /// A new label's two copies, their places in three tables, and those tables as they grow.
        const LABEL: usize = 512;
        wlsh_core::require_peak((LABEL * labels.distinct.len()) as u64)?;
        let codes = self.labels.write()[position].learn(labels);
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
            Some(_) if field.learns_labels() => Ok(UNKNOWN),
            Some((label, None)) => Err(field.fault(format!(
                "has no level {:.60?}, which is in row {row}; its levels are {}",
                label.text,
                listed(&field.levels)
            ))),
        };
        labels.rows().enumerate().map(code).collect()
    }
}
