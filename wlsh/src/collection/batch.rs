//! Records as the columns that an index takes.

use std::borrow::Cow;

use super::packed::pack;
use super::{CollectionError, Ids, Record, Result, Snapshot};
use crate::{Column, Datum, Field, Fields, MixedPoints, Takes};

pub(super) struct Batch<'a>(pub(super) &'a [Record]);

impl Snapshot {
    /// The same `record`, in which a key that differs from a field's name only in case or spacing has become that name.
    pub(super) fn named(&self, mut record: Record) -> Record {
        for at in 0..record.values.len() {
            let name = self.naming.spelling(&record.values[at].0);
            if let Some(name) = name.filter(|&name| record.values().all(|(key, _)| key != name)) {
                record.values[at].0 = name.into();
            }
        }
        record
    }
}

impl<'a> Batch<'a> {
    /// Fails if `snapshot` could not keep a key of the `records`.
    pub(super) fn of(records: &'a [Record], snapshot: &Snapshot) -> Result<Self> {
        for (key, _) in records.iter().flat_map(Record::values) {
            if !snapshot.keeps_records() {
                let is_piece =
                    snapshot.fields().iter().any(|field| field.pieces().iter().any(|piece| piece == key));
                if !is_piece {
                    snapshot.naming.position(key)?;
                }
            } else if [Record::ID, Field::RECORDS].contains(&key) {
                return Err(CollectionError::Reserved(key.into()));
            }
        }
        Ok(Self(records))
    }

    pub(super) fn ids(&self) -> Result<Ids<&'a str>> {
        Ids::of(self.0.iter().map(Record::id))
    }

    pub(super) fn points(&self, fields: &Fields) -> Result<MixedPoints> {
        Ok(fields.points(self.columns(fields, fields.fields())?)?)
    }

    /// The column of each `wanted` field, with its name. `fields` has all of the index's fields.
    pub(super) fn columns<'f>(
        &self,
        fields: &Fields,
        wanted: impl IntoIterator<Item = &'f Field>,
    ) -> Result<Vec<(&'f str, Column<'f>)>> {
        let vectors =
            Vec::from_iter(fields.declared().iter().filter(|field| field.is_vector()).map(Field::name));
        let is_in_a_field = |key: &str, value: &Datum| vectors.contains(&key) && !value.is_missing();
        let column = |field: &'f Field| {
            if field.name() == Field::RECORDS {
                return Ok((
                    field.name(),
                    Column::bytes(self.0.iter().map(|record| pack(record, is_in_a_field))),
                ));
            }
            let values = Vec::from_iter(self.0.iter().map(|record| value_in(record, field)));
            Ok((field.name(), field.column(&Vec::from_iter(values.iter().map(Cow::as_ref)))?))
        };
        wanted.into_iter().map(column).collect()
    }
}

/// What `record` has for `field`: whole, or in the pieces that it joins.
fn value_in<'r>(record: &'r Record, field: &Field) -> Cow<'r, Datum> {
    let whole = &record[field.name()];
    if !whole.is_missing() {
        return Cow::Borrowed(whole);
    }
    let pieces = Vec::from_iter(field.pieces().iter().map(|piece| record[&**piece].clone()));
    Cow::Owned(match &pieces[..] {
        _ if pieces.iter().all(Datum::is_missing) => Datum::Missing,
        [only] => only.clone(),
        _ if field.takes() == Takes::Pairs => {
            Datum::Map(["indices", "values"].map(String::from).into_iter().zip(pieces).collect())
        }
        _ => Datum::List(pieces),
    })
}
