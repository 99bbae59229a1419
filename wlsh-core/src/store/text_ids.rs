//! Text ids, and the numbers that they stand for. They are kept by rising number, so moving points between slots never
//! touches them.

use std::collections::HashSet;

use super::lookup::Lookup;
use super::{Buffer, Reader, Writer};
use crate::{Error, Result};

pub(crate) struct TextIds {
    /// Rising.
    ids: Buffer<u64>,
    /// Where the text of each ends in `bytes`.
    ends: Buffer<u64>,
    bytes: Buffer<u8>,
    lookup: Lookup,
}

impl TextIds {
    pub(super) fn new(mut entries: Vec<(u64, &str)>) -> Self {
        entries.sort_unstable();
        let (mut ends, mut end) = (Buffer::zeroed(entries.len()), 0);
        let mut bytes = Buffer::zeroed(entries.iter().map(|(_, text)| text.len()).sum());
        let all = bytes.as_mut_slice();
        for (place, (_, text)) in ends.as_mut_slice().iter_mut().zip(&entries) {
            all[end..][..text.len()].copy_from_slice(text.as_bytes());
            end += text.len();
            *place = end as u64;
        }
        Self {
            ids: Buffer::collect(entries.iter().map(|&(id, _)| id)),
            ends,
            bytes,
            lookup: Lookup::default(),
        }
    }

    /// Nothing if there is none, or if the file is damaged there.
    pub(crate) fn text(&self, id: u64) -> Option<&str> {
        str::from_utf8(self.at(self.ids.binary_search(&id).ok()?)).ok()
    }

    pub(crate) fn id(&self, text: &str) -> Option<u64> {
        self.lookup.find(text.as_bytes(), self.ids.len(), |position| self.at(position)).map(|at| self.ids[at])
    }

    fn at(&self, position: usize) -> &[u8] {
        /// It is no text.
        const DAMAGED: &[u8] = &[0xff];
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.bytes.get(start as usize..self.ends[position] as usize).unwrap_or(DAMAGED)
    }

    /// Fails if one of `texts` comes twice, or is `taken`.
    pub(crate) fn require_distinct(texts: &[&str], taken: impl Fn(&str) -> bool) -> Result<()> {
        let mut seen = HashSet::new();
        let row = texts.iter().position(|&text| !seen.insert(text) || taken(text));
        let Some(row) = row else { return Ok(()) };
        let first = texts[..row].iter().position(|&text| text == texts[row]);
        Err(Error::DuplicateTextId { id: texts[row].into(), row, first })
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("text.ids", &self.ids)?;
        file.section("text.ends", &self.ends)?;
        file.section("text", &self.bytes)
    }

    pub(super) fn write_lookup(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.lookup.write(file, "text.lookup", self.ids.len(), |position| self.at(position))
    }

    pub(super) fn read(file: &Reader, len: usize) -> Result<Self> {
        Ok(Self {
            ids: file.array("text.ids", &[len])?,
            ends: file.array("text.ends", &[len])?,
            bytes: file.list("text")?,
            lookup: Lookup::read(file, "text.lookup", len)?,
        })
    }
}
