//! Borrowed views of the caller's vectors, in their own number type.

use std::fmt;

use bytemuck::{Pod, cast_slice};

use crate::Result;
use crate::error::require;
use crate::limits::require_valid_dim;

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
}

impl Element {
    /// In the order of their numbers in the index file.
    pub(crate) const ALL: [Self; 5] = [Self::U8, Self::I8, Self::F32, Self::F64, Self::Bit];

    pub(crate) fn row_bytes(self, dim: usize) -> usize {
        match self {
            Self::U8 | Self::I8 => dim,
            Self::F32 => 4 * dim,
            Self::F64 => 8 * dim,
            Self::Bit => dim.div_ceil(8),
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["u8", "i8", "f32", "f64", "bit"][*self as usize])
    }
}

/// A number type that points can have: `u8`, `i8`, `f32` or `f64`.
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
scalars!(u8 => U8, i8 => I8, f32 => F32, f64 => F64);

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
}

impl Point<'_> {
    /// The point's coordinates.
    pub fn to_vec(self) -> Vec<f64> {
        let dim = match self {
            Self::U8(values) => values.len(),
            Self::I8(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
            Self::Bits { dim, .. } => dim,
        };
        let mut coordinates = vec![0.0; dim];
        self.copy_to(&mut coordinates);
        coordinates
    }

    /// Writes the coordinates to `out`, which has the point's dimension.
    #[inline(always)]
    pub(crate) fn copy_to(self, out: &mut [f64]) {
        #[inline(always)]
        fn widen<T: Scalar>(values: &[T], out: &mut [f64]) {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = value.into();
            }
        }
        match self {
            Self::U8(values) => widen(values, out),
            Self::I8(values) => widen(values, out),
            Self::F32(values) => widen(values, out),
            Self::F64(values) => widen(values, out),
            Self::Bits { bytes, .. } => {
                for (eight, byte) in out.chunks_mut(8).zip(bytes) {
                    for (i, out) in eight.iter_mut().enumerate() {
                        *out = f64::from(byte >> (7 - i) & 1);
                    }
                }
            }
        }
    }
}

/// A borrowed matrix of points, one to a row.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub(crate) element: Element,
    pub(crate) dim: usize,
    pub(crate) bytes: &'a [u8],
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
        Ok(Self { element, dim, bytes })
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.bytes.len() / self.element.row_bytes(self.dim)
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
        match self.element {
            Element::U8 => Point::U8(bytes),
            Element::I8 => Point::I8(cast_slice(bytes)),
            Element::F32 => Point::F32(cast_slice(bytes)),
            Element::F64 => Point::F64(cast_slice(bytes)),
            Element::Bit => Point::Bits { bytes, dim: self.dim },
        }
    }

    #[inline]
    pub(crate) fn row_bytes(&self, row: usize) -> &'a [u8] {
        let size = self.element.row_bytes(self.dim);
        &self.bytes[row * size..][..size]
    }

    /// The given rows as one `f64` matrix.
    pub(crate) fn widen(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let mut out = vec![0.0; rows.len() * self.dim];
        crate::simd::vectorised(
            #[inline(always)]
            || {
                for (row, out) in rows.zip(out.chunks_exact_mut(self.dim)) {
                    self.row(row).copy_to(out);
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
