//! A vector whose coordinates a table has in columns of their own, as it has a latitude and a longitude.

use anyhow::{Result, ensure};
use wlsh::{Field, Takes};
use wlsh_io::{Matrix, NamedColumn, Values};

use crate::names;

/// The names of the columns that `field` may come in. Parquet has those of sparse rows as a struct.
pub(super) fn pieces(field: &Field) -> Vec<String> {
    match field.takes() {
        Takes::Pairs => ["indices", "values"].map(|piece| format!("{}.{piece}", field.name())).into(),
        _ => field.joined().into(),
    }
}

/// The places of the columns that `field` joins. None if it joins none, if the table has none of them, or if it has
/// the field in one piece.
pub(crate) fn places(field: &Field, columns: &[NamedColumn]) -> Result<Option<Vec<usize>>> {
    let names = wlsh_values::Names::new(columns.iter().map(NamedColumn::name));
    let has = |name: &str| !names.positions(name).is_empty();
    let pieces = pieces(field);
    let is_whole = has(field.name()) && pieces.iter().all(|name| name != field.name());
    let is_joined = !is_whole && pieces.iter().any(|name| has(name));
    is_joined.then(|| pieces.iter().map(|name| names::column(name, &names)).collect()).transpose()
}

/// The `columns` in these `places`, side by side.
pub(super) fn matrix(columns: &[NamedColumn], places: &[usize]) -> Result<Matrix> {
    let numbers = |&at: &usize| {
        let numbers = columns[at].numbers()?;
        ensure!(
            numbers.columns() == 1,
            "the column {:?} holds vectors, and not single numbers",
            columns[at].name()
        );
        Ok(numbers.to_f64())
    };
    let each = places.iter().map(numbers).collect::<Result<Vec<_>>>()?;
    let values = (0..each[0].len()).flat_map(|row| each.iter().map(move |column| column[row]));
    Ok(Matrix::new(Values::F64(values.collect()), places.len())?)
}
