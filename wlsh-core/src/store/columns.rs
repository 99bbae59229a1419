//! Single coordinates of all points, apart from their rows and in order of value: what conditions are tested on,
//! and side costs are worked out from.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Buffer, Reader, Writer};
use crate::order::ordered;
use crate::{Points, Result};

/// The columns that searches have asked for. Each is made from the rows on first use, unless the file has it.
pub(crate) struct Columns {
    places: OnceLock<Box<[OnceLock<Box<Column>>]>>,
    /// The slots that are put in order. Later ones never are, so that no search depends on when a column was made.
    ordered: usize,
}

pub(crate) struct Column {
    /// For each slot, its value or NaN.
    values: Buffer<f64>,
    /// The slots by rising value, and then those that have none. Those of one value, its *postings*, rise too.
    order: Buffer<u32>,
    /// The values in that order.
    sorted: Buffer<f64>,
}

impl Columns {
    pub(crate) fn new(ordered: usize) -> Self {
        Self { places: OnceLock::new(), ordered }
    }

    fn places(&self, dim: usize) -> &[OnceLock<Box<Column>>] {
        self.places.get_or_init(|| (0..dim).map(|_| OnceLock::new()).collect())
    }

    /// Whether `column` has been made.
    pub(crate) fn has(&self, column: usize) -> bool {
        self.places.get().is_some_and(|places| places[column].get().is_some())
    }

    pub(crate) fn get(&self, points: Points<'_>, column: usize) -> &Column {
        let place = &self.places(points.dim())[column];
        // Not within `get_or_init`, whose lock a forked child would inherit from a thread that it does not have.
        place.get().unwrap_or_else(|| {
            let made = Box::new(Column::new(points, column, self.ordered));
            place.get_or_init(|| made)
        })
    }

    /// Takes in the rows that have been appended to `points`.
    pub(crate) fn extend(&mut self, points: Points<'_>) {
        for (number, place) in self.places.get_mut().into_iter().flatten().enumerate() {
            if let Some(Column { values, .. }) = place.get_mut().map(Box::as_mut) {
                values.extend((values.len()..points.len()).map(|slot| points.row(slot).value(number)));
            }
        }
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
        let all = Self::new(points.len());
        for (column, name) in columns.map(|column| (column, format!("column.{column}"))) {
            if file.has(&name) {
                let values = file.array(&name, &[points.len()])?;
                let (order, sorted) =
                    (file.list(&format!("{name}.order"))?, file.list(&format!("{name}.sorted"))?);
                file.ensure(sorted.len() <= order.len() && order.len() == points.len(), &name)?;
                all.places(points.dim())[column].get_or_init(|| Box::new(Column { values, order, sorted }));
            }
        }
        Ok(all)
    }
}

impl Column {
    pub(crate) fn bytes(len: usize) -> u64 {
        (2 * size_of::<f64>() + size_of::<u32>()) as u64 * len as u64
    }

    fn new(points: Points<'_>, column: usize, ordered_slots: usize) -> Self {
        let values = Buffer::collect((0..points.len()).map(|slot| points.row(slot).value(column)));
        // Adding zero turns a negative zero positive.
        let key = |&value: &f64| if value.is_nan() { i64::MAX } else { ordered(value + 0.0) };
        let mut entries: Vec<(i64, u32)> = values[..ordered_slots].iter().map(key).zip(0..).collect();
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

    pub(crate) fn sorted(&self) -> &[f64] {
        &self.sorted
    }

    /// The slots that were added since the order was made.
    pub(crate) fn unordered(&self) -> Range<u32> {
        self.order.len() as u32..self.values.len() as u32
    }
}
