//! The points of a merge.

use super::Contents;
use super::segment::Segment;
use crate::quantised::Coded;
use crate::store::{Buffer, Stored};
use crate::{FieldSum, Result};

/// The points that go into a merge. Those of the base are numbered by their slots, and the added ones follow on.
pub(super) struct Merging<'a> {
    base: &'a Stored,
    /// The slots of the base that stay, rising.
    pub(super) kept: Vec<u32>,
    pub(super) added: Stored,
    /// The tables and slots of the first added points, which come from settled segments and so have codes already.
    pub(super) coded: Vec<Coded<'a>>,
    /// Points that changed only in their short fields, and so keep their slots, codes and links.
    changed: Stored,
    /// The slots that the `changed` points have in the base, rising.
    homes: Vec<u32>,
}

impl<'a> Merging<'a> {
    /// Only with the `sum` of their fields can points keep their slots.
    pub(super) fn new(contents: &'a Contents, sum: Option<&FieldSum>) -> Result<Self> {
        let base = &contents.base;
        let home = |segment: &Segment, row: u32| {
            let (sum, slot) = (sum?, base.stored.ids.slot(segment.id(row))?);
            let [old, new] =
                [base.stored.points().row(slot as usize), segment.stored.points().row(row as usize)];
            sum.have_same_long_fields(old, new).then_some(slot)
        };
        let (mut sources, mut coded, mut added, mut changed) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut first = 0;
        for segment in &contents.recent {
            let mut new = Vec::new();
            for row in segment.live_slots() {
                match home(segment, row) {
                    Some(home) => changed.push((home, first + row)),
                    None => new.push(row),
                }
            }
            added.extend(new.iter().map(|row| first + row));
            coded.extend(segment.structure.quantised().map(|tables| (tables, new)));
            sources.push(&*segment.stored);
            first += segment.slots() as u32;
        }
        changed.sort_unstable();
        let (homes, changed): (Vec<u32>, Vec<u32>) = changed.into_iter().unzip();
        let some = |rows: &[u32]| {
            let bytes = contents.room_for_rows(contents.layout(), rows.len());
            bytes.map(|bytes| Stored::gather_in(bytes, contents.layout().clone(), &sources, rows))
        };

        let stays = |slot: &u32| !base.removed.contains(*slot) || homes.binary_search(slot).is_ok();
        let kept = (0..base.slots() as u32).filter(stays).collect();
        Ok(Self { base: &base.stored, kept, added: some(&added)?, coded, changed: some(&changed)?, homes })
    }

    /// Whether every slot of the base holds what the tables say, and there are no others.
    pub(super) fn moves_nothing(&self) -> bool {
        self.added.points().is_empty() && self.kept.len() == self.base.points().len()
    }

    /// The numbers of all points.
    pub(super) fn numbers(&self) -> Vec<u32> {
        let first = self.base.points().len() as u32;
        self.kept.iter().copied().chain(first..first + self.added.points().len() as u32).collect()
    }

    /// The points with the numbers in `order`, with their rows in these `bytes`.
    pub(super) fn gather(&self, bytes: Buffer<u8>, order: &[u32]) -> Stored {
        let first = (self.base.points().len() + self.added.points().len()) as u32;
        let source =
            |number: &u32| self.homes.binary_search(number).map_or(*number, |row| first + row as u32);
        let order: Vec<u32> = order.iter().map(source).collect();
        let sources = [self.base, &self.added, &self.changed];
        Stored::gather_in(bytes, self.added.rows.layout().clone(), &sources, &order)
    }
}
