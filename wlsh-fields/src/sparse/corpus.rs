//! BM25's statistics, which are at all times those of the texts in the index.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wlsh_core::{Bag, Point, Points};
use wlsh_values::{Label, Labels, Origin};

use super::Rule;
use crate::{FieldError, Fields};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Corpus {
    texts: u64,
    /// The words in all of them.
    length: f64,
    /// For each word's code, the texts that have it.
    frequencies: Vec<u64>,
    /// Whether they are those of a larger whole, which this index's own texts do not move.
    is_fixed: bool,
}

impl Corpus {
    /// The inverse document frequency, as Lucene has it.
    pub(super) fn rarity(&self, item: f64) -> f64 {
        let frequency = self.frequencies.get(item as usize).map_or(0, |&count| count.min(self.texts)) as f64;
        ((self.texts as f64 - frequency + 0.5) / (frequency + 0.5)).ln_1p()
    }

    pub(super) fn mean_length(&self) -> f64 {
        Some(self.length / self.texts as f64).filter(|mean| mean.is_normal() && *mean > 0.0).unwrap_or(1.0)
    }

    /// The code of each word that any text has, and the number that have it.
    fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        self.frequencies.iter().copied().enumerate().filter(|&(_, count)| count > 0)
    }

    /// Counts a text that `comes` or goes. No word has a code from `codes` on, unless the file is damaged.
    fn tally(&mut self, text: Bag<'_>, comes: bool, codes: usize) {
        let step = if comes { 1 } else { -1 };
        self.texts = self.texts.saturating_add_signed(step);
        self.frequencies.resize(self.frequencies.len().max(codes), 0);
        for [item, count] in text.pairs() {
            self.length += step as f64 * count;
            if let Some(frequency) = self.frequencies.get_mut(item as usize) {
                *frequency = frequency.saturating_add_signed(step);
            }
        }
    }
}

/// The number of texts, the number of words in them, and for each word the texts that have it.
type Statistics = (u64, f64, Vec<(String, u64)>);

impl Fields {
    fn counts_texts(&self, position: usize) -> bool {
        self.measures[position].as_ref().is_some_and(|own| own.rule == Rule::Bm25 && !own.corpus.is_fixed)
    }

    /// The codes of the words in a field's statistics, if those are fixed.
    pub(crate) fn fixed_words(&self, position: usize) -> impl Iterator<Item = usize> {
        let fixed = self.measures[position].iter().filter(|own| own.corpus.is_fixed);
        fixed.flat_map(|own| own.corpus.words().map(|(code, _)| code))
    }

    pub(crate) fn tally_texts(&mut self, point: Point<'_>, comes: bool) {
        for position in 0..self.fields.len() {
            let text = self.counts_texts(position).then(|| self.bag(position, point)).flatten();
            if let (Some(text), Some(measure)) = (text, &mut self.measures[position]) {
                Arc::make_mut(&mut measure.corpus).tally(text, comes, self.labels.count(position));
            }
        }
    }

    /// For each sparse field, its statistics: as they are, or else for an index of these `points`.
    pub(crate) fn corpora(&self, points: Option<Points<'_>>) -> Vec<Corpus> {
        let corpus = |position: usize| {
            let own = &self.measures[position].as_ref()?.corpus;
            let Some(points) = points.filter(|_| self.counts_texts(position)) else {
                return Some(Corpus::clone(own));
            };
            let (mut corpus, codes) = (Corpus::default(), self.labels.count(position));
            let texts = (0..points.len()).filter_map(|row| self.bag(position, points.row(row)));
            texts.for_each(|text| corpus.tally(text, true, codes));
            corpus.frequencies.truncate(corpus.words().last().map_or(0, |(code, _)| code + 1));
            Some(corpus)
        };
        (0..self.fields.len()).filter_map(corpus).collect()
    }

    pub(crate) fn take_corpora(&mut self, corpora: Vec<Corpus>) {
        self.measures
            .iter_mut()
            .flatten()
            .zip(corpora)
            .for_each(|(measure, corpus)| measure.corpus = corpus.into());
    }

    /// The statistics of the `bm25` field `name`.
    #[doc(hidden)]
    pub fn statistics(&self, name: &str) -> Result<Statistics, FieldError> {
        let position = self.position(name)?;
        let corpus = &self.measures[position]
            .as_ref()
            .ok_or_else(|| self.fields[position].fault("holds no words"))?
            .corpus;
        let words =
            corpus.words().filter_map(|(code, count)| Some((self.labels.text(position, code)?, count)));
        Ok((corpus.texts, corpus.length, words.collect()))
    }

    /// Has the field `name` keep these [`statistics`](Self::statistics) for good, as one shard of a whole must.
    #[doc(hidden)]
    pub fn fix_statistics(
        &mut self,
        name: &str,
        (texts, length, words): Statistics,
    ) -> Result<(), FieldError> {
        let position = self.position(name)?;
        let labels: Labels = words.iter().map(|(word, _)| Some(Label::new(word, Origin::Text))).collect();
        let codes = self.learn(position, &labels)?;
        let mut frequencies = vec![0; self.labels.count(position)];
        codes.into_iter().zip(words).for_each(|(code, (_, count))| frequencies[code as usize] += count);
        let measure =
            self.measures[position].as_mut().ok_or_else(|| self.fields[position].fault("holds no words"))?;
        measure.corpus = Corpus { texts, length, frequencies, is_fixed: true }.into();
        Ok(())
    }
}
