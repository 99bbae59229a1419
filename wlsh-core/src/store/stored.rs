//! The points of an index, and all that is kept of them whatever its structure.

use std::sync::OnceLock;

use super::{Column, Columns, Gaps, Ids, Rows};
use crate::{Layout, Points};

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
        Self { columns: Columns::new(rows.points().len()), rows, ids, gaps: OnceLock::new() }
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
        self.gaps.get().unwrap_or_else(|| {
            let mut gaps = Gaps::default();
            gaps.extend(self.points(), 0, &gappy());
            self.gaps.get_or_init(|| gaps)
        })
    }

    /// Appends the rows of `points`, after widening the stored types to `layout`.
    pub(crate) fn append(&mut self, layout: Layout, points: Points<'_>, gappy: &[usize]) {
        let first = self.points().len();
        self.rows.append(layout, points);
        self.columns.extend(self.rows.points());
        self.gaps.get_mut().into_iter().for_each(|gaps| gaps.extend(self.rows.points(), first, gappy));
    }

    /// The points in the slots `order`.
    pub(crate) fn gather(&self, order: &[u32]) -> Self {
        Self::new(Rows::gather(self.rows.layout().clone(), self.points(), order), self.ids.gather(order))
    }

    /// Like [`gather`](Self::gather), in place. `order` lists every slot once.
    pub(crate) fn reorder(&mut self, order: &[u32]) {
        self.rows.reorder(order);
        (self.ids, self.columns, self.gaps) =
            (self.ids.gather(order), Columns::new(order.len()), OnceLock::new());
    }
}
