//! The records of a file's tail. Each is laid out as a file of its own.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::{Reader, header_of, open_file};
use crate::store::header::MAGIC;
use crate::store::{ALIGNMENT, Header};
use crate::{Error, Result};

impl Reader {
    /// Where it lies in the file, without any tail.
    pub(crate) fn span(&self) -> Range<usize> {
        self.start..self.start + self.header.base_len as usize
    }

    pub(super) fn tail(&self) -> Range<usize> {
        self.span().end..self.span().end + self.header.tail_len as usize
    }

    /// Only their headers and directories have been checked.
    pub(crate) fn records(&self) -> impl Iterator<Item = Result<Self>> {
        let Range { mut start, end } = self.tail();
        std::iter::from_fn(move || {
            let record = (start < end).then(|| self.record(start..end))?;
            start = record.as_ref().map_or(end, |record| record.span().end);
            Some(record.ok_or_else(|| self.damaged_tail("a record in its tail is invalid")))
        })
    }

    /// The one that these `bytes` start with.
    fn record(&self, bytes: Range<usize>) -> Option<Self> {
        let header = Some(Header::of(&self.map[bytes.clone()]))
            .filter(|own| own.magic == MAGIC && own.tail_len == 0)?;
        let (path, map, sections) = (self.path.clone(), self.map.clone(), BTreeMap::new());
        let record =
            Self { path, map, mapped: None, header, start: bytes.start, sections, needed: 0, is_cut: false };
        record.checked(bytes.len()).ok()
    }

    /// The header of the file at `path`, and copies of the records that it has gained since it had the `earlier` one.
    /// None if it has changed in any other way, or has gained so much that mapping it is quicker.
    pub(crate) fn appended(path: &Path, earlier: Header) -> Result<Option<(Header, Vec<Self>)>> {
        const MOST: u64 = 16 << 20;
        let (mut file, mut bytes) = (open_file(path)?, Vec::new());
        let header = header_of(&file).map_err(Error::io(path))?;
        let gained = header.end().checked_sub(earlier.end()).filter(|_| header.has_base_of(earlier));
        let Some(gained @ ..=MOST) = gained else { return Ok(None) };
        let read =
            file.seek(SeekFrom::Start(earlier.end())).and_then(|_| file.take(gained).read_to_end(&mut bytes));
        read.map_err(Error::io(path))?;
        if earlier.with(&bytes) != header {
            return Ok(None);
        }
        let (mut rest, mut records) = (&bytes[..], Vec::new());
        while !rest.is_empty() {
            let len = (Header::of(rest).base_len as usize).min(rest.len());
            records.push(Self::copy(path, &rest[..len])?);
            rest = &rest[len..];
        }
        Ok(Some((header, records)))
    }

    /// Notes that searches will read one of its records in place.
    pub(crate) fn rely_on(&mut self, record: &Self) {
        self.needed = record.span().end as u64;
    }

    /// The base of the file at `path`, checked whole; every record that can be found after it; and where they should end.
    pub(crate) fn salvage(path: &Path) -> Result<(Self, Vec<Self>, usize)> {
        let file = Self::mapping(path, |header| Header { tail_len: 0, tail_crc: 0, ..header })?;
        file.verify()?;
        let (mut start, mut records) = (file.span().end, Vec::new());
        // What follows the committed tail is no save, unless the header is wrong about that.
        let (header, len) = (Header::of(&file.map), file.map.len());
        let committed = usize::try_from(header.end()).unwrap_or(usize::MAX);
        while start < len && start != committed {
            let record = file.record(start..len);
            start = record.as_ref().map_or(start + ALIGNMENT, |record| record.span().end);
            records.extend(record);
        }
        let is_whole = records.last().unwrap_or(&file).span().end == len
            && file.checksum(file.span().end..len) == header.tail_crc;
        Ok((file, records, if is_whole { len } else { committed.max(start.min(len)) }))
    }

    /// The same file, as if its tail stopped at this `end` of a record.
    pub(crate) fn cut_at(self, end: usize) -> Self {
        let tail = self.span().end..end;
        let header = Header { tail_len: tail.len() as u64, tail_crc: self.checksum(tail), ..self.header };
        Self { header, is_cut: true, ..self }
    }

    pub(crate) fn is_cut(&self) -> bool {
        self.is_cut
    }

    pub(super) fn damaged_tail(&self, detail: &str) -> Error {
        self.damaged(format!("{detail}; `wlsh recover` or Index::recover keeps the saves before the damage"))
    }
}
