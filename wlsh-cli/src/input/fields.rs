//! Reading points and queries for an index of fields.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use wlsh::{Column, Field, Fields, MixedPoints, f16};
use wlsh_io::{Columns, Matrix, NamedColumn};

use super::vectors::points_of;
use crate::names;
use crate::output::{listed, note};

/// A column's values, in the form that its field takes.
enum Values<'a> {
    Numbers(Cow<'a, Matrix>),
    Halves(Vec<f16>),
    Labels(Vec<Option<String>>),
}

/// The field for `column`: of `metric`, or else a number or a category as its values suggest.
pub(crate) fn field_for(column: &NamedColumn, metric: Option<&str>) -> Result<Field> {
    let name = column.name();
    let metric = metric.unwrap_or(if column.is_numeric() { "l1" } else { "category" });
    let is_category = metric.trim().eq_ignore_ascii_case("category");
    let dim = if is_category { 1 } else { column.numbers()?.columns() };
    Ok(Field::with_metric(name, dim, metric)?)
}

/// The points in `table`, which was read from `path`. Columns that are no field are passed over.
pub(crate) fn stored_points(fields: &Fields, table: &Columns, path: &Path) -> Result<MixedPoints> {
    let values = values(fields, table, path, "these points")?;
    fields.points(columns(&values)?).with_context(|| path.display().to_string())
}

/// Likewise the queries.
pub(crate) fn query_points(fields: &Fields, table: &Columns, path: &Path) -> Result<MixedPoints> {
    let values = values(fields, table, path, "the queries")?;
    fields.queries(columns(&values)?).with_context(|| path.display().to_string())
}

fn values<'a>(
    fields: &'a Fields,
    table: &'a Columns,
    path: &Path,
    what: &str,
) -> Result<Vec<(&'a Field, Values<'a>)>> {
    let names: Vec<&str> = table.columns().iter().map(NamedColumn::name).collect();
    let is_exact = |name: &str| fields.columns(name).is_ok();
    let (mut values, mut absent, mut unused) = (Vec::new(), Vec::new(), vec![true; names.len()]);
    for field in fields.fields() {
        // A column that is another field by its exact name is not this one by a loose match.
        if names::positions(field.name(), &names)
            .iter()
            .all(|&at| names[at] != field.name() && is_exact(names[at]))
        {
            absent.push(format!("{:?}", field.name()));
            continue;
        }
        let position = names::column(field.name(), &names).with_context(|| path.display().to_string())?;
        let column = &table.columns()[position];
        unused[position] = false;
        let read = if field.metric() == "category" {
            Values::Labels(column.labels()?)
        } else {
            let matrix = column.numbers()?;
            let halves = matrix.to_f16().filter(|_| matrix.columns() == field.dim());
            halves.map_or(Values::Numbers(matrix), Values::Halves)
        };
        values.push((field, read));
    }
    let unused =
        listed(names.iter().zip(unused).filter(|(_, unused)| *unused).map(|(name, _)| format!("{name:?}")));
    ensure!(
        !values.is_empty(),
        "{}: there is no field {unused}; the fields are {}",
        path.display(),
        listed(absent)
    );
    match (absent.is_empty(), unused.is_empty()) {
        (true, _) => {}
        (false, true) => note(format_args!("note: {what} lack {}", listed(absent))),
        (false, false) => {
            note(format_args!("warning: {what} lack {}, and no field is called {unused}", listed(absent)))
        }
    }
    Ok(values)
}

fn columns<'a>(values: &'a [(&'a Field, Values<'a>)]) -> Result<Vec<(&'a str, Column<'a>)>> {
    let column = |(field, values): &'a (&'a Field, Values<'a>)| {
        let column = match values {
            Values::Labels(labels) => labels.iter().map(Option::as_deref).collect(),
            Values::Halves(values) => values[..].into(),
            // A column of nulls does not show its width.
            Values::Numbers(matrix)
                if matrix.columns() == 1 && matrix.to_f64().iter().all(|x| x.is_nan()) =>
            {
                std::iter::repeat_n(None, matrix.rows()).collect()
            }
            // An array of one dimension is one row of a longer field.
            Values::Numbers(matrix) if (matrix.rows(), matrix.columns()) == (field.dim(), 1) => {
                points_of(matrix.values(), field.dim())?.into()
            }
            Values::Numbers(matrix) => points_of(matrix.values(), matrix.columns())?.into(),
        };
        Ok((field.name(), column))
    };
    values.iter().map(column).collect()
}
