//! Reading points and queries for an index of fields.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use wlsh::internal::Naming;
use wlsh::{Column, Field, FieldError, Fields, Index, MixedPoints, Takes};
use wlsh_io::{Columns, LabelledTable, NamedColumn, ReadOptions};
use wlsh_values::{Kind, Matching, Remark, Source, quoted};

use super::Text;
use super::values::{Reader, Values};
use super::vectors::points_of;
use crate::output::note;

/// The columns of a file.
pub(crate) struct Table<'a> {
    pub(crate) columns: Columns,
    path: &'a Path,
    pub(super) keeps_na: bool,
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
        (Some(Remark::LostOrder), _) => format!(
            "is a category, since the file does not keep the order of its labels; to give it, pass --field {name}=ordinal,levels=A,B"
        ),
        _ => return Ok(field),
    };
    note(format_args!("warning: {name:?} {doubt}"));
    Ok(field)
}

impl<'a> Table<'a> {
    pub(crate) fn read(path: &'a Path, options: &ReadOptions, text: &Text) -> Result<Self, wlsh_io::Error> {
        Self::read_in_batches(path, options, text, u64::MAX, |_| Ok(()))
    }

    /// Within so many bytes of `memory`. All batches but the last go to `take`.
    pub(super) fn read_in_batches<E: From<wlsh_io::Error>>(
        path: &'a Path,
        options: &ReadOptions,
        text: &Text,
        memory: u64,
        mut take: impl FnMut(Self) -> Result<(), E>,
    ) -> Result<Self, E> {
        let table = |columns| Self { columns, path, keeps_na: text.keep_na };
        let last = options.read_columns_in_batches(path, memory, |batch| take(table(batch)))?;
        if let Some(encoding) = last.table().and_then(LabelledTable::guessed_encoding) {
            note(format_args!("note: read the text as {encoding}; if labels look wrong, pass --encoding"));
        }
        Ok(table(last))
    }

    /// Its rows as points, and the names of the fields that they have. Columns that are no field are passed over.
    pub(crate) fn points(&self, fields: &Fields) -> Result<(MixedPoints, Vec<String>)> {
        let (columns, matching) = self.matched(fields, "these points")?;
        self.encoded(fields, false, &columns, &matching, |named| {
            let names = named.iter().map(|(name, _)| name.to_string()).collect();
            Ok((fields.points(named)?, names))
        })
    }

    /// Its rows as queries.
    pub(crate) fn queries(&self, fields: &Fields) -> Result<MixedPoints> {
        let (columns, matching) = self.matched(fields, "the queries")?;
        self.encoded(fields, true, &columns, &matching, |named| fields.queries(named))
    }

    /// Its rows as new values for some fields or columns of `index`, and the coordinates that they are of. Every column
    /// but that of the `ids` must be one.
    pub(crate) fn changes(&self, index: &Index, ids: Option<usize>) -> Result<(MixedPoints, Vec<usize>)> {
        let all = self.columns.columns().iter().enumerate();
        let columns: Vec<_> = all.filter(|&(at, _)| Some(at) != ids).map(|(_, column)| column).collect();
        ensure!(!columns.is_empty(), "{} has no column of new values", self.file());
        let (naming, names) = (Naming::of(index), names_of(&columns));
        let Some(fields) = index.family().fields() else {
            let positions = names.iter().map(|name| naming.position(name)).collect::<Result<_, _>>();
            let positions = positions.with_context(|| self.file())?;
            let numbers = columns.iter().map(|column| column.numbers()).collect::<Result<Vec<_>, _>>()?;
            let points = numbers.iter().map(|matrix| points_of(matrix.values(), matrix.columns()));
            return Ok((MixedPoints::join(&points.collect::<Result<Vec<_>>>()?)?, positions));
        };
        let matching = matching(&Vec::from_iter(fields.fields()), &names).with_context(|| self.file())?;
        if let Some(&at) = matching.unused.first() {
            let field = naming.name(naming.position(names[at]).with_context(|| self.file())?);
            return Err(anyhow!("{}: the field {field:?} is given twice", self.file()));
        }
        self.encoded(fields, false, &columns, &matching, |named| fields.changed(named))
    }

    /// All its columns, of which some must be fields. It says which fields the rows, which are `what`, lack.
    fn matched(&self, fields: &Fields, what: &str) -> Result<(Vec<&NamedColumn>, Matching)> {
        let (fields, columns) = (Vec::from_iter(fields.declared()), Vec::from_iter(self.columns.columns()));
        let matching = matching(&fields, &names_of(&columns)).with_context(|| self.file())?;
        let absent = fields.iter().zip(&matching.sources).filter(|(_, source)| **source == Source::Absent);
        let (count, absent) = (absent.clone().count(), quoted(absent.map(|(field, _)| field.name())));
        let unused = quoted(matching.unused.iter().map(|&at| columns[at].name()));
        ensure!(count < fields.len(), "{}: there is no field {unused}; the fields are {absent}", self.file());
        match (count, unused.is_empty()) {
            (0, _) => {}
            (_, true) => note(format_args!("note: {what} lack {absent}")),
            (_, false) => {
                note(format_args!("warning: {what} lack {absent}, and no field is called {unused}"))
            }
        }
        Ok((columns, matching))
    }

    /// What `encode` makes of the fields that the `matching` finds in these `columns`.
    fn encoded<T>(
        &self,
        fields: &Fields,
        are_queries: bool,
        columns: &[&NamedColumn],
        matching: &Matching,
        encode: impl for<'c> FnOnce(Vec<(&'c str, Column<'c>)>) -> Result<T, FieldError>,
    ) -> Result<T> {
        let (reader, mut values) = (Reader { fields, are_queries, keeps_na: self.keeps_na }, Vec::new());
        for (field, source) in fields.fields().iter().zip(&matching.sources) {
            values.push(match source {
                Source::Absent => continue,
                &Source::Whole(at) => (field, reader.whole(field, columns[at])?),
                Source::Pieces(places) => {
                    (field, Values::joined(field, &Vec::from_iter(places.iter().map(|&at| columns[at])))?)
                }
            });
        }
        let named = values.iter().map(|(field, values)| Ok((field.name(), values.column(field)?)));
        encode(named.collect::<Result<_>>()?).with_context(|| self.file())
    }

    fn file(&self) -> String {
        self.path.display().to_string()
    }
}

fn names_of<'a>(columns: &[&'a NamedColumn]) -> Vec<&'a str> {
    columns.iter().map(|column| column.name()).collect()
}

/// The names that the `fields` may have in a table.
pub(crate) fn expected<'a>(fields: impl IntoIterator<Item = &'a Field>) -> Vec<String> {
    fields.into_iter().flat_map(|field| field.pieces().into_iter().chain([field.name().into()])).collect()
}

/// Where columns with these `names` have the `fields`.
pub(crate) fn matching(fields: &[&Field], names: &[impl AsRef<str>]) -> Result<Matching> {
    let fields: Vec<_> = fields.iter().map(|field| (field.name(), field.pieces_among(names))).collect();
    Matching::of(&fields, names)
        .map_err(|fault| anyhow!("the rows {}", fault.message(|name| format!("{name:?}"))))
}
