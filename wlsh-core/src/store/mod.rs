//! Arrays in memory and in the index file.
//!
//! The file is a header, named sections, and a directory of them, and then a tail of changes; `docs/format.md` has the layout.

mod buckets;
mod buffer;
mod columns;
mod derived;
mod destination;
mod gaps;
mod header;
mod ids;
mod in_memory;
mod lists;
mod lookup;
mod mapping;
mod patches;
mod reader;
mod removed;
mod rows;
mod splits;
mod spool;
mod stored;
mod text_ids;
mod tree;
mod writer;

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};

pub(crate) use buckets::{Buckets, Chosen, Masks};
pub(crate) use buffer::Buffer;
pub(crate) use columns::{Column, Columns};
pub use derived::{Derived, Plain};
pub(crate) use destination::Destination;
pub(crate) use gaps::Gaps;
pub(crate) use header::Header;
pub(crate) use ids::{Ids, require_one_each};
pub(crate) use in_memory::InMemory;
pub(crate) use lists::Lists;
pub(crate) use patches::Patches;
pub(crate) use reader::Reader;
pub(crate) use removed::Removed;
pub(crate) use rows::{Rows, Sources};
pub(crate) use splits::{Scales, leaf_order};
pub(crate) use spool::Spool;
pub(crate) use stored::Stored;
pub(crate) use text_ids::TextIds;
pub(crate) use tree::Tree;
pub(crate) use writer::{Sink, Writer};

#[cfg(target_endian = "big")]
compile_error!("index files are mapped in place, which needs a little-endian processor");

/// Sections start on cache lines.
const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// ASCII, padded with zeros.
    name: [u8; 44],
    crc: u32,
    offset: u64,
    len: u64,
}

/// Something for each column, made on first use.
pub(crate) struct ByColumn<T>(OnceLock<Box<[OnceLock<Box<T>>]>>);

impl<T> Default for ByColumn<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> ByColumn<T> {
    fn made(&self, column: usize) -> Option<&T> {
        Some(self.0.get()?[column].get()?)
    }

    /// The value for one `column` among `dim`, which is made when it is first asked for.
    fn get(&self, column: usize, dim: usize, make: impl FnOnce() -> T) -> &T {
        let places = made_once::<Box<[_]>>(&self.0, || (0..dim).map(|_| OnceLock::new()).collect());
        made_once::<Box<_>>(&places[column], || Box::new(make()))
    }
}

/// Runs `work`, which uses rayon, from a single search. Outside a pool it gets threads of its own, since a forked child
/// inherits the global pool without its threads, and would wait for them for ever.
pub(crate) fn on_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::current_thread_index().is_none().then(|| rayon::ThreadPoolBuilder::new().build().ok());
    match pool.flatten() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// What `place` holds, which `make` gives if it is empty.
///
/// The making runs outside the lock. A thread that waits for rayon takes on other searches, which would block on it, and a
/// forked child could inherit it from a thread that it does not have.
#[inline]
pub(crate) fn made_once<T>(place: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    place.get().unwrap_or_else(|| {
        let made = make();
        place.get_or_init(|| made)
    })
}
