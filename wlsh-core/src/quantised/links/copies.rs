//! Points whose sketches are equal. They would pick only each other, and by the relative-neighbourhood rule each would
//! lead to all else. So one of them stands for all while links are drawn.

use bytemuck::cast_slice;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::quantised::sketch::Sketch;

pub(super) struct Copies {
    /// All rows, with equal ones together and rising.
    order: Vec<u32>,
    /// For each row, where those that equal it start and end in that order.
    spans: Vec<[u32; 2]>,
}

impl Copies {
    pub(super) fn find(sketch: &Sketch) -> Self {
        let hashed = |row| (xxh3_64(cast_slice(sketch.row(row))), row);
        let mut hashes: Vec<(u64, u32)> = (0..sketch.len() as u32).into_par_iter().map(hashed).collect();
        hashes.par_sort_unstable();
        let (mut spans, mut start) = (vec![[0; 2]; hashes.len()], 0);
        for run in hashes.chunk_by(|a, b| a.0 == b.0 && sketch.row(a.1) == sketch.row(b.1)) {
            run.iter().for_each(|&(_, row)| spans[row as usize] = [start, start + run.len() as u32]);
            start += run.len() as u32;
        }
        Self { order: hashes.into_iter().map(|(_, row)| row).collect(), spans }
    }

    /// The rows that equal `row`, rising. The first stands for them.
    pub(super) fn of(&self, row: u32) -> &[u32] {
        let [start, end] = self.spans[row as usize];
        &self.order[start as usize..end as usize]
    }

    /// The copy that follows `row` in a ring of them all, if it has any.
    pub(super) fn next(&self, row: u32) -> Option<u32> {
        let copies = self.of(row);
        Some(copies[copies.partition_point(|&copy| copy <= row) % copies.len()]).filter(|&next| next != row)
    }
}
