//! What the family has learnt, as an index's file keeps it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wlsh_core::Points;
use wlsh_values::Vocabulary;

use crate::Fields;
use crate::fit::Fit;
use crate::sparse::Corpus;
use crate::survey::UNFITTED;
use crate::vocabularies::{Vocabularies, codes};

/// For each field its fit, its spread, and its labels by their codes; and for each sparse one, its statistics.
#[derive(Serialize, Deserialize)]
struct State(
    Vec<Fit>,
    Vec<f64>,
    Vec<Vec<Option<String>>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] Vec<Corpus>,
);

impl Fields {
    /// For a file of these `points`, only the labels that they or the statistics have are kept. So rows that were
    /// refused or have gone leave none behind.
    pub(crate) fn state(&self, points: Option<Points<'_>>) -> Vec<u8> {
        let spreads: Vec<f64> = self.spans.iter().map(|span| span.spread).collect();
        let labels = |position: usize| {
            let mut is_used = vec![true; self.labels.count(position)];
            if let Some(points) = points.filter(|_| self.fields[position].learns_labels()) {
                is_used.fill(false);
                for code in self.codes(position, points).chain(self.fixed_words(position)) {
                    is_used.get_mut(code).into_iter().for_each(|is_used| *is_used = true);
                }
                is_used.truncate(is_used.iter().rposition(|&is_used| is_used).map_or(0, |last| last + 1));
            }
            let vocabulary = &self.labels.read()[position];
            let text =
                |(code, is_used): (usize, bool)| vocabulary.text(code).filter(|_| is_used).map(String::from);
            is_used.into_iter().enumerate().map(text).collect()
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
        self.fits = fits;
        if Arc::strong_count(&self.labels) == 1 {
            self.labels = Vocabularies::new(labels.into_iter().map(Vocabulary::new).collect());
        } else {
            let by_code =
                |texts: Vec<_>| (0..).zip(texts).filter_map(|(code, text)| Some((code, text?))).collect();
            self.take_labels(labels.into_iter().map(by_code).collect(), |all| {
                vec![Vocabulary::default(); all.len()]
            });
        }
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
        self.take_labels(labels, <[Vocabulary]>::to_vec);
        true
    }

    fn could_have(&self, fits: &[Fit]) -> bool {
        fits.len() == self.fields.len() && fits.iter().all(Fit::is_sound)
    }

    /// The codes of the labels that `points` have brought to a field.
    fn codes(&self, position: usize, points: Points<'_>) -> impl Iterator<Item = usize> {
        let rows = 0..if self.fields[position].learns_labels() { points.len() } else { 0 };
        rows.flat_map(move |row| codes(points.row(row), &self.spans, position))
    }
}
