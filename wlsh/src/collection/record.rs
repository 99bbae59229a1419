//! A record.

use std::ops::Index;

use super::Id;
use crate::Datum;

/// An id, and values by their keys. Indexing by a key that the record lacks gives [`Datum::Missing`]. A key with dots,
/// such as `a.b`, names a nested value.
#[derive(Clone, Debug)]
#[must_use]
pub struct Record {
    id: Id,
    /// Their keys are distinct.
    pub(super) values: Vec<(String, Datum)>,
}

impl Record {
    /// The key by which filters and selections know the id. No value may have it.
    pub const ID: &str = "id";

    /// A record with no values yet.
    pub fn new(id: impl Into<Id>) -> Self {
        Self { id: id.into(), values: Vec::new() }
    }

    /// Sets the value under `key`, replacing any that the record has.
    pub fn with(mut self, key: impl Into<String>, value: impl Into<Datum>) -> Self {
        put(&mut self.values, key.into(), value.into());
        self
    }

    /// Its id.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// Its values with their keys.
    pub fn values(&self) -> impl Iterator<Item = (&str, &Datum)> {
        self.values.iter().map(|(key, value)| (&**key, value))
    }

    /// Takes in the values of `other`, in place of any with the same keys.
    pub(super) fn absorb(&mut self, other: Self) {
        other.values.into_iter().for_each(|(key, value)| put(&mut self.values, key, value));
    }

    /// Sets the nested value at `path`, whose keys are separated by dots.
    pub(super) fn put_nested(&mut self, path: &str, value: Datum) {
        let (mut entries, mut rest) = (&mut self.values, path);
        while let Some((key, deeper)) = rest.split_once('.') {
            let place = entries.iter().position(|entry| entry.0 == key).unwrap_or_else(|| {
                entries.push((key.into(), Datum::Map(Vec::new())));
                entries.len() - 1
            });
            let Datum::Map(inner) = &mut entries[place].1 else { return };
            (entries, rest) = (inner, deeper);
        }
        put(entries, rest.into(), value);
    }
}

fn put(entries: &mut Vec<(String, Datum)>, key: String, value: Datum) {
    match entries.iter_mut().find(|own| own.0 == key) {
        Some(own) => own.1 = value,
        None => entries.push((key, value)),
    }
}

/// The order of the keys does not count.
impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        (&self.id, self.values.len()) == (&other.id, other.values.len())
            && self.values.iter().all(|entry| other.values.contains(entry))
    }
}

impl Index<&str> for Record {
    type Output = Datum;

    fn index(&self, key: &str) -> &Datum {
        Datum::among(&self.values, key).unwrap_or(&Datum::Missing)
    }
}

/// A [map](Datum::Map), with the id first.
impl From<Record> for Datum {
    fn from(Record { id, values }: Record) -> Self {
        Self::Map([(Record::ID.into(), id.into())].into_iter().chain(values).collect())
    }
}

/// From a [map](Datum::Map) that has an id.
impl TryFrom<Datum> for Record {
    type Error = super::CollectionError;

    fn try_from(datum: Datum) -> super::Result<Self> {
        let fault = |fault: &str| super::CollectionError::Type(format!("a record must {fault}"));
        let Datum::Map(mut values) = datum else { return Err(fault("be a dict whose keys are text")) };
        let place =
            values.iter().position(|entry| entry.0 == Self::ID).ok_or_else(|| fault("have an \"id\""))?;
        Ok(Self { id: values.remove(place).1.try_into()?, values })
    }
}
