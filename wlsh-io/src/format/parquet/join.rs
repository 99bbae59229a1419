//! Joins columns side by side, and parts one below the other.

use std::{io, mem};

use crate::blocks;
use crate::format::container::unreadable;
use crate::{Error, ErrorKind, Ids, Matrix, Records, Values};

/// Joins at least one matrix. All have the same number of rows.
pub(super) fn side_by_side(mut parts: Vec<Matrix>) -> Result<Matrix, Error> {
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let columns = parts.iter().map(Matrix::columns).sum();
    let is_half = parts.iter().all(|part| part.is_half);
    let all = |is: fn(&Values) -> bool| parts.iter().all(|part| is(part.values()));
    let values = if all(|values| matches!(values, Values::U8(_))) {
        Values::U8(interleave(parts, columns, |value| value as u8)?)
    } else if all(|values| matches!(values, Values::I8(_))) {
        Values::I8(interleave(parts, columns, |value| value as i8)?)
    } else if all(|values| !matches!(values, Values::F64(_))) {
        Values::F32(interleave(parts, columns, |value| value as f32)?)
    } else {
        Values::F64(interleave(parts, columns, |value| value)?)
    };
    Ok(Matrix::new(values, columns)?.with_half(is_half))
}

/// `narrow` is exact for all values of the parts.
fn interleave<T: Copy + Default>(
    parts: Vec<Matrix>,
    columns: usize,
    narrow: fn(f64) -> T,
) -> io::Result<Vec<T>> {
    let count = parts[0].rows() * columns;
    let mut values = Vec::new();
    values.try_reserve_exact(count)?;
    values.resize(count, T::default());
    let mut start = 0;
    for part in parts {
        for (row, cells) in values.chunks_exact_mut(columns).zip(part.to_f64().chunks_exact(part.columns())) {
            row[start..].iter_mut().zip(cells).for_each(|(slot, &cell)| *slot = narrow(cell));
        }
        start += part.columns();
    }
    Ok(values)
}

/// Puts the rows of `more` below those of `all`, in a type that holds both.
pub(super) fn append(all: &mut Records, more: Records) -> Result<(), Error> {
    let (expected, found) = (all.matrix.columns(), more.matrix.columns());
    if expected != found {
        return Err(ErrorKind::RowLength { expected, found }.into());
    }
    if let Some((all, more)) = all.ids.as_mut().zip(more.ids) {
        append_ids(all, more)?;
    }
    all.matrix.is_half &= more.matrix.is_half;
    let values = all.matrix.values_mut();
    match (&mut *values, more.matrix.into_values()) {
        (Values::U8(all), Values::U8(more)) => blocks::append(all, &more),
        (Values::I8(all), Values::I8(more)) => blocks::append(all, &more),
        (Values::F32(all), Values::F32(more)) => blocks::append(all, &more),
        (Values::F64(all), more) => blocks::append(all, &more.to_f64()),
        (_, more) => {
            let both = [mem::replace(values, Values::U8(Vec::new())).to_f64(), more.to_f64()].concat();
            *values = match more {
                Values::F64(_) => Values::F64(both),
                _ => Values::F32(both.into_iter().map(|value| value as f32).collect()),
            };
            Ok(())
        }
    }
}

pub(super) fn append_ids(all: &mut Ids, more: Ids) -> Result<(), Error> {
    let unlike = || unreadable("Parquet", "its ids differ in type from those of the parts before it");
    all.append(more).then_some(()).ok_or_else(unlike)
}
