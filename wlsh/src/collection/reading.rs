//! From a stored point back to its record.

use super::keys::Key;
use super::packed::Packed;
use super::{Id, Record, Result, Snapshot, Warning, fields_of};
use crate::{Datum, Field, Point};

/// Which values come back with each record, beside its id.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Select {
    /// All values.
    All,
    /// All values but those of the fields that [are vectors](Field::is_vector).
    #[default]
    AllButVectors,
    /// The values under these keys. A key with dots, such as `a.b`, names a nested value.
    Keys(Vec<String>),
}

impl<T: Into<String>> FromIterator<T> for Select {
    fn from_iter<I: IntoIterator<Item = T>>(keys: I) -> Self {
        Self::Keys(keys.into_iter().map(Into::into).collect())
    }
}

/// A [`Select`], as it applies to one snapshot.
pub(super) struct Reading<'a> {
    snapshot: &'a Snapshot,
    /// Whether it wants all but the vectors. It wants the `keys` anyway.
    is_whole: bool,
    keys: Vec<Key<'a>>,
}

#[doc(hidden)]
impl Snapshot {
    /// The records that the index knows by these `numbers`. Each selected key that no record has adds to the `warnings`.
    pub fn records(
        &self,
        numbers: &[u64],
        select: &Select,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Record>> {
        self.reading(select, warnings)?.records(numbers)
    }

    pub(super) fn reading<'a>(
        &'a self,
        select: &'a Select,
        warnings: &mut Vec<Warning>,
    ) -> Result<Reading<'a>> {
        let keys = match select {
            Select::All => self.fields().iter().filter(|field| field.is_vector()).map(Key::Field).collect(),
            Select::AllButVectors => Vec::new(),
            Select::Keys(keys) => {
                let is_id = |key: &str| key == Record::ID && self.naming.spelling(key).is_none();
                keys.iter()
                    .filter(|key| !is_id(key))
                    .map(|key| self.key(key, warnings))
                    .collect::<Result<_>>()?
            }
        };
        Ok(Reading { snapshot: self, is_whole: !matches!(select, Select::Keys(_)), keys })
    }

    pub(super) fn packed<'p>(&self, point: Point<'p>) -> Option<Packed<'p>> {
        Packed::of(point, self.records_column?)
    }

    /// What `point` has under `key`, as it came if that is known.
    pub(super) fn value(&self, point: Point<'_>, key: Key<'_>) -> Result<Option<Datum>> {
        match (self.packed(point).map(|packed| packed.find(key.name())).transpose()?.flatten(), key) {
            (None, Key::Field(field)) => self.decoded(point, field),
            (value, _) => Ok(value),
        }
    }

    /// What `point` has in `field` itself.
    fn decoded(&self, point: Point<'_>, field: &Field) -> Result<Option<Datum>> {
        let fields = fields_of(self.index.family())?;
        let datum = match (fields.datum(field.name(), point)?, point.part(fields.columns(field.name())?)) {
            (Datum::Vector(vector), Some(Point::F32(_) | Point::F16(_))) => {
                Datum::Singles(vector.into_iter().map(|x| x as f32).collect())
            }
            (datum, _) => datum,
        };
        Ok(Some(datum).filter(|datum| !datum.is_missing()))
    }

    pub(super) fn id(&self, number: u64) -> Id {
        self.index.text_id(number).map_or(number.into(), Id::from)
    }
}

impl Reading<'_> {
    /// Also reads the field `name`, if that is a vector.
    pub(super) fn and_vector(mut self, name: &str) -> Self {
        let field = self.snapshot.fields().iter().find(|field| field.name() == name && field.is_vector());
        self.keys.extend(field.map(Key::Field));
        self
    }

    /// Each step waits for memory, so it is taken for all records before the next.
    pub(super) fn records(&self, numbers: &[u64]) -> Result<Vec<Record>> {
        let points = numbers.iter().map(|&number| self.snapshot.point(number)).collect::<Result<Vec<_>>>()?;
        let packed = Vec::from_iter(points.iter().map(|&point| self.snapshot.packed(point)));
        packed.iter().flatten().for_each(|packed| packed.fetch());
        (0..numbers.len()).map(|at| self.record(numbers[at], points[at], packed[at])).collect()
    }

    fn record(&self, number: u64, point: Point<'_>, packed: Option<Packed<'_>>) -> Result<Record> {
        let snapshot = self.snapshot;
        let mut record = match packed {
            Some(packed) if self.is_whole => packed.record()?,
            Some(packed) if let Some(id) = packed.get(Record::ID)? => Record::new(Id::try_from(id)?),
            _ => Record::new(snapshot.id(number)),
        };
        let held =
            snapshot.fields().iter().filter(|field| self.is_whole && packed.is_none() && !field.is_vector());
        for key in held.map(Key::Field).chain(self.keys.iter().copied()) {
            let name = key.name();
            match packed
                .filter(|_| name.contains('.'))
                .map(|packed| packed.nested(name))
                .transpose()?
                .flatten()
            {
                Some(value) => record.put_nested(name, value),
                None => {
                    record = snapshot
                        .value(point, key)?
                        .into_iter()
                        .fold(record, |record, value| record.with(name, value))
                }
            }
        }
        Ok(record)
    }
}
