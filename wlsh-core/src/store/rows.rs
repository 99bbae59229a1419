use std::ops::Range;

use bytemuck::cast_slice_mut;
use half::f16;
use rayon::prelude::*;

use super::{Buffer, Lists, Reader, Writer};
use crate::bitset::BitSet;
use crate::limits::MAX_DIM;
use crate::{Domain, Element, Layout, Points, Result};

/// The index's copy of the points. A point's position here is its *slot*, which all tables share.
pub(crate) struct Rows {
    layout: Layout,
    bytes: Buffer<u8>,
    pub(crate) lists: Lists,
}

impl Rows {
    pub(super) fn new(layout: Layout, bytes: Buffer<u8>, lists: Lists) -> Self {
        Self { layout, bytes, lists }
    }

    /// The memory that they take.
    pub(crate) fn held_bytes(&self) -> u64 {
        self.bytes.held_bytes() + self.lists.bytes()
    }

    /// Points keep their own types, except that zeros and ones are packed.
    pub(crate) fn layout_for(points: Points<'_>, domain: Domain) -> Layout {
        if domain == Domain::Bits { Layout::new([(Element::Bit, points.dim())]) } else { Layout::of(points) }
    }

    /// The rows that `order` lists, in `layout`. The rows of each of the `sources` are numbered after those of the last.
    pub(crate) fn gather(layout: Layout, sources: &[Points<'_>], order: &[u32]) -> Self {
        Self::gather_in(Buffer::zeroed(order.len() * layout.row_size()), layout, sources, order)
    }

    /// Gathers rows into `bytes`, which must be zero and of exactly their size.
    pub(crate) fn gather_in(
        mut bytes: Buffer<u8>,
        layout: Layout,
        sources: &[Points<'_>],
        order: &[u32],
    ) -> Self {
        let (size, numbering) = (layout.row_size(), Sources::new(sources));
        let is_alike = |points: &Points<'_>| match layout.element() {
            Element::Mixed => points.layout == Some(&layout),
            element => points.element == element,
        };
        let are_alike: Vec<bool> = sources.iter().map(is_alike).collect();
        let fill = |(out, &row): (&mut [u8], &u32)| {
            let (source, row) = numbering.find(row);
            if are_alike[source] {
                return out.copy_from_slice(sources[source].row_bytes(row as usize));
            }
            narrow_row(&sources[source].widen([row as usize].into_iter()), &layout, out);
        };
        bytes.as_mut_slice().par_chunks_mut(size).zip(order).with_min_len(1024).for_each(fill);
        Self { layout, bytes, lists: Lists::gather(sources, order) }
    }

    /// Writes the rows that `row` gives into `bytes`, which must be zero and of exactly their size.
    pub(crate) fn filled(
        mut bytes: Buffer<u8>,
        layout: Layout,
        row: impl Fn(usize) -> Vec<f64> + Sync,
    ) -> Self {
        let places = bytes.as_mut_slice().par_chunks_mut(layout.row_size()).enumerate().with_min_len(1024);
        places.for_each(|(slot, out)| narrow_row(&row(slot), &layout, out));
        Self { layout, bytes, lists: Lists::default() }
    }

    /// All rows of `points`, in `layout`.
    pub(crate) fn copy(layout: Layout, points: Points<'_>) -> Self {
        Self::gather(layout, &[points], &(0..points.len() as u32).collect::<Vec<_>>())
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// For each run, the narrowest type that holds both what `layout` does and `points` exactly.
    pub(crate) fn layout_with(layout: &Layout, points: Points<'_>) -> Layout {
        Layout::new(layout.runs().iter().map(|run| {
            let bytes = [Element::U8, Element::I8].into_iter().filter(|_| run.element == Element::Bit);
            let mut choices = [run.element].into_iter().chain(bytes).chain([Element::F32]);
            let element = choices.find(|&element| holds(element, points, &run.columns));
            (element.unwrap_or(Element::F64), run.columns.len())
        }))
    }

    /// The same rows, in types that are at least as wide as those of `layout`.
    pub(crate) fn widened_to_hold(self, layout: &Layout) -> Self {
        let layout = Self::layout_with(layout, self.points());
        if layout == self.layout { self } else { Self::copy(layout, self.points()) }
    }

    /// Moves row `order[slot]` to `slot`, with no second copy but of the lists. `order` lists every row once.
    pub(crate) fn reorder(&mut self, order: &[u32]) {
        self.lists = Lists::gather(&[self.points()], order);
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
        self.layout.view(&self.bytes, self.lists.if_any())
    }

    /// Says that all of them are about to be read, for as long as the result is kept.
    pub(crate) fn read_through(&self) -> impl Sized {
        (self.bytes.read_through(), self.lists.read_through())
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        let runs = self.layout.runs().iter().map(|run| [run.element.number(), run.columns.len() as u64]);
        file.section("shape", &runs.collect::<Vec<_>>())?;
        self.lists.write(file)?;
        file.section("points", &self.bytes)
    }

    /// Lists belong to the `list_columns`.
    pub(crate) fn read(file: &Reader, len: usize, list_columns: &[usize]) -> Result<Self> {
        let runs = file.list::<[u64; 2]>("shape")?;
        let dim = runs.iter().fold(0u64, |dim, [_, len]| dim.saturating_add(*len));
        let are_known = runs.iter().all(|&[element, len]| element < Element::ALL.len() as u64 && len > 0);
        file.ensure(are_known && (1..=MAX_DIM as u64).contains(&dim), "shape")?;
        let layout =
            Layout::new(runs.iter().map(|&[element, len]| (Element::ALL[element as usize], len as usize)));
        let bytes = file.array("points", &[len, layout.row_size()])?.scattered();
        Ok(Self { lists: Lists::read(file, layout.view(&bytes, None), list_columns)?, bytes, layout })
    }
}

/// The first number of each of several sets of rows that are numbered as one.
pub(crate) struct Sources(Vec<u32>);

impl Sources {
    pub(super) fn new(sources: &[Points<'_>]) -> Self {
        Self::of_lengths(sources.iter().map(Points::len))
    }

    pub(crate) fn of_lengths(lengths: impl Iterator<Item = usize>) -> Self {
        Self(lengths.scan(0, |next, len| Some(std::mem::replace(next, *next + len as u32))).collect())
    }

    /// The set that `number` is in, and its row there.
    pub(crate) fn find(&self, number: u32) -> (usize, u32) {
        let source = self.0.partition_point(|&first| first <= number) - 1;
        (source, number - self.0[source])
    }
}

fn narrow_row(values: &[f64], layout: &Layout, out: &mut [u8]) {
    for run in layout.runs() {
        narrow(&values[run.columns.clone()], run.element, &mut out[run.bytes.clone()]);
    }
}

/// Writes `values` as `element`s into the zeroed row `out`.
pub(super) fn narrow(values: &[f64], element: Element, out: &mut [u8]) {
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
