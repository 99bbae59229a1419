//! Texts as bags of words, under BM25.

mod corpus;

use std::collections::HashMap;
use std::sync::Arc;

use corpus::Corpus;
use wlsh_core::Measure;
use wlsh_values::{Items, Label, Labels, Lists, Origin};

use super::{Bags, encode, known};
use crate::{Datum, Encoded, Field, FieldError, Input, Kind, Statistics, Takes};

impl Field {
    /// A text, whose distance is minus its BM25 score for the query's: Lucene's formula, with k1 = 1.2 and b = 0.75, on the
    /// texts that are in the index at the time. A string is cut into lower-cased Unicode words, and
    /// [lists](crate::Column::lists) are tokens as they stand.
    pub fn bm25(name: impl Into<String>) -> Self {
        Self::of_kind(name, 1, Arc::new(Words))
    }
}

pub(crate) struct Words;

impl Kind for Words {
    fn name(&self) -> String {
        "bm25".into()
    }

    fn takes(&self) -> Takes {
        Takes::Texts
    }

    fn measure(&self, _field: &Field) -> Result<Arc<dyn Measure>, String> {
        Ok(Arc::new(Bags(Corpus::default())))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        encode::labelled(input, of_texts, |pair| (pair[0] >= 0.0 || input.is_condition()).then_some(pair))
    }

    fn decode(&self, bag: Vec<f64>, label: &dyn Fn(f64) -> String) -> Datum {
        Datum::Words(known(&bag).map(|[code, count]| (label(code), count)).collect())
    }

    fn learns_labels(&self) -> bool {
        true
    }

    fn statistics(&self) -> Option<Arc<dyn Statistics>> {
        Some(Arc::new(Bags(Corpus::default())))
    }
}

/// Only reading them shows how many words are new, so the memory is checked whenever what they take has doubled.
fn of_texts(texts: &Labels) -> Result<Lists, FieldError> {
    /// A new word's label and its place in a growing table, beside the two copies of its text.
    const NEW_WORD: usize = 192;
    let (mut lengths, mut words, mut places) = (Vec::new(), Labels::default(), HashMap::new());
    let (mut held, mut checked) = (0, 0);
    for text in texts.rows() {
        let before = words.places.len();
        for word in text.into_iter().flat_map(|text| wlsh_values::words(&text.text)) {
            if held >= 2 * checked {
                wlsh_core::require_peak(2 * held as u64)?;
                checked = held;
            }
            words.places.push(*places.entry(word).or_insert_with_key(|word| {
                held += NEW_WORD + 2 * word.len();
                words.distinct.push(Some(Label::new(word, Origin::Text)));
                words.distinct.len() as u32 - 1
            }));
            held += 2 * size_of::<u32>();
        }
        lengths.push(text.map(|_| words.places.len() - before));
    }
    Ok(Lists { lengths, items: Items::Labels(words), values: None })
}
