//! Single coordinates of all points, apart from their rows and in order of value: what conditions are tested on,
//! and side costs are worked out from.

use std::io;
use std::ops::Range;
use std::sync::OnceLock;

use super::{Buckets, Buffer, ByColumn, Derived, Patches, Reader, Writer, made_once, on_threads};
use crate::order::ordered;
use crate::{Points, Result};

/// The columns that searches have asked for. Each is made from the rows on first use, unless the file has it.
#[derive(Default)]
pub(crate) struct Columns {
    sorted: ByColumn<Column>,
    /// These go by the first columns of their fields.
    derived: ByColumn<Derived>,
    patches: ByColumn<Patches>,
    spreads: ByColumn<f64>,
}

pub(crate) struct Column {
    /// For each slot, its value or NaN.
    values: Buffer<f64>,
    /// The slots by rising value, and then those that have none. Those of one value, its *postings*, rise too.
    order: Buffer<u32>,
    /// The values in that order.
    sorted: Buffer<f64>,
    /// Made on first use.
    buckets: OnceLock<Buckets>,
}

impl Columns {
    /// Whether `column` has been made.
    pub(crate) fn has(&self, column: usize) -> bool {
        self.sorted.made(column).is_some()
    }

    pub(crate) fn get(&self, points: Points<'_>, column: usize) -> &Column {
        self.sorted.get(column, points.dim(), || Column::new(points, column))
    }

    /// What `make` builds for the field that starts in `column`, which it may do on rayon.
    pub(crate) fn derived(
        &self,
        points: Points<'_>,
        column: usize,
        make: impl FnOnce() -> Derived + Send,
    ) -> &Derived {
        self.derived.get(column, points.dim(), || on_threads(make))
    }

    pub(crate) fn patches(
        &self,
        points: Points<'_>,
        column: usize,
        make: impl FnOnce() -> Patches + Send,
    ) -> &Patches {
        self.patches.get(column, points.dim(), || on_threads(make))
    }

    /// What `measure` gives for the field that starts in `column`, unless it has done so before.
    pub(crate) fn spread(
        &self,
        points: Points<'_>,
        column: usize,
        measure: impl FnOnce() -> Result<f64>,
    ) -> Result<f64> {
        let spread = self.spreads.made(column).map_or_else(measure, |&spread| Ok(spread))?;
        Ok(*self.spreads.get(column, points.dim(), || spread))
    }

    /// Writes the `columns` of a field, and whatever else has been made of it.
    pub(crate) fn write(
        &self,
        file: &mut Writer<'_>,
        points: Points<'_>,
        columns: Range<usize>,
    ) -> io::Result<()> {
        let first = columns.start;
        for column in columns {
            let Column { values, order, sorted, .. } = self.get(points, column);
            file.section(&format!("column.{column}"), values)?;
            file.section(&format!("column.{column}.order"), order)?;
            file.section(&format!("column.{column}.sorted"), sorted)?;
        }
        self.derived
            .made(first)
            .map_or(Ok(()), |derived| derived.write(file, &format!("derived.{first}")))?;
        self.patches.made(first).map_or(Ok(()), |patches| patches.write(file, &format!("patches.{first}")))
    }

    /// Reads what the file has of the field with these `columns`.
    pub(crate) fn read(&self, file: &Reader, points: Points<'_>, columns: Range<usize>) -> Result<()> {
        let (first, dim) = (columns.start, points.dim());
        if let Some(derived) = Derived::read(file, &format!("derived.{first}"))? {
            self.derived.get(first, dim, || derived);
        }
        if let Some(patches) = Patches::read(file, &format!("patches.{first}"), columns.len(), points.len())?
        {
            self.patches.get(first, dim, || patches);
        }
        for (column, name) in columns.map(|column| (column, format!("column.{column}"))) {
            if file.has(&name) {
                let values = file.array(&name, &[points.len()])?;
                let (order, sorted) =
                    (file.list(&format!("{name}.order"))?, file.list(&format!("{name}.sorted"))?);
                file.ensure(sorted.len() <= order.len() && order.len() == points.len(), &name)?;
                self.sorted.get(column, dim, || Column { values, order, sorted, buckets: OnceLock::new() });
            }
        }
        Ok(())
    }
}

impl Column {
    pub(crate) fn bytes(len: usize) -> u64 {
        (2 * size_of::<f64>() + size_of::<u32>() + 1) as u64 * len as u64
    }

    fn new(points: Points<'_>, column: usize) -> Self {
        let values = Buffer::collect((0..points.len()).map(|slot| points.row(slot).value(column)));
        // Adding zero turns a negative zero positive.
        let key = |&value: &f64| if value.is_nan() { i64::MAX } else { ordered(value + 0.0) };
        let mut entries: Vec<(i64, u32)> = values.iter().map(key).zip(0..).collect();
        entries.sort_unstable();
        let present = &entries[..entries.partition_point(|&(key, _)| key < i64::MAX)];
        Self {
            sorted: Buffer::collect(present.iter().map(|&(_, slot)| values[slot as usize])),
            order: Buffer::collect(entries.iter().map(|&(_, slot)| slot)),
            values,
            buckets: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// In a damaged file, some may be out of range.
    pub(crate) fn order(&self) -> &[u32] {
        &self.order
    }

    /// The slots that have no value.
    pub(crate) fn gaps(&self) -> &[u32] {
        &self.order[self.sorted.len()..]
    }

    pub(crate) fn buckets(&self) -> &Buckets {
        made_once(&self.buckets, || Buckets::new(&self.order, &self.sorted))
    }

    pub(crate) fn sorted(&self) -> &[f64] {
        &self.sorted
    }
}
