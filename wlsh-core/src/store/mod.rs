//! Arrays in memory and in the index file.
//!
//! The file is a header, named sections, and a directory of them; `docs/format.md` has the layout.

mod buffer;
mod columns;
mod destination;
mod gaps;
mod ids;
mod in_memory;
mod reader;
mod rows;
mod stored;
mod text_ids;
mod writer;

use bytemuck::{Pod, Zeroable};

pub(crate) use buffer::Buffer;
pub(crate) use columns::{Column, Columns};
pub(crate) use destination::Destination;
pub(crate) use gaps::Gaps;
pub(crate) use ids::{Ids, require_one_each};
pub(crate) use in_memory::InMemory;
pub(crate) use reader::Reader;
pub(crate) use rows::Rows;
pub(crate) use stored::Stored;
pub(crate) use text_ids::TextIds;
pub(crate) use writer::Writer;

#[cfg(target_endian = "big")]
compile_error!("index files are mapped in place, which needs a little-endian processor");

/// The high bit and the line ending show up a file that passed through a text-mode transfer.
const MAGIC: [u8; 8] = *b"\x89WLSH\r\n\x1a";
const VERSION: u32 = 3;

/// Sections start on cache lines.
const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    directory_crc: u32,
    /// The directory runs from here to the end of the file.
    directory_offset: u64,
    file_len: u64,
}

/// Tells versions of a file apart: the directory's checksum covers those of all sections.
pub(crate) type Stamp = (u32, u64);

impl Header {
    fn stamp(self) -> Stamp {
        (self.directory_crc, self.file_len)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// ASCII, padded with zeros.
    name: [u8; 44],
    crc: u32,
    offset: u64,
    len: u64,
}
