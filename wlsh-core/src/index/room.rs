//! The memory that building, updating and searching take, and the checks that it is there.

use std::sync::atomic::{AtomicU64, Ordering};

use super::contents::Contents;
use super::segment::Segment;
use crate::limits::MIN_POINTS;
use crate::memory::{Need, require_room};
use crate::quantised::Quantised;
use crate::store::{Column, Ids};
use crate::{Answer, DerivedBounds, Layout, Neighbour, Plan, Points, Result, Search, boxes};

/// The most that an id takes in a hash table, while that grows beside its old self.
const HASHED_ID: u64 = 60;

/// The lists of slots and ids that are held while points are put in order, for each point.
const ORDERS: u64 = 40;

/// Fails unless `count` ids can be checked for repeats and looked up. `texts` are those that are text.
pub(super) fn for_ids<'a>(count: usize, texts: impl Iterator<Item = &'a str>) -> Result<()> {
    let texts: u64 = texts.map(|text| HASHED_ID + 3 * text.len() as u64).sum();
    Need::Index.require_peak(HASHED_ID * count as u64 + texts)
}

/// Fails unless tables can be fitted to `len` points, of which `held` bytes are in memory already.
pub(super) fn for_build(
    family: &dyn DerivedBounds,
    plan: Option<&Plan>,
    layout: &Layout,
    len: usize,
    held: u64,
) -> Result<()> {
    let (kept, peak) = build_bytes(family, plan, layout, len);
    require_room(kept.saturating_sub(held))?;
    Need::Index.require_peak(peak.saturating_sub(held))
}

/// The most that a build keeps, and that it holds at once, without links.
fn build_bytes(family: &dyn DerivedBounds, plan: Option<&Plan>, layout: &Layout, len: usize) -> (u64, u64) {
    let (dim, bytes) = (layout.dim(), Segment::bytes(family, plan, layout, len));
    let (mut projected, mut working) = (0, ORDERS * len as u64);
    if family.separable().is_some() && len >= MIN_POINTS {
        // Boxes are split on a copy in single precision, and tried before codes are.
        let split = if dim <= boxes::MAX_DIM { 2 * size_of::<f32>() * dim } else { 0 };
        projected = Quantised::projection_bytes(family, dim, len);
        working += (split as u64 * len as u64).max(Quantised::working_bytes(family, dim, len));
    }
    let kept = bytes.saturating_add(projected);
    (kept, kept.saturating_add(working))
}

impl Contents {
    /// Fails unless a rebuild fits beside these contents. It must not fail once it has begun, so its links are counted
    /// before it is known whether they pay.
    pub(super) fn room_for_rebuild(&self, family: &dyn DerivedBounds, plan: Option<&Plan>) -> Result<()> {
        let (layout, len) = (self.layout(), self.len());
        let (kept, peak) = build_bytes(family, plan, layout, len);
        require_room(kept)?;
        Need::Index.require_peak(peak)?;
        if self.facts.links && family.separable().is_some() && len >= MIN_POINTS {
            let links = Quantised::link_bytes(layout.element(), layout.dim(), len);
            if self.has_links() {
                Need::Links.require(kept.saturating_add(links))?;
            }
            Need::Links.require_peak(peak.saturating_add(links))?;
        }
        Ok(())
    }

    /// Fails unless a segment of `len` points, or the next base, fits beside these contents, with the two copies of the
    /// recent points that it is made from.
    pub(super) fn room_for_tables(&self, family: &dyn DerivedBounds, len: usize) -> Result<()> {
        let layout = self.layout();
        let (kept, peak) = build_bytes(family, self.plan(family).as_ref(), layout, len);
        let links =
            if self.has_links() { Quantised::link_bytes(layout.element(), layout.dim(), len) } else { 0 };
        let recent = 2 * len.min(self.len() - self.base.len()) as u64 * (layout.row_size() as u64 + ORDERS);
        require_room(kept)?;
        Need::Index.require_peak(peak.saturating_add(links + recent))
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

    fn has_links(&self) -> bool {
        self.base.structure.quantised().is_some_and(|quantised| quantised.link_layers() > 0)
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
