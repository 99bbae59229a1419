//! A matrix that arrives a block of rows at a time.

use std::io;

use crate::array::{Array, Element};
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, Values, limits};

/// Gathers packed rows, checking and converting them as [`Array`] does.
pub(crate) struct Blocks {
    array: Array,
    values: Values,
    rows: usize,
}

impl Blocks {
    pub(crate) fn new(element: Element, big_endian: bool, columns: usize) -> Result<Self, Error> {
        let array = Array { element, big_endian, column_major: false, rows: 0, columns };
        let values = array.read(Source::slice(&[]))?.into_values();
        Ok(Self { array, values, rows: 0 })
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.array.columns * self.array.element.bytes()
    }

    /// Appends whole rows.
    pub(crate) fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.array.rows = bytes.len() / self.row_bytes();
        let block = self.array.read(Source::slice(bytes)).map_err(|error| error.below(self.rows))?;
        self.rows += block.rows();
        limits::ROWS.check(self.rows as u64)?;
        match (&mut self.values, block.values()) {
            (Values::U8(all), Values::U8(more)) => append(all, more),
            (Values::I8(all), Values::I8(more)) => append(all, more),
            (Values::F32(all), Values::F32(more)) => append(all, more),
            (Values::F64(all), Values::F64(more)) => append(all, more),
            _ => unreachable!("the element type decides the variant"),
        }
    }

    pub(crate) fn finish(self) -> Result<Matrix, Error> {
        Ok(Matrix::new(self.values, self.array.columns)?.with_half(self.array.element.is_half()))
    }
}

pub(crate) fn append<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Result<(), Error> {
    all.try_reserve(more.len()).map_err(|error| ErrorKind::Io(io::Error::from(error)))?;
    all.extend_from_slice(more);
    Ok(())
}
