//! Rows whose runs of coordinates have number types of their own.

use std::any::Any;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::budget::require_room;
use crate::error::require;
use crate::limits::require_valid_dim;
use crate::store::Lists;
use crate::{Element, Point, Points, Result, Scalar};

/// Where in a row each run of coordinates lies, and its type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    runs: Vec<Run>,
    row_size: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) element: Element,
    pub(crate) columns: Range<usize>,
    pub(crate) bytes: Range<usize>,
}

impl Run {
    #[inline(always)]
    pub(crate) fn of<'a>(&self, row: &'a [u8]) -> Point<'a> {
        Point::new(self.element, &row[self.bytes.clone()], self.columns.len())
    }
}

impl Layout {
    /// Runs of these types and lengths, at least one, each aligned for its type.
    pub(crate) fn new(runs: impl IntoIterator<Item = (Element, usize)>) -> Self {
        let (mut column, mut byte, mut alignment) = (0, 0usize, 1);
        let place = |(element, len): (Element, usize)| {
            let start = byte.next_multiple_of(element.row_bytes(1));
            (column, byte) = (column + len, start + element.row_bytes(len));
            alignment = alignment.max(element.row_bytes(1));
            Run { element, columns: column - len..column, bytes: start..byte }
        };
        Self { runs: runs.into_iter().map(place).collect(), row_size: byte.next_multiple_of(alignment) }
    }

    pub(crate) fn of(points: Points<'_>) -> Self {
        points.layout.cloned().unwrap_or_else(|| Self::new([(points.element, points.dim)]))
    }

    pub(crate) fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The run that holds all of `columns`, if one does.
    #[inline]
    pub(crate) fn run_with(&self, columns: &Range<usize>) -> Option<&Run> {
        let run = self.runs.get(self.runs.partition_point(|run| run.columns.end <= columns.start));
        run.filter(|run| columns.end <= run.columns.end)
    }

    pub(crate) fn dim(&self) -> usize {
        self.runs.last().map_or(0, |run| run.columns.end)
    }

    pub(crate) fn row_size(&self) -> usize {
        self.row_size
    }

    /// The one type that whole rows can be read as, or else [`Element::Mixed`].
    pub(crate) fn element(&self) -> Element {
        let first = self.runs[0].element;
        let is_plain = self.runs[1..].iter().all(|run| run.element == first && first != Element::Bit);
        if is_plain { first } else { Element::Mixed }
    }

    /// Views `bytes`, which are aligned, as rows.
    pub(crate) fn view<'a>(&'a self, bytes: &'a [u8], lists: Option<&'a Lists>) -> Points<'a> {
        Points {
            element: self.element(),
            dim: self.dim(),
            row_size: self.row_size,
            layout: Some(self),
            bytes,
            lists,
            origin: None,
        }
    }
}

/// What a [`Schema`](crate::Schema) needs to read the codes in some points.
pub(crate) type Origin = Arc<dyn Any + Send + Sync + RefUnwindSafe>;

/// Points that own their rows. These may be matrices side by side, each in its own number type: `f32` embeddings
/// beside `f64` prices, say.
#[derive(Clone)]
pub struct MixedPoints {
    layout: Layout,
    /// As words, for their alignment.
    words: Vec<u64>,
    len: usize,
    lists: Lists,
    origin: Option<Origin>,
}

impl MixedPoints {
    /// Copies `parts`, which have equally many rows and one type each.
    pub fn join(parts: &[Points<'_>]) -> Result<Self> {
        require_valid_dim(parts.iter().map(Points::dim).sum())?;
        let len = parts[0].len();
        for part in parts {
            require(part.len() == len, "the number of rows in each part", len, part.len())?;
            require(part.element != Element::Mixed, "each part", "of one type", part.element)?;
            require(part.lists.is_none(), "each part", "free of sparse fields", "not")?;
        }
        let layout = Layout::new(parts.iter().map(|part| (part.element, part.dim)));
        let mut words = vec![0u64; (len * layout.row_size).div_ceil(8)];
        for (row, bytes) in (0..len).zip(cast_slice_mut::<_, u8>(&mut words).chunks_mut(layout.row_size)) {
            for (run, part) in layout.runs.iter().zip(parts) {
                bytes[run.bytes.clone()].copy_from_slice(part.row_bytes(row));
            }
        }
        Ok(Self { layout, words, len, lists: Lists::default(), origin: None })
    }

    /// Copies `rows`, of which there is at least one, and which are equally long.
    ///
    /// ```
    /// let rows = vec![vec![1.0f32, 9.0], vec![9.0, 1.0], vec![6.0, 6.0]];
    /// let copy = wlsh_core::MixedPoints::from_rows(&rows)?;
    /// assert_eq!((copy.points().len(), copy.points().dim()), (3, 2));
    /// # Ok::<(), wlsh_core::Error>(())
    /// ```
    pub fn from_rows<T: Scalar>(rows: &[impl AsRef<[T]>]) -> Result<Self> {
        require(!rows.is_empty(), "the number of rows", "at least 1, to tell their length", 0)?;
        let dim = rows[0].as_ref().len();
        for (number, row) in rows.iter().enumerate() {
            let (len, expected) = (row.as_ref().len(), format_args!("{dim}, as in the first"));
            require(len == dim, "the length of a row", expected, format_args!("{len} in row {number}"))?;
        }
        Self::filled(rows.len(), dim, |values| {
            values.chunks_exact_mut(dim).zip(rows).for_each(|(out, row)| out.copy_from_slice(row.as_ref()))
        })
    }

    /// `len` rows of `dim` values, which `fill` writes.
    pub(crate) fn filled<T: Scalar>(len: usize, dim: usize, fill: impl FnOnce(&mut [T])) -> Result<Self> {
        let layout = Layout::of(Points::new::<T>(&[], dim)?);
        require_room((len as u64).saturating_mul(layout.row_size as u64))?;
        let mut words = vec![0u64; (len * layout.row_size).div_ceil(8)];
        fill(&mut cast_slice_mut(&mut words)[..len * dim]);
        Ok(Self { layout, words, len, lists: Lists::default(), origin: None })
    }

    /// Attaches to each point the [list](Point::list) that `row` gives for its row number. The coordinate in `column`
    /// must count that list's items.
    #[must_use]
    pub fn with_lists<'a>(mut self, column: usize, row: impl Fn(usize) -> Option<Point<'a>>) -> Self {
        self.lists.insert(column, self.len, row);
        self
    }

    /// Marks the points with the `origin` of any label codes in them, for [`Schema::adopt`](crate::Schema::adopt) to
    /// check.
    #[doc(hidden)]
    pub fn coded_by(self, origin: Arc<dyn Any + Send + Sync + RefUnwindSafe>) -> Self {
        Self { origin: Some(origin), ..self }
    }

    /// The rows, to build on, add or search for.
    pub fn points(&self) -> Points<'_> {
        let bytes = &cast_slice(&self.words)[..self.len * self.layout.row_size];
        Points { origin: self.origin.as_ref(), ..self.layout.view(bytes, self.lists.if_any()) }
    }
}

impl std::fmt::Debug for MixedPoints {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.points().fmt(f)
    }
}
