//! Looking points up by id, and text ids.

use super::Index;
use crate::{DerivedBounds, Error, Point, Result};

impl<F: DerivedBounds> Index<F> {
    /// The ids of all points, in no particular order.
    pub fn ids(&self) -> impl Iterator<Item = u64> {
        let ids = &self.contents.stored.ids;
        ids.live_slots().map(|slot| ids.by_slot()[slot as usize])
    }

    /// The id that [`add`](Self::add) will give next: one more than the greatest that the index has held,
    /// or `u64::MAX` if none is left.
    pub fn next_id(&self) -> u64 {
        self.contents.stored.ids.next
    }

    /// The point with this `id`, if there is one. The first call takes time in proportion to the index.
    pub fn get(&self, id: u64) -> Option<Point<'_>> {
        self.contents.stored.ids.slot(id).map(|slot| self.contents.stored.rows.points().row(slot as usize))
    }

    /// Whether the points have [text ids](crate::Builder::text_ids).
    pub fn has_text_ids(&self) -> bool {
        self.contents.stored.ids.texts.is_some()
    }

    /// The text id of the point with this `id`, if there is such a point and it has one.
    pub fn text_id(&self, id: u64) -> Option<&str> {
        self.contents.stored.ids.texts.as_ref()?.text(id)
    }

    /// The id of the point with this text id, if there is one. The first call takes time in proportion to
    /// the index.
    pub fn id_of(&self, text: &str) -> Option<u64> {
        self.contents.stored.ids.texts.as_ref()?.id(text)
    }

    /// The ids of the points with these text ids, all of which must be known.
    pub fn ids_of(&self, texts: &[impl AsRef<str>]) -> Result<Vec<u64>> {
        self.check_unchanged()?;
        let id = |text: &str| self.id_of(text).ok_or_else(|| Error::UnknownTextId { id: text.into() });
        texts.iter().map(|text| id(text.as_ref())).collect()
    }
}
