//! The columns of one field, in the form that it takes.

use std::borrow::Cow;
use std::cell::OnceCell;

use anyhow::{Context, Result, ensure};
use wlsh::{Column, Field, Fields, Takes, Warning, f16};
use wlsh_io::{Matrix, NamedColumn};
use wlsh_values::{Items, Kind, Label, Labels, Lists, Origin};

use super::vectors::points_of;
use crate::output::note;

pub(super) enum Values<'a> {
    Numbers(Cow<'a, Matrix>),
    Halves(Vec<f16>),
    Labels(Labels),
    Lists(Lists),
}

/// How the columns of one file are read.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) fields: &'a Fields,
    pub(super) are_queries: bool,
    pub(super) keeps_na: bool,
}

impl Reader<'_> {
    /// The values of `field`, which has this `column` to itself.
    pub(super) fn whole<'c>(self, field: &Field, column: &'c NamedColumn) -> Result<Values<'c>> {
        Ok(match field.takes() {
            Takes::Numbers => {
                let matrix = self.numbers(field.name(), column)?;
                let halves = matrix.to_f16().filter(|_| matrix.columns() == field.dim());
                halves.map_or(Values::Numbers(matrix), Values::Halves)
            }
            Takes::Labels => Values::Labels(self.labels(field.name(), column)?),
            Takes::Pairs => match column.sparse_rows(None)? {
                Some(rows) => Values::Lists(rows),
                None => Values::Numbers(column.numbers()?),
            },
            // In a text, no word marks a gap.
            Takes::Texts if let Some(texts) = column.written() => {
                doubt_lists(column.name(), texts.cells());
                let text = |cell: &String| (!cell.is_empty()).then(|| Label::new(cell, Origin::Text));
                Values::Labels(texts.cells().iter().map(text).collect())
            }
            _ => match column.lists()? {
                Some((lengths, items)) => {
                    Values::Lists(Lists { lengths, items: Items::Labels(items.labels()?), values: None })
                }
                None if matches!(column.kind(), Kind::Vector(_)) => Values::Numbers(column.numbers()?),
                None => Values::Labels(column.series(|_| false)?.labels()?),
            },
        })
    }

    /// A word such as `NA` is a label if the user says so, or if the field has it already.
    fn labels(self, name: &str, column: &NamedColumn) -> Result<Labels> {
        let dropped = OnceCell::new();
        let is_kept = |word: &str| {
            let is_known =
                || self.fields.unknown_labels(name, &word.into()).is_ok_and(|unknown| unknown.is_empty());
            let is_kept = self.keeps_na || is_known();
            if !is_kept {
                dropped.get_or_init(|| word.to_owned());
            }
            is_kept
        };
        let labels = column.series(is_kept)?.labels()?;
        if self.are_queries {
            let is_misspelt =
                |warning: &&Warning| matches!(warning, Warning::UnknownLabel { like: Some(_), .. });
            let warnings = Warning::of_labels(self.fields, name, &(&labels).into())?;
            warnings.iter().find(is_misspelt).inspect(|warning| note(format_args!("warning: {warning}")));
        } else if let Some(word) = dropped.get() {
            note(format_args!(
                "note: in {name:?}, {word:?} is read as missing; to keep it as a label, pass --keep-na"
            ));
        }
        Ok(labels)
    }

    fn numbers<'c>(self, name: &str, column: &'c NamedColumn) -> Result<Cow<'c, Matrix>> {
        let numbers = column.numbers()?;
        let series = column.written().is_none().then(|| column.series(|_| false).ok()).flatten();
        Ok(match series.as_ref().and_then(|series| series.counts()) {
            Some(counts) if self.fields.holds_counts(name, counts, &numbers.to_f64()) => {
                Cow::Owned(Matrix::new(wlsh_io::Values::F64(counts.into()), 1)?)
            }
            _ => numbers,
        })
    }
}

/// Warns if the `cells` of texts are all lists or dicts of tokens as Python spells them.
fn doubt_lists(name: &str, cells: &[String]) {
    let is_spelt = |cell: &String| {
        let inside = cell.strip_prefix(['[', '{']).and_then(|rest| rest.strip_suffix([']', '}']));
        inside.is_some_and(|inside| {
            inside.is_empty() || ["'", "\"", "None", "np."].iter().any(|start| inside.starts_with(start))
        })
    };
    let mut present = cells.iter().filter(|cell| !cell.is_empty()).peekable();
    if present.peek().is_some() && present.all(is_spelt) {
        note(format_args!(
            "warning: {name:?} seems to hold lists of tokens, but they are read as texts; to keep them, use Parquet or JSON"
        ));
    }
}

impl Values<'_> {
    /// The values of a `field` that is spread over several columns, its `pieces`.
    pub(super) fn joined(field: &Field, pieces: &[&NamedColumn]) -> Result<Self> {
        if let (Takes::Pairs, &[indices, values]) = (field.takes(), pieces) {
            return indices.sparse_rows(Some(values))?.map(Self::Lists).context("there are no sparse rows");
        }
        let numbers = |column: &&NamedColumn| {
            let numbers = column.numbers()?;
            ensure!(
                numbers.columns() == 1,
                "the column {:?} holds vectors, and not single numbers",
                column.name()
            );
            Ok(numbers.to_f64())
        };
        let each = pieces.iter().map(numbers).collect::<Result<Vec<_>>>()?;
        let values = (0..each[0].len()).flat_map(|row| each.iter().map(move |column| column[row]));
        Ok(Self::Numbers(Cow::Owned(Matrix::new(wlsh_io::Values::F64(values.collect()), pieces.len())?)))
    }

    pub(super) fn column(&self, field: &Field) -> Result<Column<'_>> {
        Ok(match self {
            Self::Labels(labels) => labels.into(),
            Self::Lists(lists) => lists.into(),
            Self::Halves(values) => values[..].into(),
            // A column of nulls does not show its width.
            Self::Numbers(matrix) if matrix.columns() == 1 && matrix.to_f64().iter().all(|x| x.is_nan()) => {
                std::iter::repeat_n(None, matrix.rows()).collect()
            }
            // An array of one dimension is one row of a longer field.
            Self::Numbers(matrix) if (matrix.rows(), matrix.columns()) == (field.dim(), 1) => {
                points_of(matrix.values(), field.dim())?.into()
            }
            Self::Numbers(matrix) => points_of(matrix.values(), matrix.columns())?.into(),
        })
    }
}
