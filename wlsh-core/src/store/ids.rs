//! The id of each slot, and which slots have been removed.

use std::collections::{HashMap, HashSet};
use std::sync::OnceLock;

use super::{Buffer, TextIds};
use crate::bitset::BitSet;
use crate::error::require;
use crate::{Error, Result};

pub(crate) struct Ids {
    by_slot: Buffer<u64>,
    removed: BitSet,
    removed_count: usize,
    /// The live slots. Made on first use, since searches never need it.
    by_id: OnceLock<HashMap<u64, u32>>,
    /// Above every id that the index has ever held, unless that was the greatest possible.
    pub(crate) next: u64,
    /// Present if the points have text ids.
    pub(crate) texts: Option<TextIds>,
}

impl Ids {
    pub(crate) fn new(by_slot: Buffer<u64>, next: u64) -> Self {
        Self {
            by_slot,
            removed: BitSet::default(),
            removed_count: 0,
            by_id: OnceLock::new(),
            next,
            texts: None,
        }
    }

    /// The ids of all slots, removed or not.
    pub(crate) fn by_slot(&self) -> &[u64] {
        &self.by_slot
    }

    pub(crate) fn removed(&self) -> usize {
        self.removed_count
    }

    /// None if there are none.
    pub(crate) fn removed_slots(&self) -> Option<&BitSet> {
        (self.removed_count > 0).then_some(&self.removed)
    }

    pub(crate) fn len(&self) -> usize {
        self.by_slot.len() - self.removed_count
    }

    #[inline]
    pub(crate) fn is_live(&self, slot: u32) -> bool {
        !self.removed.contains(slot as usize)
    }

    pub(crate) fn live_slots(&self) -> impl Iterator<Item = u32> {
        (0..self.by_slot.len() as u32).filter(|&slot| self.is_live(slot))
    }

    pub(crate) fn slot(&self, id: u64) -> Option<u32> {
        let map = self
            .by_id
            .get_or_init(|| self.live_slots().map(|slot| (self.by_slot[slot as usize], slot)).collect());
        map.get(&id).copied()
    }

    pub(crate) fn is_hashed(&self) -> bool {
        self.by_id.get().is_some()
    }

    /// The entries that the table of ids must make room for, if `count` more are looked up or added.
    pub(crate) fn to_hash(&self, count: usize) -> usize {
        let fits = self.by_id.get().is_some_and(|by_id| by_id.capacity() >= by_id.len() + count);
        count + if fits { 0 } else { self.len() }
    }

    /// Fails unless `ids` are distinct, and free unless they may `replace` others.
    pub(crate) fn require_new(&self, ids: &[u64], replace: bool) -> Result<()> {
        if ids.first().is_none_or(|&first| first >= self.next && self.next < u64::MAX)
            && ids.is_sorted_by(|a, b| a < b)
        {
            return Ok(());
        }
        let mut seen = HashSet::new();
        let taken = ids.iter().position(|&id| !seen.insert(id) || (!replace && self.slot(id).is_some()));
        let Some(row) = taken else { return Ok(()) };
        Err(Error::DuplicateId { id: ids[row], row, first: ids[..row].iter().position(|&id| id == ids[row]) })
    }

    /// Appends ids that [`require_new`](Self::require_new) has passed.
    pub(crate) fn extend(&mut self, ids: &[u64]) {
        if let Some(by_id) = self.by_id.get_mut() {
            by_id.extend(ids.iter().copied().zip(self.by_slot.len() as u32..));
        }
        self.by_slot.extend(ids.iter().copied());
        self.next = ids.iter().map(|id| id.saturating_add(1)).fold(self.next, u64::max);
    }

    /// Removes all of `ids`, or none if one is unknown.
    pub(crate) fn remove(&mut self, ids: &[u64]) -> Result<()> {
        if let Some(&id) = ids.iter().find(|&&id| self.slot(id).is_none()) {
            return Err(Error::UnknownId { id });
        }
        for slot in ids.iter().filter_map(|id| self.by_id.get_mut()?.remove(id)) {
            self.removed.insert(slot as usize);
            self.removed_count += 1;
            self.texts.iter_mut().for_each(|texts| texts.remove(self.by_slot[slot as usize]));
        }
        Ok(())
    }

    /// The ids of the slots in `order`.
    pub(crate) fn gather(&self, order: &[u32]) -> Self {
        let by_slot = Buffer::collect(order.iter().map(|&slot| self.by_slot[slot as usize]));
        Self { texts: self.texts.as_ref().map(TextIds::compacted), ..Self::new(by_slot, self.next) }
    }
}

/// Fails unless there are as many `ids` as `points`.
pub(crate) fn require_one_each(ids: usize, points: usize) -> Result<()> {
    require(ids == points, "the number of ids", format_args!("{points}, one for each point"), ids)
}
