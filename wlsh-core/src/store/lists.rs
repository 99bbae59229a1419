//! Columns of lists, for fields whose values differ in length. Each belongs to the coordinate that counts its items.

use std::fmt;

use bytemuck::cast_slice;

use super::rows::{Sources, narrow};
use super::{Buffer, Reader, Writer};
use crate::budget::require_room;
use crate::{Element, Point, Points, Result};

/// All those of some points, by rising coordinate.
#[derive(Clone, Default)]
pub(crate) struct Lists(Vec<List>);

#[derive(Clone)]
struct List {
    column: usize,
    element: Element,
    /// Where the numbers of each row end.
    ends: Buffer<u64>,
    bytes: Buffer<u8>,
}

impl List {
    #[inline]
    fn row(&self, row: usize) -> Point<'_> {
        let place = |end: u64| self.element.row_bytes(end as usize);
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        Point::new(self.element, &self.bytes[place(start)..place(self.ends[row])], 0)
    }
}

impl Lists {
    /// Puts the lists that `row` gives for each of so many rows under `column`. Bytes stay bytes, and other numbers
    /// become `f32` if that holds them all.
    pub(crate) fn insert<'a>(&mut self, column: usize, len: usize, row: impl Fn(usize) -> Option<Point<'a>>) {
        let row = |each| row(each).unwrap_or(Point::U8(&[]));
        let (mut count, mut element) = (0, Element::U8);
        let ends = Buffer::collect((0..len).map(row).map(|list| {
            element = match (list, element) {
                (Point::U8(_) | Point::F32([]) | Point::F64([]), _) | (_, Element::F64) => element,
                (Point::F64(values), _) if values.iter().any(|&x| f64::from(x as f32) != x) => Element::F64,
                _ => Element::F32,
            };
            count += list.dim();
            count as u64
        }));
        let mut bytes = Buffer::zeroed(element.row_bytes(count));
        let mut rest = bytes.as_mut_slice();
        for list in (0..len).map(row) {
            let out = rest.split_off_mut(..element.row_bytes(list.dim())).expect("they were counted");
            match (list, element) {
                (Point::U8(values), Element::U8) => out.copy_from_slice(values),
                (Point::F32(values), Element::F32) => out.copy_from_slice(cast_slice(values)),
                (Point::F64(values), _) => narrow(values, element, out),
                _ => narrow(&list.to_vec(), element, out),
            }
        }
        self.0.retain(|list| list.column != column);
        self.0.insert(
            self.0.partition_point(|list| list.column < column),
            List { column, element, ends, bytes },
        );
    }

    /// The lists of the rows that `order` names, among all of the `sources`.
    pub(super) fn gather(sources: &[Points<'_>], order: &[u32]) -> Self {
        let (numbering, mut all) = (Sources::new(sources), Self::default());
        for &List { column, .. } in sources.iter().flat_map(|points| points.lists).flat_map(|lists| &lists.0)
        {
            if all.0.iter().all(|list| list.column != column) {
                all.insert(column, order.len(), |place| {
                    let (source, row) = numbering.find(order[place]);
                    sources[source].lists?.get(column, row as usize)
                });
            }
        }
        all
    }

    /// None if there are none.
    #[inline]
    pub(crate) fn if_any(&self) -> Option<&Self> {
        (!self.0.is_empty()).then_some(self)
    }

    #[inline]
    pub(crate) fn get(&self, column: usize, row: usize) -> Option<Point<'_>> {
        self.0.iter().find(|list| list.column == column).map(|list| list.row(row))
    }

    /// Each list of one `row`.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = Point<'_>> {
        self.0.iter().map(move |list| list.row(row))
    }

    pub(super) fn read_through(&self) -> impl Sized {
        Vec::from_iter(self.0.iter().map(|list| list.bytes.read_through()))
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.iter().map(|list| (size_of_val(&list.ends[..]) + list.bytes.len()) as u64).sum()
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        for List { column, element, ends, bytes } in &self.0 {
            file.section(&format!("list.{column}"), ends)?;
            file.section(&format!("list.{column}.{element}"), bytes)?;
        }
        Ok(())
    }

    /// Reads the lists of those `columns` of `points` for which the file has any.
    pub(super) fn read(file: &Reader, points: Points<'_>, columns: &[usize]) -> Result<Self> {
        file.ensure(columns.iter().all(|&column| column < points.dim()), "shape")?;
        if file.has("bags") {
            return Self::of_format_3(file, points, columns);
        }
        let read = |&column: &usize| {
            let name = format!("list.{column}");
            file.has(&name).then(|| List::read(file, &name, column, points.len(), 1))
        };
        columns.iter().filter_map(read).collect::<Result<_>>().map(Self)
    }

    /// It kept the lists of a point together, and all their items were pairs.
    fn of_format_3(file: &Reader, points: Points<'_>, columns: &[usize]) -> Result<Self> {
        let (joined, mut all) = (List::read(file, "bags", 0, points.len(), 2)?, Self::default());
        require_room(joined.bytes.len() as u64)?;
        for (place, &column) in columns.iter().enumerate() {
            all.insert(column, points.len(), |row| {
                let len = |&column: &usize| 2 * points.row(row).value(column) as u32 as usize;
                let start: usize = columns[..place].iter().map(len).sum();
                joined.row(row).part(start..start + len(&column))
            });
        }
        Ok(all)
    }
}

impl List {
    /// Its `len` ends count numbers in this `unit`.
    fn read(file: &Reader, name: &str, column: usize, len: usize, unit: u64) -> Result<Self> {
        let mut ends: Buffer<u64> = file.array(name, &[len])?;
        if unit > 1 {
            ends.as_mut_slice().iter_mut().for_each(|end| *end = end.saturating_mul(unit));
        }
        file.ensure(ends.is_sorted(), name)?;
        let is_held = |element: &Element| file.has(&format!("{name}.{element}"));
        let element = [Element::U8, Element::F32].into_iter().find(is_held).unwrap_or(Element::F64);
        let shape = [ends.last().map_or(0, |&end| end as usize), element.row_bytes(1)];
        Ok(Self {
            column,
            element,
            ends,
            bytes: file.array(&format!("{name}.{element}"), &shape)?.scattered(),
        })
    }
}

impl fmt::Debug for Lists {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lists({})", self.0.len())
    }
}
