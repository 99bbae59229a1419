//! What has changed since a save, as *records* for the tail of the file.
//!
//! A record speaks of points by their ids alone. So it fits any file that held the same points, however they lay there.
//! A *plain* one adds bare points, and every save ends in one. One of a settled segment has its tables too, and
//! supersedes all plain records before it, and those of the segments that it has absorbed.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::segment::Segment;
use super::{Contents, Facts};
use crate::DerivedBounds;
use crate::store::{InMemory, Removed, Stored, Writer};

/// The points that an index had at one time. It does not hold the base, so a base that is replaced can be freed.
#[derive(Clone)]
pub(super) struct Version {
    edition: Arc<()>,
    facts: Facts,
    removed: Arc<Removed>,
    recent: Vec<Segment>,
}

/// The versions that a file holds.
#[derive(Clone)]
pub(super) struct History {
    /// The version of the file's base, and the version after each settled segment that has not been superseded.
    pub(super) levels: Vec<Version>,
    pub(super) last: Version,
    /// The bytes of the plain records that follow those.
    pub(super) plain_bytes: u64,
}

/// The points that are no longer where an earlier version had them.
struct Lost<'a> {
    /// The ids of those that were removed from segments that are still there.
    removed: Vec<u64>,
    /// The points of the segments that are gone, by id.
    gone: HashMap<u64, (&'a Segment, u32)>,
}

impl Lost<'_> {
    fn ids(mut self) -> Vec<u64> {
        self.removed.extend(self.gone.into_keys());
        self.removed.sort_unstable();
        self.removed
    }
}

impl Version {
    fn has(&self, segment: &Segment) -> bool {
        self.recent.iter().any(|own| own.is_like(segment))
    }
}

impl History {
    /// The history of a file that has no tail.
    pub(super) fn of(version: Version) -> Self {
        Self { levels: vec![version.clone()], last: version, plain_bytes: 0 }
    }

    /// The records that bring the file to `contents`, and its history then. None if no records can.
    pub(super) fn until(
        mut self,
        contents: &Contents,
        family: &dyn DerivedBounds,
    ) -> io::Result<Option<(Vec<u8>, Self)>> {
        if contents.is(&self.last) {
            return Ok(Some((Vec::new(), self)));
        }
        let (mut records, settled) = (InMemory::default(), contents.settled());
        if !settled.iter().all(|segment| self.last.has(segment)) {
            let stands =
                |level: &Version| level.recent.iter().all(|old| settled.iter().any(|new| new.is_like(old)));
            let mut kept = self.levels.iter().rposition(stands).unwrap_or(0);
            for (place, segment) in settled.iter().enumerate() {
                if self.levels[kept].has(segment) {
                    continue;
                }
                let so_far = Contents { recent: settled[..=place].to_vec(), ..contents.clone() };
                let Some(lost) = so_far.lost_since(&self.levels[kept]) else { return Ok(None) };
                so_far.write_record(family, &lost.ids(), &segment.stored, &mut records, |file| {
                    file.counts("follows", [kept])?;
                    file.section(
                        "removed.slots",
                        &Vec::from_iter(segment.removed.beyond(&Removed::default())),
                    )?;
                    segment.write(family, file)
                })?;
                kept += 1;
                self.levels.splice(kept.., [so_far.version()]);
                (self.last, self.plain_bytes) = (so_far.version(), 0);
            }
        }
        let Some((removed, added)) = contents.since(&self.last) else { return Ok(None) };
        self.plain_bytes +=
            contents.write_record(family, &removed, &added, &mut records, |file| added.write(file))?;
        self.last = contents.version();
        Ok(Some((records.into_bytes(), self)))
    }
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
        let is_same = |(one, other): (&Segment, &Segment)| {
            one.is_like(other) && Arc::ptr_eq(&one.removed, &other.removed)
        };
        Arc::ptr_eq(&self.edition, &version.edition)
            && Arc::ptr_eq(&self.base.removed, &version.removed)
            && self.recent.len() == version.recent.len()
            && self.recent.iter().zip(&version.recent).all(is_same)
    }

    /// The points that have been lost since `earlier`. `None` if that version had another base, had removed points that
    /// are live here, or is in fact the later one.
    fn lost_since<'a>(&self, earlier: &'a Version) -> Option<Lost<'a>> {
        if !Arc::ptr_eq(&self.edition, &earlier.edition)
            || earlier.facts.next_id > self.facts.next_id
            || earlier.facts.magnitude > self.facts.magnitude
        {
            return None;
        }
        let (mut lasting, mut gone) = (vec![(&self.base, &earlier.removed)], HashMap::new());
        for old in &earlier.recent {
            match self.recent.iter().find(|new| new.is_like(old)) {
                Some(new) => lasting.push((new, &old.removed)),
                None => gone.extend(old.live_slots().map(|slot| (old.id(slot), (old, slot)))),
            }
        }
        if lasting.iter().any(|(segment, before)| before.beyond(&segment.removed).next().is_some()) {
            return None;
        }
        let removed = lasting
            .iter()
            .flat_map(|(segment, before)| segment.removed.beyond(before).map(|slot| segment.id(slot)));
        Some(Lost { removed: removed.collect(), gone })
    }

    /// The ids that have been [lost](Self::lost_since), and the points that have come. Neither counts a point that has only moved.
    fn since(&self, earlier: &Version) -> Option<(Vec<u64>, Stored)> {
        let mut lost = self.lost_since(earlier)?;
        let (mut sources, mut order, mut first) = (Vec::new(), Vec::new(), 0);
        for segment in self.recent.iter().filter(|segment| !earlier.has(segment)) {
            for slot in segment.live_slots() {
                let id = segment.id(slot);
                if lost.gone.get(&id).is_some_and(|&(old, at)| old.stored.holds(at, &segment.stored, slot)) {
                    lost.gone.remove(&id);
                } else {
                    order.push(first + slot);
                }
            }
            first += segment.slots() as u32;
            sources.push(&*segment.stored);
        }
        Some((lost.ids(), Stored::gather(self.layout().clone(), &sources, &order)))
    }

    /// Appends to `records` one in which the `added` points are written by `rest`, and returns its length.
    fn write_record(
        &self,
        family: &dyn DerivedBounds,
        removed: &[u64],
        added: &Stored,
        records: &mut InMemory,
        rest: impl FnOnce(&mut Writer<'_>) -> io::Result<()>,
    ) -> io::Result<u64> {
        let Facts { magnitude, next_id, has_text_ids, .. } = self.facts;
        let header = Writer::write(records, &[], |file| {
            file.section("facts", &[magnitude.to_bits(), next_id, has_text_ids.into()])?;
            family
                .schema()
                .iter()
                .try_for_each(|schema| file.section("schema", &schema.changes(&[added.points()])))?;
            file.section("removed", removed)?;
            rest(file)
        })?;
        Ok(header.base_len())
    }
}
