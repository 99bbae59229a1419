use std::ops::Range;

use bytemuck::cast_slice_mut;
use half::f16;
use rayon::prelude::*;

use super::{Buffer, Reader, Writer};
use crate::bitset::BitSet;
use crate::limits::MAX_DIM;
use crate::{Domain, Element, Layout, Points, Result};

/// The index's copy of the points. A point's position here is its *slot*, which all tables share.
pub(crate) struct Rows {
    layout: Layout,
    bytes: Buffer<u8>,
}

impl Rows {
    /// Points keep their own types, except that zeros and ones are packed.
    pub(crate) fn layout_for(points: Points<'_>, domain: Domain) -> Layout {
        if domain == Domain::Bits { Layout::new([(Element::Bit, points.dim())]) } else { Layout::of(points) }
    }

    /// The rows of `points` that `order` lists, in `layout`.
    pub(crate) fn gather(layout: Layout, points: Points<'_>, order: &[u32]) -> Self {
        let mut rows = Self { layout, bytes: Buffer::zeroed(0) };
        rows.extend(points, order);
        rows
    }

    /// All rows of `points`, in `layout`.
    pub(crate) fn copy(layout: Layout, points: Points<'_>) -> Self {
        Self::gather(layout, points, &all(points))
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Whether `count` more rows can be appended without moving these.
    pub(crate) fn has_room_for(&self, count: usize) -> bool {
        self.bytes.has_room_for(self.bytes.len() + count * self.layout.row_size())
    }

    /// For each run, the narrowest type that holds both these rows and `points` exactly.
    pub(crate) fn layout_with(&self, points: Points<'_>) -> Layout {
        Layout::new(self.layout.runs().iter().map(|run| {
            let bytes = [Element::U8, Element::I8].into_iter().filter(|_| run.element == Element::Bit);
            let mut choices = [run.element].into_iter().chain(bytes).chain([Element::F32]);
            let element = choices.find(|&element| holds(element, points, &run.columns));
            (element.unwrap_or(Element::F64), run.columns.len())
        }))
    }

    /// Appends `points`, after widening the stored types to `layout`.
    pub(crate) fn append(&mut self, layout: Layout, points: Points<'_>) {
        if layout != self.layout {
            *self = Self::copy(layout, self.points());
        }
        self.extend(points, &all(points));
    }

    /// Moves row `order[slot]` to `slot`, with no second copy. `order` lists every row once.
    pub(crate) fn reorder(&mut self, order: &[u32]) {
        let size = self.layout.row_size();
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
        self.layout.view(&self.bytes)
    }

    /// Appends the rows of `points` that `order` lists, converting them if their types differ.
    fn extend(&mut self, points: Points<'_>, order: &[u32]) {
        let (layout, size, old) = (&self.layout, self.layout.row_size(), self.bytes.len());
        let is_alike = match layout.element() {
            Element::Mixed => points.layout == Some(layout),
            element => points.element == element,
        };
        let new = &mut self.bytes.grow(old + order.len() * size)[old..];
        new.par_chunks_mut(size).zip(order).with_min_len(1024).for_each(|(out, &row)| {
            if is_alike {
                return out.copy_from_slice(points.row_bytes(row as usize));
            }
            let values = points.widen([row as usize].into_iter());
            for run in layout.runs() {
                narrow(&values[run.columns.clone()], run.element, &mut out[run.bytes.clone()]);
            }
        });
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        let runs = self.layout.runs().iter().map(|run| [run.element.number(), run.columns.len() as u64]);
        file.section("shape", &runs.collect::<Vec<_>>())?;
        file.section("points", &self.bytes)
    }

    pub(crate) fn read(file: &Reader, len: usize) -> Result<Self> {
        let runs = file.list::<[u64; 2]>("shape")?;
        let dim = runs.iter().fold(0u64, |dim, [_, len]| dim.saturating_add(*len));
        let are_known = runs.iter().all(|&[element, len]| element < Element::ALL.len() as u64 && len > 0);
        file.ensure(are_known && (1..=MAX_DIM as u64).contains(&dim), "shape")?;
        let layout =
            Layout::new(runs.iter().map(|&[element, len]| (Element::ALL[element as usize], len as usize)));
        Ok(Self { bytes: file.array("points", &[len, layout.row_size()])?, layout })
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
            Element::F16 => cast_slice_mut(out)[i] = f16::from_f64(value),
            Element::F32 => cast_slice_mut(out)[i] = value as f32,
            Element::F64 | Element::Mixed => cast_slice_mut(out)[i] = value,
            Element::Bit => out[i / 8] |= (value as u8) << (7 - i % 8),
        }
    }
}

/// Whether every value in the `columns` of `points` is exactly an `element`.
fn holds(element: Element, points: Points<'_>, columns: &Range<usize>) -> bool {
    let exact = |&x: &f64| match element {
        Element::U8 => f64::from(x as u8) == x,
        Element::I8 => f64::from(x as i8) == x,
        Element::F16 => f64::from(f16::from_f64(x)) == x || x.is_nan(),
        Element::F32 => f64::from(x as f32) == x || x.is_nan(),
        Element::F64 | Element::Mixed => true,
        Element::Bit => x == 0.0 || x == 1.0,
    };
    Layout::of(points).run_with(columns).is_some_and(|run| run.element == element)
        || (0..points.len()).all(|row| points.widen([row].into_iter())[columns.clone()].iter().all(exact))
}
