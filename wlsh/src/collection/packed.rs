//! A record as its index keeps it, in the field [`Field::RECORDS`](crate::Field::RECORDS).
//!
//! It is a run of entries in postcard's format, the id's first. Each has a key and the bytes of a [`Datum`], so that one value
//! is found without reading the others.

use super::{CollectionError, Record, Result};
use crate::{Datum, Point};

#[derive(Clone, Copy)]
pub(super) struct Packed<'a>(&'a [u8]);

/// Leaves out the values of `record` that are `kept_elsewhere`.
pub(super) fn pack(record: &Record, kept_elsewhere: impl Fn(&str, &Datum) -> bool) -> Vec<u8> {
    const SURE: &str = "a datum can always be written";
    let id = record.id().clone().into();
    let entries = [(Record::ID, &id)]
        .into_iter()
        .chain(record.values().filter(|(key, value)| !kept_elsewhere(key, value)));
    entries.fold(Vec::new(), |bytes, (key, value)| {
        postcard::to_extend(&(key, postcard::to_stdvec(value).expect(SURE)), bytes).expect(SURE)
    })
}

impl<'a> Packed<'a> {
    /// What `point` has in the records' `column`. One that did not come through a collection has none.
    pub(super) fn of(point: Point<'a>, column: usize) -> Option<Self> {
        match point.list(column)? {
            Point::U8(bytes) if !bytes.is_empty() => Some(Self(bytes)),
            _ => None,
        }
    }

    /// Starts to bring its first bytes into the cache.
    pub(super) fn fetch(self) {
        self.0.iter().step_by(64).take(4).for_each(|&byte| _ = std::hint::black_box(byte));
    }

    /// Ends with an error if it is damaged.
    fn entries(self) -> impl Iterator<Item = postcard::Result<(&'a str, &'a [u8])>> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let taken = (!rest.is_empty()).then(|| postcard::take_from_bytes(std::mem::take(&mut rest)))?;
            Some(taken.map(|(entry, after)| {
                rest = after;
                entry
            }))
        })
    }

    /// The value under `key` itself.
    pub(super) fn get(self, key: &str) -> Result<Option<Datum>> {
        let entry = self.entries().find(|entry| entry.as_ref().map_or(true, |entry| entry.0 == key));
        entry.map(|entry| postcard::from_bytes(entry?.1)).transpose().map_err(damaged)
    }

    /// The value at a `path` of keys within each other.
    pub(super) fn nested(self, path: &str) -> Result<Option<Datum>> {
        for (dot, _) in path.match_indices('.') {
            if let Some(inner) = self.get(&path[..dot])?.as_ref().and_then(|outer| outer.at(&path[dot + 1..]))
            {
                return Ok(Some(inner.clone()));
            }
        }
        Ok(None)
    }

    /// The value under `key`, be it nested or not.
    pub(super) fn find(self, key: &str) -> Result<Option<Datum>> {
        self.get(key)?.map_or_else(|| self.nested(key), |value| Ok(Some(value)))
    }

    pub(super) fn record(self) -> Result<Record> {
        let entry = |entry: postcard::Result<(&str, &[u8])>| {
            entry.and_then(|(key, bytes)| Ok((key.into(), postcard::from_bytes(bytes)?)))
        };
        Datum::Map(self.entries().map(entry).collect::<Result<_, _>>().map_err(damaged)?).try_into()
    }
}

fn damaged(_: postcard::Error) -> CollectionError {
    CollectionError::Damaged
}
