//! The id of each slot.

use std::collections::{BinaryHeap, HashSet};
use std::sync::OnceLock;

use bytemuck::bytes_of;

use super::lookup::Lookup;
use super::{Buffer, Reader, TextIds, Writer, made_once};
use crate::error::require;
use crate::{Error, MAX_POINTS, Result};

pub(crate) struct Ids {
    by_slot: Buffer<u64>,
    lookup: Lookup,
    /// Made on first use.
    lowest: OnceLock<Vec<u32>>,
    /// Present if the points have text ids.
    pub(crate) texts: Option<TextIds>,
}

impl Ids {
    /// `ids` are distinct, and so are their `texts`.
    pub(crate) fn new(ids: &[u64], texts: Option<&[&str]>) -> Self {
        let texts = texts.map(|texts| TextIds::new(ids.iter().copied().zip(texts.iter().copied()).collect()));
        Self {
            by_slot: Buffer::collect(ids.iter().copied()),
            lookup: Lookup::default(),
            lowest: OnceLock::new(),
            texts,
        }
    }

    pub(crate) fn copy(&self) -> Self {
        let text = |slot| self.text(slot).unwrap_or_default();
        let texts = self.texts.is_some().then(|| Vec::from_iter((0..self.by_slot.len() as u32).map(text)));
        Self::new(&self.by_slot, texts.as_deref())
    }

    pub(crate) fn by_slot(&self) -> &[u64] {
        &self.by_slot
    }

    pub(crate) fn slot(&self, id: u64) -> Option<u32> {
        let ids = self.by_slot();
        self.lookup.find(bytes_of(&id), ids.len(), |slot| bytes_of(&ids[slot])).map(|slot| slot as u32)
    }

    /// The slots of the few thousand lowest ids, in their order.
    pub(crate) fn lowest(&self) -> &[u32] {
        const COUNT: usize = 4096;
        made_once::<Vec<_>>(&self.lowest, || {
            let mut all = self.by_slot.iter().copied().zip(0..);
            let mut lowest = BinaryHeap::from_iter(all.by_ref().take(COUNT));
            for entry in all {
                lowest
                    .peek_mut()
                    .filter(|last| entry < **last)
                    .into_iter()
                    .for_each(|mut last| *last = entry);
            }
            lowest.into_sorted_vec().into_iter().map(|(_, slot)| slot).collect()
        })
    }

    pub(crate) fn text(&self, slot: u32) -> Option<&str> {
        self.texts.as_ref()?.text(self.by_slot[slot as usize])
    }

    /// Moves the id in slot `order[slot]` to `slot`.
    pub(super) fn reorder(&mut self, order: &[u32]) {
        self.by_slot = Buffer::collect(order.iter().map(|&slot| self.by_slot[slot as usize]));
        (self.lookup, self.lowest) = Default::default();
    }

    /// Fails if one of `ids` comes twice, or is `taken`.
    pub(crate) fn require_distinct(ids: &[u64], taken: impl Fn(u64) -> bool) -> Result<()> {
        let (are_rising, mut seen) = (ids.is_sorted_by(|a, b| a < b), HashSet::new());
        let Some(row) = ids.iter().position(|&id| (!are_rising && !seen.insert(id)) || taken(id)) else {
            return Ok(());
        };
        Err(Error::DuplicateId { id: ids[row], row, first: ids[..row].iter().position(|&id| id == ids[row]) })
    }

    /// The least id that is above all `ids` and not below `next`, or else the greatest possible.
    pub(crate) fn next_after(ids: &[u64], next: u64) -> u64 {
        ids.iter().map(|id| id.saturating_add(1)).fold(next, u64::max)
    }

    /// The bytes of `len` ids, without any texts.
    pub(crate) fn bytes(len: usize) -> u64 {
        (size_of::<u64>() * len + size_of::<u32>() * Lookup::size(len)) as u64
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("ids", &self.by_slot)?;
        self.texts.iter().try_for_each(|texts| texts.write(file))
    }

    pub(crate) fn write_lookups(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        let ids = self.by_slot();
        self.lookup.write(file, "ids.lookup", ids.len(), |slot| bytes_of(&ids[slot]))?;
        self.texts.iter().try_for_each(|texts| texts.write_lookup(file))
    }

    pub(super) fn read(file: &Reader) -> Result<Self> {
        let by_slot = file.list::<u64>("ids")?;
        file.ensure(by_slot.len() <= MAX_POINTS, "ids")?;
        let texts = file.has("text").then(|| TextIds::read(file, by_slot.len())).transpose()?;
        Ok(Self {
            lookup: Lookup::read(file, "ids.lookup", by_slot.len())?,
            lowest: OnceLock::new(),
            by_slot,
            texts,
        })
    }
}

/// Fails unless there are as many `ids` as `points`.
pub(crate) fn require_one_each(ids: usize, points: usize) -> Result<()> {
    require(ids == points, "the number of ids", format_args!("{points}, one for each point"), ids)
}
