//! What building, updating and searching ask of the [budget](crate::budget).

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::contents::Contents;
use super::segment::Segment;
use crate::budget::sizes::ORDERS;
use crate::budget::{Demand, Need, require_room};
use crate::store::{Buffer, Column, Ids};
use crate::{Answer, Budget, DerivedBounds, Layout, Neighbour, Plan, Points, Result, Search, boxes};

/// The most that an id takes in a hash table, while that grows beside its old self.
const HASHED_ID: u64 = 60;

/// Fails unless `count` ids can be checked for repeats and looked up. `texts` are those that are text.
pub(super) fn for_ids<'a>(count: usize, texts: impl Iterator<Item = &'a str>) -> Result<()> {
    let texts: u64 = texts.map(|text| HASHED_ID + 3 * text.len() as u64).sum();
    Need::Index.require_peak(HASHED_ID * count as u64 + texts)
}

/// Fails unless tables can be fitted to `len` points, and returns the folder for a copy of them if that must go to a file.
/// If they `are_copied`, it needs no more room.
pub(super) fn for_build<'a>(
    budget: &'a Budget,
    (family, plan): (&dyn DerivedBounds, Option<&Plan>),
    (layout, len): (&Layout, usize),
    are_copied: bool,
) -> Result<Option<&'a Path>> {
    let demand = Demand::of_tables(family, layout, len, Segment::table_bytes(family, plan, layout, len));
    budget.admit(Need::Index, Demand { movable: if are_copied { 0 } else { demand.movable }, ..demand })
}

impl Contents {
    /// Room for the rows of a segment of `len` points, or of the next base, if that fits beside these contents.
    pub(super) fn room_for_tables(
        &self,
        family: &dyn DerivedBounds,
        plan: Option<&Plan>,
        len: usize,
    ) -> Result<Buffer<u8>> {
        let folder = for_build(&self.facts.budget, (family, plan), (self.layout(), len), false)?;
        Buffer::zeroed_in(folder, len * self.layout().row_size())
    }

    /// Room for one more copy of `len` rows.
    pub(super) fn room_for_rows(&self, layout: &Layout, len: usize) -> Result<Buffer<u8>> {
        let bytes = len * layout.row_size();
        let demand = Demand { peak: ORDERS * len as u64, movable: bytes as u64, ..Demand::default() };
        Buffer::zeroed_in(self.facts.budget.admit(Need::Index, demand)?, bytes)
    }

    /// Fails unless the columns that a file holds can be sorted, and its ids hashed.
    pub(super) fn room_for_saving(&self, family: &dyn DerivedBounds) -> Result<()> {
        let (stored, len) = (&self.base.stored, self.base.slots());
        let columns = self.base.taken_apart(family).into_iter().flat_map(|sum| sum.side_columns());
        let unsorted = columns.filter(|&column| !stored.columns.has(column)).count() as u64;
        // Sorting one takes as much again.
        require_room((unsorted + unsorted.min(1)) * Column::bytes(len) + Ids::bytes(len))?;
        // Postings, and their entries while they are sorted.
        Need::Index.require_peak(3 * stored.rows.lists.bytes())
    }

    /// Fails unless the ids can be hashed, as they are when the first is looked for.
    pub(super) fn room_for_lookups(&self) -> Result<()> {
        Need::Index.require_peak(Ids::bytes(self.len()))
    }

    /// Fails unless `points` can be copied, widened, joined with the fresh ones and given boxes or a screen.
    pub(super) fn room_for_recent(&self, points: Points<'_>) -> Result<()> {
        let (dim, len) = (
            points.dim() as u64,
            (points.len() + self.fresh().iter().map(Segment::len).sum::<usize>()) as u64,
        );
        let row = points.row_size.max(self.layout().row_size()) as u64;
        let tables = if dim <= boxes::MAX_DIM as u64 { 24 * dim } else { dim };
        require_room(2 * row * points.len() as u64)?;
        Need::Index.require_peak((3 * row + tables + 2 * ORDERS) * len)
    }

    /// Fails unless so many `threads` can each keep the candidates of `search`, and `queries` answers be listed.
    pub(super) fn room_for_search(&self, search: &Search, threads: usize, queries: usize) -> Result<()> {
        /// In the pool, in the heap of the nearest and in the answer, each with its spare capacity.
        const CANDIDATE: u64 = 96;
        let candidates = search.k.min(self.len()) as u64 * threads.min(queries) as u64;
        Need::Answers.require_peak(CANDIDATE * candidates + 3 * size_of::<Answer>() as u64 * queries as u64)
    }
}

/// The bytes of a batch's answers so far. They are counted as they come, since filters and radii decide their sizes.
#[derive(Default)]
pub(super) struct Tally(AtomicU64);

impl Tally {
    /// Counts `answer`, and fails if there is no room for the next few.
    pub(super) fn count(&self, answer: Answer) -> Result<Answer> {
        const STEP: u64 = 1 << 22;
        let bytes = (answer.neighbours.capacity() * size_of::<Neighbour>()) as u64;
        let before = self.0.fetch_add(bytes, Ordering::Relaxed);
        if (before + bytes) / STEP > before / STEP {
            let ahead = 2 * STEP + 4 * bytes * rayon::current_num_threads() as u64;
            Need::Answers.require_more(before + bytes, ahead)?;
        }
        Ok(answer)
    }
}
