//! Which labels are the same.

use std::collections::{HashMap, HashSet};
use std::sync::OnceLock;

use unicode_normalization::UnicodeNormalization;

use crate::{Label, Labels, Origin, numeral, time};

/// The labels of one category, each with a code: its place in the order of first use.
///
/// A label is found by its own text first, so two that are both stored stay apart. Failing that, it is found in
/// another Unicode form, or, unless it came from text, by the value that it stands for.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    texts: Vec<String>,
    codes: HashMap<String, usize>,
    /// Made on the first miss, so that opening an index need not parse its labels.
    aliases: OnceLock<Aliases>,
}

/// The first code with each key, where that is not its own text.
#[derive(Clone, Debug, Default)]
struct Aliases {
    by_composed: HashMap<String, usize>,
    by_meaning: HashMap<String, usize>,
    by_likeness: HashMap<String, usize>,
    /// Whether some label spells no value.
    has_words: bool,
}

impl Aliases {
    fn insert(&mut self, text: &str, code: usize) {
        let meaning = meaning(text);
        self.has_words |= meaning.is_none();
        for (codes, key) in [
            (&mut self.by_composed, Some(composed(text))),
            (&mut self.by_meaning, meaning),
            (&mut self.by_likeness, Some(likeness(text))),
        ] {
            if let Some(key) = key.filter(|key| key != text) {
                codes.entry(key).or_insert(code);
            }
        }
    }
}

impl Vocabulary {
    /// The vocabulary that has these `texts`.
    pub fn new(texts: Vec<String>) -> Self {
        Self { codes: texts.iter().cloned().zip(0..).collect(), texts, aliases: OnceLock::new() }
    }

    /// The text of each code.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// The code of the stored label that equals `label`.
    pub fn find(&self, label: &Label) -> Option<usize> {
        self.find_text(&label.text).or_else(|| self.find_value(label))
    }

    /// The stored text that differs from a `label` only in case, spacing or leading zeros.
    pub fn resembling(&self, label: &Label) -> Option<&str> {
        self.by_key(&likeness(&label.text), |aliases| &aliases.by_likeness).map(|code| &*self.texts[code])
    }

    /// The code of each row, for which new labels get new codes.
    pub fn learn(&mut self, labels: &Labels) -> Vec<Option<usize>> {
        let mut codes = vec![None; labels.distinct.len()];
        let (known, present) = (self.texts.len(), labels.distinct.iter().flatten());
        let written = present.filter(|label| label.origin == Origin::Written);
        // Cells that are written differently in one column are different.
        let mut taken: HashSet<usize> = written.filter_map(|label| self.find_text(&label.text)).collect();
        // Values come last, so that each goes with the text that a later search for it will find.
        for are_values in [false, true] {
            for (&place, label) in labels.places.iter().zip(labels.rows()) {
                let Some(label) = label.filter(|label| (label.origin == Origin::Value) == are_values) else {
                    continue;
                };
                codes[place as usize].get_or_insert_with(|| {
                    let is_free =
                        |&code: &usize| label.origin != Origin::Written || code < known && taken.insert(code);
                    let found =
                        self.find_text(&label.text).or_else(|| self.find_value(label).filter(is_free));
                    found.unwrap_or_else(|| self.push(&label.text))
                });
            }
        }
        labels.places.iter().map(|&place| *codes.get(place as usize)?).collect()
    }

    fn push(&mut self, text: &str) -> usize {
        let code = self.texts.len();
        self.texts.push(text.into());
        self.codes.insert(text.into(), code);
        if let Some(aliases) = self.aliases.get_mut() {
            aliases.insert(text, code);
        }
        code
    }

    fn find_text(&self, text: &str) -> Option<usize> {
        self.codes.get(text).copied().or_else(|| self.by_key(&composed(text), |aliases| &aliases.by_composed))
    }

    fn find_value(&self, label: &Label) -> Option<usize> {
        label.other.as_ref().and_then(|other| self.codes.get(other).copied()).or_else(|| {
            let is_text =
                label.origin == Origin::Text || label.origin == Origin::Written && self.aliases().has_words;
            self.by_key(&meaning(&label.text).filter(|_| !is_text)?, |aliases| &aliases.by_meaning)
        })
    }

    fn by_key(&self, key: &str, others: fn(&Aliases) -> &HashMap<String, usize>) -> Option<usize> {
        self.codes.get(key).or_else(|| others(self.aliases()).get(key)).copied()
    }

    fn aliases(&self) -> &Aliases {
        self.aliases.get_or_init(|| {
            let mut aliases = Aliases::default();
            self.texts.iter().enumerate().for_each(|(code, text)| aliases.insert(text, code));
            aliases
        })
    }
}

fn composed(text: &str) -> String {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

/// The number that `text` spells, as a numeral. A `float32` that was widened stands for the decimal that it was.
fn meaning(text: &str) -> Option<String> {
    let Some(plain) = numeral::plain(text) else {
        let time = || Some(numeral::scaled(time::only_reading(text)?, 9));
        return crate::truth(text).map(|truth| u8::from(truth).to_string()).or_else(time);
    };
    let narrow = plain.parse().ok().filter(|&x: &f32| x.fract() != 0.0 && f64::from(x).to_string() == plain);
    (!numeral::is_padded(text)).then(|| narrow.map_or(plain, |x| x.to_string()))
}

/// What is left of `text` without case, spaces and leading zeros.
fn likeness(text: &str) -> String {
    let bare: String = composed(text).to_lowercase().split_whitespace().collect();
    if numeral::is_padded(&bare) { numeral::scaled(bare, 0) } else { bare }
}
