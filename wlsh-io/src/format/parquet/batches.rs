//! The columns of a Parquet file, a few rows of all at a time.

use std::path::Path;

use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use super::named::columns_of;
use super::part::{Part, Window};
use super::typed::next_array;
use crate::outlet::Outlet;
use crate::{Columns, Error};

/// Gives `outlet` the `last` batch so far, and then those of `part`, which is the file at `path`. Its own last one stays.
///
/// A batch ends with its row group, whose dictionaries it would otherwise lose.
pub(super) fn read(
    mut part: Part,
    path: &Path,
    last: &mut Option<Columns>,
    outlet: &mut Outlet<'_, Columns>,
) -> Result<(), Error> {
    let mut start = 0;
    for (group, (rows, bytes)) in Vec::from_iter(part.groups()).into_iter().enumerate() {
        let (step, end) = (outlet.step(rows, bytes), start + rows);
        // A column that cannot be read fails only when it is asked for.
        let reader = |leaf| part.leaf_reader(group, leaf, step).map_err(|error| error.to_string());
        let mut readers = Vec::from_iter((0..part.schema().num_columns()).map(reader));
        let next = |reader: &mut Result<ParquetRecordBatchReader, String>| {
            let array = next_array(reader.as_mut().map_err(|reason| reason.clone())?);
            array.ok_or("it ends before the other columns")?.map_err(|error| error.to_string())
        };
        for first in (start..end).step_by(step) {
            last.take().map(|batch| outlet.give(batch)).transpose()?;
            let leaves = readers.iter_mut().map(next).collect();
            part.window = Some(Window { rows: first..end.min(first + step), leaves });
            *last = Some(columns_of(&part, path)?);
            part.window = None;
        }
        start = end;
    }
    part.check_rows(start)
}
