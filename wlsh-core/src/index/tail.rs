//! What has changed since a save, as a *record* for the tail of the file.
//!
//! A record speaks of points by their ids alone. So it fits any file that held the same points, however they lay there.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::segment::Segment;
use super::{Contents, Facts};
use crate::store::{Ids, Reader, Removed, Stored, Writer};
use crate::{DerivedBounds, FieldSum, MAX_POINTS, Result};

/// The points that an index had. It does not keep a base that has been replaced in memory.
#[derive(Clone)]
pub(super) struct Version {
    edition: Arc<()>,
    facts: Facts,
    removed: Arc<Removed>,
    recent: Vec<Segment>,
}

/// The points that have gone or been replaced since some version, and those that have come.
pub(super) struct Record {
    removed: Vec<u64>,
    added: Stored,
}

impl Contents {
    pub(super) fn version(&self) -> Version {
        Version {
            edition: self.edition.clone(),
            facts: self.facts.clone(),
            removed: self.base.removed.clone(),
            recent: self.recent.clone(),
        }
    }

    /// The version that had just the base.
    pub(super) fn first_version(&self) -> Version {
        Version { removed: Arc::default(), recent: Vec::new(), ..self.version() }
    }

    pub(super) fn is(&self, version: &Version) -> bool {
        Arc::ptr_eq(&self.edition, &version.edition)
            && Arc::ptr_eq(&self.base.removed, &version.removed)
            && self.recent.len() == version.recent.len()
            && self.recent.iter().zip(&version.recent).all(|(one, other)| one.is(other))
    }

    /// None if `earlier` had another base, had lost points of it that are here, or had come further.
    pub(super) fn since(&self, earlier: &Version) -> Option<Record> {
        if !Arc::ptr_eq(&self.edition, &earlier.edition)
            || earlier.removed.beyond(&self.base.removed).next().is_some()
            || earlier.facts.next_id > self.facts.next_id
            || earlier.facts.magnitude > self.facts.magnitude
        {
            return None;
        }
        let differing = |these: &[Segment], others: &[Segment]| -> Vec<Segment> {
            these.iter().filter(|one| !others.iter().any(|other| one.is(other))).cloned().collect()
        };
        let (old, new) = (differing(&earlier.recent, &self.recent), differing(&self.recent, &earlier.recent));
        let mut gone: HashMap<u64, (&Segment, u32)> = old
            .iter()
            .flat_map(|segment| segment.live_slots().map(move |slot| (segment.id(slot), (segment, slot))))
            .collect();

        let (mut order, mut first) = (Vec::new(), 0);
        for segment in &new {
            for slot in segment.live_slots() {
                let id = segment.id(slot);
                if gone.get(&id).is_some_and(|&(old, at)| old.stored.holds(at, &segment.stored, slot)) {
                    gone.remove(&id);
                } else {
                    order.push(first + slot);
                }
            }
            first += segment.slots() as u32;
        }
        let from_base = self.base.removed.beyond(&earlier.removed).map(|slot| self.base.id(slot));
        let mut removed: Vec<u64> = from_base.chain(gone.into_keys()).collect();
        removed.sort_unstable();
        let sources: Vec<&Stored> = new.iter().map(|segment| &*segment.stored).collect();
        Some(Record { removed, added: Stored::gather(self.layout().clone(), &sources, &order) })
    }

    pub(super) fn write_record(
        &self,
        record: &Record,
        family: &dyn DerivedBounds,
        file: &mut Writer<'_>,
    ) -> io::Result<()> {
        let (facts, points) = (&self.facts, record.added.points());
        file.section("facts", &[facts.magnitude.to_bits(), facts.next_id, facts.has_text_ids.into()])?;
        family.schema().iter().try_for_each(|schema| file.section("schema", &schema.changes(&[points])))?;
        file.section("removed", &record.removed)?;
        record.added.write(file)
    }

    /// Takes in the records of a file's tail, one after another.
    pub(super) fn replay(&mut self, family: &mut dyn DerivedBounds, file: &Reader) -> Result<()> {
        let (mut added, mut live) = (Vec::<Stored>::new(), HashMap::new());
        let (mut layout, mut slots) = (self.layout().clone(), 0);
        for record in file.records() {
            let record = record?;
            let [magnitude, next_id, has_text_ids] = record.values("facts")?;
            let (magnitude, has_text_ids) = (f64::from_bits(magnitude), has_text_ids != 0);
            record.ensure(magnitude >= self.facts.magnitude && next_id >= self.facts.next_id, "facts")?;
            (self.facts.magnitude, self.facts.next_id, self.facts.has_text_ids) =
                (magnitude, next_id, has_text_ids);
            if let Some(schema) = family.schema_mut() {
                record.ensure(schema.apply(&record.list("schema")?), "schema")?;
            }
            let mut removed = record.list::<u64>("removed")?.to_vec();
            removed.retain(|id| live.remove(id).is_none());
            record.ensure(self.remove(&removed).is_ok(), "removed")?;

            let stored = Stored::read(&record, &FieldSum::list_columns(family))?;
            let (points, ids) = (stored.points(), stored.ids.by_slot());
            record.ensure(
                points.dim() == layout.dim() && self.base.slots() + slots + ids.len() <= MAX_POINTS,
                "shape",
            )?;
            record
                .ensure(points.validate("the points", family).is_ok_and(|own| own <= magnitude), "points")?;
            let is_new = |(&id, slot)| self.base.slot(id).is_none() && live.insert(id, slot as u32).is_none();
            record.ensure(
                ids.iter().zip(slots..).all(is_new) && Ids::next_after(ids, next_id) == next_id,
                "ids",
            )?;
            layout = crate::store::Rows::layout_with(&layout, points);
            slots += ids.len();
            added.push(stored);
        }
        // A base learns from its segments that ids are text, even if they are empty.
        if !live.is_empty() || self.facts.has_text_ids && self.base.stored.ids.texts.is_none() {
            let mut order: Vec<u32> = live.into_values().collect();
            order.sort_unstable();
            self.push(family, Stored::gather(layout, &added.iter().collect::<Vec<_>>(), &order));
        }
        if let Some(schema) = family.schema_mut().filter(|_| !self.is_merged()) {
            schema.recount(&|count| {
                let (base, none) = (self.base.stored.points(), Removed::default());
                self.base.removed.beyond(&none).for_each(|slot| count(base.row(slot as usize), false));
                for points in self.recent.iter().map(|segment| segment.stored.points()) {
                    (0..points.len()).for_each(|row| count(points.row(row), true));
                }
            });
        }
        Ok(())
    }
}
