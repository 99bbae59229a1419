//! For each point, the nearest few candidates for links that it has been offered. The result does not depend on the
//! order of the offers, and so not on the threads.

use std::sync::{Mutex, MutexGuard};

use crate::simd::{Cache, prefetch_at};

/// The points that share a lock.
const RUN: usize = 16;

/// An entry is the complement of a gap and a row, so the nearest is the greatest, and 0 is none.
pub(super) struct Candidates<'a> {
    runs: Vec<Mutex<&'a mut [u64]>>,
    width: usize,
    /// The address of the first entry, for prefetching any without a lock.
    address: usize,
}

impl<'a> Candidates<'a> {
    /// Keeps `width` for each point in `room`, which is zero.
    pub(super) fn new(room: &'a mut [u64], width: usize) -> Self {
        Self {
            address: room.as_ptr().addr(),
            runs: room.chunks_mut(RUN * width).map(Mutex::new).collect(),
            width,
        }
    }

    #[inline(always)]
    fn run(&self, row: u32) -> (MutexGuard<'_, &'a mut [u64]>, usize) {
        (self.runs[row as usize / RUN].lock().expect("no holder panics"), row as usize % RUN * self.width)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, row: u32) {
        let bytes = self.width * size_of::<u64>();
        prefetch_at(Cache::First, self.address + row as usize * bytes, bytes);
    }

    /// Offers `row` some others, each with its gap.
    #[inline(always)]
    pub(super) fn offer(&self, row: u32, others: &[(i32, u32)]) {
        let (mut run, first) = self.run(row);
        let own = &mut run[first..first + self.width];
        for &(gap, other) in others {
            // They fall, so its place is the number that are greater.
            let (entry, mut place) = (!((gap.max(0) as u64) << 32 | u64::from(other)), 0);
            if entry < own[self.width - 1] {
                continue;
            }
            for &known in &*own {
                place += usize::from(known > entry);
            }
            if own.get(place).is_some_and(|&known| known != entry) {
                own.copy_within(place..self.width - 1, place + 1);
                own[place] = entry;
            }
        }
    }

    /// Moves to `nearest` the gap and the row of each that `row` has, rising.
    pub(super) fn take(&self, row: u32, nearest: &mut Vec<(i32, u32)>) {
        let (mut run, first) = self.run(row);
        let entries =
            run[first..first + self.width].iter_mut().map(std::mem::take).take_while(|&entry| entry != 0);
        nearest.clear();
        nearest.extend(entries.map(|entry| ((!entry >> 32) as i32, !entry as u32)));
    }
}
