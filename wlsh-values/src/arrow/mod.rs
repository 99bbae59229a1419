//! Arrow's arrays, as a [`Series`].

mod lists;
mod plain;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};

use crate::{Cause, Fault, Kind, Remark, Series, Value};

impl Series {
    /// Puts the rows of `array`, which `field` describes, below those that it has. Types may differ among the parts.
    pub fn append(&mut self, field: &Field, array: &dyn Array) -> Result<(), Fault> {
        let start = self.len();
        let appended = match lists::of(array) {
            Some(lists) => self.append_lists(&lists),
            None => Self::of_plain(field, array).and_then(|part| self.append_part(part)),
        };
        appended.map_err(|fault| Fault { row: fault.row.map(|row| start + row), ..fault })
    }

    /// Puts the items of an `array` of lists below the rows that it has, and the length of each list, or none for a
    /// null, after the `lengths`.
    pub fn append_items(&mut self, array: &dyn Array, lengths: &mut Vec<Option<usize>>) -> Result<(), Fault> {
        let Some(lists) = lists::of(array) else {
            lengths.resize(lengths.len() + array.len(), None);
            return if array.logical_null_count() == array.len() { Ok(()) } else { Err(unread(array)) };
        };
        let all = Self::of_plain(lists.field, lists.items)?;
        lengths.extend(
            lists.rows.iter().enumerate().map(|(row, items)| array.is_valid(row).then_some(items.len())),
        );
        let values = lists.rows.into_iter().flat_map(|items| all.values[items].iter().cloned()).collect();
        self.append_part(Self::typed(values, all.kind()))
    }

    /// Puts so many missing `rows` below those that it has.
    pub fn append_gaps(&mut self, rows: usize) -> Result<(), Fault> {
        if let Some(vectors) = &mut self.vectors {
            return vectors.push_gaps(rows);
        }
        self.values.try_reserve(rows)?;
        self.values.resize(self.values.len() + rows, Value::Missing);
        Ok(())
    }

    /// Puts the rows of a `part` that holds single values below those that it has.
    pub fn append_part(&mut self, part: Self) -> Result<(), Fault> {
        let rows = part.values()?.len();
        self.kind = std::mem::take(&mut self.kind).and(part.kind)?;
        if self.guess == Kind::Unknown {
            self.guess = part.guess;
        }
        if self.vectors.is_some() {
            return self.append_gaps(rows);
        }
        self.values.try_reserve(rows)?;
        self.values.extend(part.values);
        self.counts.extend(part.counts);
        if part.remark == Some(Remark::LostOrder) {
            self.remark = part.remark;
        }
        Ok(())
    }

    fn of_plain(field: &Field, array: &dyn Array) -> Result<Self, Fault> {
        crate::require_room_for(array.len(), array.to_data().get_slice_memory_size().unwrap_or(0))?;
        if let Some(dictionary) = array.as_any_dictionary_opt() {
            let entries = plain::values(field, dictionary.values())?;
            let keys = plain::values(&Field::new("", DataType::Null, true), dictionary.keys())?;
            let place = |key| if let Value::Integer(key) = key { usize::try_from(key).ok() } else { None };
            let is_ordered = field.dict_is_ordered() == Some(true);
            return Ok(Self::dictionary(&entries, keys.into_iter().map(place), is_ordered));
        }
        let kind = match array.data_type() {
            DataType::Null => Kind::Unknown,
            DataType::RunEndEncoded(..) => return Ok(plain::values(field, array)?.into_iter().collect()),
            other if other.is_numeric() || other.is_temporal() => Kind::Number,
            _ => Kind::Label,
        };
        Ok(Self { counts: plain::counts(field, array)?, ..Self::typed(plain::values(field, array)?, kind) })
    }
}

fn unread(array: &dyn Array) -> Fault {
    Cause::Type(crate::fault::excerpt(&array.data_type().to_string())).into()
}
