use std::collections::BTreeMap;
use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytemuck::{Pod, pod_read_unaligned};
use memmap2::Mmap;

use super::buffer::allocate;
use super::{ALIGNMENT, Buffer, Entry, Header, MAGIC, Stamp, VERSION};
use crate::memory::require_room;
use crate::{Error, Result};

/// Opening checks the smallest sections, up to this many bytes in all, so it is quick at any size.
const CHECKED_ON_OPEN: u64 = 16 << 20;

/// An index file whose directory is sound.
pub(crate) struct Reader {
    path: PathBuf,
    map: Arc<Mmap>,
    /// Whether `map` is the file itself, and not a copy.
    mapped: bool,
    /// What the header said when the file was opened.
    stamp: Stamp,
    sections: BTreeMap<String, Entry>,
}

impl Reader {
    pub(crate) fn map(path: &Path) -> Result<Self> {
        let file = open_file(path)?;
        #[allow(unsafe_code)]
        // SAFETY: the mapping stays valid unless the file is changed in place. This crate only ever
        // replaces an index by renaming, and `Index::open` asks the same of others.
        let map = unsafe { Mmap::map(&file) }.map_err(Error::io(path))?;
        Self::new(path, map, true)
    }

    /// Reads the whole file into memory, and checks all of it.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let mut file = open_file(path)?;
        let len = file.metadata().map_err(Error::io(path))?.len();
        require_room(len)?;
        let reader = Self::filled(path, len as usize, |bytes| file.read_exact(bytes))?;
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

    fn filled(path: &Path, len: usize, fill: impl FnOnce(&mut [u8]) -> io::Result<()>) -> Result<Self> {
        let mut map = allocate(len).map_err(Error::io(path))?;
        fill(&mut map).map_err(Error::io(path))?;
        Self::new(path, map.make_read_only().map_err(Error::io(path))?, false)
    }

    fn new(path: &Path, map: Mmap, mapped: bool) -> Result<Self> {
        let mut reader =
            Self { path: path.into(), map: Arc::new(map), mapped, stamp: (0, 0), sections: BTreeMap::new() };
        reader.stamp = reader.header()?.stamp();
        reader.sections = reader.directory()?;
        reader.verify(CHECKED_ON_OPEN)?;
        Ok(reader)
    }

    /// Where the file is, and what it holds.
    pub(crate) fn origin(&self) -> Option<(PathBuf, Stamp)> {
        Some((self.path.canonicalize().ok()?, self.stamp))
    }

    pub(crate) fn is_mapped(&self) -> bool {
        self.mapped
    }

    /// Fails if something else has been copied over the file, which shows in the mapped header.
    pub(crate) fn require_unchanged(&self) -> Result<()> {
        let header: Header = pod_read_unaligned(&black_box(&self.map[..])[..size_of::<Header>()]);
        if header.stamp() == self.stamp {
            Ok(())
        } else {
            Err(Error::Overwritten { path: self.path.clone() })
        }
    }

    fn header(&self) -> Result<Header> {
        let bytes = &self.map[..];
        if !bytes.starts_with(&MAGIC) {
            return Err(Error::NotAnIndex { path: self.path.clone() });
        }
        if bytes.len() < ALIGNMENT {
            return Err(self.damaged("it is truncated within its header"));
        }
        let header: Header = pod_read_unaligned(&bytes[..size_of::<Header>()]);
        if header.version > VERSION {
            return Err(Error::Version {
                path: self.path.clone(),
                expected: VERSION,
                received: header.version,
            });
        }
        if header.file_len != bytes.len() as u64 {
            let fault = if header.file_len > bytes.len() as u64 { "truncated" } else { "too long" };
            return Err(self.damaged(format!(
                "it is {fault}, with {} bytes for {}",
                bytes.len(),
                header.file_len
            )));
        }
        let sound = header.version >= 1
            && header.directory_offset <= header.file_len
            && is_zero(&bytes[size_of::<Header>()..ALIGNMENT]);
        if sound { Ok(header) } else { Err(self.damaged("its header is invalid")) }
    }

    /// The sections must tile the file, so that no byte escapes a check.
    fn directory(&self) -> Result<BTreeMap<String, Entry>> {
        let header = self.header()?;
        let directory = &self.map[header.directory_offset as usize..];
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
                &self.map[entry.offset as usize..][..(entry.len as usize).next_multiple_of(ALIGNMENT)];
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
        Ok(Buffer::mapped(self.map.clone(), entry.offset as usize, bytes / size_of::<T>()))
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

fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
