//! Reading whole records, for a collection.

use std::path::Path;

use anyhow::{Context, Result, bail};
use wlsh::{Collection, Datum, Field, Id, Index, Record, Snapshot, Takes};
use wlsh_io::{Ids, Json, NamedColumn};
use wlsh_values::{Kind, Series, Value};

use super::{Reading, Table, id_kind};

/// The collection at `path`, if that is the file of one.
pub(crate) fn collection_at(path: &Path) -> Result<Option<Collection>> {
    let keeps_records = |index: Index| index.family().fields().is_some_and(wlsh::Fields::keep_records);
    Ok(Index::open(path).is_ok_and(keeps_records).then(|| Collection::open(path)).transpose()?)
}

impl Reading {
    /// The rows of the table at `path`. Their ids are in the file `ids`, or else in a column, by default `id`.
    pub(crate) fn records(
        &self,
        path: &Path,
        ids: Option<&Path>,
        are_text: bool,
        snapshot: &Snapshot,
    ) -> Result<Vec<Record>> {
        let (table, are_text) =
            (self.columns(path, snapshot.index())?, are_text.then_some(true).or(id_kind(snapshot.index())));
        let (ids, id_column) = match ids {
            Some(path) => (self.id_file(path, false).one_each(table.columns.rows(), are_text)?, None),
            None => table.columns.ids(self.ids.id_column.as_deref().unwrap_or(Record::ID), are_text)?,
        };
        let records: Vec<Record> = match ids {
            Ids::Numbers(ids) => ids.into_iter().map(Id::from).map(Record::new).collect(),
            Ids::Text(ids) => ids.into_iter().map(Id::from).map(Record::new).collect(),
        };
        let key = id_column.map(|at| table.columns.columns()[at].name());
        let rows = match table.columns.documents() {
            Some(documents) => documents.iter().map(of_json).collect::<Result<_>>()?,
            None => rows(&table, snapshot)?,
        };
        let filled = |(number, (record, row)): (usize, (Record, Datum))| {
            let Datum::Map(entries) = row else {
                bail!("{}: row {number} (counted from 0) is no object", path.display())
            };
            let others = entries.into_iter().filter(|(name, _)| Some(&**name) != key);
            Ok(others.fold(record, |record, (name, value)| record.with(name, value)))
        };
        records.into_iter().zip(rows).enumerate().map(filled).collect()
    }
}

fn of_json(json: &Json) -> Result<Datum> {
    Ok(match json {
        Json::Single(value) => single(value)?,
        Json::List(items) => Datum::List(items.iter().map(of_json).collect::<Result<_>>()?),
        Json::Object(entries) => Datum::Map(
            entries.iter().map(|(key, value)| Ok((key.clone(), of_json(value)?))).collect::<Result<_>>()?,
        ),
    })
}

/// A map for each row. The fields of a struct, which come as the columns `a.x` and `a.y`, are put together again.
fn rows(table: &Table<'_>, snapshot: &Snapshot) -> Result<Vec<Datum>> {
    let (columns, mut rows) = (table.columns.columns(), vec![Vec::new(); table.columns.rows()]);
    for column in columns {
        let name = column.name();
        let field = snapshot.naming().position(name).ok().and_then(|at| snapshot.fields().get(at));
        let values =
            values(column, field, table.keeps_na).with_context(|| format!("in the column {name:?}"))?;
        let is_parent = |(end, _): (usize, &str)| columns.iter().any(|other| other.name() == &name[..end]);
        let is_nested = column.written().is_none() && !name.match_indices('.').any(is_parent);
        let path = if is_nested { name.split('.').collect() } else { vec![name] };
        rows.iter_mut().zip(values).for_each(|(row, value)| put(row, &path, value));
    }
    let record =
        |row: Vec<_>| Datum::Map(row.into_iter().map(|(key, own)| (key, null_if_empty(own))).collect());
    Ok(rows.into_iter().map(record).collect())
}

fn put(entries: &mut Vec<(String, Datum)>, path: &[&str], value: Datum) {
    let [key, deeper @ ..] = path else { return };
    match entries.iter_mut().find(|entry| entry.0 == *key) {
        Some((_, Datum::Map(inner))) if !deeper.is_empty() => put(inner, deeper, value),
        _ => {
            let nested = deeper.iter().rfold(value, |value, key| Datum::Map(vec![(key.to_string(), value)]));
            entries.push((key.to_string(), nested));
        }
    }
}

/// A struct whose members are all null is null itself.
fn null_if_empty(value: Datum) -> Datum {
    let Datum::Map(members) = value else { return value };
    let members = Vec::from_iter(members.into_iter().map(|(key, own)| (key, null_if_empty(own))));
    if members.iter().all(|member| member.1.is_missing()) { Datum::Missing } else { Datum::Map(members) }
}

/// A column that has no types is read as its `field` needs, or else as it looks.
fn values(column: &NamedColumn, field: Option<&Field>, keeps_na: bool) -> Result<Vec<Datum>> {
    let takes = field.map(Field::takes);
    let may_be_lists =
        takes == Some(Takes::Tags) || column.written().is_none() && !field.is_some_and(Field::is_vector);
    if takes == Some(Takes::Pairs)
        && let Some(rows) = column.sparse_rows(None)?
        && let wlsh_values::Items::Indices(indices) = rows.items
    {
        let pairs = indices
            .into_iter()
            .zip(rows.values.unwrap_or_default())
            .map(|(index, value)| vec![index, value].into());
        return Ok(listed(&rows.lengths, pairs));
    }
    if may_be_lists && let Some((lengths, items)) = column.lists()? {
        return Ok(listed(&lengths, singles(&items, None)?.into_iter()));
    }
    if field.is_some_and(|field| field.dim() > 1) || matches!(column.kind(), Kind::Vector(_)) {
        let matrix = column.numbers()?;
        let vector = |row: &[f64]| (!row.iter().all(|x| x.is_nan())).then_some(row).into();
        return Ok(matrix.to_f64().chunks(matrix.columns()).map(vector).collect());
    }
    // In a text, no word marks a gap or stands for a value.
    if let (Some(Takes::Texts), Some(texts)) = (takes, column.written()) {
        return Ok(texts
            .cells()
            .iter()
            .map(|cell| Some(&**cell).filter(|cell| !cell.is_empty()).into())
            .collect());
    }
    let series = column.series(|_| keeps_na)?;
    let are_numbers = takes.map_or(series.kind() == Kind::Number, |takes| takes == Takes::Numbers);
    singles(
        &series,
        (are_numbers && column.written().is_some())
            .then(|| column.numbers())
            .transpose()?
            .map(|own| own.to_f64().to_vec()),
    )
}

fn listed(lengths: &[Option<usize>], mut items: impl Iterator<Item = Datum>) -> Vec<Datum> {
    lengths
        .iter()
        .map(|length| length.map(|length| Datum::List(items.by_ref().take(length).collect())).into())
        .collect()
}

/// If they were written as text that stands for numbers or times, those are the `numbers`.
fn singles(series: &Series, numbers: Option<Vec<f64>>) -> Result<Vec<Datum>> {
    let (are_times, are_durations) = (series.holds_times(), series.counts().is_some());
    let datum = |(row, value): (usize, &Value)| {
        Ok(match (value.itself(), numbers.as_ref().map(|numbers| numbers[row])) {
            _ if value.is_missing() => Datum::Missing,
            (_, Some(seconds)) if are_times => time((seconds * 1e6).round() as i128 * 1000)?,
            (Value::Written(digits), Some(_)) if let Ok(integer) = digits.parse() => Datum::Integer(integer),
            (_, Some(number)) => Datum::Number(number),
            (&Value::Time(nanoseconds), _) if are_durations => typed("duration", Datum::Integer(nanoseconds)),
            _ => single(value)?,
        })
    };
    series.values()?.iter().enumerate().map(datum).collect()
}

/// A `value` whose own type says what it is.
fn single(value: &Value) -> Result<Datum> {
    let text = || value.label().map(|label| label.text).into();
    Ok(match *value.itself() {
        Value::Truth(truth) => Datum::Truth(truth),
        Value::Integer(integer) => Datum::Integer(integer),
        Value::Half(_) | Value::Single(_) | Value::Double(_) => Datum::Number(value.number()?),
        Value::Decimal { .. } => typed("decimal", text()),
        Value::Time(nanoseconds) => time(nanoseconds)?,
        Value::Clock(_) => typed("time", text()),
        _ => text(),
    })
}

fn time(nanoseconds: i128) -> Result<Datum> {
    let text = wlsh_values::spell_time(nanoseconds).context("a time is out of range")?;
    Ok(typed("datetime", text.into()))
}

fn typed(name: &str, value: Datum) -> Datum {
    Datum::Typed(name.into(), value.into())
}
