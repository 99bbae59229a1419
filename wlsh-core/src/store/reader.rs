use std::collections::BTreeMap;
use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

use super::buffer::allocate;
use super::header::{APPENDING, MAGIC, VERSION};
use super::{ALIGNMENT, Buffer, Entry, Header};
use crate::memory::require_room;
use crate::{Error, Result};

/// Opening checks the smallest sections, up to this many bytes in all, so it is quick at any size.
const CHECKED_ON_OPEN: u64 = 16 << 20;

/// An index file whose directory is sound.
pub(crate) struct Reader {
    path: PathBuf,
    map: Arc<Mmap>,
    /// Present if `map` is the file itself, and not a copy.
    mapped: Option<File>,
    /// As it was when the file was opened.
    header: Header,
    /// Where in `map` it starts: at 0, unless it is a record in the tail of another.
    start: usize,
    sections: BTreeMap<String, Entry>,
}

impl Reader {
    pub(crate) fn map(path: &Path) -> Result<Self> {
        Self::between_saves(path, |file| {
            #[allow(unsafe_code)]
            // SAFETY: what is read stays valid unless the file is overwritten in place. This crate only appends to an
            // index and notes that in its header, and `Index::open` asks others not to write to it.
            let map = unsafe { Mmap::map(file) }.map_err(Error::io(path))?;
            Self::whole(path, map, Some(file.try_clone().map_err(Error::io(path))?))
        })
    }

    /// Reads the whole file into memory, and checks all of it.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let reader = Self::between_saves(path, |mut file| {
            let len = file.metadata().map_err(Error::io(path))?.len();
            require_room(len)?;
            // A save may cut off the torn tail of another meanwhile.
            Self::filled(path, len as usize, |mut bytes| {
                io::copy(&mut (&mut file).take(len), &mut bytes).map(drop)
            })
        })?;
        reader.verify(u64::MAX).map(|()| reader)
    }

    /// Reads a copy of `bytes`, which errors call `name`.
    pub(crate) fn copy(name: &Path, bytes: &[u8]) -> Result<Self> {
        require_room(bytes.len() as u64)?;
        Self::filled(name, bytes.len(), |copy| {
            let mut bytes = bytes;
            bytes.read_exact(copy)
        })
    }

    /// Lets `read` try again if a save came between its looks at the length and at the header.
    fn between_saves(path: &Path, read: impl Fn(&File) -> Result<Self>) -> Result<Self> {
        let file = open_file(path)?;
        loop {
            let before = header_of(&file).map_err(Error::io(path))?;
            match read(&file) {
                Err(_) if header_of(&file).is_ok_and(|after| after != before) => {}
                result => return result,
            }
        }
    }

    fn filled(path: &Path, len: usize, fill: impl FnOnce(&mut [u8]) -> io::Result<()>) -> Result<Self> {
        let mut map = allocate(len).map_err(Error::io(path))?;
        fill(&mut map).map_err(Error::io(path))?;
        Self::whole(path, map.make_read_only().map_err(Error::io(path))?, None)
    }

    fn whole(path: &Path, map: Mmap, mapped: Option<File>) -> Result<Self> {
        let (len, header) = (map.len(), Header::of(&map));
        let reader = Self {
            path: path.into(),
            map: Arc::new(map),
            mapped,
            header,
            start: 0,
            sections: BTreeMap::new(),
        };
        let reader = reader.checked(len)?;
        reader.verify(CHECKED_ON_OPEN)?;
        Ok(reader)
    }

    /// The same with its directory, if that and its header suit the `len` bytes from its start on.
    fn checked(mut self, len: usize) -> Result<Self> {
        self.check_header(len as u64)?;
        self.sections = self.directory()?;
        Ok(self)
    }

    /// The records of the tail. Each is laid out as a file of its own, and has been checked whole.
    pub(crate) fn records(&self) -> impl Iterator<Item = Result<Self>> {
        let (mut start, end) = (self.header.base_len as usize, self.header.end() as usize);
        std::iter::from_fn(move || {
            let header = Header::of(self.map.get(start..end).filter(|rest| !rest.is_empty())?);
            let (path, map, sections) = (self.path.clone(), self.map.clone(), BTreeMap::new());
            let record = Self { path, map, mapped: None, header, start, sections }.checked(end - start);
            start = record.as_ref().map_or(end, |_| start + header.end() as usize);
            let record = record.and_then(|record| record.verify(u64::MAX).map(|()| record));
            Some(
                record
                    .ok()
                    .filter(|_| header.tail_len == 0)
                    .ok_or_else(|| self.damaged("a record in its tail is invalid")),
            )
        })
    }

    /// Where the file is, and what it holds.
    pub(crate) fn origin(&self) -> Option<(PathBuf, Header)> {
        Some((self.path.canonicalize().ok()?, self.header))
    }

    pub(crate) fn is_mapped(&self) -> bool {
        self.mapped.is_some()
    }

    /// Fails if the file has been cut short, after which reading it would kill the process, or if something else has
    /// been copied over it, which shows in the mapped header.
    pub(crate) fn require_unchanged(&self) -> Result<()> {
        let is_unchanged = |mut file: &File| {
            file.seek(SeekFrom::End(0)).is_ok_and(|len| len >= self.header.base_len)
                && Header::of(black_box(&self.map[..])).has_base_of(self.header)
        };
        if self.mapped.as_ref().is_none_or(is_unchanged) {
            Ok(())
        } else {
            Err(Error::Overwritten { path: self.path.clone() })
        }
    }

    fn bytes(&self) -> &[u8] {
        &self.map[self.start..]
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
        let is_sound = crc32fast::hash(&self.bytes()[header.base_len as usize..header.end() as usize])
            == header.tail_crc;
        if is_sound { Ok(()) } else { Err(self.damaged("its tail fails its checksum")) }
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

    /// Checks sections against their checksums, smallest first, until `budget` bytes are spent.
    pub(crate) fn verify(&self, mut budget: u64) -> Result<()> {
        self.require_unchanged()?;
        let mut sections: Vec<_> = self.sections.iter().collect();
        sections.sort_by_key(|(_, entry)| entry.len);
        for (name, entry) in sections {
            let Some(left) = budget.checked_sub(entry.len) else { break };
            budget = left;
            let padded =
                &self.bytes()[entry.offset as usize..][..(entry.len as usize).next_multiple_of(ALIGNMENT)];
            let (bytes, padding) = padded.split_at(entry.len as usize);
            if crc32fast::hash(bytes) != entry.crc || !is_zero(padding) {
                return Err(self.damaged(format!("section {name:?} fails its checksum")));
            }
        }
        Ok(())
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.sections.contains_key(name)
    }

    /// A section of any length.
    pub(crate) fn list<T: Pod>(&self, name: &str) -> Result<Buffer<T>> {
        let entry =
            self.sections.get(name).ok_or_else(|| self.damaged(format!("section {name:?} is missing")))?;
        let bytes = entry.len as usize;
        self.ensure(bytes.is_multiple_of(size_of::<T>()), name)?;
        Ok(Buffer::mapped(self.map.clone(), self.start + entry.offset as usize, bytes / size_of::<T>()))
    }

    /// A section whose length must be the product of `shape`.
    pub(crate) fn array<T: Pod>(&self, name: &str, shape: &[usize]) -> Result<Buffer<T>> {
        let array = self.list(name)?;
        self.ensure(
            shape.iter().try_fold(1usize, |len, &side| len.checked_mul(side)) == Some(array.len()),
            name,
        )?;
        Ok(array)
    }

    pub(crate) fn values<T: Pod, const N: usize>(&self, name: &str) -> Result<[T; N]> {
        let array = self.array::<T>(name, &[N])?;
        Ok(std::array::from_fn(|i| array[i]))
    }

    pub(crate) fn counts<const N: usize>(&self, name: &str) -> Result<[usize; N]> {
        Ok(self.values::<u64, N>(name)?.map(|count| count.try_into().unwrap_or(usize::MAX)))
    }

    pub(crate) fn text(&self, name: &str) -> Result<String> {
        String::from_utf8(self.list(name)?.to_vec())
            .map_err(|_| self.damaged(format!("section {name:?} is not text")))
    }

    /// Fails unless what was read from section `name` is `sound`.
    pub(crate) fn ensure(&self, sound: bool, name: &str) -> Result<()> {
        if sound { Ok(()) } else { Err(self.damaged(format!("section {name:?} does not fit the rest"))) }
    }

    fn damaged(&self, detail: impl Into<String>) -> Error {
        Error::Damaged { path: self.path.clone(), detail: detail.into() }
    }
}

fn open_file(path: &Path) -> Result<File> {
    // Before opening, which would wait for ever on a pipe.
    if !path.metadata().map_err(Error::io(path))?.is_file() {
        return Err(Error::NotAnIndex { path: path.into() });
    }
    File::open(path).map_err(Error::io(path))
}

/// Leaves `file` at its start.
pub(super) fn header_of(mut file: &File) -> io::Result<Header> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(size_of::<Header>() as u64).read_to_end(&mut bytes)?;
    file.rewind().map(|()| Header::of(&bytes))
}

fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
