//! Whether a file's header, directory and checksums are sound.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Reader;
use crate::store::header::{APPENDING, MAGIC, VERSION};
use crate::store::{ALIGNMENT, Entry};
use crate::{Error, Result};

/// Opening checks the smallest sections, up to this many bytes in all, and a tail that is no longer.
const CHECKED_ON_OPEN: u64 = 16 << 20;

impl Reader {
    /// Reads the directory, and checks that it and the header fit the `len` bytes from the record's start.
    pub(super) fn checked(mut self, len: usize) -> Result<Self> {
        self.check_header(len as u64)?;
        self.sections = self.directory()?;
        Ok(self)
    }

    fn check_header(&self, len: u64) -> Result<()> {
        let header = self.header;
        if header.magic != MAGIC {
            return Err(Error::NotAnIndex { path: self.path.clone() });
        }
        if len < ALIGNMENT as u64 {
            return Err(self.damaged("it is truncated within its header"));
        }
        if header.version > VERSION {
            return Err(Error::Version {
                path: self.path.clone(),
                expected: VERSION,
                received: header.version,
            });
        }
        if header.end() > len || (header.base_len < len && header.version < APPENDING) {
            let fault = if header.end() > len { "truncated" } else { "too long" };
            return Err(self.damaged(format!("it is {fault}, with {len} bytes for {}", header.end())));
        }
        if header.version == 0
            || !(ALIGNMENT as u64..=header.base_len).contains(&header.directory_offset)
            || !is_zero(&header.zeros)
        {
            return Err(self.damaged("its header is invalid"));
        }
        Ok(())
    }

    /// The sections must tile the base, so that no byte escapes a check.
    fn directory(&self) -> Result<BTreeMap<String, Entry>> {
        let header = self.header;
        let directory = &self.bytes()[header.directory_offset as usize..header.base_len as usize];
        if crc32fast::hash(directory) != header.directory_crc {
            return Err(self.damaged("its directory fails its checksum"));
        }
        let invalid = || self.damaged("its directory is invalid");
        let mut sections = BTreeMap::new();
        let mut position = ALIGNMENT as u64;
        for entry in directory.chunks(size_of::<Entry>()) {
            let entry: Entry = bytemuck::try_pod_read_unaligned(entry).map_err(|_| invalid())?;
            let name = String::from_utf8_lossy(&entry.name).trim_end_matches('\0').to_owned();
            let in_place =
                entry.offset == position && entry.len <= header.directory_offset.saturating_sub(position);
            if !in_place || sections.insert(name, entry).is_some() {
                return Err(invalid());
            }
            position += entry.len.next_multiple_of(ALIGNMENT as u64);
        }
        if position == header.directory_offset { Ok(sections) } else { Err(invalid()) }
    }

    /// Checks every byte.
    pub(crate) fn verify(&self) -> Result<()> {
        self.verify_within(u64::MAX)
    }

    /// Checks as much as opening does.
    pub(crate) fn verify_smallest(&self) -> Result<()> {
        self.verify_within(CHECKED_ON_OPEN)
    }

    fn verify_within(&self, mut budget: u64) -> Result<()> {
        self.require_unchanged()?;
        if self.header.tail_len <= budget && self.checksum(self.tail()) != self.header.tail_crc {
            return Err(self.damaged_tail("its tail fails its checksum"));
        }
        let mut sections: Vec<_> = self.sections.iter().collect();
        sections.sort_by_key(|(_, entry)| entry.len);
        for (name, entry) in sections {
            let Some(left) = budget.checked_sub(entry.len) else { break };
            budget = left;
            self.verify_section(name)?;
        }
        Ok(())
    }

    pub(crate) fn verify_section(&self, name: &str) -> Result<()> {
        let Entry { offset, len, crc, .. } = *self.entry(name)?;
        let (start, len) = (self.start + offset as usize, len as usize);
        let padding = &self.map[start + len..start + len.next_multiple_of(ALIGNMENT)];
        if self.checksum(start..start + len) == crc && is_zero(padding) {
            Ok(())
        } else {
            Err(self.damaged(format!("section {name:?} fails its checksum")))
        }
    }

    pub(super) fn checksum(&self, bytes: Range<usize>) -> u32 {
        let _reading = self.map.read_through(bytes.clone());
        crc32fast::hash(&self.map[bytes])
    }
}

fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
