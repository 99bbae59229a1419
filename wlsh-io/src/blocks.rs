//! A matrix that arrives a block of rows at a time.

use crate::array::{Array, Element};
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, Matrix, Values, limits};

/// Gathers packed rows, checking and converting them as [`Array`] does.
pub(crate) struct Blocks {
    array: Array,
    /// The rows that no outlet has taken.
    held: Matrix,
    rows: usize,
}

impl Blocks {
    pub(crate) fn new(element: Element, big_endian: bool, columns: usize) -> Result<Self, Error> {
        let array = Array { element, big_endian, column_major: false, rows: 0, columns };
        Ok(Self { held: array.read(Source::slice(&[]), &mut Outlet::none())?, array, rows: 0 })
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn row_bytes(&self) -> usize {
        self.array.columns * self.array.element.bytes()
    }

    /// Appends whole rows.
    pub(crate) fn push(&mut self, bytes: &[u8], outlet: &mut Outlet<'_, Matrix>) -> Result<(), Error> {
        if self.held.bytes() >= outlet.bytes() && !bytes.is_empty() {
            outlet.give(self.held.take_rows())?;
        }
        self.array.rows = bytes.len() / self.row_bytes();
        let block = self
            .array
            .read(Source::slice(bytes), &mut Outlet::none())
            .map_err(|error| error.below(self.rows))?;
        self.rows += block.rows();
        limits::ROWS.check(self.rows as u64)?;
        match (self.held.values_mut(), block.values()) {
            (Values::U8(all), Values::U8(more)) => append(all, more),
            (Values::I8(all), Values::I8(more)) => append(all, more),
            (Values::F32(all), Values::F32(more)) => append(all, more),
            (Values::F64(all), Values::F64(more)) => append(all, more),
            _ => unreachable!("the element type decides the variant"),
        }
    }

    pub(crate) fn finish(self) -> Matrix {
        self.held
    }
}

pub(crate) fn append<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Result<(), Error> {
    all.try_reserve(more.len())?;
    all.extend_from_slice(more);
    Ok(())
}
