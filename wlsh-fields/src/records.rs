//! From each record's [`Datum`] to a column, and from a stored point back.

use std::borrow::Cow;

use wlsh_core::Point;
use wlsh_values::{Items, Label, Labels, Lists, Origin, Series, Value};

use crate::column::Cells;
use crate::sparse::Rule;
use crate::{Column, Datum, Field, FieldError, Fields};

impl Datum {
    /// None unless it is a single value.
    #[doc(hidden)]
    pub fn single(&self) -> Option<Value> {
        match self {
            Self::Missing => Some(Value::Missing),
            &Self::Number(number) => Some(Value::Double(number)),
            &Self::Integer(integer) => Some(Value::Integer(integer)),
            Self::Text(text) => Some(Value::Text(text.as_str().into())),
            _ => None,
        }
    }
}

impl Field {
    /// Its column, from a datum for each row. Vectors are kept as `f32` if all of them are such.
    pub fn column(&self, data: &[&Datum]) -> Result<Column<'static>, FieldError> {
        let singles = || self.each(data, "one value", Datum::single);
        Ok(match self.rule() {
            Some(Rule::Product) => Column::sparse(self.each(data, "a sparse row", |datum| match datum {
                Datum::Sparse(pairs) => Some(Some(pairs.iter().copied())),
                Datum::Missing => Some(None),
                _ => None,
            })?),
            Some(rule) => match singles() {
                Ok(values) => Column(Cells::Values(values)),
                Err(_) => counted(self.each(data, "a text or labels", |datum| counts(datum, rule))?),
            },
            None if self.dim > 1 => {
                let rows = self.each(data, &format!("a vector of {}", self.dim), |datum| match datum {
                    Datum::Vector(vector) if vector.len() == self.dim => Some(Some(vector)),
                    Datum::Missing => Some(None),
                    _ => None,
                })?;
                let values =
                    rows.iter().flat_map(|row| (0..self.dim).map(|at| row.map_or(f64::NAN, |row| row[at])));
                if values.clone().all(|x| f64::from(x as f32) == x || x.is_nan()) {
                    Column(Cells::Singles(values.map(|x| x as f32).collect()))
                } else {
                    Column(Cells::Doubles(values.collect()))
                }
            }
            None if self.takes_labels() => Column(Cells::Values(singles()?)),
            None => {
                let numbers = Series::from_iter(singles()?).numbers();
                Column(Cells::Doubles(
                    numbers.map_err(|fault| self.fault(format!("needs numbers: {fault}")))?,
                ))
            }
        })
    }

    /// What `read` makes of each of `data`, which it refuses unless that is what the field `needs`.
    fn each<'d, T>(
        &self,
        data: &[&'d Datum],
        needs: &str,
        read: impl Fn(&'d Datum) -> Option<T>,
    ) -> Result<Vec<T>, FieldError> {
        let refusal = |row: usize| {
            let found = match data[row] {
                Datum::Vector(vector) => format!("a vector of {}", vector.len()),
                other => format!("{:.60}", format!("{other:?}")),
            };
            self.fault(format!("needs {needs}, but row {row} has {found}"))
        };
        data.iter().enumerate().map(|(row, datum)| read(datum).ok_or_else(|| refusal(row))).collect()
    }
}

type Counts = Option<Vec<(Option<Label>, f64)>>;

/// The words or tags in `datum` with their counts, or none for a gap; unless it can hold neither.
fn counts(datum: &Datum, rule: Rule) -> Option<Counts> {
    let label = |text: &str| Some(Label::new(text, Origin::Text));
    Some(match datum {
        Datum::Labels(labels) => Some(labels.iter().map(|text| (label(text), 1.0)).collect()),
        Datum::Words(words) => Some(words.iter().map(|(word, count)| (label(word), *count)).collect()),
        Datum::Text(text) if rule == Rule::Bm25 => {
            Some(wlsh_values::words(text).map(|word| (label(&word), 1.0)).collect())
        }
        other => other.single()?.label().map(|label| vec![(Some(label), 1.0)]),
    })
}

fn counted(rows: Vec<Counts>) -> Column<'static> {
    let lengths = rows.iter().map(|row| row.as_ref().map(Vec::len)).collect();
    let (labels, counts): (Vec<_>, Vec<_>) = rows.into_iter().flatten().flatten().unzip();
    let items = Items::Labels(Labels::from_iter(labels));
    Column(Cells::Lists(Cow::Owned(Lists { lengths, items, values: Some(counts) })))
}

impl Fields {
    /// What a `point` of their index has in the field `name`.
    pub fn datum(&self, name: &str, point: Point<'_>) -> Result<Datum, FieldError> {
        let position = self.position(name)?;
        let (field, columns) = (&self.fields[position], self.spans[position].columns.clone());
        let label = |code: u32| self.labels.text(position, code as usize).unwrap_or_default();
        if let Some(rule) = field.rule() {
            let Some(items) = self.items(name, point)? else { return Ok(Datum::Missing) };
            return Ok(match rule {
                Rule::Product => Datum::Sparse(items),
                Rule::Bm25 => {
                    Datum::Words(items.into_iter().map(|(code, count)| (label(code), count)).collect())
                }
                Rule::Jaccard => {
                    let mut tags: Vec<String> = items.into_iter().map(|(code, _)| label(code)).collect();
                    tags.sort_unstable();
                    Datum::Labels(tags)
                }
            });
        }
        let values = point
            .part(columns.clone())
            .map_or_else(|| point.to_vec()[columns].to_vec(), |part| part.to_vec());
        Ok(match values[..] {
            [first, ..] if first.is_nan() => Datum::Missing,
            [code] if field.takes_labels() => self.label(name, code).into(),
            [number] => Datum::Number(number),
            _ => Datum::Vector(values),
        })
    }
}
