//! A record, and many of them as the columns that an index takes.

use std::ops::Index;

use super::{Id, Ids, Naming, Result, fields_of};
use crate::{Column, Datum, Fields, Metric, MixedPoints};

/// An id, and values by the names of fields. Indexing it by a name that it lacks gives [`Datum::Missing`].
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Record {
    id: Id,
    values: Vec<(String, Datum)>,
}

impl Record {
    /// A record with no values yet.
    pub fn new(id: impl Into<Id>) -> Self {
        Self { id: id.into(), values: Vec::new() }
    }

    /// The same, with this value for the field `name`, in place of any that it has.
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Datum>) -> Self {
        let (name, value) = (name.into(), value.into());
        match self.values.iter_mut().find(|own| own.0 == name) {
            Some(own) => own.1 = value,
            None => self.values.push((name, value)),
        }
        self
    }

    /// `values` have distinct names.
    pub(super) fn of(id: Id, values: Vec<(String, Datum)>) -> Self {
        Self { id, values }
    }

    /// Its id.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// Its values with their names. A stored record has those of its fields that are not missing, in their order.
    pub fn values(&self) -> impl Iterator<Item = (&str, &Datum)> {
        self.values.iter().map(|(name, value)| (&**name, value))
    }
}

impl Index<&str> for Record {
    type Output = Datum;

    fn index(&self, name: &str) -> &Datum {
        self.values().find(|own| own.0 == name).map_or(&Datum::Missing, |own| own.1)
    }
}

/// Records, with their values in the order of the fields.
pub(super) struct Batch<'a> {
    pub(super) ids: Ids<&'a str>,
    rows: Vec<Row<'a>>,
}

type Row<'a> = Vec<Option<&'a Datum>>;

impl<'a> Batch<'a> {
    pub(super) fn of(records: &'a [Record], naming: &Naming) -> Result<Self> {
        let rows = records.iter().map(|record| naming.arranged(record.values(), "values"));
        Ok(Self { ids: Ids::of(records.iter().map(Record::id))?, rows: rows.collect::<Result<_>>()? })
    }

    /// `records` in runs that name the same fields, without those that name none.
    pub(super) fn alike(records: &'a [Record], naming: &Naming) -> Result<Vec<Self>> {
        let runs = records.chunk_by(|a, b| a.values().map(|own| own.0).eq(b.values().map(|own| own.0)));
        runs.filter(|run| !run[0].values.is_empty()).map(|run| Self::of(run, naming)).collect()
    }

    /// Whole points.
    pub(super) fn points(&self, metric: &Metric) -> Result<MixedPoints> {
        let fields = fields_of(metric)?;
        Ok(fields.points(self.columns(fields, |_| true)?)?)
    }

    /// The values of the fields that the first record names, and the coordinates that they are of.
    pub(super) fn changes(&self, metric: &Metric) -> Result<(MixedPoints, Vec<usize>)> {
        let fields = fields_of(metric)?;
        Ok(fields.changed(self.columns(fields, |position| self.rows[0][position].is_some())?)?)
    }

    fn columns<'f>(
        &self,
        fields: &'f Fields,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<Vec<(&'f str, Column<'f>)>> {
        let mut columns = Vec::new();
        for (position, field) in
            fields.fields().iter().enumerate().filter(|&(position, _)| is_wanted(position))
        {
            let data: Vec<&Datum> =
                self.rows.iter().map(|row| row[position].unwrap_or(&Datum::Missing)).collect();
            columns.push((field.name(), field.column(&data)?));
        }
        Ok(columns)
    }
}
