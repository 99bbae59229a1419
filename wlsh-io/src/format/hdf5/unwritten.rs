//! Signs that part of a contiguous dataset was never written. HDF5 keeps no record of that.

use std::fs::File;
use std::ops::Range;

use crate::{Matrix, Values};

/// A run of this many filler values is suspect at either end of a dataset.
const RUN_AT_END: usize = 8;
/// A run of this many is suspect anywhere.
const RUN_WITHIN: usize = 1024;

/// Whether the file system has stored nothing for some of these `bytes` of the file.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub(super) fn has_hole(file: &File, bytes: Range<u64>) -> bool {
    rustix::fs::seek(file, rustix::fs::SeekFrom::Hole(bytes.start)).is_ok_and(|hole| hole < bytes.end)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(super) fn has_hole(_: &File, _: Range<u64>) -> bool {
    false
}

/// A warning of rows that hold what HDF5 gives for unwritten ones.
pub(super) fn warning(matrix: &Matrix) -> Option<String> {
    let (rows, value) = match matrix.values() {
        Values::U8(values) => filler(values, matrix.columns()),
        Values::I8(values) => filler(values, matrix.columns()),
        Values::F32(values) => filler(values, matrix.columns()),
        Values::F64(values) => filler(values, matrix.columns()),
    }?;
    let (first, last) = (rows.start, rows.end - 1);
    Some(format!("rows {first} to {last} hold only {value}, as they would if they were never written"))
}

/// The first suspect run of rows of one value: zeros, or a fill value of the writer's at the end.
fn filler<T: Copy + PartialEq + Into<f64>>(values: &[T], columns: usize) -> Option<(Range<usize>, f64)> {
    let count = values.len() / columns;
    let only_value = |row: usize| {
        let cells = &values[row * columns..][..columns];
        cells.iter().all(|&cell| cell == cells[0]).then(|| cells[0].into())
    };
    let mut start = 0;
    while start < count {
        let Some(value) = only_value(start) else {
            start += 1;
            continue;
        };
        let end = (start..count).find(|&row| only_value(row) != Some(value)).unwrap_or(count);
        let rows = end - start;
        let is_long = rows * columns >= RUN_AT_END || rows > 1 && 4 * rows >= count;
        let is_suspect = if value == 0.0 {
            is_long && (start == 0 || end == count) || rows > 1 && rows * columns >= RUN_WITHIN
        } else {
            is_long && rows > 1 && start > 0 && end == count
        };
        if is_suspect {
            return Some((start..end, value));
        }
        start = end;
    }
    None
}
