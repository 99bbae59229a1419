use bytemuck::cast_slice_mut;
use rayon::prelude::*;

use super::{Buffer, Reader, Writer};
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

    /// Appends `points`, after widening the stored type if it cannot hold them exactly.
    pub(crate) fn append(&mut self, points: Points<'_>) {
        let all = |points: Points<'_>| (0..points.len() as u32).collect::<Vec<_>>();
        let bytes = [Element::U8, Element::I8].into_iter().filter(|_| self.element == Element::Bit);
        let wider = [self.element]
            .into_iter()
            .chain(bytes)
            .chain([Element::F32])
            .find(|&element| holds(element, points));
        let element = wider.unwrap_or(Element::F64);
        if element != self.element {
            *self = Self::gather(element, self.points(), &all(self.points()));
        }
        self.extend(points, &all(points));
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
