//! Writes that take effect together.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::Arc;

use super::batch::Batch;
use super::home::{Home, Writing};
use super::{CollectionError, Filter, Id, Record, Result, Snapshot, fields_of};
use crate::{Fields, Index};

/// A collection this small is fitted afresh at every write, so that its typical distances are not those of its first two records.
const TINY: usize = 64;

/// A group of writes that nobody else sees until they are [committed](Self::commit). Dropping the transaction undoes
/// them, while a write that fails leaves the earlier ones standing. It dereferences to a [`Snapshot`] that shows the
/// writes so far.
#[derive(Debug)]
#[must_use = "its writes are lost unless it is committed"]
pub struct Transaction {
    pub(super) draft: Snapshot,
    writing: Writing,
    is_changed: bool,
    /// Whether records have been written. Merging waits for the commit, so that many batches cost one build.
    needs_upkeep: bool,
    pub(super) has_new_fields: bool,
}

impl Deref for Transaction {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.draft
    }
}

impl Transaction {
    pub(super) fn begin(home: &Arc<Home>) -> Result<Self> {
        let writing = home.wait_to_write()?;
        Ok(Self {
            draft: home.snapshot()?,
            writing,
            is_changed: false,
            needs_upkeep: false,
            has_new_fields: false,
        })
    }

    /// Adds `records`. Each wholly replaces any record with the same id, including an earlier one in this call.
    pub fn upsert(&mut self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        let mut records = Vec::from_iter(records.into_iter().map(|record| self.named(record)));
        let last: HashMap<Id, usize> = records.iter().map(|record| record.id().clone()).zip(0..).collect();
        let mut rows = 0..;
        records.retain(|record| rows.next() == Some(last[record.id()]));
        let batch = Batch::of(&records, &self.draft)?;
        self.write_records(|index| {
            batch.ids()?.insert(batch.points(fields_of(index.family())?)?.points(), index, true)
        })
    }

    /// For each of `records`, sets its keys in the stored record with the same id, and keeps that record's other keys.
    /// Every id must be known.
    pub fn update(&mut self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        let (mut changed, mut places) = (Vec::new(), HashMap::new());
        for changes in records {
            let place = *places.entry(changes.id().clone()).or_insert(changed.len());
            if place == changed.len() {
                changed.push(
                    self.get(changes.id())?.ok_or_else(|| CollectionError::Unknown(changes.id().clone()))?,
                );
            }
            changed[place].absorb(self.named(changes));
        }
        let batch = Batch::of(&changed, &self.draft)?;
        self.write_records(|index| {
            let fields = fields_of(index.family())?;
            let (values, columns) = fields.changed(batch.columns(fields, fields.fields())?)?;
            Ok(index.update(values.points(), &batch.ids()?.known_to(index)?, &columns)?)
        })
    }

    /// Removes the records with these `ids`, and returns how many there were.
    pub fn delete(&mut self, ids: impl IntoIterator<Item: Into<Id>>) -> Result<usize> {
        let mut numbers = self.numbers(&Vec::from_iter(ids.into_iter().map(Into::into)))?;
        numbers.sort_unstable();
        numbers.dedup();
        self.remove(&numbers)
    }

    /// Removes the records that pass `filter`, and returns how many there were. To see any warnings first, ask for
    /// those that are [matching](Snapshot::matching).
    pub fn delete_where(&mut self, filter: &Filter) -> Result<usize> {
        let numbers = self.matching(filter)?.numbers;
        self.remove(&numbers)
    }

    fn remove(&mut self, numbers: &[u64]) -> Result<usize> {
        if !numbers.is_empty() {
            self.write_records(|index| Ok(index.remove(numbers)?))?;
        }
        Ok(numbers.len())
    }

    /// Builds the index afresh, so that the file keeps no trace of what has been deleted or replaced.
    pub fn compact(&mut self) -> Result<()> {
        self.change(|index| Ok(index.rebuild()?))
    }

    fn write_records(&mut self, write: impl FnOnce(&mut Index) -> Result<()>) -> Result<()> {
        self.change(|index| {
            index.defer_maintenance(true);
            write(index)
        })?;
        self.needs_upkeep = true;
        Ok(())
    }

    /// Makes the writes durable, and shows them to everyone. If it fails, none of them is made.
    pub fn commit(mut self) -> Result<()> {
        let (has_new_fields, keeps_records) = (self.has_new_fields, self.keeps_records());
        if self.needs_upkeep || has_new_fields {
            self.change(|index| {
                // The file is about to be written anew, and that would otherwise merge its segments.
                index.defer_maintenance(has_new_fields);
                if keeps_records && index.len() <= TINY { index.rebuild() } else { index.maintain() }
            })?;
        }
        if self.is_changed { self.writing.publish(self.draft) } else { Ok(()) }
    }
}

#[doc(hidden)]
impl Transaction {
    /// Lets `change` work on the index. If it fails, nothing that it did takes effect, and the labels that it has taught
    /// the fields are forgotten. It must leave the fields as they are.
    pub fn change<T, E>(&mut self, change: impl FnOnce(&mut Index) -> Result<T, E>) -> Result<T, E> {
        let mut index = self.draft.index.draft();
        let counts = index.family().fields().map(Fields::label_counts);
        let result = change(&mut index);
        match (&result, index.family().fields().zip(counts)) {
            (Ok(_), _) => (self.draft.index, self.is_changed) = (index.into(), true),
            (Err(_), Some((fields, counts))) => fields.unlearn(&counts),
            (Err(_), None) => {}
        }
        result
    }

    /// Goes back to a `snapshot` that was cloned from it, and so undoes the writes since.
    pub fn restore(&mut self, snapshot: Snapshot) {
        (self.draft, self.is_changed) = (snapshot, true);
    }
}
