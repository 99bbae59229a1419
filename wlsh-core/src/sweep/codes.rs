use std::ops::Range;

use rayon::prelude::*;

use super::BLOCK;
use crate::Result;
use crate::progress::Stage;
use crate::store::{Buffer, Reader, Sources, Writer};

/// Two tables of one block: the even table in the low halves of the bytes, the odd one in the high.
pub(super) type Line = [u8; BLOCK];

/// A 4-bit code for each table and slot, laid out for the sweep: block by block, and line by line.
#[derive(Clone)]
pub(crate) struct Codes {
    tables: usize,
    len: usize,
    lines: Buffer<Line>,
}

/// Whole blocks of codes, wherever they are kept.
#[derive(Clone, Copy)]
pub(crate) struct CodeView<'a> {
    pub(super) lines: &'a [Line],
    /// The slots that they hold.
    pub(super) len: usize,
}

/// The byte of a line that holds `slot`. The sweep splits even from odd bytes, which undoes this.
pub(super) fn lane(slot: usize) -> usize {
    slot % 32 * 2 + slot % BLOCK / 32
}

impl Codes {
    /// Slots are encoded this many at a time, whatever the thread count.
    const CHUNK: usize = 4 * BLOCK;

    pub(crate) fn new(tables: usize) -> Self {
        Self { tables, len: 0, lines: Buffer::zeroed(0) }
    }

    pub(crate) fn bytes(tables: usize, len: usize) -> u64 {
        (tables.div_ceil(2) as u64 * BLOCK as u64).saturating_mul(len.div_ceil(BLOCK) as u64)
    }

    pub(crate) fn tables(&self) -> usize {
        self.tables
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Which is also the number of lines in a block.
    pub(crate) fn bytes_per_slot(&self) -> usize {
        self.tables.div_ceil(2)
    }

    /// The numbers of all blocks.
    pub(crate) fn blocks(&self) -> Range<usize> {
        0..self.len.div_ceil(BLOCK)
    }

    #[inline]
    pub(crate) fn view(&self) -> CodeView<'_> {
        CodeView { lines: &self.lines, len: self.len }
    }

    /// For each table, a bit for each code that `block` holds.
    pub(crate) fn present(&self, block: usize) -> impl Iterator<Item = u16> {
        let lines = &self.lines[block * self.bytes_per_slot()..][..self.bytes_per_slot()];
        lines.iter().flat_map(|line| {
            [0, 4].map(|shift| line.iter().fold(0, |bits, byte| bits | 1 << (byte >> shift & 15)))
        })
    }

    /// Appends `count` slots. `encode` returns the codes of a range of those, counted from 0, one table after another.
    pub(crate) fn extend(
        &mut self,
        count: usize,
        stage: &Stage,
        encode: impl Fn(Range<usize>) -> Vec<u8> + Sync,
    ) -> Result<()> {
        let (old, len, height) = (self.len, self.len + count, self.bytes_per_slot());
        let lines = &mut self.lines.grow(len.div_ceil(BLOCK) * height)[old / BLOCK * height..];
        lines.par_chunks_mut(Self::CHUNK / BLOCK * height).enumerate().try_for_each(|(chunk, lines)| {
            let base = old / BLOCK * BLOCK + chunk * Self::CHUNK;
            let slots = base.max(old)..len.min(base + Self::CHUNK);
            if slots.is_empty() {
                return Ok(());
            }
            for (table, codes) in
                encode(slots.start - old..slots.end - old).chunks_exact(slots.len()).enumerate()
            {
                for (slot, code) in slots.clone().zip(codes) {
                    lines[(slot - base) / BLOCK * height + table / 2][lane(slot)] |= code << (table % 2 * 4);
                }
            }
            stage.advance(slots.len())
        })?;
        self.len = len;
        Ok(())
    }

    /// The codes of the slots in `order`. Those of each of the `sources`, which have the same tables, follow those of the last.
    pub(crate) fn gather(sources: &[&Self], order: &[u32]) -> Self {
        let (height, numbering) =
            (sources[0].bytes_per_slot(), Sources::of_lengths(sources.iter().map(|own| own.len)));
        let mut lines = Buffer::<Line>::zeroed(order.len().div_ceil(BLOCK) * height);
        let fill = |(block, order): (&mut [Line], &[u32])| {
            for (to, (source, from)) in order.iter().map(|&slot| numbering.find(slot)).enumerate() {
                for (line, source) in
                    block.iter_mut().zip(&sources[source].lines[from as usize / BLOCK * height..])
                {
                    line[lane(to)] = source[lane(from as usize)];
                }
            }
        };
        lines.as_mut_slice().par_chunks_mut(height).zip(order.par_chunks(BLOCK)).for_each(fill);
        Self { tables: sources[0].tables, len: order.len(), lines }
    }

    /// These codes with so many `tables`, of which any new ones have the code 0.
    pub(crate) fn resized(&self, tables: usize) -> Self {
        let (height, mut lines) =
            (tables.div_ceil(2), Buffer::<Line>::zeroed(self.blocks().len() * tables.div_ceil(2)));
        for (new, old) in
            lines.as_mut_slice().chunks_mut(height).zip(self.lines.chunks(self.bytes_per_slot()))
        {
            new.iter_mut().zip(old).for_each(|(new, old)| *new = *old);
            if tables % 2 == 1 {
                new[height - 1].iter_mut().for_each(|pair| *pair &= 15);
            }
        }
        Self { tables, len: self.len, lines }
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        file.section(&format!("{name}.codes"), &self.lines)
    }

    pub(crate) fn read(file: &Reader, name: &str, tables: usize, len: usize) -> Result<Self> {
        let lines = file.array(&format!("{name}.codes"), &[len.div_ceil(BLOCK), tables.div_ceil(2)])?;
        Ok(Self { tables, len, lines })
    }
}
