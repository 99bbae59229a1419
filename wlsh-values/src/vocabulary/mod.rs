//! Which labels are the same.

mod packed;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::OnceLock;

use packed::Packed;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{Label, Labels, Origin, numeral, time};

/// The labels of one category, each with a code: its place in the order of first use.
///
/// A label is found by its own text first, so two that are both stored stay apart. Failing that, it is found in
/// another Unicode form, or, unless it came from text, by the value that it stands for.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    /// The labels that came from a file. An entry of `texts` overrides one.
    packed: Packed,
    /// Codes whose labels have been dropped are absent.
    texts: BTreeMap<usize, String>,
    /// Above every code that has been given.
    next: usize,
    codes: HashMap<String, usize>,
    /// The first code with each composed form, where that is not its own text. It is made on the first miss.
    by_composed: OnceLock<HashMap<String, usize>>,
    /// Made on the first miss of what may be a value, since that parses every label.
    aliases: OnceLock<Aliases>,
}

/// The first code with each key, where that is not its own text.
#[derive(Clone, Debug, Default)]
struct Aliases {
    by_meaning: HashMap<String, usize>,
    by_likeness: HashMap<String, usize>,
    /// Whether some label spells no value.
    has_words: bool,
}

impl Aliases {
    fn insert(&mut self, text: &str, code: usize) {
        let meaning = meaning(text);
        self.has_words |= meaning.is_none();
        for (codes, key) in [(&mut self.by_meaning, meaning), (&mut self.by_likeness, Some(likeness(text)))] {
            if let Some(key) = key.filter(|key| key != text) {
                codes.entry(key).or_insert(code);
            }
        }
    }
}

impl Vocabulary {
    /// The vocabulary that has these `texts`, each at the place of its code.
    pub fn new(texts: Vec<Option<String>>) -> Self {
        let (next, present) =
            (texts.len(), texts.into_iter().enumerate().filter_map(|(code, text)| Some((code, text?))));
        let texts: BTreeMap<_, _> = present.collect();
        Self {
            codes: texts.iter().map(|(&code, text)| (text.clone(), code)).collect(),
            texts,
            next,
            ..Self::default()
        }
    }

    /// Appends to `bytes` the labels whose codes are `kept`.
    pub fn pack(&self, kept: &[bool], bytes: &mut Vec<u8>) {
        let count = kept.iter().rposition(|&is_kept| is_kept).map_or(0, |last| last + 1);
        Packed::write(&Vec::from_iter((0..count).map(|code| self.text(code).filter(|_| kept[code]))), bytes);
    }

    /// Takes what [`pack`](Self::pack) appended off the start of `bytes`. None if it is cut short.
    pub fn unpack(bytes: &mut &[u8]) -> Option<Self> {
        Packed::read(bytes).map(|packed| Self { next: packed.len(), packed, ..Self::default() })
    }

    /// The text of a `code`.
    pub fn text(&self, code: usize) -> Option<&str> {
        self.texts.get(&code).map(String::as_str).or_else(|| self.packed.text(code))
    }

    /// Each code that has a label, rising, with its text.
    pub fn labels(&self) -> impl Iterator<Item = (usize, &str)> {
        let later = self.texts.range(self.packed.len()..).map(|(&code, text)| (code, &**text));
        (0..self.packed.len()).filter_map(|code| Some((code, self.text(code)?))).chain(later)
    }

    /// The code that the next new label will get.
    pub fn next_code(&self) -> usize {
        self.next
    }

    /// Drops the labels from this `code` on.
    pub fn truncate(&mut self, code: usize) {
        if code < self.next {
            self.texts.split_off(&code).into_values().for_each(|text| _ = self.codes.remove(&text));
            self.packed.truncate(code);
            (self.next, self.by_composed, self.aliases) = (code, OnceLock::new(), OnceLock::new());
        }
    }

    /// The code of the stored label that equals `label`.
    pub fn find(&self, label: &Label) -> Option<usize> {
        self.find_text(&label.text).or_else(|| self.find_value(label))
    }

    /// The stored text that differs from a `label` only in case, spacing or leading zeros.
    pub fn resembling(&self, label: &Label) -> Option<&str> {
        self.text(self.by_key(&likeness(&label.text), |aliases| &aliases.by_likeness)?)
    }

    /// The code of each row, for which new labels get new codes.
    pub fn learn(&mut self, labels: &Labels) -> Vec<Option<usize>> {
        let mut codes = vec![None; labels.distinct.len()];
        let (known, present) = (self.next, labels.distinct.iter().flatten());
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
                    found.unwrap_or_else(|| self.insert(self.next, label.text.clone()))
                });
            }
        }
        labels.places.iter().map(|&place| *codes.get(place as usize)?).collect()
    }

    /// Whether `text` has this `code`, or both are free.
    pub fn agrees(&self, code: usize, text: &str) -> bool {
        self.text(code).map_or_else(|| self.code(text).is_none(), |own| own == text)
    }

    /// Gives `text` this `code`, which any other label loses, and returns that.
    pub fn insert(&mut self, code: usize, text: String) -> usize {
        if let Some(other) = self.text(code).filter(|&other| other != text).map(String::from) {
            if self.codes.get(&other) == Some(&code) {
                self.codes.remove(&other);
            }
            (self.by_composed, self.aliases) = Default::default();
        }
        if let Some(by_composed) = self.by_composed.get_mut().filter(|_| !is_composed(&text)) {
            by_composed.entry(composed(&text)).or_insert(code);
        }
        if let Some(aliases) = self.aliases.get_mut() {
            aliases.insert(&text, code);
        }
        self.codes.insert(text.clone(), code);
        self.texts.insert(code, text);
        self.next = self.next.max(code + 1);
        code
    }

    fn code(&self, text: &str) -> Option<usize> {
        let packed =
            || self.packed.code(text).filter(|code| self.texts.get(code).is_none_or(|own| own == text));
        self.codes.get(text).copied().or_else(packed)
    }

    fn find_text(&self, text: &str) -> Option<usize> {
        self.code(text).or_else(|| {
            let key = composed(text);
            (key != text).then(|| self.code(&key)).flatten().or_else(|| self.by_composed().get(&key).copied())
        })
    }

    fn by_composed(&self) -> &HashMap<String, usize> {
        self.by_composed.get_or_init(|| {
            let mut codes = HashMap::new();
            for code in
                self.packed.decomposed.iter().map(|&code| code as usize).chain(self.texts.keys().copied())
            {
                if let Some(text) = self.text(code).filter(|text| !is_composed(text)) {
                    codes.entry(composed(text)).or_insert(code);
                }
            }
            codes
        })
    }

    fn find_value(&self, label: &Label) -> Option<usize> {
        label.other.as_ref().and_then(|other| self.code(other)).or_else(|| {
            let is_text =
                label.origin == Origin::Text || label.origin == Origin::Written && self.aliases().has_words;
            self.by_key(&(!is_text).then(|| meaning(&label.text))??, |aliases| &aliases.by_meaning)
        })
    }

    fn by_key(&self, key: &str, others: fn(&Aliases) -> &HashMap<String, usize>) -> Option<usize> {
        self.code(key).or_else(|| others(self.aliases()).get(key).copied())
    }

    fn aliases(&self) -> &Aliases {
        self.aliases.get_or_init(|| {
            let mut aliases = Aliases::default();
            self.labels().for_each(|(code, text)| aliases.insert(text, code));
            aliases
        })
    }
}

fn is_composed(text: &str) -> bool {
    text.is_ascii() || is_nfc(text)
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
