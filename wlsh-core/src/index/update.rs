//! Adding, changing and removing points, and adding weight vectors.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::merge::Work;
use super::structure::Structure;
use super::{Contents, Index, room};
use crate::budget::require_room;
use crate::error::{require, require_dim};
use crate::limits::{require_len, require_measurable};
use crate::lsh::Lsh;
use crate::lsh::certified::Certified;
use crate::points::spread;
use crate::progress::Reporter;
use crate::store::{Ids, Rows, Stored, TextIds, require_one_each};
use crate::{DerivedBounds, Error, FieldSum, Plan, Planner, Points, Result, Weights, catching};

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
    /// grown to four times the points that it was built on fits its tables afresh.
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

    /// Changes some coordinates of the points with these `ids`, and keeps the rest. `values` has a row for each id,
    /// and a value for each of the `columns`. If any is refused, or an id is unknown, the index is unchanged.
    ///
    /// A point whose long fields stay as they were keeps its codes and its links.
    pub fn update(&mut self, values: Points<'_>, ids: &[u64], columns: &[usize]) -> Result<()> {
        self.check_unchanged()?;
        require_dim("each row of values", columns.len(), values.dim())?;
        require_one_each(ids.len(), values.len())?;
        if let Some(column) = columns.iter().find(|&&column| column >= self.dim()) {
            require(false, "a column", format_args!("below the dimension, {}", self.dim()), column)?;
        }
        values.validate_codes("the new values", &self.family)?;
        room::for_ids(ids.len(), std::iter::empty())?;
        let (mut rows, before) = (self.contents.changed_rows(values, ids, columns)?, self.contents.clone());
        for column in FieldSum::list_columns(&self.family) {
            rows.lists.insert(column, ids.len(), |row| {
                match columns.iter().rposition(|&own| own == column) {
                    Some(place) => values.row(row).list(place),
                    None => before.get(ids[row])?.list(column),
                }
            });
        }
        let texts = ids.iter().map(|&id| before.text_id(id).unwrap_or_default());
        let texts = self.has_text_ids().then(|| texts.collect::<Vec<_>>());
        match &texts {
            Some(texts) => TextIds::require_distinct(texts, |_| false)?,
            None => Ids::require_distinct(ids, |_| false)?,
        }
        self.take_in(rows.points(), ids, texts.as_deref(), ids)
    }

    /// Removes the points with these `ids`. If one is unknown, none is removed.
    pub fn remove(&mut self, ids: &[u64]) -> Result<()> {
        self.check_unchanged()?;
        self.contents.room_for_lookups()?;
        let mut next = self.contents.clone();
        next.remove(ids)?;
        self.settle(next, None, ids)
    }

    /// Makes [`ratio`](crate::Search::ratio) searches cheap for more weight vectors. Those that an existing
    /// group serves well join it for free, and the rest are planned into new groups, whose number is returned.
    pub fn add_weights(&mut self, weights: &[Weights]) -> Result<usize> {
        self.check_unchanged()?;
        self.contents.add_weights(&mut self.family, weights)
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
        room::for_ids(ids.len(), std::iter::empty())?;
        let is_taken = |id| (id < self.next_id() || id == u64::MAX) && self.contains(id);
        Ids::require_distinct(ids, |id| !replace && is_taken(id))?;
        let replaced: Vec<u64> = ids.iter().copied().filter(|&id| replace && is_taken(id)).collect();
        self.take_in(points, ids, None, &replaced)
    }

    fn insert_with_texts(&mut self, points: Points<'_>, texts: &[&str], replace: bool) -> Result<()> {
        self.check_unchanged()?;
        require(
            self.has_text_ids() || self.next_id() == 0,
            "the new ids",
            "numbers, as the index's are",
            "text",
        )?;
        room::for_ids(texts.len(), texts.iter().copied())?;
        TextIds::require_distinct(texts, |text| !replace && self.id_of(text).is_some())?;
        let ids: Vec<u64> = self.fresh_ids(texts.len())?.collect();
        let replaced: Vec<u64> = texts.iter().filter_map(|text| self.id_of(text)).collect();
        self.take_in(points, &ids, Some(texts), &replaced)
    }

    /// Adds `points` under `ids` and any `texts`, which have been checked against the index, and removes the `replaced`
    /// ones.
    fn take_in(
        &mut self,
        points: Points<'_>,
        ids: &[u64],
        texts: Option<&[&str]>,
        replaced: &[u64],
    ) -> Result<()> {
        require_dim("each new point", self.dim(), points.dim())?;
        require_len(self.contents.segments().map(|segment| segment.slots()).sum::<usize>() + points.len())?;
        require_one_each(ids.len(), points.len())?;
        self.contents.room_for_recent(points)?;
        let mut next = self.contents.clone();
        let (rows, magnitude) = Contents::valid_copy("the new points", &self.family, points, None)?;
        next.facts.magnitude = require_measurable(magnitude.max(next.facts.magnitude))?;
        next.remove(replaced)?;
        next.facts.next_id = Ids::next_after(ids, next.facts.next_id);
        next.facts.has_text_ids |= texts.is_some();
        let rows = rows.widened_to_hold(next.layout());
        self.settle(next, Some(Stored::new(rows, Ids::new(ids, texts))), replaced)
    }

    /// Makes `next` the contents, with any `new` points, without those that are `gone`, and after any work that is due.
    /// The family must learn of the points first, so if that work fails it has to unlearn them.
    fn settle(&mut self, mut next: Contents, new: Option<Stored>, gone: &[u64]) -> Result<()> {
        let family: &mut dyn DerivedBounds = &mut self.family;
        let learnt = family.schema().map(|schema| schema.changes(&[]));
        let (mut added, mut must_rebuild) = (Vec::new(), false);
        let observed = catching(|| {
            let Some(new) = new else { return };
            must_rebuild = family.schema_mut().is_some_and(|schema| !schema.observe(new.points()));
            // Only boxes and codes of the whole distance keep the marks for gaps, which this moves.
            if next.base.taken_apart(family).is_some() || matches!(*next.base.structure, Structure::None) {
                FieldSum::of_mut(family).into_iter().for_each(FieldSum::cover);
            }
            added = new.ids.by_slot().to_vec();
            next.push(family, new);
            FieldSum::of_mut(family).into_iter().for_each(|sum| next.measure_typicals(sum));
        });
        recount(family, [(&self.contents, gone), (&next, &added)]);
        let work =
            if must_rebuild { Some(Work::Rebuild) } else { next.due(family).filter(|_| !self.is_deferred) };
        match observed.and_then(|()| work.map(|work| next.after(work, family)).transpose()) {
            Ok(settled) => self.contents = settled.unwrap_or(next),
            Err(error) => {
                family.schema_mut().zip(learnt).map(|(schema, learnt)| schema.apply(&learnt));
                recount(family, [(&next, &added), (&self.contents, gone)]);
                return Err(error);
            }
        }
        Ok(())
    }
}

/// Updates the family's statistics: the points with the ids of the first side go, and those of the second come.
pub(super) fn recount(family: &mut dyn DerivedBounds, sides: [(&Contents, &[u64]); 2]) {
    let Some(schema) = family.schema_mut() else { return };
    schema.recount(&|count| {
        for ((contents, ids), come) in sides.into_iter().zip([false, true]) {
            let distinct = BTreeSet::from_iter(ids).into_iter();
            distinct.filter_map(|&id| contents.get(id)).for_each(|point| count(point, come));
        }
    });
}

impl Contents {
    /// Gives a typical distance to each field that lacks one, since its values have only come one at a time, or it had no gaps.
    pub(super) fn measure_typicals(&self, sum: &mut FieldSum) {
        const ENOUGH: usize = 256;
        for field in sum.unmeasured() {
            let (column, mut first, mut order) = (sum.spans()[field].columns.start, 0, Vec::new());
            for segment in self.segments() {
                let has_it = |&slot: &u32| !segment.stored.points().row(slot as usize).value(column).is_nan();
                let slots = Vec::from_iter(segment.live_slots().filter(has_it));
                order.extend(spread(slots.len(), ENOUGH).map(|place| first + slots[place]));
                first += segment.slots() as u32;
            }
            let sources = Vec::from_iter(self.segments().map(|segment| segment.stored.points()));
            sum.measure_typical(field, Rows::gather(self.layout().clone(), &sources, &order).points());
        }
    }

    /// The points with these `ids`, with `values` in their `columns`.
    fn changed_rows(&self, values: Points<'_>, ids: &[u64], columns: &[usize]) -> Result<Rows> {
        /// So many are widened at a time.
        const CHUNK: usize = 1024;
        let (dim, mut layout, mut chunks) = (self.layout().dim(), self.layout().clone(), Vec::new());
        require_room(2 * (ids.len() * layout.row_size()) as u64)?;
        for (first, ids) in (0..).step_by(CHUNK).zip(ids.chunks(CHUNK)) {
            let mut rows = vec![0.0; ids.len() * dim];
            for ((row, &id), place) in rows.chunks_exact_mut(dim).zip(ids).zip(first..) {
                self.get(id).ok_or(Error::UnknownId { id })?.copy_to(row);
                columns
                    .iter()
                    .zip(values.row(place).to_vec())
                    .for_each(|(&column, value)| row[column] = value);
            }
            layout = Rows::layout_with(&layout, Points::new(&rows, dim)?);
            chunks.push(Rows::copy(layout.clone(), Points::new(&rows, dim)?));
        }
        let sources: Vec<_> = chunks.iter().map(Rows::points).collect();
        Ok(Rows::gather(layout, &sources, &(0..ids.len() as u32).collect::<Vec<_>>()))
    }

    fn add_weights(&mut self, family: &mut dyn DerivedBounds, weights: &[Weights]) -> Result<usize> {
        let (dim, lsh) = (self.layout().dim(), self.base.lsh.as_deref());
        weights.iter().try_for_each(|weights| require_dim("the weights", dim, weights.len()))?;
        let unserved = lsh.map_or_else(|| weights.to_vec(), |lsh| lsh.unserved(family, weights));
        if unserved.is_empty() {
            return Ok(0);
        }

        // The new tables are fitted to all points.
        if !self.is_merged() {
            *self = self.after(self.way_to_merge(family), family)?;
        }
        let (old, points) = (self.plan(family), self.base.stored.points());
        let new = match &old {
            Some(old) => Planner::like(old).plan(family, &unserved, old.points)?,
            None => Planner::new().plan_for(family, &unserved, points)?,
        };
        require_room(new.bytes_for(points.len()))?;
        let mut planned = match self.base.lsh.as_deref() {
            Some(Lsh::Certified(planned)) => planned.clone(),
            None => Certified::new(&new),
            Some(Lsh::Paper(_)) => {
                let groups = old.iter().chain([&new]).flat_map(|plan| plan.groups.clone()).collect();
                *self = self.rebuilt(family, old.map(|old| Plan { groups, ..old }).as_ref(), false)?;
                return Ok(new.groups.len());
            }
        };
        planned.add_groups(family, &new.groups, points, self.facts.seed, &Reporter::default())?;
        (self.base.lsh, self.edition) = (Some(Lsh::Certified(planned).into()), Arc::new(()));
        Ok(new.groups.len())
    }
}
