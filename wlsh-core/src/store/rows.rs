use bytemuck::cast_slice_mut;
use rayon::prelude::*;

use super::{Buffer, Reader, Writer};
use crate::bitset::BitSet;
use crate::limits::MAX_DIM;
use crate::{Domain, Element, Points, Result};

/// The index's copy of the points. A point's position here is its *slot*, which all tables share.
pub(crate) struct Rows {
    element: Element,
    dim: usize,
    bytes: Buffer<u8>,
}

impl Rows {
    /// Points keep their own type, except that zeros and ones are packed.
    pub(crate) fn element_for(element: Element, domain: Domain) -> Element {
        if domain == Domain::Bits { Element::Bit } else { element }
    }

    /// The rows of `points` that `order` lists, as `element`s.
    pub(crate) fn gather(element: Element, points: Points<'_>, order: &[u32]) -> Self {
        let mut rows = Self { element, dim: points.dim(), bytes: Buffer::zeroed(0) };
        rows.extend(points, order);
        rows
    }

    /// All rows of `points`, as `element`s.
    pub(crate) fn copy(element: Element, points: Points<'_>) -> Self {
        Self::gather(element, points, &all(points))
    }

    /// The narrowest type that holds both these rows and `points` exactly.
    pub(crate) fn element_with(&self, points: Points<'_>) -> Element {
        let bytes = [Element::U8, Element::I8].into_iter().filter(|_| self.element == Element::Bit);
        let mut choices = [self.element].into_iter().chain(bytes).chain([Element::F32]);
        choices.find(|&element| holds(element, points)).unwrap_or(Element::F64)
    }

    /// Appends `points`, after widening the stored type to `element`.
    pub(crate) fn append(&mut self, element: Element, points: Points<'_>) {
        if element != self.element {
            *self = Self::copy(element, self.points());
        }
        self.extend(points, &all(points));
    }

    /// Moves row `order[slot]` to `slot`, with no second copy. `order` lists every row once.
    pub(crate) fn reorder(&mut self, order: &[u32]) {
        let size = self.element.row_bytes(self.dim);
        let (bytes, mut placed) = (self.bytes.as_mut_slice(), BitSet::below(order.len()));
        let mut lifted = vec![0; size];
        for first in 0..order.len() {
            if !placed.insert(first) || order[first] as usize == first {
                continue;
            }
            lifted.copy_from_slice(&bytes[first * size..][..size]);
            let mut slot = first;
            while order[slot] as usize != first {
                let from = order[slot] as usize;
                bytes.copy_within(from * size..(from + 1) * size, slot * size);
                placed.insert(from);
                slot = from;
            }
            bytes[slot * size..][..size].copy_from_slice(&lifted);
        }
    }

    pub(crate) fn points(&self) -> Points<'_> {
        Points { element: self.element, dim: self.dim, bytes: &self.bytes }
    }

    /// Appends the rows of `points` that `order` lists, converting them if their type differs.
    fn extend(&mut self, points: Points<'_>, order: &[u32]) {
        let (element, size, old) = (self.element, self.element.row_bytes(self.dim), self.bytes.len());
        let new = &mut self.bytes.grow(old + order.len() * size)[old..];
        new.par_chunks_mut(size).zip(order).with_min_len(1024).for_each(|(out, &row)| {
            if points.element == element {
                out.copy_from_slice(points.row_bytes(row as usize));
            } else {
                narrow(&points.widen([row as usize].into_iter()), element, out);
            }
        });
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("shape", &[self.element as u64, self.dim as u64])?;
        file.section("points", &self.bytes)
    }

    pub(crate) fn read(file: &Reader, len: usize) -> Result<Self> {
        let [element, dim] = file.counts("shape")?;
        file.ensure(element < Element::ALL.len() && (1..=MAX_DIM).contains(&dim), "shape")?;
        let element = Element::ALL[element];
        Ok(Self { element, dim, bytes: file.array("points", &[len, element.row_bytes(dim)])? })
    }
}

fn all(points: Points<'_>) -> Vec<u32> {
    (0..points.len() as u32).collect()
}

/// Writes `values` as `element`s into the zeroed row `out`.
fn narrow(values: &[f64], element: Element, out: &mut [u8]) {
    for (i, &value) in values.iter().enumerate() {
        match element {
            Element::U8 => out[i] = value as u8,
            Element::I8 => out[i] = (value as i8).cast_unsigned(),
            Element::F32 => cast_slice_mut(out)[i] = value as f32,
            Element::F64 => cast_slice_mut(out)[i] = value,
            Element::Bit => out[i / 8] |= (value as u8) << (7 - i % 8),
        }
    }
}

/// Whether every coordinate of `points` is exactly an `element`.
fn holds(element: Element, points: Points<'_>) -> bool {
    let exact = |&x: &f64| match element {
        Element::U8 => f64::from(x as u8) == x,
        Element::I8 => f64::from(x as i8) == x,
        Element::F32 => f64::from(x as f32) == x,
        Element::F64 => true,
        Element::Bit => x == 0.0 || x == 1.0,
    };
    element == points.element
        || (0..points.len()).all(|row| points.widen([row].into_iter()).iter().all(exact))
}
