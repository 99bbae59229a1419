//! The slots whose points have been removed.

use crate::bitset::BitSet;

#[derive(Clone, Default)]
pub(crate) struct Removed {
    slots: BitSet,
    len: usize,
}

impl Removed {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn contains(&self, slot: u32) -> bool {
        self.slots.contains(slot as usize)
    }

    pub(crate) fn insert(&mut self, slot: u32) {
        self.len += usize::from(self.slots.insert(slot as usize));
    }

    /// The removed slots that are not among the `others`.
    pub(crate) fn beyond(&self, others: &Self) -> impl Iterator<Item = u32> {
        self.slots.without(&others.slots).map(|slot| slot as u32)
    }
}
