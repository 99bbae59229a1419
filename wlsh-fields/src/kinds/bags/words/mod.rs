//! Texts as bags of words, under BM25.

mod analyser;
mod corpus;
mod text;

use std::collections::HashMap;
use std::sync::Arc;

use corpus::Corpus;
pub(crate) use text::Text;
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

impl Words {
    /// What is kept of a code and its count. A word that no text has counts only in a condition.
    fn kept(input: &Input<'_, '_>) -> impl Fn([f64; 2]) -> Option<[f64; 2]> + use<> {
        let is_condition = input.is_condition();
        move |pair| (pair[0] >= 0.0 || is_condition).then_some(pair)
    }
}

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
        let split = |texts: &Labels| {
            let (lengths, words) = if input.field().is_tokenised && !input.is_stored() {
                cut(texts, |text| text.split_whitespace().flat_map(|piece| as_stored(input, piece)))?
            } else {
                cut(texts, wlsh_values::words)?
            };
            Ok(Lists { lengths, items: Items::Labels(words), values: None })
        };
        encode::labelled(input, split, Self::kept(input))
    }

    fn decode(&self, bag: Vec<f64>, label: &dyn Fn(f64) -> String) -> Datum {
        Datum::Words(known(&bag).map(|[code, count]| (label(code), count)).collect())
    }

    fn matched(&self, _: &Field, query: &[f64], bag: &[f64], label: &dyn Fn(f64) -> String) -> Vec<String> {
        let shared = known(bag).filter(|[code, _]| known(query).any(|[wanted, _]| wanted == *code));
        shared.map(|[code, _]| label(code)).collect()
    }

    fn learns_labels(&self) -> bool {
        true
    }

    fn statistics(&self) -> Option<Arc<dyn Statistics>> {
        Some(Arc::new(Bags(Corpus::default())))
    }
}

/// The words in a `piece` of a query; or the piece itself, if the field has that token and lacks one of them.
fn as_stored(input: &Input<'_, '_>, piece: &str) -> Vec<String> {
    let is_known = |word: &str| {
        let codes = input.codes(&Labels::from_iter([Some(Label::new(word, Origin::Text))]));
        codes.is_ok_and(|codes| codes[0] >= 0.0)
    };
    let words = Vec::from_iter(wlsh_values::words(piece));
    if !words.iter().all(|word| is_known(word)) && is_known(piece) { vec![piece.into()] } else { words }
}

/// How many words each of the `texts` is `split` into, and all of them.
///
/// Only reading them shows how many words are new, so the memory is checked whenever what they take has doubled.
fn cut<'t, I: IntoIterator<Item = String>>(
    texts: &'t Labels,
    split: impl Fn(&'t str) -> I,
) -> Result<(Vec<Option<usize>>, Labels), FieldError> {
    /// A new word's label and its place in a growing table, beside the two copies of its text.
    const NEW_WORD: usize = 192;
    let (mut lengths, mut words, mut places) = (Vec::new(), Labels::default(), HashMap::new());
    let (mut held, mut checked) = (0, 0);
    for text in texts.rows() {
        let before = words.places.len();
        for word in text.into_iter().flat_map(|text| split(&text.text)) {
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
    Ok((lengths, words))
}
