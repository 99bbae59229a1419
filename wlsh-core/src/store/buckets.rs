//! A byte for each value of a column, by which a search tests 64 slots at a time.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*, u8x32};
use fearless_simd_macros::simd;

use crate::simd::LEVEL;
use crate::sweep::BLOCK;

/// The bucket of the slots that have no value.
const GAP: u8 = u8::MAX;

/// The values of a column in rising runs of about equal size. Equal values share one.
pub(crate) struct Buckets {
    bytes: Vec<[u8; BLOCK]>,
    /// The least and the greatest value in each.
    pub(crate) spans: Vec<[f64; 2]>,
    /// The slots in those before each, and then in all.
    starts: Vec<usize>,
    len: usize,
}

/// Some buckets.
#[derive(Clone)]
pub(crate) struct Chosen {
    pub(crate) runs: Vec<Range<usize>>,
    pub(crate) has_gaps: bool,
}

/// A bit for each slot that is still in question, in some blocks.
#[derive(Default)]
pub(crate) struct Masks {
    pub(crate) blocks: Vec<u32>,
    pub(crate) bits: Vec<u64>,
}

impl Buckets {
    /// From the slots in the `order` of their `sorted` values.
    pub(super) fn new(order: &[u32], sorted: &[f64]) -> Self {
        let (mut bytes, mut spans, mut starts) =
            (vec![[GAP; BLOCK]; order.len().div_ceil(BLOCK)], Vec::new(), vec![0]);
        let mut start = 0;
        for bucket in 0..GAP {
            let rest = &sorted[start..];
            let size = rest.len().div_ceil(usize::from(GAP - bucket));
            let Some(&last) = rest[..size].last() else { break };
            let [before, through] =
                [rest.partition_point(|&own| own < last), rest.partition_point(|&own| own <= last)];
            // A frequent value gets a bucket of its own.
            let len = if before > 0 && through - before >= size { before } else { through.max(size) };
            for &slot in &order[start..start + len] {
                bytes.as_flattened_mut().get_mut(slot as usize).into_iter().for_each(|byte| *byte = bucket);
            }
            spans.push([rest[0], rest[len - 1]]);
            start += len;
            starts.push(start);
        }
        Self { bytes, spans, starts, len: order.len() }
    }

    /// The share of all slots that are in the `chosen` buckets.
    pub(crate) fn share(&self, chosen: &Chosen) -> f64 {
        let gaps = if chosen.has_gaps { self.len - self.starts[self.spans.len()] } else { 0 };
        let values: usize = chosen.runs.iter().map(|run| self.starts[run.end] - self.starts[run.start]).sum();
        (gaps + values) as f64 / self.len.max(1) as f64
    }

    /// Clears the bits of the slots that are in none of the `chosen` buckets.
    pub(crate) fn narrow(&self, chosen: &Chosen, masks: &mut Masks) {
        if self.share(chosen) < 1.0 {
            let runs = chosen
                .runs
                .iter()
                .filter(|run| !run.is_empty())
                .map(|run| [run.start as u8, (run.len() - 1) as u8]);
            let runs = Vec::from_iter(runs.chain(chosen.has_gaps.then_some([GAP, 0])));
            dispatch!(*LEVEL, simd => narrow(simd, &self.bytes, &runs, masks));
        }
    }
}

/// Each of the `runs` is its first bucket, and the number that follow.
#[simd]
fn narrow<S: Simd>(simd: S, bytes: &[[u8; BLOCK]], runs: &[[u8; 2]], masks: &mut Masks) {
    for (&block, bits) in masks.blocks.iter().zip(&mut masks.bits) {
        let (low, high) = bytes[block as usize].split_at(BLOCK / 2);
        let (low, high, mut passing) = (u8x32::from_slice(simd, low), u8x32::from_slice(simd, high), 0);
        for &[first, more] in runs {
            passing |=
                (low - first).simd_le(more).to_bitmask() | (high - first).simd_le(more).to_bitmask() << 32;
        }
        *bits &= passing;
    }
}

impl Masks {
    pub(crate) fn clear(&mut self) {
        self.blocks.clear();
        self.bits.clear();
    }

    /// Adds these `slots`.
    pub(crate) fn push(&mut self, slots: Range<usize>) {
        for block in (slots.start / BLOCK..slots.end.div_ceil(BLOCK)).filter(|_| !slots.is_empty()) {
            let (before, after) =
                (slots.start.saturating_sub(block * BLOCK), ((block + 1) * BLOCK).saturating_sub(slots.end));
            self.blocks.push(block as u32);
            self.bits.push(u64::MAX << before & u64::MAX >> after);
        }
    }

    /// Keeps the bits that `word` has for each block.
    pub(crate) fn retain(&mut self, word: impl Fn(usize) -> u64) {
        self.blocks.iter().zip(&mut self.bits).for_each(|(&block, bits)| *bits &= word(block as usize));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_passes_just_the_slots_of_the_chosen_buckets() {
        // A frequent value among rare ones, and then gaps.
        let sorted =
            Vec::from_iter((0..1500u32).map(|n| f64::from(if (401..900).contains(&n) { 401 } else { n })));
        let order = Vec::from_iter((0..1600).map(|n| n * 7 % 1600));
        let buckets = Buckets::new(&order, &sorted);
        assert!(
            buckets.spans.contains(&[401.0; 2])
                && buckets.spans.windows(2).all(|pair| pair[0][1] < pair[1][0])
        );
        let [low, high] = [buckets.spans[30][0], buckets.spans[200][1]];
        for level in crate::simd_levels() {
            let mut masks = Masks::default();
            masks.push(5..1590);
            dispatch!(level, simd => narrow(simd, &buckets.bytes, &[[30, 170], [GAP, 0]], &mut masks));
            for (place, &slot) in order.iter().enumerate() {
                let passes = (5..1590).contains(&slot)
                    && sorted.get(place).is_none_or(|value| (low..=high).contains(value));
                assert_eq!(
                    masks.bits[slot as usize / BLOCK] >> (slot as usize % BLOCK) & 1 == 1,
                    passes,
                    "{level:?}, {slot}"
                );
            }
        }
    }
}
