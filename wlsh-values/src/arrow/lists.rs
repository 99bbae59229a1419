//! Arrays that hold a list in each row.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, GenericListArray, GenericListViewArray, OffsetSizeTrait};
use arrow_schema::{DataType, FieldRef};

use super::plain;
use crate::{Fault, Kind, Numbers, Series, Vectors};

/// The items of all lists, and where those of each row lie. A null row has none.
pub(super) struct Lists<'a> {
    pub(super) field: &'a FieldRef,
    pub(super) items: &'a ArrayRef,
    pub(super) rows: Vec<Range<usize>>,
    /// The length of all, if the type gives it.
    width: Option<usize>,
}

pub(super) fn of(array: &dyn Array) -> Option<Lists<'_>> {
    fn listed<O: OffsetSizeTrait>(lists: &GenericListArray<O>) -> (&ArrayRef, Vec<Range<usize>>) {
        (
            lists.values(),
            lists.offsets().windows(2).map(|ends| ends[0].as_usize()..ends[1].as_usize()).collect(),
        )
    }
    fn viewed<O: OffsetSizeTrait>(lists: &GenericListViewArray<O>) -> (&ArrayRef, Vec<Range<usize>>) {
        let range = |(start, size): (&O, &O)| start.as_usize()..start.as_usize() + size.as_usize();
        (lists.values(), lists.offsets().iter().zip(lists.sizes()).map(range).collect())
    }
    let mut fixed = None;
    let (field, (items, mut rows)) = match array.data_type() {
        DataType::List(field) => (field, listed(array.as_list::<i32>())),
        DataType::LargeList(field) => (field, listed(array.as_list::<i64>())),
        DataType::ListView(field) => (field, viewed(array.as_list_view::<i32>())),
        DataType::LargeListView(field) => (field, viewed(array.as_list_view::<i64>())),
        &DataType::FixedSizeList(ref field, width) => {
            let width = *fixed.insert(width as usize);
            let rows = (0..array.len()).map(|row| row * width..(row + 1) * width);
            (field, (array.as_fixed_size_list().values(), rows.collect()))
        }
        _ => return None,
    };
    rows.iter_mut().enumerate().filter(|(row, _)| array.is_null(*row)).for_each(|(_, items)| *items = 0..0);
    Some(Lists { field, items, rows, width: fixed })
}

impl Lists<'_> {
    fn numbers(&self, row: usize) -> Result<Vec<f64>, Fault> {
        let items = self.items.slice(self.rows[row].start, self.rows[row].len());
        Ok(match items.data_type() {
            DataType::Float32 if items.null_count() == 0 => {
                items.as_primitive::<Float32Type>().values().iter().map(|&x| x.into()).collect()
            }
            DataType::Float64 if items.null_count() == 0 => {
                items.as_primitive::<Float64Type>().values().to_vec()
            }
            _ => plain::values(self.field, &items)?
                .iter()
                .map(|value| value.number())
                .collect::<Result<_, _>>()?,
        })
    }

    fn no_numbers(&self) -> Numbers {
        match self.items.data_type() {
            DataType::Boolean | DataType::UInt8 => Numbers::U8(Vec::new()),
            DataType::Int8 => Numbers::I8(Vec::new()),
            _ => Numbers::F32(Vec::new()),
        }
    }
}

impl Series {
    pub(super) fn append_lists(&mut self, lists: &Lists<'_>) -> Result<(), Fault> {
        if let (Kind::Unknown, Some(width)) = (&self.guess, lists.width) {
            self.guess = Kind::Vector(width);
        }
        for row in 0..lists.rows.len() {
            let appended = lists.numbers(row).and_then(|numbers| self.append_list(&numbers, lists));
            appended.map_err(|fault| fault.cause.at(row))?;
        }
        Ok(())
    }

    fn append_list(&mut self, numbers: &[f64], lists: &Lists<'_>) -> Result<(), Fault> {
        if numbers.is_empty() || numbers.len() == 1 && numbers[0].is_nan() {
            return self.append_gaps(1);
        }
        // The first list shows how long the missing rows above it are.
        let gaps = std::mem::take(&mut self.values).len();
        self.kind = std::mem::take(&mut self.kind).and(Kind::Vector(numbers.len()))?;
        let new = || Vectors { numbers: lists.no_numbers(), width: numbers.len(), is_half: true };
        let vectors = self.vectors.get_or_insert_with(new);
        vectors.is_half &= *lists.items.data_type() == DataType::Float16;
        vectors.push_gaps(gaps)?;
        vectors.extend(numbers.iter().copied())
    }
}
