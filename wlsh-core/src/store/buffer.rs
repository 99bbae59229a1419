use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use memmap2::{Mmap, MmapMut};

/// A large array that starts on a cache line: part of a mapped file until it is first written to.
pub(crate) struct Buffer<T> {
    memory: Memory,
    len: usize,
    items: PhantomData<T>,
}

enum Memory {
    File { map: Arc<Mmap>, offset: usize },
    Owned(MmapMut),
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
        let memory = allocate(bytes).unwrap_or_else(|_| handle_alloc_error(Layout::new::<T>()));
        Self { memory: Memory::Owned(memory), len, items: PhantomData }
    }

    pub(super) fn mapped(map: Arc<Mmap>, offset: usize, len: usize) -> Self {
        Self { memory: Memory::File { map, offset }, len, items: PhantomData }
    }

    /// Whether it can hold `len` items where it is.
    pub(super) fn has_room_for(&self, len: usize) -> bool {
        matches!(&self.memory, Memory::Owned(memory) if memory.len() >= len * size_of::<T>())
    }

    /// Grows to at least `len` items, the new ones zero, and lends all of them for writing.
    pub(crate) fn grow(&mut self, len: usize) -> &mut [T] {
        let len = len.max(self.len);
        if !self.has_room_for(len) {
            // Spare pages cost nothing until they are touched.
            let mut larger = Self::zeroed(len.max(self.len + self.len / 2));
            larger.as_mut_slice()[..self.len].copy_from_slice(self);
            self.memory = larger.memory;
        }
        self.len = len;
        let Memory::Owned(memory) = &mut self.memory else { unreachable!("copied above") };
        cast_slice_mut(&mut memory[..len * size_of::<T>()])
    }

    /// Lends all items for writing, after copying them out of the file if they are mapped.
    pub(crate) fn as_mut_slice(&mut self) -> &mut [T] {
        self.grow(0)
    }

    pub(crate) fn extend(&mut self, items: impl ExactSizeIterator<Item = T>) {
        let old = self.len;
        for (place, item) in self.grow(old + items.len())[old..].iter_mut().zip(items) {
            *place = item;
        }
    }

    pub(crate) fn collect(items: impl ExactSizeIterator<Item = T>) -> Self {
        let mut buffer = Self::zeroed(0);
        buffer.extend(items);
        buffer
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let bytes = match &self.memory {
            Memory::File { map, offset } => &map[*offset..],
            Memory::Owned(memory) => &memory[..],
        };
        cast_slice(&bytes[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        match &self.memory {
            Memory::File { map, offset } => Self::mapped(map.clone(), *offset, self.len),
            Memory::Owned(_) => Self::collect(self.iter().copied()),
        }
    }
}
