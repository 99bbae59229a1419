//! Puts a file's columns in the order of an index's.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use wlsh_io::{Matrix, Records, Values};

use crate::names;
use crate::output::{listed, note, warn_of};

/// What it means for a file to leave a column out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Absent {
    IsError,
    WeighsOne,
}

/// The matrix read from `path` with the columns `wanted`, if both have names, and otherwise as it is.
pub(crate) fn align(
    records: Records,
    path: &Path,
    wanted: Option<&[String]>,
    absent: Absent,
) -> Result<Matrix> {
    let matrix = records.matrix;
    let Some((found, wanted)) = matrix.names().zip(wanted).filter(|(found, wanted)| found != wanted) else {
        return Ok(matrix);
    };
    let sources = match sources(found, wanted, absent) {
        Err(error) if records.names_are_comment => {
            warn_of(
                path,
                [format!("the columns go by position, since the comment does not name them: {error}")],
            );
            return Ok(matrix);
        }
        sources => sources.with_context(|| path.display().to_string())?,
    };
    let values = match matrix.values() {
        Values::U8(values) => Values::U8(gather(values, found.len(), &sources, 1)),
        Values::I8(values) => Values::I8(gather(values, found.len(), &sources, 1)),
        Values::F32(values) => Values::F32(gather(values, found.len(), &sources, 1.0)),
        Values::F64(values) => Values::F64(gather(values, found.len(), &sources, 1.0)),
    };
    Ok(Matrix::new(values, wanted.len())?)
}

/// For each of the columns `wanted`, its position among those `found`.
fn sources(found: &[String], wanted: &[String], absent: Absent) -> Result<Vec<Option<usize>>> {
    let (mut sources, known) = (vec![None; wanted.len()], wlsh_values::Names::new(wanted));
    for (source, name) in found.iter().enumerate() {
        let earlier = sources[names::column(name, &known)?].replace(source);
        ensure!(earlier.is_none(), "the column {name:?} appears twice");
    }
    if sources.contains(&None) {
        let missing =
            listed(wanted.iter().zip(&sources).filter(|(_, source)| source.is_none()).map(|(name, _)| name));
        ensure!(absent == Absent::WeighsOne, "these columns of the index are missing: {missing}; add them");
        note(format_args!("note: columns that the weights leave out weigh 1: {missing}"));
    }
    Ok(sources)
}

fn gather<T: Copy>(values: &[T], width: usize, sources: &[Option<usize>], one: T) -> Vec<T> {
    values
        .chunks(width)
        .flat_map(|row| sources.iter().map(move |source| source.map_or(one, |at| row[at])))
        .collect()
}
