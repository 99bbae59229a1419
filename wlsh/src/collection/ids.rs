//! Ids as users have them: numbers or text. The index itself knows every point by a number.

use std::fmt;

use super::{CollectionError, Result};
use crate::{Datum, Index, Points};

/// A record's id. The ids of one collection are all numbers, or all text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs, reason = "named for what they hold")]
pub enum Id {
    Number(u64),
    Text(String),
}

impl From<u64> for Id {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Id {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&Id> for Id {
    fn from(id: &Id) -> Self {
        id.clone()
    }
}

impl From<Id> for Datum {
    fn from(id: Id) -> Self {
        match id {
            Id::Number(number) => number.into(),
            Id::Text(text) => text.into(),
        }
    }
}

/// A UUID stands for its text.
impl TryFrom<Datum> for Id {
    type Error = CollectionError;

    fn try_from(datum: Datum) -> Result<Self> {
        match datum {
            Datum::Text(text) => Ok(Self::Text(text)),
            Datum::Integer(integer) if let Ok(number) = integer.try_into() => Ok(Self::Number(number)),
            Datum::Typed(name, text) if name == "uuid" => Self::try_from(*text),
            other => Err(CollectionError::Type(format!(
                "an id must be text or an integer from 0 to 2**64 - 1, not {:.60}",
                other.to_json().to_string()
            ))),
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// Ids of one kind, for work on many points at once. An empty list is of either kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "named for what they hold")]
pub enum Ids<T = String> {
    Numbers(Vec<u64>),
    Texts(Vec<T>),
}

impl<'a> Ids<&'a str> {
    pub(super) fn of(ids: impl IntoIterator<Item = &'a Id>) -> Result<Self> {
        let mut all = Self::Numbers(Vec::new());
        for id in ids {
            match (&mut all, id) {
                (Self::Numbers(numbers), &Id::Number(number)) => numbers.push(number),
                (Self::Numbers(numbers), Id::Text(text)) if numbers.is_empty() => {
                    all = Self::Texts(vec![text])
                }
                (Self::Texts(texts), Id::Text(text)) => texts.push(text),
                (_, Id::Text(text)) => return Err(not_a_number(text)),
                (_, &Id::Number(number)) => return Err(not_text(number)),
            }
        }
        Ok(all)
    }
}

fn not_a_number(text: &str) -> CollectionError {
    CollectionError::IdKind { are_texts: false, given: format!("{text:?}") }
}

fn not_text(number: u64) -> CollectionError {
    CollectionError::IdKind { are_texts: true, given: number.to_string() }
}

impl<T: AsRef<str>> Ids<T> {
    /// Fails if these ids are of another kind than those of `index`. An index that has never held a point takes either.
    pub fn require_kind_of(&self, index: &Index) -> Result<()> {
        let misfit = match self {
            Self::Numbers(ids) => ids.first().filter(|_| index.has_text_ids()).map(|&id| not_text(id)),
            Self::Texts(ids) => ids
                .first()
                .filter(|_| !index.has_text_ids() && index.next_id() > 0)
                .map(|id| not_a_number(id.as_ref())),
        };
        misfit.map_or(Ok(()), Err)
    }

    /// The numbers by which `index` knows these ids. An unknown text id is an error.
    pub fn known_to(&self, index: &Index) -> Result<Vec<u64>> {
        self.require_kind_of(index)?;
        match self {
            Self::Numbers(ids) => Ok(ids.clone()),
            Self::Texts(ids) => Ok(index.ids_of(ids)?),
        }
    }

    /// The numbers by which `index` knows these ids, leaving out any that it lacks.
    pub fn present_in<'a>(&'a self, index: &'a Index) -> Box<dyn Iterator<Item = u64> + 'a> {
        match self {
            Self::Numbers(ids) => {
                Box::new(ids.iter().copied().filter(|&id| !index.has_text_ids() && index.contains(id)))
            }
            Self::Texts(ids) => Box::new(ids.iter().filter_map(|id| index.id_of(id.as_ref()))),
        }
    }

    /// Adds `points` to `index` under these ids. An id that is in use is an error, unless `replaces` is set.
    pub fn insert(&self, points: Points<'_>, index: &mut Index, replaces: bool) -> Result<()> {
        self.require_kind_of(index)?;
        Ok(match self {
            Self::Numbers(ids) if ids.is_empty() && index.has_text_ids() => {
                index.add_with_text_ids(points, &[""; 0])
            }
            Self::Texts(ids) if ids.is_empty() && !index.has_text_ids() => index.add_with_ids(points, &[]),
            Self::Numbers(ids) if replaces => index.upsert(points, ids),
            Self::Numbers(ids) => index.add_with_ids(points, ids),
            Self::Texts(ids) if replaces => index.upsert_with_text_ids(points, ids),
            Self::Texts(ids) => index.add_with_text_ids(points, ids),
        }?)
    }
}
