//! What the family has learnt, as an index's file keeps it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wlsh_core::{Bag, Points};

use crate::Fields;
use crate::fit::Fit;
use crate::labels::Vocabularies;
use crate::sparse::Corpus;
use crate::survey::UNFITTED;

/// For each field its fit, its spread, and its labels by their codes; and for each sparse one, its statistics.
#[derive(Serialize, Deserialize)]
struct State(
    Vec<Fit>,
    Vec<f64>,
    Vec<Vec<Option<String>>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] Vec<Corpus>,
);

impl Fields {
    /// A label that was learnt before the last rebuild is left out unless one of the `points` has it.
    pub(crate) fn state(&self, points: Option<Points<'_>>) -> Vec<u8> {
        let spreads: Vec<f64> = self.spans.iter().map(|span| span.spread).collect();
        let labels = |position: usize| {
            let (mut texts, stale) = (self.labels.texts(position), self.fits[position].stale_labels);
            if let Some(points) = points.filter(|_| stale > 0) {
                let mut is_used = vec![false; stale];
                self.codes(position, points)
                    .for_each(|code| is_used.get_mut(code).into_iter().for_each(|used| *used = true));
                texts
                    .iter_mut()
                    .zip(is_used)
                    .filter(|(_, is_used)| !is_used)
                    .for_each(|(text, _)| *text = None);
            }
            texts
        };
        serde_json::json!(State(
            self.fits.clone(),
            spreads,
            (0..self.fields.len()).map(labels).collect(),
            self.corpora(points)
        ))
        .to_string()
        .into_bytes()
    }

    /// Returns false if the `state` is damaged.
    pub(crate) fn take_state(&mut self, state: &[u8]) -> bool {
        let Ok(State(mut fits, spreads, labels, corpora)) = serde_json::from_slice(state) else {
            return false;
        };
        let is_whole = [spreads.len(), labels.len()] == [self.fields.len(); 2]
            && corpora.len() == self.measures.iter().flatten().count();
        if !(is_whole && self.could_have(&fits) && spreads.iter().all(|&spread| spread > 0.0)) {
            return false;
        }
        // A tiny index has no stand-ins, and nor has a file of format 2.
        fits.iter_mut()
            .zip(&self.fits)
            .for_each(|(fit, own)| fit.stand_in.resize(own.stand_in.len(), UNFITTED));
        self.spans.iter_mut().zip(spreads).for_each(|(span, spread)| span.spread = spread);
        self.take_corpora(corpora);
        (self.fits, self.labels) = (fits, Arc::new(Vocabularies::new(labels)));
        true
    }

    /// For each field its fit without the stand-in, which only a rebuild changes, and the labels of the `added` points.
    pub(crate) fn changes(&self, added: &[Points<'_>]) -> Vec<u8> {
        let fits: Vec<Fit> = self.fits.iter().map(Fit::without_stand_in).collect();
        let labels = |position: usize| -> BTreeMap<usize, String> {
            let codes = added.iter().flat_map(|&points| self.codes(position, points));
            codes.filter_map(|code| Some((code, self.labels.text(position, code)?))).collect()
        };
        serde_json::json!((fits, (0..self.fields.len()).map(labels).collect::<Vec<_>>()))
            .to_string()
            .into_bytes()
    }

    /// Returns false if the `changes` are damaged.
    pub(crate) fn take_changes(&mut self, changes: &[u8]) -> bool {
        type Changes = (Vec<Fit>, Vec<BTreeMap<u32, String>>);
        let Ok((fits, labels)) = serde_json::from_slice::<Changes>(changes) else { return false };
        if !self.could_have(&fits) || labels.len() != self.fields.len() {
            return false;
        }
        // The next whole save spends so many bytes on each code that is skipped, so a wild one would abort it.
        const SKIPPED: u64 = 64;
        const MANY: u64 = 1 << 16;
        let skipped = labels.iter().zip(self.label_counts()).filter_map(|(labels, count)| {
            u64::from(*labels.keys().next_back()?).checked_sub((count + labels.len()) as u64)
        });
        let skipped: u64 = skipped.sum();
        if skipped > MANY && wlsh_core::available_memory().is_some_and(|bytes| SKIPPED * skipped > bytes) {
            return false;
        }
        self.fits.iter_mut().zip(fits).for_each(|(own, fit)| own.take_all_but_stand_in(fit));
        labels.into_iter().enumerate().for_each(|(position, labels)| self.labels.insert(position, labels));
        true
    }

    fn could_have(&self, fits: &[Fit]) -> bool {
        fits.len() == self.fields.len() && fits.iter().all(Fit::is_sound)
    }

    /// The codes of the labels that `points` have brought to a field.
    fn codes(&self, position: usize, points: Points<'_>) -> impl Iterator<Item = usize> {
        let (field, column) = (&self.fields[position], self.spans[position].columns.start);
        let rows = (0..if field.learns_labels() { points.len() } else { 0 }).map(move |row| points.row(row));
        let codes = rows.flat_map(move |point| {
            let bag = if field.is_sparse() { point.bag(&self.spans, position) } else { Bag::default() };
            bag.pairs().map(|[item, _]| item).chain(field.is_category().then(|| point.value(column)))
        });
        codes.filter(|&code| code >= 0.0).map(|code| code as usize)
    }
}
