//! The [bags](crate::bag) of many rows, one after another.

use std::fmt;

use super::rows::Sources;
use super::{Buffer, Reader, Writer};
use crate::{Bag, Points, Result};

/// No user can name this, and it is no part of the API.
#[derive(Clone)]
pub struct Bags {
    /// Where the pairs of each row end.
    ends: Buffer<u64>,
    pairs: Pairs,
}

/// In `f32` if that holds every item and value exactly.
#[derive(Clone)]
enum Pairs {
    Narrow(Buffer<[f32; 2]>),
    Wide(Buffer<[f64; 2]>),
}

impl Bags {
    /// `row` gives the pairs of each of so many rows.
    pub(crate) fn new<I: Iterator<Item = [f64; 2]>>(len: usize, row: impl Fn(usize) -> I) -> Self {
        fn filled<T: bytemuck::Pod>(len: u64, pairs: impl Iterator<Item = T>) -> Buffer<T> {
            let mut buffer = Buffer::zeroed(len as usize);
            buffer.as_mut_slice().iter_mut().zip(pairs).for_each(|(place, pair)| *place = pair);
            buffer
        }
        let (mut count, mut is_narrow) = (0, true);
        let ends = Buffer::collect((0..len).map(|each| {
            for pair in row(each) {
                count += 1;
                is_narrow &= pair.map(|x| f64::from(x as f32)) == pair;
            }
            count
        }));
        let all = (0..len).flat_map(row);
        let pairs = match is_narrow {
            true => Pairs::Narrow(filled(count, all.map(|pair| pair.map(|x| x as f32)))),
            false => Pairs::Wide(filled(count, all)),
        };
        Self { ends, pairs }
    }

    /// Those of the rows that `order` lists, if any of the `sources` has bags.
    pub(super) fn gather(sources: &[Points<'_>], order: &[u32]) -> Option<Self> {
        let numbering = Sources::new(sources);
        let row = |place: usize| {
            let (source, row) = numbering.find(order[place]);
            sources[source].bag(row as usize).pairs()
        };
        sources.iter().any(|points| points.bags.is_some()).then(|| Self::new(order.len(), row))
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> Bag<'_> {
        let all = match &self.pairs {
            Pairs::Narrow(pairs) => Bag::F32(pairs),
            Pairs::Wide(pairs) => Bag::F64(pairs),
        };
        all.part(row.checked_sub(1).map_or(0, |above| self.ends[above] as usize)..self.ends[row] as usize)
    }

    pub(crate) fn bytes(&self) -> u64 {
        let pairs = match &self.pairs {
            Pairs::Narrow(pairs) => size_of_val(&pairs[..]),
            Pairs::Wide(pairs) => size_of_val(&pairs[..]),
        };
        (size_of_val(&self.ends[..]) + pairs) as u64
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("bags", &self.ends)?;
        match &self.pairs {
            Pairs::Narrow(pairs) => file.section("bags.f32", pairs),
            Pairs::Wide(pairs) => file.section("bags.f64", pairs),
        }
    }

    pub(super) fn read(file: &Reader, len: usize) -> Result<Option<Self>> {
        if !file.has("bags") {
            return Ok(None);
        }
        let ends: Buffer<u64> = file.array("bags", &[len])?;
        // Rows that overlapped could come to far more pairs than the file holds.
        file.ensure(ends.is_sorted(), "bags")?;
        let count = [ends.last().map_or(0, |&end| end as usize)];
        let pairs = match file.has("bags.f32") {
            true => Pairs::Narrow(file.array("bags.f32", &count)?),
            false => Pairs::Wide(file.array("bags.f64", &count)?),
        };
        Ok(Some(Self { ends, pairs }))
    }
}

impl fmt::Debug for Bags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bags({})", self.ends.len())
    }
}
