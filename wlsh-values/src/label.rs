//! A value as the label of a category.

use std::collections::HashMap;

/// A value's text, with what a [`Vocabulary`](crate::Vocabulary) needs to tell which stored label it equals.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Label {
    /// What is stored, if the label is new.
    pub text: String,
    /// What the text came from.
    pub origin: Origin,
    /// Another spelling that a stored index may have for it.
    pub other: Option<String>,
}

/// What a label's text came from, which decides what else it may equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// Text. `2.0` and `2` are different versions.
    Text,
    /// A number, a truth value or a time, which equals any text that spells it.
    Value,
    /// A source with no types. It is text if the labels beside it are.
    Written,
}

impl Label {
    /// A label that has no other spelling.
    pub fn new(text: impl Into<String>, origin: Origin) -> Self {
        Self { text: text.into(), origin, other: None }
    }

    /// Gives the label an `other` spelling that it is also found by.
    #[must_use]
    pub fn or(self, other: Option<String>) -> Self {
        Self { other: other.filter(|other| *other != self.text), ..self }
    }

    pub(crate) fn of_float(shortest: f64, exact: f64) -> Self {
        // Adding zero turns a negative zero positive.
        let spelt = |x: f64| (x + 0.0).to_string();
        let shortest = if exact.fract() == 0.0 { exact } else { shortest };
        Self::new(spelt(shortest), Origin::Value).or((shortest != exact).then(|| spelt(exact)))
    }
}

/// A column of labels.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    /// Each label once, with `None` for a gap.
    pub distinct: Vec<Option<Label>>,
    /// Each row's place among them.
    pub places: Vec<u32>,
}

impl Labels {
    /// The labels of `items`, of which those with the same `key` have the same `label`.
    pub fn by_key<T, K: Eq + std::hash::Hash>(
        items: impl IntoIterator<Item = T>,
        key: impl Fn(&T) -> K,
        label: impl Fn(T) -> Option<Label>,
    ) -> Self {
        let (mut distinct, mut seen) = (Vec::new(), HashMap::new());
        let place = |item| {
            *seen.entry(key(&item)).or_insert_with(|| {
                distinct.push(label(item));
                distinct.len() as u32 - 1
            })
        };
        Self { places: items.into_iter().map(place).collect(), distinct }
    }

    /// The label of each row.
    pub fn rows(&self) -> impl Iterator<Item = Option<&Label>> {
        self.places.iter().map(|&place| self.distinct.get(place as usize)?.as_ref())
    }
}

impl FromIterator<Option<Label>> for Labels {
    fn from_iter<I: IntoIterator<Item = Option<Label>>>(labels: I) -> Self {
        Self::by_key(labels, Clone::clone, |label| label)
    }
}
