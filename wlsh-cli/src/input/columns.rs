//! Puts a file's columns in the order of an index's.

use anyhow::{Result, ensure};
use wlsh_io::{Matrix, Values};

use crate::names;
use crate::output::{listed, note};

/// What it means for a file to leave a column out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Absent {
    IsError,
    WeighsOne,
}

/// `matrix` with the columns `wanted`, if both have names, and otherwise as it is.
pub(crate) fn align(matrix: Matrix, wanted: Option<&[String]>, absent: Absent) -> Result<Matrix> {
    let Some((found, wanted)) = matrix.names().zip(wanted).filter(|(found, wanted)| found != wanted) else {
        return Ok(matrix);
    };
    let mut sources = vec![None; wanted.len()];
    for (source, name) in found.iter().enumerate() {
        let earlier = sources[names::column(name, wanted)?].replace(source);
        ensure!(earlier.is_none(), "the column {name:?} appears twice");
    }
    if sources.contains(&None) {
        let missing =
            listed(wanted.iter().zip(&sources).filter(|(_, source)| source.is_none()).map(|(name, _)| name));
        ensure!(absent == Absent::WeighsOne, "these columns of the index are missing: {missing}; add them");
        note(format_args!("note: columns that the weights leave out weigh 1: {missing}"));
    }
    let values = match matrix.values() {
        Values::U8(values) => Values::U8(gather(values, found.len(), &sources, 1)),
        Values::I8(values) => Values::I8(gather(values, found.len(), &sources, 1)),
        Values::F32(values) => Values::F32(gather(values, found.len(), &sources, 1.0)),
        Values::F64(values) => Values::F64(gather(values, found.len(), &sources, 1.0)),
    };
    Ok(Matrix::new(values, wanted.len())?)
}

fn gather<T: Copy>(values: &[T], width: usize, sources: &[Option<usize>], one: T) -> Vec<T> {
    values
        .chunks(width)
        .flat_map(|row| sources.iter().map(move |source| source.map_or(one, |at| row[at])))
        .collect()
}
