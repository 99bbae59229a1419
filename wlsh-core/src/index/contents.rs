//! All of an index but its family, so that the code behind it is compiled once.
//!
//! An index is a *base* and a few smaller segments of *recent* points. The newest are *fresh*, and are searched exactly.
//! Beside a large base, those then *settle* into segments with tables like its own.
//!
//! An update marks points as removed and makes a new segment, so a copy of the contents costs next to nothing, and no
//! later update disturbs it.

use std::path::Path;
use std::sync::Arc;

use super::segment::Segment;
use super::structure::Structure;
use crate::budget::Need;
use crate::lsh::Lsh;
use crate::store::{Buffer, Rows, Stored};
use crate::{Budget, DerivedBounds, Error, Layout, Plan, Point, Points, Result};

#[derive(Clone)]
pub(super) struct Contents {
    pub(super) facts: Facts,
    pub(super) base: Segment,
    /// The settled segments and then the fresh ones, each kind by falling size. Each has number types at least as wide
    /// as those before it.
    pub(super) recent: Vec<Segment>,
    /// Identifies the base and its tables by its address, and is replaced when they are.
    pub(super) edition: Arc<()>,
}

#[derive(Clone)]
pub(super) struct Facts {
    pub(super) seed: u64,
    /// The largest magnitude of any coordinate.
    pub(super) magnitude: f64,
    /// The number of points that the tables were fitted to.
    pub(super) fitted: usize,
    /// Above every id that the index has ever held, unless that was the greatest possible.
    pub(super) next_id: u64,
    pub(super) has_text_ids: bool,
    /// Whether links may be drawn.
    pub(super) links: bool,
    /// Empty, or a name for each coordinate.
    pub(super) columns: Arc<[String]>,
    /// The memory that builds and merges may take. It is not saved.
    pub(super) budget: Budget,
}

impl Contents {
    pub(super) fn of(base: Segment, facts: Facts) -> Self {
        Self { facts, base, recent: Vec::new(), edition: Arc::new(()) }
    }

    /// A copy of `points`, in any `folder`, and the largest magnitude among them. It is the copy that is checked, since a
    /// foreign caller's other threads may be writing to the original.
    pub(super) fn valid_copy(
        what: &'static str,
        family: &dyn DerivedBounds,
        points: Points<'_>,
        folder: Option<&Path>,
    ) -> Result<(Rows, f64)> {
        points.validate_codes(what, family)?;
        let layout = Rows::layout_for(points, family.domain());
        if layout.element() != points.element {
            // Packing would hide what is not a bit.
            points.validate(what, family)?;
        }
        // A copy, another while it is put in order, and postings while they are sorted.
        Need::Index.require_peak(points.lists.map_or(0, |lists| 6 * lists.bytes()))?;
        let bytes = Buffer::zeroed_in(folder, points.len() * layout.row_size())?;
        let rows = Rows::gather_in(bytes, layout, &[points], &Vec::from_iter(0..points.len() as u32));
        let magnitude = rows.points().validate(what, family)?;
        Ok((rows, magnitude))
    }

    /// The base, and then the recent ones.
    pub(super) fn segments(&self) -> impl DoubleEndedIterator<Item = &Segment> + Clone {
        [&self.base].into_iter().chain(&self.recent)
    }

    pub(super) fn settled(&self) -> &[Segment] {
        &self.recent[..self.recent.partition_point(Segment::is_settled)]
    }

    pub(super) fn fresh(&self) -> &[Segment] {
        &self.recent[self.settled().len()..]
    }

    pub(super) fn len(&self) -> usize {
        self.segments().map(Segment::len).sum()
    }

    /// The narrowest types that hold all points.
    pub(super) fn layout(&self) -> &Layout {
        self.recent.last().unwrap_or(&self.base).stored.rows.layout()
    }

    /// Whether every point is in the base, and none has been removed from it.
    pub(super) fn is_merged(&self) -> bool {
        self.recent.is_empty() && self.base.removed.is_empty()
    }

    /// The segment and the slot of the point with this `id`.
    pub(super) fn find(&self, id: u64) -> Option<(&Segment, u32)> {
        self.segments().find_map(|segment| Some((segment, segment.slot(id)?)))
    }

    pub(super) fn get(&self, id: u64) -> Option<Point<'_>> {
        self.find(id).map(|(segment, slot)| segment.stored.points().row(slot as usize))
    }

    pub(super) fn text_id(&self, id: u64) -> Option<&str> {
        let is_live = |segment: &&Segment| segment.removed.is_empty() || segment.slot(id).is_some();
        self.segments().filter(is_live).find_map(|segment| segment.stored.ids.texts.as_ref()?.text(id))
    }

    pub(super) fn id_of(&self, text: &str) -> Option<u64> {
        self.segments().find_map(|segment| {
            let id = segment.stored.ids.texts.as_ref()?.id(text)?;
            (segment.removed.is_empty() || segment.slot(id).is_some()).then_some(id)
        })
    }

    /// The plan that would give the base's tables again.
    pub(super) fn plan(&self, family: &dyn DerivedBounds) -> Option<Plan> {
        let dim = self.layout().dim();
        self.base.lsh.as_deref().map(|lsh| match lsh {
            Lsh::Certified(planned) => planned.plan(family, dim),
            Lsh::Paper(paper) => paper.plan(family, dim),
        })
    }

    /// Removes all of `ids`, or none if one is unknown.
    pub(super) fn remove(&mut self, ids: &[u64]) -> Result<()> {
        if let Some(&id) = ids.iter().find(|&&id| self.find(id).is_none()) {
            return Err(Error::UnknownId { id });
        }
        for segment in [&mut self.base].into_iter().chain(&mut self.recent) {
            for &id in ids {
                segment.slot(id).inspect(|&slot| Arc::make_mut(&mut segment.removed).insert(slot));
            }
        }
        Ok(())
    }

    /// Takes in `new` points, whose ids are free and whose types are wide enough for all others.
    pub(super) fn push(&mut self, family: &dyn DerivedBounds, mut new: Stored) {
        let smallest = self.base.structure.smallest_segment();
        let kept = self.recent.len() - absorbed(self.fresh(), new.points().len(), smallest);
        if kept < self.recent.len() {
            let layout = new.rows.layout().clone();
            let newest = Segment::of(new, Structure::None.into(), None, true);
            new = live(layout, self.recent[kept..].iter().chain([&newest]));
        }
        let structure = self.base.structure.for_recent(family, &mut new);
        self.recent.truncate(kept);
        self.recent.push(Segment::of(new, structure.into(), None, self.base.terms_are_bounds));
    }
}

/// How many of the last `segments` a new one of `len` points absorbs: those that are not much larger, or that have at
/// most `smallest` points. So segments stay few, and each point is moved a logarithmic number of times.
pub(super) fn absorbed(segments: &[Segment], mut len: usize, smallest: usize) -> usize {
    const GROWTH: usize = 4;
    let is_absorbed = |segment: &&Segment| {
        let is_small = segment.len() <= smallest.max(GROWTH * len);
        len += segment.len();
        is_small
    };
    segments.iter().rev().take_while(is_absorbed).count()
}

/// The live points of `segments`, in this `layout`.
pub(super) fn live<'a>(layout: Layout, segments: impl Iterator<Item = &'a Segment> + Clone) -> Stored {
    let len: usize = segments.clone().map(Segment::len).sum();
    live_in(Buffer::zeroed(len * layout.row_size()), layout, segments)
}

/// The live points of `segments`, with their rows written to `bytes`.
pub(super) fn live_in<'a>(
    bytes: Buffer<u8>,
    layout: Layout,
    segments: impl Iterator<Item = &'a Segment>,
) -> Stored {
    let (mut sources, mut order, mut first) = (Vec::new(), Vec::new(), 0);
    for segment in segments {
        sources.push(&*segment.stored);
        order.extend(segment.live_slots().map(|slot| first + slot));
        first += segment.slots() as u32;
    }
    Stored::gather_in(bytes, layout, &sources, &order)
}
