//! Adding and removing points and weight vectors.
//!
//! New points are coded with the existing tables and appended; removed ones are marked. Both cost searches
//! a little, so past a small share the index is compacted, which moves every row once.

use std::fmt;
use std::ops::Range;

use super::contents::Contents;
use super::structure::MIN_POINTS;
use super::{Index, room};
use crate::error::{require, require_dim};
use crate::family::Split;
use crate::limits::require_len;
use crate::lsh::Lsh;
use crate::lsh::certified::Certified;
use crate::memory::{Need, require_room};
use crate::progress::Reporter;
use crate::store::{TextIds, require_one_each};
use crate::{DerivedBounds, Plan, Planner, Points, Result, Weights};

/// Tables fitted to this many times fewer points are fitted again. As with a growing `Vec`, the cost of
/// that is constant for each point added.
const OUTGROWN: usize = 4;

/// A reason to [rebuild](Index::rebuild).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Display` explains each")]
pub enum Advice {
    Grown,
    Shrunk,
    Drifted,
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Grown => "the index has more than doubled since its tables were fitted",
            Self::Shrunk => "the index has shrunk to under a quarter since its tables were fitted",
            Self::Drifted => "many points are unlike those that the tables were fitted to",
        })
    }
}

impl<F: DerivedBounds> Index<F> {
    /// Adds `points`, and returns the ids that they were given: the next ones that were never in use.
    pub fn add(&mut self, points: Points<'_>) -> Result<Range<u64>> {
        let ids = self.fresh_ids(points.len())?;
        require_room(size_of::<u64>() as u64 * points.len() as u64)?;
        self.add_with_ids(points, &ids.clone().collect::<Vec<_>>()).map(|()| ids)
    }

    /// Adds `points` under `ids`, which must not be in use. If any is refused, the index is unchanged.
    ///
    /// If the stored number type cannot hold the new values exactly, it is widened. An index that has
    /// grown to four times the points that it was built on [rebuilds](Self::rebuild) itself.
    pub fn add_with_ids(&mut self, points: Points<'_>, ids: &[u64]) -> Result<()> {
        self.insert(points, ids, false)
    }

    /// Like [`add_with_ids`](Self::add_with_ids), but a point whose id is in use replaces the one that has it.
    pub fn upsert(&mut self, points: Points<'_>, ids: &[u64]) -> Result<()> {
        self.insert(points, ids, true)
    }

    /// Like [`add_with_ids`](Self::add_with_ids), for an index that has text ids or has never held a point.
    pub fn add_with_text_ids(&mut self, points: Points<'_>, ids: &[impl AsRef<str>]) -> Result<()> {
        self.insert_with_texts(points, &ids.iter().map(AsRef::as_ref).collect::<Vec<_>>(), false)
    }

    /// Like [`upsert`](Self::upsert), for text ids. A point that replaces another gets a new number.
    pub fn upsert_with_text_ids(&mut self, points: Points<'_>, ids: &[impl AsRef<str>]) -> Result<()> {
        self.insert_with_texts(points, &ids.iter().map(AsRef::as_ref).collect::<Vec<_>>(), true)
    }

    /// Removes the points with these `ids`. If one is unknown, none is removed.
    pub fn remove(&mut self, ids: &[u64]) -> Result<()> {
        self.check_unchanged()?;
        let Contents { stored, structure, .. } = &self.contents;
        let len = self.len().saturating_sub(ids.len());
        let hashed = room::HASHED_ID * stored.ids.to_hash(0) as u64;
        Need::Index.require_peak(hashed)?;
        if self.contents.is_compaction_due(stored.ids.removed() + ids.len(), structure.unplaced(), len) {
            self.contents.room_for_compaction(&self.family, stored.rows.layout(), len, hashed)?;
        }
        self.contents.stored.ids.remove(ids)?;
        self.contents.compact_if_due(&self.family)
    }

    fn fresh_ids(&self, count: usize) -> Result<Range<u64>> {
        let (start, room) = (self.next_id(), u64::MAX - self.next_id());
        require(
            count as u64 <= room,
            "the number of points without ids",
            format_args!("at most {room}"),
            count,
        )?;
        Ok(start..start + count as u64)
    }

    fn insert(&mut self, points: Points<'_>, ids: &[u64], replace: bool) -> Result<()> {
        self.check_unchanged()?;
        require(!self.has_text_ids(), "the new ids", "text, as the index's are", "not")?;
        let stored = &self.contents.stored.ids;
        room::for_ids(stored.to_hash(ids.len()), std::iter::empty())?;
        stored.require_new(ids, replace)?;
        let replaced = ids.iter().copied().filter(|&id| replace && stored.slot(id).is_some()).collect();
        self.contents.add(&mut self.family, points, Names { ids, texts: None, replaced })
    }

    fn insert_with_texts(&mut self, points: Points<'_>, texts: &[&str], replace: bool) -> Result<()> {
        self.check_unchanged()?;
        require(
            self.has_text_ids() || self.next_id() == 0,
            "the new ids",
            "numbers, as the index's are",
            "text",
        )?;
        room::for_ids(2 * self.contents.stored.ids.to_hash(texts.len()), texts.iter().copied())?;
        TextIds::require_distinct(texts, |text| !replace && self.id_of(text).is_some())?;
        let ids: Vec<u64> = self.fresh_ids(texts.len())?.collect();
        let replaced = texts.iter().filter_map(|text| self.id_of(text)).collect();
        self.contents.add(&mut self.family, points, Names { ids: &ids, texts: Some(texts), replaced })
    }

    /// Makes [`ratio`](crate::Search::ratio) searches cheap for more weight vectors. Those that an existing
    /// group serves well join it for free, and the rest are planned into new groups, whose number is returned.
    pub fn add_weights(&mut self, weights: &[Weights]) -> Result<usize> {
        self.check_unchanged()?;
        self.contents.add_weights(&mut self.family, weights)
    }

    /// Fits all tables afresh to the points now in the index. Ids and the plan's groups stay, and the
    /// groups get more tables if the index has more than doubled since they were sized.
    pub fn rebuild(&mut self) -> Result<()> {
        self.check_unchanged()?;
        let plan = self.contents.plan(&self.family).map(|plan| plan.grown_to(&self.family, self.len()));
        let layout = self.contents.stored.rows.layout();
        self.contents.room_for_rebuild(&self.family, plan.as_ref(), layout, self.len(), 0)?;
        self.contents = self.contents.rebuilt(&mut self.family, plan.as_ref())?;
        Ok(())
    }

    /// Why a [`rebuild`](Self::rebuild) would make searches faster, if it would.
    pub fn rebuild_advice(&self) -> Option<Advice> {
        let Contents { stored, facts, structure, .. } = &self.contents;
        if self.len().max(facts.fitted) < 8 * MIN_POINTS {
            None
        } else if self.len() > 2 * facts.fitted {
            Some(Advice::Grown)
        } else if self.len() < facts.fitted / 4 {
            Some(Advice::Shrunk)
        } else if structure.has_drifted(&self.family, stored) {
            Some(Advice::Drifted)
        } else {
            None
        }
    }
}

/// What new points are called. All of it has been checked against the index.
struct Names<'a> {
    ids: &'a [u64],
    texts: Option<&'a [&'a str]>,
    /// The points that make way for them.
    replaced: Vec<u64>,
}

impl Contents {
    fn add(&mut self, family: &mut dyn DerivedBounds, points: Points<'_>, names: Names<'_>) -> Result<()> {
        let stored = self.stored.rows.points();
        require_dim("each new point", stored.dim(), points.dim())?;
        require_len(stored.len() + points.len())?;
        require_one_each(names.ids.len(), points.len())?;
        require_room(points.bytes.len() as u64)?;
        let (new, magnitude) = Self::valid_copy("the new points", family, points, self.facts.magnitude)?;

        let layout = self.stored.rows.layout_with(new.points());
        let len = self.stored.ids.len() + points.len() - names.replaced.len();
        let rebuild = self.has_paper() || len >= MIN_POINTS.max(OUTGROWN * self.facts.fitted);
        // Widening, rebuilding and compacting each make a second copy beside the first.
        let (removed, unplaced) = self.out_of_place();
        let compact = self.is_compaction_due(removed + names.replaced.len(), unplaced + points.len(), len);
        let copied = if rebuild || compact || layout != *self.stored.rows.layout() { len } else { 0 };
        let plan = self.plan(family).map(|plan| if rebuild { plan.grown_to(family, len) } else { plan });
        require_room(Self::bytes(family, plan.as_ref(), &layout, points.len() + copied))?;
        let growth = self.growth(family, plan.as_ref(), &layout, points.len());
        if rebuild {
            self.room_for_rebuild(family, plan.as_ref(), &layout, len, growth)?;
        } else if compact || family.schema().is_some() && self.split(family).is_none() {
            // Fields that no longer fit are rebuilt, which is known only once they have changed.
            self.room_for_compaction(family, &layout, len, growth)?;
        } else {
            Need::Index.require_peak(growth)?;
        }
        let still_fits = family.schema_mut().is_none_or(|schema| schema.observe(new.points()));
        // The codes of long fields hold nothing that the family fits to gaps or ranges.
        let still_fits = still_fits || self.split(family).is_some();

        self.facts.magnitude = magnitude;
        self.stored.ids.remove(&names.replaced)?;
        self.stored.ids.extend(names.ids);
        if let Some(texts) = names.texts {
            let entries = names.ids.iter().copied().zip(texts.iter().copied());
            self.stored.ids.texts.get_or_insert_with(TextIds::new).extend(entries);
        }
        self.stored.append(layout, new.points(), &self.split(family).map_or(Vec::new(), Split::gappy));
        let (points, reporter) = (self.stored.rows.points(), Reporter::default());
        if rebuild || !still_fits {
            // The paper's plan depends on the magnitude, so it is made again.
            let plan = self.plan(family).map(|plan| plan.grown_to(family, len));
            *self = self.rebuilt(family, plan.as_ref())?;
            return Ok(());
        }
        self.structure.extend(family, &self.stored)?;
        if let Some(Lsh::Certified(planned)) = &mut self.lsh {
            planned.extend(family, points, &reporter)?;
        }
        self.compact_if_due(family)
    }

    fn is_compaction_due(&self, removed: usize, unplaced: usize, len: usize) -> bool {
        /// So few cost any search next to nothing.
        const FEW: usize = 256;
        removed > len / 8 + FEW || unplaced > self.structure.tolerated(len) + FEW
    }

    fn compact_if_due(&mut self, family: &dyn DerivedBounds) -> Result<()> {
        let (removed, unplaced) = self.out_of_place();
        if self.is_compaction_due(removed, unplaced, self.stored.ids.len()) {
            *self = self.compacted(family)?;
        }
        Ok(())
    }

    fn add_weights(&mut self, family: &mut dyn DerivedBounds, weights: &[Weights]) -> Result<usize> {
        let points = self.stored.rows.points();
        weights.iter().try_for_each(|weights| require_dim("the weights", points.dim(), weights.len()))?;
        let unserved =
            self.lsh.as_ref().map_or_else(|| weights.to_vec(), |lsh| lsh.unserved(family, weights));
        if unserved.is_empty() {
            return Ok(0);
        }

        let old = self.plan(family);
        let new = match &old {
            Some(old) => Planner::like(old).plan(family, &unserved, old.points)?,
            None => Planner::new().plan_for(family, &unserved, points)?,
        };
        require_room(new.bytes_for(points.len()))?;
        match self.lsh.get_or_insert_with(|| Lsh::Certified(Certified::new(&new))) {
            Lsh::Certified(planned) => {
                planned.add_groups(family, &new.groups, points, self.facts.seed, &Reporter::default())?
            }
            Lsh::Paper(_) => {
                let groups = old.iter().chain([&new]).flat_map(|plan| plan.groups.clone()).collect();
                *self = self.rebuilt(family, old.map(|old| Plan { groups, ..old }).as_ref())?;
            }
        }
        Ok(new.groups.len())
    }
}
