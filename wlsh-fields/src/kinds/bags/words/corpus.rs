//! BM25's statistics, which are at all times those of the texts in the index.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wlsh_core::Changes;

use crate::Statistics;
use crate::kinds::bags::{Bags, Overlap, pairs};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Corpus {
    texts: u64,
    /// The words in all of them.
    length: f64,
    /// For each word's code, the texts that have it.
    frequencies: Vec<u64>,
    /// Whether they are those of a larger whole, which this index's own texts do not move.
    is_fixed: bool,
}

impl Overlap for Corpus {
    /// BM25 grows with the query, and queries are seldom as long as documents.
    const QUERY_ITEMS: usize = 10;

    /// The count times the inverse document frequency, as Lucene has it.
    fn factor(&self, [code, count]: [f64; 2]) -> f64 {
        let frequency = self.frequencies.get(code as usize).map_or(0, |&texts| texts.min(self.texts)) as f64;
        count * ((self.texts as f64 - frequency + 0.5) / (frequency + 0.5)).ln_1p()
    }

    /// The mean length.
    fn basis(&self) -> f64 {
        Some(self.length / self.texts as f64).filter(|mean| mean.is_normal() && *mean > 0.0).unwrap_or(1.0)
    }

    #[inline]
    fn impact(mean_length: f64, count: f64, length: f64) -> f64 {
        const K1: f64 = 1.2;
        const B: f64 = 0.75;
        count / (count + K1 * (1.0 - B + B * length / mean_length))
    }
}

impl Statistics for Bags<Corpus> {
    fn counted(self: Arc<Self>, afresh: bool, changes: Changes<'_>, codes: usize) -> Arc<dyn Statistics> {
        if self.0.is_fixed {
            return self;
        }
        let mut corpus = if afresh { Corpus::default() } else { self.0.clone() };
        corpus.frequencies.resize(corpus.frequencies.len().max(codes), 0);
        changes(&mut |text, comes| {
            let step = if comes { 1 } else { -1 };
            corpus.texts = corpus.texts.saturating_add_signed(step);
            for [code, count] in pairs(text) {
                corpus.length += step as f64 * count;
                if let Some(frequency) = corpus.frequencies.get_mut(code as usize) {
                    *frequency = frequency.saturating_add_signed(step);
                }
            }
        });
        corpus
            .frequencies
            .truncate(corpus.frequencies.iter().rposition(|&texts| texts > 0).map_or(0, |last| last + 1));
        Arc::new(Bags(corpus))
    }

    fn codes(&self) -> Vec<usize> {
        (0..self.0.frequencies.len()).filter(|&code| self.0.frequencies[code] > 0).collect()
    }

    fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("its keys are text")
    }

    fn restored(&self, json: &str) -> Option<Arc<dyn Statistics>> {
        Some(Arc::new(Bags::<Corpus>(serde_json::from_str(json).ok()?)))
    }
}
