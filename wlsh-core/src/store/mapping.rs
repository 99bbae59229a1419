//! A file in memory, and what the system is told of how its parts are read.
//!
//! By default a fault reads far ahead. That suits what every search touches, such as links and projected rows, which soon
//! are all in the cache. It wastes the disk on the points themselves, of which a search reads a few from anywhere.

use std::ops::{Deref, Range};

use arc_swap::ArcSwap;
use memmap2::Mmap;

/// Reading all of a smaller part costs less than its faults would.
const LARGE: usize = 32 << 20;

pub(super) struct Mapping {
    map: Mmap,
    /// The parts that are read a little at a time.
    scattered: ArcSwap<Vec<Range<usize>>>,
}

/// While it lasts, the system reads ahead in some bytes of a mapping.
pub(crate) struct ReadingThrough<'a>(&'a Mapping, Range<usize>);

impl Mapping {
    pub(super) fn new(map: Mmap) -> Self {
        Self { map, scattered: ArcSwap::default() }
    }

    /// Notes that these `bytes` will be read a little at a time.
    pub(super) fn scatter(&self, bytes: Range<usize>) {
        if bytes.len() >= LARGE {
            self.advise(&bytes, true);
            self.scattered.rcu(|parts| Vec::from_iter(parts.iter().chain([&bytes]).cloned()));
        }
    }

    pub(super) fn read_through(&self, bytes: Range<usize>) -> ReadingThrough<'_> {
        self.advise_within(&bytes, false);
        ReadingThrough(self, bytes)
    }

    fn advise_within(&self, bytes: &Range<usize>, is_scattered: bool) {
        let parts = self.scattered.load();
        parts
            .iter()
            .filter(|part| bytes.contains(&part.start))
            .for_each(|part| self.advise(part, is_scattered));
    }

    #[cfg_attr(not(unix), allow(unused_variables))]
    fn advise(&self, bytes: &Range<usize>, is_scattered: bool) {
        #[cfg(unix)]
        {
            let advice = if is_scattered { memmap2::Advice::Random } else { memmap2::Advice::Normal };
            _ = self.map.advise_range(advice, bytes.start, bytes.len());
        }
    }
}

impl Deref for Mapping {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.map
    }
}

impl Drop for ReadingThrough<'_> {
    fn drop(&mut self) {
        self.0.advise_within(&self.1, true);
    }
}
