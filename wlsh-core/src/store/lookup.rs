//! A hash table of positions that can be mapped from the file, so that a large index finds an id with no set-up.

use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_64;

use super::{Buffer, Reader, Writer, made_once};
use crate::Result;

/// Each entry is a position plus one, or 0. A key's is at or after the place that its hash gives, with no 0 between.
/// It is made on first use, unless the file has it.
#[derive(Clone, Default)]
pub(super) struct Lookup(OnceLock<Buffer<u32>>);

impl Lookup {
    /// The entries for `len` keys.
    pub(super) fn size(len: usize) -> usize {
        len + len / 2 + 1
    }

    /// The position of `wanted` among `len` keys.
    pub(super) fn find<'a>(
        &self,
        wanted: &[u8],
        len: usize,
        key: impl Fn(usize) -> &'a [u8],
    ) -> Option<usize> {
        let entries = self.entries(len, &key);
        let positions =
            places(wanted, entries.len()).map_while(|place| (entries[place] as usize).checked_sub(1));
        positions.into_iter().find(|&position| position < len && key(position) == wanted)
    }

    fn entries<'a>(&self, len: usize, key: &impl Fn(usize) -> &'a [u8]) -> &[u32] {
        made_once::<Buffer<_>>(&self.0, || {
            let mut table = Buffer::zeroed(Self::size(len));
            let entries = table.as_mut_slice();
            for position in 0..len {
                let place = places(key(position), entries.len()).find(|&place| entries[place] == 0);
                entries[place.expect("a third are free")] = position as u32 + 1;
            }
            table
        })
    }

    pub(super) fn write<'a>(
        &self,
        file: &mut Writer<'_>,
        name: &str,
        len: usize,
        key: impl Fn(usize) -> &'a [u8],
    ) -> std::io::Result<()> {
        file.section(name, self.entries(len, &key))
    }

    pub(super) fn read(file: &Reader, name: &str, len: usize) -> Result<Self> {
        let table = file.has(name).then(|| file.array(name, &[Self::size(len)])).transpose()?;
        Ok(Self(table.map_or_else(OnceLock::new, OnceLock::from)))
    }
}

/// Every place once, from that of `key` on.
fn places(key: &[u8], size: usize) -> impl Iterator<Item = usize> + use<> {
    let first = ((u128::from(xxh3_64(key)) * size as u128) >> 64) as usize;
    (first..size).chain(0..first)
}
