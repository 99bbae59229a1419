use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use super::mapping::{Mapping, ReadingThrough};

/// A large array that starts on a cache line: part of a mapped file until it is first written to.
pub(crate) struct Buffer<T> {
    memory: Memory,
    len: usize,
    items: PhantomData<T>,
}

enum Memory {
    File {
        map: Arc<Mapping>,
        offset: usize,
    },
    Large(MmapMut),
    /// A temporary file of its own, which takes writes in place.
    Spooled(MmapMut),
    /// The segments of an update are too small and too many to ask the system for.
    Small(Vec<CacheLine>),
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Less would not fill a huge page.
const LARGE: usize = 2 << 20;

impl Memory {
    fn owned(&mut self) -> Option<&mut [u8]> {
        match self {
            Self::File { .. } => None,
            Self::Large(memory) | Self::Spooled(memory) => Some(memory),
            Self::Small(lines) => Some(cast_slice_mut(lines)),
        }
    }
}

/// Zeroed memory, in huge pages if the system has them. Searches jump about, and with small pages they mostly
/// wait for address translation.
pub(super) fn allocate(bytes: usize) -> std::io::Result<MmapMut> {
    let memory = MmapMut::map_anon(bytes)?;
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    Ok(memory)
}

impl<T: Pod> Buffer<T> {
    pub(crate) fn zeroed(len: usize) -> Self {
        let bytes = (len * size_of::<T>()).max(1);
        let memory = match bytes {
            ..LARGE => Memory::Small(vec![CacheLine::zeroed(); bytes.div_ceil(size_of::<CacheLine>())]),
            _ => Memory::Large(allocate(bytes).unwrap_or_else(|_| handle_alloc_error(Layout::new::<T>()))),
        };
        Self { memory, len, items: PhantomData }
    }

    pub(super) fn mapped(map: Arc<Mapping>, offset: usize, len: usize) -> Self {
        Self { memory: Memory::File { map, offset }, len, items: PhantomData }
    }

    pub(super) fn spooled(map: MmapMut) -> Self {
        Self { len: map.len() / size_of::<T>(), memory: Memory::Spooled(map), items: PhantomData }
    }

    /// The bytes that are in no file.
    pub(super) fn held_bytes(&self) -> u64 {
        if matches!(self.memory, Memory::File { .. } | Memory::Spooled(_)) {
            0
        } else {
            size_of_val(&self[..]) as u64
        }
    }

    /// Tells the system that searches will read a few items from anywhere, so that it does not read ahead.
    pub(super) fn scattered(self) -> Self {
        if let Memory::File { map, offset } = &self.memory {
            map.scatter(*offset..offset + size_of_val(&self[..]));
        }
        self
    }

    /// Undoes [`scattered`](Self::scattered) for as long as the result is kept.
    pub(super) fn read_through(&self) -> Option<ReadingThrough<'_>> {
        let Memory::File { map, offset } = &self.memory else { return None };
        Some(map.read_through(*offset..offset + size_of_val(&self[..])))
    }

    /// Grows to at least `len` items, the new ones zero, and lends all of them for writing.
    pub(crate) fn grow(&mut self, len: usize) -> &mut [T] {
        let len = len.max(self.len);
        if self.memory.owned().is_none_or(|bytes| bytes.len() < len * size_of::<T>()) {
            let mut larger = Self::zeroed(len);
            larger.as_mut_slice()[..self.len].copy_from_slice(self);
            self.memory = larger.memory;
        }
        self.len = len;
        cast_slice_mut(&mut self.memory.owned().expect("it was copied above")[..len * size_of::<T>()])
    }

    /// Lends all items for writing, after copying them out of the file if they are mapped.
    pub(crate) fn as_mut_slice(&mut self) -> &mut [T] {
        self.grow(0)
    }

    pub(crate) fn collect(items: impl ExactSizeIterator<Item = T>) -> Self {
        let mut buffer = Self::zeroed(items.len());
        buffer.as_mut_slice().iter_mut().zip(items).for_each(|(place, item)| *place = item);
        buffer
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let bytes = match &self.memory {
            Memory::File { map, offset } => &map[*offset..],
            Memory::Large(memory) | Memory::Spooled(memory) => &memory[..],
            Memory::Small(lines) => cast_slice(lines),
        };
        cast_slice(&bytes[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        match &self.memory {
            Memory::File { map, offset } => Self::mapped(map.clone(), *offset, self.len),
            _ => Self::collect(self.iter().copied()),
        }
    }
}
