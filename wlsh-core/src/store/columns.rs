//! Single coordinates of all points, apart from their rows and in order of value: what conditions are tested on,
//! and side costs are worked out from.

use std::any::Any;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Buffer, ByColumn, Reader, Writer, on_threads};
use crate::order::ordered;
use crate::{Points, Result};

/// The columns that searches have asked for. Each is made from the rows on first use, unless the file has it.
#[derive(Default)]
pub(crate) struct Columns {
    sorted: ByColumn<Column>,
    /// What measures have built, by the first columns of their fields. No file has these.
    derived: ByColumn<Box<dyn Any + Send + Sync>>,
}

// What has been built is only read, so no panic can leave it half changed.
impl UnwindSafe for Columns {}
impl RefUnwindSafe for Columns {}

pub(crate) struct Column {
    /// For each slot, its value or NaN.
    values: Buffer<f64>,
    /// The slots by rising value, and then those that have none. Those of one value, its *postings*, rise too.
    order: Buffer<u32>,
    /// The values in that order.
    sorted: Buffer<f64>,
}

impl Columns {
    /// Whether `column` has been made.
    pub(crate) fn has(&self, column: usize) -> bool {
        self.sorted.has(column)
    }

    pub(crate) fn get(&self, points: Points<'_>, column: usize) -> &Column {
        self.sorted.get(column, points.dim(), || Column::new(points, column))
    }

    /// What `make` builds for the field that starts in `column`.
    pub(crate) fn derived<T: Any + Send + Sync>(
        &self,
        points: Points<'_>,
        column: usize,
        make: impl FnOnce() -> T + Send,
    ) -> &T {
        let made = self.derived.get(column, points.dim(), || Box::new(on_threads(make)));
        made.downcast_ref().expect("a field derives one type")
    }

    pub(crate) fn write(
        &self,
        file: &mut Writer<'_>,
        points: Points<'_>,
        column: usize,
    ) -> std::io::Result<()> {
        let Column { values, order, sorted } = self.get(points, column);
        file.section(&format!("column.{column}"), values)?;
        file.section(&format!("column.{column}.order"), order)?;
        file.section(&format!("column.{column}.sorted"), sorted)
    }

    /// Reads those of `columns` that the file has.
    pub(crate) fn read(
        file: &Reader,
        points: Points<'_>,
        columns: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let all = Self::default();
        for (column, name) in columns.map(|column| (column, format!("column.{column}"))) {
            if file.has(&name) {
                let values = file.array(&name, &[points.len()])?;
                let (order, sorted) =
                    (file.list(&format!("{name}.order"))?, file.list(&format!("{name}.sorted"))?);
                file.ensure(sorted.len() <= order.len() && order.len() == points.len(), &name)?;
                all.sorted.get(column, points.dim(), || Column { values, order, sorted });
            }
        }
        Ok(all)
    }
}

impl Column {
    pub(crate) fn bytes(len: usize) -> u64 {
        (2 * size_of::<f64>() + size_of::<u32>()) as u64 * len as u64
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

    pub(crate) fn sorted(&self) -> &[f64] {
        &self.sorted
    }
}
