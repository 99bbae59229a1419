//! Borrowed views of the caller's vectors, in their own number type.

use std::fmt;
use std::ops::Range;

use bytemuck::{Pod, cast_slice};
use half::f16;

use crate::error::require;
use crate::layout::Origin;
use crate::limits::require_valid_dim;
use crate::store::Lists;
use crate::widen::widen_halves;
use crate::{Layout, Result};

/// The number type of stored coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "named for Rust's types")]
pub enum Element {
    U8,
    I8,
    F32,
    F64,
    /// Eight coordinates to a byte, the first in the highest bit, as NumPy's `packbits` leaves them.
    Bit,
    /// Several types side by side, as in [`MixedPoints`](crate::MixedPoints).
    Mixed,
    F16,
}

impl Element {
    /// The types that a run can have, in the order of their numbers in the index file.
    pub(crate) const ALL: [Self; 6] = [Self::U8, Self::I8, Self::F32, Self::F64, Self::Bit, Self::F16];

    /// The number of a run's type in the index file.
    pub(crate) fn number(self) -> u64 {
        Self::ALL.iter().position(|&each| each == self).expect("a run has one type") as u64
    }

    /// For mixed types, the most.
    #[inline]
    pub(crate) fn row_bytes(self, dim: usize) -> usize {
        match self {
            Self::U8 | Self::I8 => dim,
            Self::F16 => 2 * dim,
            Self::F32 => 4 * dim,
            Self::F64 | Self::Mixed => 8 * dim,
            Self::Bit => dim.div_ceil(8),
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["u8", "i8", "f32", "f64", "bit", "mixed", "f16"][*self as usize])
    }
}

/// A number type that points can have: `u8`, `i8`, [`f16`](struct@f16), `f32` or `f64`.
pub trait Scalar: sealed::Sealed + Pod + Into<f64> + Send + Sync {}

mod sealed {
    pub trait Sealed {
        const ELEMENT: super::Element;
    }
}

macro_rules! scalars {
    ($($type:ty => $element:ident),*) => {$(
        impl Scalar for $type {}
        impl sealed::Sealed for $type {
            const ELEMENT: Element = Element::$element;
        }
    )*};
}
scalars!(u8 => U8, i8 => I8, f16 => F16, f32 => F32, f64 => F64);

/// One point, as it is stored.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "named for Rust's types")]
pub enum Point<'a> {
    U8(&'a [u8]),
    I8(&'a [i8]),
    F32(&'a [f32]),
    F64(&'a [f64]),
    /// Packed as [`Element::Bit`] describes. Bits past the dimension mean nothing.
    Bits {
        bytes: &'a [u8],
        dim: usize,
    },
    /// Runs of several types, which [`part`](Self::part) takes apart, or any row that has [lists](Self::list).
    #[non_exhaustive]
    Mixed {
        bytes: &'a [u8],
        layout: &'a Layout,
        lists: ListsOfRow<'a>,
    },
    F16(&'a [f16]),
}

/// The lists of all rows if there are any, and which row is meant. No user can name this.
#[derive(Clone, Copy, Debug)]
pub struct ListsOfRow<'a>(Option<&'a Lists>, usize);

impl<'a> Point<'a> {
    /// `element` is not mixed.
    #[inline(always)]
    pub(crate) fn new(element: Element, bytes: &'a [u8], dim: usize) -> Self {
        match element {
            Element::U8 | Element::Mixed => Self::U8(bytes),
            Element::I8 => Self::I8(cast_slice(bytes)),
            Element::F16 => Self::F16(cast_slice(bytes)),
            Element::F32 => Self::F32(cast_slice(bytes)),
            Element::F64 => Self::F64(cast_slice(bytes)),
            Element::Bit => Self::Bits { bytes, dim },
        }
    }

    /// Some of the coordinates, as they are stored. None if they have several types, or start within a byte.
    #[inline]
    pub fn part(self, columns: Range<usize>) -> Option<Self> {
        let (whole, first) = match self {
            Self::Mixed { bytes, layout, .. } => {
                layout.run_with(&columns).map(|run| (run.of(bytes), run.columns.start))?
            }
            plain => (plain, 0),
        };
        let columns = columns.start - first..columns.end - first;
        match whole {
            Self::U8(values) => values.get(columns).map(Self::U8),
            Self::I8(values) => values.get(columns).map(Self::I8),
            Self::F16(values) => values.get(columns).map(Self::F16),
            Self::F32(values) => values.get(columns).map(Self::F32),
            Self::F64(values) => values.get(columns).map(Self::F64),
            Self::Bits { bytes, dim } if columns.start.is_multiple_of(8) && columns.end <= dim => {
                Some(Self::Bits {
                    bytes: bytes.get(columns.start / 8..columns.end.div_ceil(8))?,
                    dim: columns.len(),
                })
            }
            _ => None,
        }
    }

    /// The coordinates in `columns` as `f64`, whatever their stored types.
    pub(crate) fn coordinates(self, columns: Range<usize>) -> Vec<f64> {
        self.part(columns.clone()).map_or_else(|| self.to_vec()[columns].into(), Self::to_vec)
    }

    /// The point's value in a field of lists, such as words or tags, if it is stored with one. `column` is that field's
    /// one coordinate, which counts the list's items.
    #[inline]
    pub fn list(self, column: usize) -> Option<Self> {
        if let Self::Mixed { lists: ListsOfRow(lists, row), .. } = self {
            lists?.get(column, row)
        } else {
            None
        }
    }

    /// One coordinate.
    ///
    /// # Panics
    /// If there is no such column.
    #[inline]
    pub fn value(self, column: usize) -> f64 {
        match self {
            Self::U8(values) => values[column].into(),
            Self::I8(values) => values[column].into(),
            Self::F16(values) => values[column].into(),
            Self::F32(values) => values[column].into(),
            Self::F64(values) => values[column],
            Self::Bits { bytes, .. } => f64::from(bytes[column / 8] >> (7 - column % 8) & 1),
            Self::Mixed { bytes, layout, .. } => {
                let run = layout.run_with(&(column..column + 1)).expect("every column is in a run");
                run.of(bytes).value(column - run.columns.start)
            }
        }
    }

    /// The number of its coordinates.
    pub(crate) fn dim(self) -> usize {
        match self {
            Self::U8(values) => values.len(),
            Self::I8(values) => values.len(),
            Self::F16(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
            Self::Bits { dim, .. } => dim,
            Self::Mixed { layout, .. } => layout.dim(),
        }
    }

    /// The point's coordinates, followed by the numbers of any words, tags or sparse rows. Pass the whole of it to a
    /// search or a distance.
    #[inline]
    pub fn to_vec(self) -> Vec<f64> {
        let mut row = Vec::with_capacity(self.dim());
        self.append_to(&mut row);
        if let Self::Mixed { lists: ListsOfRow(Some(lists), place), .. } = self {
            lists.row(place).for_each(|list| row.extend(list.to_vec()));
        }
        row
    }

    /// Spares the usual types from being written twice.
    #[inline(always)]
    fn append_to(self, out: &mut Vec<f64>) {
        #[inline(always)]
        fn append(run: Point<'_>, out: &mut Vec<f64>) {
            match run {
                Point::F32(values) => out.extend(values.iter().map(|&value| f64::from(value))),
                Point::F64(values) => out.extend_from_slice(values),
                _ => {
                    let start = out.len();
                    out.resize(start + run.dim(), 0.0);
                    run.copy_run_to(&mut out[start..]);
                }
            }
        }
        let Self::Mixed { bytes, layout, .. } = self else { return append(self, out) };
        for run in layout.runs() {
            append(run.of(bytes), out);
        }
    }

    /// Writes the coordinates to `out`, which has the point's dimension.
    #[inline(always)]
    pub fn copy_to(self, out: &mut [f64]) {
        let Self::Mixed { bytes, layout, .. } = self else { return self.copy_run_to(out) };
        for run in layout.runs() {
            run.of(bytes).copy_run_to(&mut out[run.columns.clone()]);
        }
    }

    #[inline(always)]
    fn copy_run_to(self, out: &mut [f64]) {
        #[inline(always)]
        fn widen<T: Scalar>(values: &[T], out: &mut [f64]) {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = value.into();
            }
        }
        match self {
            Self::U8(values) => widen(values, out),
            Self::I8(values) => widen(values, out),
            Self::F16(values) => widen_halves(values, out),
            Self::F32(values) => widen(values, out),
            Self::F64(values) => widen(values, out),
            Self::Bits { bytes, .. } => {
                for (eight, byte) in out.chunks_mut(8).zip(bytes) {
                    for (i, out) in eight.iter_mut().enumerate() {
                        *out = f64::from(byte >> (7 - i) & 1);
                    }
                }
            }
            Self::Mixed { .. } => unreachable!("a run has one type"),
        }
    }
}

/// A borrowed matrix of points, one to a row.
///
/// Rows that lie apart, as in a `Vec<Vec<f32>>`, go through [`MixedPoints::from_rows`](crate::MixedPoints::from_rows).
/// With the feature `ndarray`, a view of a matrix converts by `try_into`.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub(crate) element: Element,
    pub(crate) dim: usize,
    pub(crate) row_size: usize,
    /// There is one if the type is mixed, and may be otherwise.
    pub(crate) layout: Option<&'a Layout>,
    pub(crate) bytes: &'a [u8],
    /// There may be some if there is a layout.
    pub(crate) lists: Option<&'a Lists>,
    pub(crate) origin: Option<&'a Origin>,
}

impl<'a> Points<'a> {
    /// Views `values` as rows of `dim` coordinates.
    pub fn new<T: Scalar>(values: &'a [T], dim: usize) -> Result<Self> {
        Self::from_bytes(T::ELEMENT, cast_slice(values), dim)
    }

    /// Views `bytes` as rows of `dim` bits, packed as [`Element::Bit`] describes. Each row starts a byte.
    pub fn packed(bytes: &'a [u8], dim: usize) -> Result<Self> {
        Self::from_bytes(Element::Bit, bytes, dim)
    }

    fn from_bytes(element: Element, bytes: &'a [u8], dim: usize) -> Result<Self> {
        require_valid_dim(dim)?;
        let (row, value) = (element.row_bytes(dim), element.row_bytes(1));
        require(
            bytes.len().is_multiple_of(row),
            "the number of values",
            format_args!("a multiple of {}, the length of a row", row / value),
            bytes.len() / value,
        )?;
        Ok(Self { element, dim, row_size: row, layout: None, bytes, lists: None, origin: None })
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.bytes.len() / self.row_size
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The number of coordinates of each point.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The point in `row`.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> Point<'a> {
        let bytes = self.row_bytes(row);
        match self.layout.filter(|_| self.element == Element::Mixed || self.lists.is_some()) {
            Some(layout) => Point::Mixed { bytes, layout, lists: ListsOfRow(self.lists, row) },
            None => Point::new(self.element, bytes, self.dim),
        }
    }

    #[inline]
    pub(crate) fn row_bytes(&self, row: usize) -> &'a [u8] {
        &self.bytes[row * self.row_size..][..self.row_size]
    }

    /// Where in a row these `columns` lie.
    pub(crate) fn bytes_of(&self, columns: &Range<usize>) -> Range<usize> {
        let place = |column: usize| {
            let run = self.layout?.run_with(&(column..column + 1))?;
            Some(run.bytes.start + run.element.row_bytes(column - run.columns.start))
        };
        place(columns.start).unwrap_or(0)..place(columns.end).unwrap_or(self.row_size)
    }

    /// These `rows`, without their lists.
    pub(crate) fn coordinates_of(self, rows: Range<usize>) -> Self {
        Self { bytes: &self.bytes[rows.start * self.row_size..rows.end * self.row_size], lists: None, ..self }
    }

    /// The given rows as one `f64` matrix.
    pub(crate) fn widen(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let mut out = Vec::with_capacity(rows.len() * self.dim);
        crate::simd::vectorised(
            #[inline(always)]
            || {
                for row in rows {
                    self.row(row).append_to(&mut out);
                }
            },
        );
        out
    }
}

impl fmt::Debug for Points<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Points({} x {} {})", self.len(), self.dim, self.element)
    }
}

/// At most `count` rows out of `len`, evenly spread.
pub(crate) fn spread(len: usize, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let count = count.min(len);
    (0..count).map(move |i| (i as u64 * len as u64 / count as u64) as usize)
}
