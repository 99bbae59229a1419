//! Looking points up by id, and text ids.

use super::Index;
use crate::search::Selection;
use crate::{Condition, DerivedBounds, Error, Point, Result, Search, catching};

impl<F: DerivedBounds> Index<F> {
    /// The ids of all points, in no particular order.
    pub fn ids(&self) -> impl Iterator<Item = u64> {
        self.contents.segments().flat_map(|segment| segment.live_slots().map(|slot| segment.id(slot)))
    }

    /// The ids of the points that meet `condition`, rising.
    pub fn ids_matching(&self, condition: Condition) -> Result<Vec<u64>> {
        self.check_unchanged()?;
        let (search, mut ids) = (Search::nearest(1).matching(condition), Vec::new());
        search.validate(&self.family, self.dim())?;
        for segment in self.contents.segments() {
            let (stored, len) = (&segment.stored, segment.slots());
            let selection = Selection::new((stored.points(), &stored.columns), &self.family, None, &search);
            let selection = selection.unwrap_or(Selection::All(Vec::new()));
            let listing = selection.listing(len);
            let listed = listing.runs.iter().copied().flatten().copied().chain(0..listing.every);
            let passes = |&slot: &u32| {
                (slot as usize) < len && !segment.removed.contains(slot) && selection.passes(slot)
            };
            catching(|| ids.extend(listed.filter(passes).map(|slot| segment.id(slot))))?;
        }
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    /// The id that [`add`](Self::add) will give next: one more than the greatest that the index has held,
    /// or `u64::MAX` if none is left.
    pub fn next_id(&self) -> u64 {
        self.contents.facts.next_id
    }

    /// The point with this `id`, if there is one.
    pub fn get(&self, id: u64) -> Option<Point<'_>> {
        self.contents.get(id)
    }

    /// Whether there is a point with this `id`.
    pub fn contains(&self, id: u64) -> bool {
        self.contents.find(id).is_some()
    }

    /// Whether the points have [text ids](crate::Builder::text_ids).
    pub fn has_text_ids(&self) -> bool {
        self.contents.facts.has_text_ids
    }

    /// The text id of the point with this `id`, if there is such a point and it has one.
    pub fn text_id(&self, id: u64) -> Option<&str> {
        self.contents.text_id(id)
    }

    /// The id of the point with this text id, if there is one.
    pub fn id_of(&self, text: &str) -> Option<u64> {
        self.contents.id_of(text)
    }

    /// The ids of the points with these text ids, all of which must be known.
    pub fn ids_of(&self, texts: &[impl AsRef<str>]) -> Result<Vec<u64>> {
        self.check_unchanged()?;
        let id = |text: &str| self.id_of(text).ok_or_else(|| Error::UnknownTextId { id: text.into() });
        texts.iter().map(|text| id(text.as_ref())).collect()
    }
}
