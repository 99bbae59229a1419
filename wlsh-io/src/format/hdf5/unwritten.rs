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

/// Looks for rows that hold what HDF5 gives for unwritten ones: zeros, or a fill value of the writer's at the end.
#[derive(Default)]
pub(super) struct Filler {
    columns: usize,
    /// The last run of rows, and the one value that they hold, if they hold only one.
    run: Range<usize>,
    value: Option<f64>,
    /// The earlier runs of zeros that may be suspect: one at the start, and the first long one.
    zeros: Vec<Range<usize>>,
}

impl Filler {
    /// Takes in the next rows.
    pub(super) fn look(&mut self, rows: &Matrix) {
        self.columns = rows.columns();
        match rows.values() {
            Values::U8(values) => self.look_at(values),
            Values::I8(values) => self.look_at(values),
            Values::F32(values) => self.look_at(values),
            Values::F64(values) => self.look_at(values),
        }
    }

    fn look_at<T: Copy + PartialEq + Into<f64>>(&mut self, values: &[T]) {
        for cells in values.chunks_exact(self.columns) {
            let value = cells.iter().all(|&cell| cell == cells[0]).then(|| cells[0].into());
            if value != self.value {
                let may_be_suspect = self.run.start == 0 || self.is_suspect_anywhere(&self.run);
                if self.value == Some(0.0) && may_be_suspect && self.zeros.len() < 2 {
                    self.zeros.push(self.run.clone());
                }
                (self.run.start, self.value) = (self.run.end, value);
            }
            self.run.end += 1;
        }
    }

    fn is_suspect_anywhere(&self, zeros: &Range<usize>) -> bool {
        zeros.len() > 1 && zeros.len() * self.columns >= RUN_WITHIN
    }

    /// Of the first suspect run, once it has seen all rows.
    pub(super) fn warning(&self) -> Option<String> {
        let count = self.run.end;
        let is_suspect = |&(run, value): &(&Range<usize>, f64)| {
            let is_long = run.len() * self.columns >= RUN_AT_END || run.len() > 1 && 4 * run.len() >= count;
            if value == 0.0 {
                is_long && (run.start == 0 || run.end == count) || self.is_suspect_anywhere(run)
            } else {
                is_long && run.len() > 1 && run.start > 0
            }
        };
        let last = self.value.map(|value| (&self.run, value));
        let (rows, value) = self.zeros.iter().map(|run| (run, 0.0)).chain(last).find(is_suspect)?;
        let (first, last) = (rows.start, rows.end - 1);
        Some(format!("rows {first} to {last} hold only {value}, as they would if they were never written"))
    }
}
