//! Opens an index file, and finds its sections.

mod checks;
mod tail;

use std::collections::BTreeMap;
use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

use super::buffer::allocate;
use super::mapping::Mapping;
use super::{Buffer, Entry, Header};
use crate::budget::require_room;
use crate::{Error, Result};

/// An index file whose directory is sound.
pub(crate) struct Reader {
    path: PathBuf,
    map: Arc<Mapping>,
    /// Present if `map` is the file itself, and not a copy.
    mapped: Option<File>,
    /// As it was when the file was opened.
    header: Header,
    /// Where in `map` it starts: at 0, unless it is a record in the tail of another.
    start: usize,
    sections: BTreeMap<String, Entry>,
    /// The bytes from the start of the file that searches read in place.
    needed: u64,
    /// Whether the end of its tail has been given up.
    is_cut: bool,
}

impl Reader {
    pub(crate) fn map(path: &Path) -> Result<Self> {
        Self::mapping(path, |header| header)
    }

    /// Opens a file that may then be written anew. Windows cannot replace a file that is mapped.
    pub(crate) fn to_be_replaced(path: &Path) -> Result<Self> {
        if cfg!(windows) { Self::load(path) } else { Self::map(path) }
    }

    pub(crate) fn header_at(path: &Path) -> Result<Header> {
        let mut bytes = [0; size_of::<Header>()];
        let len = File::open(path).and_then(|mut file| file.read(&mut bytes)).map_err(Error::io(path))?;
        Ok(Header::of(&bytes[..len]))
    }

    /// Maps a file, whose header is taken to be as `amended`.
    fn mapping(path: &Path, amended: fn(Header) -> Header) -> Result<Self> {
        Self::between_saves(path, |file| {
            #[allow(unsafe_code)]
            // SAFETY: what is read stays valid unless the file is overwritten in place. This crate only appends to an
            // index and notes that in its header, and `Index::open` asks others not to write to it.
            let map = unsafe { Mmap::map(file) }.map_err(Error::io(path))?;
            Self::whole(
                path,
                amended(Header::of(&map)),
                map,
                Some(file.try_clone().map_err(Error::io(path))?),
            )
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
        reader.verify().map(|()| reader)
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
        Self::whole(path, Header::of(&map), map.make_read_only().map_err(Error::io(path))?, None)
    }

    fn whole(path: &Path, header: Header, map: Mmap, mapped: Option<File>) -> Result<Self> {
        let (len, map, sections) = (map.len(), Arc::new(Mapping::new(map)), BTreeMap::new());
        let needed = header.base_len;
        let reader =
            Self { path: path.into(), map, mapped, header, start: 0, sections, needed, is_cut: false };
        let reader = reader.checked(len)?;
        reader.verify_smallest().map(|()| reader)
    }

    /// Where the file is, and what it holds.
    pub(crate) fn origin(&self) -> Option<(PathBuf, Header)> {
        Some((self.path.canonicalize().ok()?, self.header))
    }

    /// The folder that it lies in, if it is mapped.
    pub(crate) fn folder(&self) -> Option<PathBuf> {
        Some(self.origin().filter(|_| self.is_mapped())?.0.parent()?.into())
    }

    pub(crate) fn is_mapped(&self) -> bool {
        self.mapped.is_some()
    }

    /// Fails if the file has been cut short, after which reading it would kill the process, or if something else has
    /// been copied over it, which shows in the mapped header.
    pub(crate) fn require_unchanged(&self) -> Result<()> {
        let is_unchanged = |mut file: &File| {
            file.seek(SeekFrom::End(0)).is_ok_and(|len| len >= self.needed)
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

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.sections.contains_key(name)
    }

    fn entry(&self, name: &str) -> Result<&Entry> {
        self.sections.get(name).ok_or_else(|| self.damaged(format!("section {name:?} is missing")))
    }

    /// A section of any length.
    pub(crate) fn list<T: Pod>(&self, name: &str) -> Result<Buffer<T>> {
        let entry = self.entry(name)?;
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
