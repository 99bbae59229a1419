//! Some points, and all that is kept of them whatever their structure.

use std::sync::OnceLock;

use super::rows::Sources;
use super::{Buffer, Column, Columns, Gaps, Ids, Reader, Rows, Writer, made_once};
use crate::{Layout, Point, Points, Result};

/// A structure puts them in its own order.
pub(crate) struct Stored {
    pub(crate) rows: Rows,
    pub(crate) ids: Ids,
    pub(crate) columns: Columns,
    /// Made on first use, unless the file has them.
    pub(crate) gaps: OnceLock<Gaps>,
}

impl Stored {
    pub(crate) fn new(rows: Rows, ids: Ids) -> Self {
        Self { columns: Columns::default(), rows, ids, gaps: OnceLock::new() }
    }

    /// The points in the slots `order`, in this `layout`. The slots of each of the `sources` follow those of the last.
    pub(crate) fn gather(layout: Layout, sources: &[&Self], order: &[u32]) -> Self {
        Self::gather_in(Buffer::zeroed(order.len() * layout.row_size()), layout, sources, order)
    }

    /// Gathers points, with their rows in `bytes`, which must be zero and of exactly their size.
    pub(crate) fn gather_in(bytes: Buffer<u8>, layout: Layout, sources: &[&Self], order: &[u32]) -> Self {
        let points: Vec<_> = sources.iter().map(|source| source.points()).collect();
        let numbering = Sources::new(&points);
        let places = || {
            order.iter().map(|&slot| numbering.find(slot)).map(|(source, slot)| (&sources[source].ids, slot))
        };
        let ids: Vec<u64> = places().map(|(ids, slot)| ids.by_slot()[slot as usize]).collect();
        let texts = sources.iter().any(|source| source.ids.texts.is_some());
        let texts =
            texts.then(|| places().map(|(ids, slot)| ids.text(slot).unwrap_or_default()).collect::<Vec<_>>());
        Self::new(Rows::gather_in(bytes, layout, &points, order), Ids::new(&ids, texts.as_deref()))
    }

    #[inline]
    pub(crate) fn points(&self) -> Points<'_> {
        self.rows.points()
    }

    pub(crate) fn column(&self, column: usize) -> &Column {
        self.columns.get(self.points(), column)
    }

    /// `gappy` gives the first columns of the long fields that any point may lack.
    pub(crate) fn gaps(&self, gappy: impl FnOnce() -> Vec<usize>) -> &Gaps {
        made_once(&self.gaps, || Gaps::of(self.points(), &gappy()))
    }

    /// Whether `slot` holds just what the slot `theirs` of `other` does.
    pub(crate) fn holds(&self, slot: u32, other: &Self, theirs: u32) -> bool {
        let [own, others] = [(self, slot), (other, theirs)].map(|(stored, slot)| {
            let lists = stored.rows.lists.row(slot as usize).flat_map(Point::to_vec);
            (stored.rows.layout(), stored.points().row_bytes(slot as usize), Vec::from_iter(lists))
        });
        own == others && self.ids.text(slot) == other.ids.text(theirs)
    }

    /// Moves the point in slot `order[slot]` to `slot`, with no second copy. `order` lists every slot once.
    pub(crate) fn reorder(&mut self, order: &[u32]) {
        self.rows.reorder(order);
        self.ids.reorder(order);
        (self.columns, self.gaps) = (Columns::default(), OnceLock::new());
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.ids.write(file)?;
        self.rows.write(file)
    }

    pub(crate) fn read(file: &Reader, list_columns: &[usize]) -> Result<Self> {
        let ids = Ids::read(file)?;
        Ok(Self::new(Rows::read(file, ids.by_slot().len(), list_columns)?, ids))
    }
}
