//! Reading points and queries for an index of fields.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use wlsh::{Column, Field, Fields, Index, MixedPoints, Naming, Takes, Warning, f16};
use wlsh_io::{Columns, LabelledTable, Matrix, NamedColumn, ReadOptions};
use wlsh_values::{Kind, Labels, Lists, Names, Remark};

use super::vectors::points_of;
use super::{Text, bags, joined};
use crate::names;
use crate::output::{listed, note};

/// The columns of a file.
pub(crate) struct Table<'a> {
    pub(crate) columns: Columns,
    path: &'a Path,
    keeps_na: bool,
}

/// A column's values, in the form that its field takes.
pub(super) enum Values<'a> {
    Numbers(Cow<'a, Matrix>),
    Halves(Vec<f16>),
    Labels(Labels),
    Lists(Lists),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rows {
    Points,
    Queries,
}

/// The field for `column`: of `metric`, or else as its values suggest.
pub(crate) fn field_for(column: &NamedColumn, metric: Option<&str>) -> Result<Field> {
    let (name, kind) = (column.name(), column.kind());
    if metric.is_some() {
        let field = Field::for_column(name, &kind, metric)?;
        // Only reading it shows the length of lists that are written as text.
        return Ok(match if field.takes() != Takes::Numbers { 1 } else { column.numbers()?.columns() } {
            1 => field,
            dim => Field::for_column(name, &Kind::Vector(dim), metric)?,
        });
    }
    ensure!(
        !matches!(kind, Kind::Vector(2..)),
        "the column {name:?} holds vectors; give it a metric with --field, or pass it to --ignore"
    );
    let field = Field::for_column(name, &kind, None)?;
    let (as_number, as_label) = (format!("{name}=l1"), format!("{name}=category"));
    let unread = |error| {
        anyhow!(
            "{error}; to leave {name:?} out, pass it to --ignore, or to take it as labels, --field {as_label:?}"
        )
    };
    if !field.takes_labels() {
        column.numbers().map_err(unread)?;
    }
    let series = column.series(|_| false);
    let doubt = match (series.as_ref().ok().and_then(|series| series.remark()), kind) {
        (_, Kind::Unknown) => {
            format!("has no values, so it is taken as a number; for labels, pass --field {as_label:?}")
        }
        (Some(Remark::Code(code)), _) => format!(
            "has codes such as {code:?}, so it is a category; for numbers, pass --field {as_number:?}"
        ),
        (Some(Remark::AmbiguousDate(date)), _) => {
            format!(
                "is a category, since {date:?} reads in several ways; for dates, pass --date-order dmy, mdy or ymd"
            )
        }
        (Some(Remark::NotATime(text)), _) => {
            format!("is a category, since {text:?} is no date or time like those above it")
        }
        _ => return Ok(field),
    };
    note(format_args!("warning: {name:?} {doubt}"));
    Ok(field)
}

impl<'a> Table<'a> {
    pub(crate) fn read(path: &'a Path, options: &ReadOptions, text: &Text) -> Result<Self, wlsh_io::Error> {
        let columns = options.read_columns(path)?;
        if let Some(encoding) = columns.table().and_then(LabelledTable::guessed_encoding) {
            note(format_args!("note: read the text as {encoding}; if labels look wrong, pass --encoding"));
        }
        Ok(Self { columns, path, keeps_na: text.keep_na })
    }

    /// Its rows as points. Columns that are no field are passed over.
    pub(crate) fn points(&self, fields: &Fields) -> Result<MixedPoints> {
        let values = values(fields, self, Rows::Points)?;
        fields.points(columns(&values)?).with_context(|| self.path.display().to_string())
    }

    /// Its rows as new values for some fields or columns of `index`, and the coordinates that they are of. Every column
    /// but that of the `ids` must be one.
    pub(crate) fn changes(&self, index: &Index, ids: Option<usize>) -> Result<(MixedPoints, Vec<usize>)> {
        let (mut values, mut taken, naming) = (Vec::new(), Vec::from_iter(ids), Naming::of(index));
        for field in index.family().fields().map_or(&[][..], Fields::fields) {
            if let Some((places, joined)) = self.joined(field)? {
                values.push((field, joined));
                let is_no_field = |&at: &usize| naming.position(self.columns.columns()[at].name()).is_err();
                taken.extend(places.into_iter().filter(is_no_field));
            }
        }
        let given = self.columns.columns().iter().enumerate().filter(|(at, _)| !taken.contains(at));
        let named = given.map(|(_, column)| Ok((naming.position(column.name())?, column)));
        let named = named.collect::<Result<Vec<_>>>().with_context(|| self.path.display().to_string())?;
        ensure!(named.len() + values.len() > 0, "{} has no column of new values", self.path.display());
        let Some(fields) = index.family().fields() else {
            let numbers = named.iter().map(|(_, column)| column.numbers()).collect::<Result<Vec<_>, _>>()?;
            let points = numbers
                .iter()
                .map(|matrix| points_of(matrix.values(), matrix.columns()))
                .collect::<Result<Vec<_>>>()?;
            return Ok((MixedPoints::join(&points)?, named.iter().map(|&(position, _)| position).collect()));
        };
        for (position, column) in named {
            let field = &fields.fields()[position];
            values.push((field, self.values(column, field, fields, Rows::Points)?));
        }
        fields.changed(columns(&values)?).with_context(|| self.path.display().to_string())
    }

    /// The names of the fields that it has a column for.
    pub(crate) fn field_names<'f>(&self, fields: &'f Fields) -> Vec<&'f str> {
        let names = Names::new(self.columns.columns().iter().map(NamedColumn::name));
        let has = |name: &str| !names.positions(name).is_empty();
        let is_given =
            |field: &&Field| has(field.name()) || joined::pieces(field).iter().any(|name| has(name));
        fields.fields().iter().filter(is_given).map(Field::name).collect()
    }

    /// The places of the columns that `field` joins, and its values, if the file has it so.
    fn joined(&self, field: &Field) -> Result<Option<(Vec<usize>, Values<'static>)>> {
        let (columns, file) = (self.columns.columns(), || self.path.display().to_string());
        let Some(places) = joined::places(field, columns).with_context(file)? else { return Ok(None) };
        let values = match places[..] {
            [indices, values] if field.takes() == Takes::Pairs => {
                Values::Lists(bags::paired(&columns[indices], &columns[values]).with_context(file)?)
            }
            _ => Values::Numbers(Cow::Owned(joined::matrix(columns, &places)?)),
        };
        Ok(Some((places, values)))
    }

    fn values<'c>(
        &self,
        column: &'c NamedColumn,
        field: &Field,
        fields: &Fields,
        rows: Rows,
    ) -> Result<Values<'c>> {
        if !matches!(field.takes(), Takes::Numbers | Takes::Labels) {
            return bags::values(column, field);
        }
        if field.takes_labels() {
            return self.labels(column, field.name(), fields, rows).map(Values::Labels);
        }
        let matrix = numbers(column, field.name(), fields)?;
        let halves = matrix.to_f16().filter(|_| matrix.columns() == field.dim());
        Ok(halves.map_or(Values::Numbers(matrix), Values::Halves))
    }

    /// Its rows as queries.
    pub(crate) fn queries(&self, fields: &Fields) -> Result<MixedPoints> {
        let values = values(fields, self, Rows::Queries)?;
        fields.queries(columns(&values)?).with_context(|| self.path.display().to_string())
    }

    /// A word such as `NA` is a label if the user says so, or if the field has it already.
    fn labels(&self, column: &NamedColumn, name: &str, fields: &Fields, rows: Rows) -> Result<Labels> {
        let dropped = OnceCell::new();
        let is_kept = |word: &str| {
            let is_known =
                || fields.unknown_labels(name, &word.into()).is_ok_and(|unknown| unknown.is_empty());
            let is_kept = self.keeps_na || is_known();
            if !is_kept {
                dropped.get_or_init(|| word.to_owned());
            }
            is_kept
        };
        let labels = column.series(is_kept)?.labels()?;
        if let (Some(word), Rows::Points) = (dropped.get(), rows) {
            note(format_args!(
                "note: in {name:?}, {word:?} is read as missing; to keep it as a label, pass --keep-na"
            ));
        }
        if rows == Rows::Queries {
            let is_misspelt =
                |warning: &&Warning| matches!(warning, Warning::UnknownLabel { like: Some(_), .. });
            let warnings = Warning::of_labels(fields, name, &(&labels).into())?;
            warnings.iter().find(is_misspelt).inspect(|warning| note(format_args!("warning: {warning}")));
        }
        Ok(labels)
    }
}

fn values<'a>(fields: &'a Fields, file: &'a Table<'_>, rows: Rows) -> Result<Vec<(&'a Field, Values<'a>)>> {
    let (table, path) = (&file.columns, file.path);
    let what = if rows == Rows::Points { "these points" } else { "the queries" };
    let names = Names::new(table.columns().iter().map(NamedColumn::name));
    let is_exact = |name: &str| fields.columns(name).is_ok();
    let (mut values, mut absent, mut unused) = (Vec::new(), Vec::new(), vec![true; names.all().len()]);
    for field in fields.fields() {
        if let Some((places, joined)) = file.joined(field)? {
            places.into_iter().for_each(|at| unused[at] = false);
            values.push((field, joined));
            continue;
        }
        // A column that is another field by its exact name is not this one by a loose match.
        if names
            .positions(field.name())
            .iter()
            .all(|&at| names.all()[at] != field.name() && is_exact(&names.all()[at]))
        {
            absent.push(format!("{:?}", field.name()));
            continue;
        }
        let position = names::column(field.name(), &names).with_context(|| path.display().to_string())?;
        let column = &table.columns()[position];
        unused[position] = false;
        values.push((field, file.values(column, field, fields, rows)?));
    }
    let unused = listed(
        names.all().iter().zip(unused).filter(|(_, unused)| *unused).map(|(name, _)| format!("{name:?}")),
    );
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

fn numbers<'a>(column: &'a NamedColumn, name: &str, fields: &Fields) -> Result<Cow<'a, Matrix>> {
    let numbers = column.numbers()?;
    let series = column.written().is_none().then(|| column.series(|_| false).ok()).flatten();
    Ok(match series.as_ref().and_then(|series| series.counts()) {
        Some(counts) if fields.holds_counts(name, counts, &numbers.to_f64()) => {
            Cow::Owned(Matrix::new(wlsh_io::Values::F64(counts.into()), 1)?)
        }
        _ => numbers,
    })
}

fn columns<'a>(values: &'a [(&'a Field, Values<'a>)]) -> Result<Vec<(&'a str, Column<'a>)>> {
    let column = |(field, values): &'a (&'a Field, Values<'a>)| {
        let column = match values {
            Values::Labels(labels) => labels.into(),
            Values::Lists(lists) => lists.into(),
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
