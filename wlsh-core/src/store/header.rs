//! The first 64 bytes of an index file, which say where its base ends and how much of its tail counts.

use bytemuck::{Pod, Zeroable};

/// The high bit and the line ending show up a file that passed through a text-mode transfer.
pub(super) const MAGIC: [u8; 8] = *b"\x89WLSH\r\n\x1a";
pub(super) const VERSION: u32 = 4;

/// The first version that has a tail.
pub(super) const APPENDING: u32 = 3;

/// It tells versions of a file apart: the directory's checksum covers those of all sections.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    pub(super) magic: [u8; 8],
    pub(super) version: u32,
    pub(super) directory_crc: u32,
    /// The directory runs from here to the end of the base.
    pub(super) directory_offset: u64,
    pub(super) base_len: u64,
    /// Records follow the base, and any bytes beyond these are those of a save that did not finish.
    pub(super) tail_len: u64,
    pub(super) tail_crc: u32,
    pub(super) zeros: [u8; 20],
}

impl Header {
    /// What `bytes` start with, padded with zeros.
    pub(super) fn of(bytes: &[u8]) -> Self {
        let (mut header, len) = (Self::zeroed(), bytes.len().min(size_of::<Self>()));
        bytemuck::bytes_of_mut(&mut header)[..len].copy_from_slice(&bytes[..len]);
        header
    }

    /// The header once `record` has been appended.
    pub(super) fn with(self, record: &[u8]) -> Self {
        let mut crc = crc32fast::Hasher::new_with_initial(self.tail_crc);
        crc.update(record);
        Self { tail_len: self.tail_len + record.len() as u64, tail_crc: crc.finalize(), ..self }
    }

    /// Whether `other` is of the same base, whatever its tail.
    pub(super) fn has_base_of(self, other: Self) -> bool {
        (self.directory_crc, self.base_len) == (other.directory_crc, other.base_len)
    }

    /// Whether the file is of the format that is written now.
    pub(crate) fn is_current(self) -> bool {
        self.version == VERSION
    }

    pub(crate) fn base_len(self) -> u64 {
        self.base_len
    }

    pub(crate) fn tail_len(self) -> u64 {
        self.tail_len
    }

    pub(super) fn end(self) -> u64 {
        self.base_len.saturating_add(self.tail_len)
    }
}
