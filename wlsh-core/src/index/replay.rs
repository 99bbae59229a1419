//! Takes in the [records](super::record) of a file's tail.

use std::collections::HashMap;
use std::sync::Arc;

use super::Contents;
use super::record::History;
use super::segment::Segment;
use crate::store::{Ids, Reader, Removed, Rows, Stored};
use crate::{DerivedBounds, FieldSum, MAX_POINTS, Result};

/// The records of a tail that no later record supersedes.
#[derive(Default)]
pub(super) struct Standing<'a> {
    pub(super) settled: Vec<&'a Reader>,
    pub(super) plain: Vec<&'a Reader>,
}

impl<'a> Standing<'a> {
    pub(super) fn push(&mut self, record: &'a Reader) -> Result<()> {
        if !is_plain(record) {
            record.verify_section("follows")?;
            let [kept] = record.counts("follows")?;
            record.ensure(kept <= self.settled.len(), "follows")?;
            self.settled.splice(kept.., [record]);
            self.plain.clear();
        } else {
            self.plain.push(record);
        }
        Ok(())
    }
}

pub(super) fn is_plain(record: &Reader) -> bool {
    !record.has("follows")
}

impl Contents {
    /// Applies the records in the tail of `file`. Settled segments stay in the file, so this is quick however large
    /// they are.
    pub(super) fn replay(&mut self, family: &mut dyn DerivedBounds, file: &mut Reader) -> Result<History> {
        let (records, mut standing) = (file.records().collect::<Result<Vec<_>>>()?, Standing::default());
        records.iter().try_for_each(|record| standing.push(record))?;
        let mut levels = vec![self.version()];
        for record in standing.settled {
            record.verify_smallest()?;
            self.take_facts(family, record)?;
            self.take_segment(family, record)?;
            file.rely_on(record);
            levels.push(self.version());
        }
        self.take_plain(family, &standing.plain)?;

        self.count_beyond_base(family);
        let plain_bytes = standing.plain.iter().map(|record| record.span().len() as u64).sum();
        Ok(History { levels, last: self.version(), plain_bytes })
    }

    /// Tells a family that has counted all the slots of the base what has gone and come since.
    pub(super) fn count_beyond_base(&self, family: &mut dyn DerivedBounds) {
        let Some(schema) = family.schema_mut().filter(|_| !self.is_merged()) else { return };
        schema.recount(&|count| {
            let (base, none) = (self.base.stored.points(), Removed::default());
            self.base.removed.beyond(&none).for_each(|slot| count(base.row(slot as usize), false));
            for segment in &self.recent {
                segment.live_slots().for_each(|slot| count(segment.stored.points().row(slot as usize), true));
            }
        });
    }

    fn take_facts(&mut self, family: &mut dyn DerivedBounds, record: &Reader) -> Result<()> {
        let [magnitude, next_id, has_text_ids] = record.values("facts")?;
        let (facts, magnitude) = (&mut self.facts, f64::from_bits(magnitude));
        record.ensure(magnitude >= facts.magnitude && next_id >= facts.next_id, "facts")?;
        (facts.magnitude, facts.next_id, facts.has_text_ids) = (magnitude, next_id, has_text_ids != 0);
        match family.schema_mut() {
            Some(schema) => record.ensure(schema.apply(&record.list("schema")?), "schema"),
            None => Ok(()),
        }
    }

    /// Fails unless `stored` can join these contents and so many `other` slots.
    fn require_fit(&self, record: &Reader, stored: &Stored, other: usize) -> Result<()> {
        let slots = self.segments().map(Segment::slots).sum::<usize>() + other + stored.points().len();
        record.ensure(stored.points().dim() == self.layout().dim() && slots <= MAX_POINTS, "shape")
    }

    fn take_segment(&mut self, family: &dyn DerivedBounds, record: &Reader) -> Result<()> {
        record.ensure(self.remove(&record.list("removed")?).is_ok(), "removed")?;
        let (mut segment, removed) = (Segment::read(record, family)?, record.list::<u32>("removed.slots")?);
        self.require_fit(record, &segment.stored, 0)?;
        let tables = segment.structure.quantised().zip(self.base.structure.quantised());
        record
            .ensure(tables.is_some_and(|(own, base)| own.is_like(base)) && segment.lsh.is_none(), "cells")?;
        record.ensure(removed.iter().all(|&slot| (slot as usize) < segment.slots()), "removed.slots")?;
        removed.iter().for_each(|&slot| Arc::make_mut(&mut segment.removed).insert(slot));
        self.recent.push(segment);
        Ok(())
    }

    /// Applies plain `records`. The points that they add and do not remove again become one fresh segment.
    pub(super) fn take_plain(&mut self, family: &mut dyn DerivedBounds, records: &[&Reader]) -> Result<()> {
        let (mut added, mut live) = (Vec::<Stored>::new(), HashMap::new());
        let (mut layout, mut slots) = (self.layout().clone(), 0);
        for record in records {
            record.verify()?;
            self.take_facts(family, record)?;
            let mut removed = record.list::<u64>("removed")?.to_vec();
            removed.retain(|id| live.remove(id).is_none());
            record.ensure(self.remove(&removed).is_ok(), "removed")?;

            let stored = Stored::read(record, &FieldSum::list_columns(family))?;
            self.require_fit(record, &stored, slots)?;
            let (points, ids, facts) = (stored.points(), stored.ids.by_slot(), &self.facts);
            record.ensure(
                points.validate("the points", family).is_ok_and(|own| own <= facts.magnitude),
                "points",
            )?;
            let is_new = |(&id, slot)| self.find(id).is_none() && live.insert(id, slot as u32).is_none();
            let are_new = ids.iter().zip(slots..).all(is_new);
            record.ensure(are_new && Ids::next_after(ids, facts.next_id) == facts.next_id, "ids")?;
            layout = Rows::layout_with(&layout, points);
            slots += ids.len();
            added.push(stored);
        }
        // A base learns from its segments that ids are text, even if they are empty.
        if !live.is_empty() || self.facts.has_text_ids && self.base.stored.ids.texts.is_none() {
            let mut order: Vec<u32> = live.into_values().collect();
            order.sort_unstable();
            self.push(family, Stored::gather(layout, &added.iter().collect::<Vec<_>>(), &order));
        }
        Ok(())
    }
}
