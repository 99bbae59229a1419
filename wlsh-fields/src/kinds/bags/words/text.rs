//! Texts as bags of stems and spellings.

use std::collections::HashSet;
use std::iter::repeat_n;
use std::sync::Arc;

use wlsh_core::Measure;
use wlsh_values::{Items, Label, Labels, Lists, Origin};

use super::analyser::{Analyser, STEM};
use super::{Words, cut};
use crate::kinds::bags::{encode, known};
use crate::{Datum, Encoded, Field, FieldError, Input, Kind, Statistics, Takes};

/// What a word's exact spelling counts in a query, beside its stem.
const SPELLING: f64 = 1.0 / 3.0;

impl Field {
    /// A text under [BM25](Self::bm25), whose words are found whatever their case and accents, and with a
    /// [language](Self::with_language), whatever their endings. The exact spelling scores a little more. Scripts that
    /// have no spaces are cut into n-grams.
    pub fn text(name: impl Into<String>) -> Self {
        Self::of_kind(name, 1, Arc::new(Text))
    }

    /// The Snowball stemmer for a [text](Self::text), such as `english` or `de`.
    pub fn with_language(self, language: impl Into<String>) -> Self {
        Self { language: Some(language.into()), ..self }
    }

    /// The language that [`with_language`](Self::with_language) gave it, if any.
    pub fn language(&self) -> Option<&str> {
        self.language.as_deref()
    }
}

pub(crate) struct Text;

impl Kind for Text {
    fn name(&self) -> String {
        "text".into()
    }

    fn takes(&self) -> Takes {
        Takes::Texts
    }

    fn options(&self) -> &[&str] {
        &["language"]
    }

    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String> {
        Analyser::new(field.language()).and_then(|_| Words.measure(field))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        let analyser = Analyser::new(input.field().language()).map_err(|fault| input.fault(fault))?;
        let is_query = !input.is_stored();
        let (lengths, spellings, counts) = match input.lists()? {
            None => {
                let texts = input.labels()?;
                let (lengths, spellings) =
                    cut(textual(input, &texts)?, |text| analyser.spellings(text, is_query))?;
                (lengths, spellings, None)
            }
            Some(Lists { lengths, items: Items::Labels(tokens), values }) => {
                let (sizes, spellings) =
                    cut(textual(input, tokens)?, |token| analyser.spellings_of_token(token, is_query))?;
                let (lengths, counts) =
                    spread(lengths, values.as_deref(), sizes.iter().map(|size| size.unwrap_or(0)));
                (lengths, spellings, Some(counts))
            }
            Some(indices) => return encode::coded(input, indices, Some),
        };

        // Each spelling is stemmed once, however often it occurs.
        let kept = if input.is_condition() { 1 } else { usize::MAX };
        let distinct =
            Labels { places: (0..spellings.distinct.len() as u32).collect(), distinct: spellings.distinct };
        let (sizes, terms) = cut(&distinct, |spelling| analyser.terms(spelling).into_iter().take(kept))?;
        let mut rest = &terms.places[..];
        let own = Vec::from_iter(sizes.iter().filter_map(|size| rest.split_off(..size.unwrap_or(0))));
        let each = || spellings.places.iter().map(|&place| own[place as usize]);

        wlsh_core::require_peak((16 * each().map(<[u32]>::len).sum::<usize>()) as u64)?;
        let (lengths, mut values) = spread(&lengths, counts.as_deref(), each().map(<[u32]>::len));
        if is_query {
            let ranks = each().flat_map(|terms| 0..terms.len());
            values
                .iter_mut()
                .zip(ranks)
                .filter(|&(_, rank)| rank > 0)
                .for_each(|(value, _)| *value *= SPELLING);
        }
        let places = each().flatten().copied().collect();
        let items = Items::Labels(Labels { distinct: terms.distinct, places });
        encode::coded(input, &Lists { lengths, items, values: Some(values) }, Words::kept(input))
    }

    fn decode(&self, bag: Vec<f64>, label: &dyn Fn(f64) -> String) -> Datum {
        let terms = known(&bag).map(|[code, count]| (label(code), count));
        Datum::Words(terms.filter(|(term, _)| !term.starts_with(STEM)).collect())
    }

    fn matched(
        &self,
        field: &Field,
        query: &[f64],
        bag: &[f64],
        label: &dyn Fn(f64) -> String,
    ) -> Vec<String> {
        let Ok(analyser) = Analyser::new(field.language()) else { return Vec::new() };
        let wanted: HashSet<String> = known(query).map(|[code, _]| label(code)).collect();
        let spellings = known(bag).map(|[code, _]| label(code)).filter(|term| !term.starts_with(STEM));
        spellings
            .filter(|spelling| analyser.terms(spelling).iter().any(|term| wanted.contains(term)))
            .collect()
    }

    fn learns_labels(&self) -> bool {
        true
    }

    fn statistics(&self) -> Option<Arc<dyn Statistics>> {
        Words.statistics()
    }
}

/// The `labels`, unless one stands for a number, a truth value or a time.
fn textual<'l>(input: &Input<'_, '_>, labels: &'l Labels) -> Result<&'l Labels, FieldError> {
    match labels
        .rows()
        .enumerate()
        .find_map(|(at, label)| Some((at, label.filter(|own| own.origin == Origin::Value)?)))
    {
        Some((at, Label { text, .. })) => {
            Err(input.fault(format!("needs text, but item {at} is the value {text}")))
        }
        None => Ok(labels),
    }
}

/// The `lengths` and the `values` of some lists, once each item has become as many as its place in `sizes` says.
fn spread(
    lengths: &[Option<usize>],
    values: Option<&[f64]>,
    sizes: impl Iterator<Item = usize> + Clone,
) -> (Vec<Option<usize>>, Vec<f64>) {
    let mut rest = sizes.clone();
    let lengths = lengths.iter().map(|length| length.map(|length| rest.by_ref().take(length).sum()));
    let repeated =
        |(at, size): (usize, usize)| repeat_n(values.map_or(1.0, |values: &[f64]| values[at]), size);
    (lengths.collect(), sizes.enumerate().flat_map(repeated).collect())
}
