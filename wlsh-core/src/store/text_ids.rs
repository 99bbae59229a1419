//! Text that stands for ids. It is kept by rising id, so moving points between slots never touches it.

use std::collections::{HashMap, HashSet};
use std::sync::OnceLock;

use super::{Buffer, Reader, Writer};
use crate::bitset::BitSet;
use crate::{Error, Result};

pub(crate) struct TextIds {
    /// Rising.
    ids: Buffer<u64>,
    /// Where the text of each ends in `bytes`.
    ends: Buffer<u64>,
    bytes: Buffer<u8>,
    /// Positions in `ids`.
    removed: BitSet,
    /// Made on first use, since searches never need it.
    by_text: OnceLock<HashMap<Box<str>, u64>>,
}

impl TextIds {
    pub(crate) fn new() -> Self {
        Self::of(Buffer::zeroed(0), Buffer::zeroed(0), Buffer::zeroed(0))
    }

    fn of(ids: Buffer<u64>, ends: Buffer<u64>, bytes: Buffer<u8>) -> Self {
        Self { ids, ends, bytes, removed: BitSet::default(), by_text: OnceLock::new() }
    }

    pub(crate) fn text(&self, id: u64) -> Option<&str> {
        self.at(self.ids.binary_search(&id).ok()?)
    }

    pub(crate) fn id(&self, text: &str) -> Option<u64> {
        let by_text = self.by_text.get_or_init(|| self.iter().map(|(id, text)| (text.into(), id)).collect());
        by_text.get(text).copied()
    }

    /// Nothing if the text was removed, or if the file is damaged there.
    fn at(&self, position: usize) -> Option<&str> {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        let bytes = self.bytes.get(start as usize..self.ends[position] as usize)?;
        str::from_utf8(bytes).ok().filter(|_| !self.removed.contains(position))
    }

    fn iter(&self) -> impl Iterator<Item = (u64, &str)> {
        self.ids.iter().enumerate().filter_map(|(position, &id)| Some((id, self.at(position)?)))
    }

    /// Fails if one of `texts` comes twice, or is `taken`.
    pub(crate) fn require_distinct(texts: &[&str], taken: impl Fn(&str) -> bool) -> Result<()> {
        let mut seen = HashSet::new();
        let row = texts.iter().position(|&text| !seen.insert(text) || taken(text));
        let Some(row) = row else { return Ok(()) };
        let first = texts[..row].iter().position(|&text| text == texts[row]);
        Err(Error::DuplicateTextId { id: texts[row].into(), row, first })
    }

    /// Appends `entries`, whose ids rise from above all others.
    pub(crate) fn extend<'a>(&mut self, entries: impl Iterator<Item = (u64, &'a str)>) {
        for (id, text) in entries {
            self.bytes.extend(text.bytes());
            self.ends.extend([self.bytes.len() as u64].into_iter());
            self.ids.extend([id].into_iter());
            if let Some(by_text) = self.by_text.get_mut() {
                by_text.insert(text.into(), id);
            }
        }
    }

    pub(crate) fn remove(&mut self, id: u64) {
        let Ok(position) = self.ids.binary_search(&id) else { return };
        if let Some(text) = self.at(position).map(Box::<str>::from)
            && let Some(by_text) = self.by_text.get_mut()
        {
            by_text.remove(&text);
        }
        self.removed.insert(position);
    }

    /// The same texts, without the space of removed ones.
    pub(crate) fn compacted(&self) -> Self {
        if self.removed.is_empty() {
            return Self::of(self.ids.clone(), self.ends.clone(), self.bytes.clone());
        }
        let mut compacted = Self::new();
        compacted.extend(self.iter());
        compacted
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("text.ids", &self.ids)?;
        file.section("text.ends", &self.ends)?;
        file.section("text", &self.bytes)
    }

    pub(crate) fn read(file: &Reader, len: usize) -> Result<Self> {
        Ok(Self::of(file.array("text.ids", &[len])?, file.array("text.ends", &[len])?, file.list("text")?))
    }
}
