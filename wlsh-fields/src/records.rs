//! From each record's [`Datum`] to a column, and from a stored point back.

use std::borrow::Cow;

use wlsh_core::Point;
use wlsh_values::{Items, Label, Labels, Lists, Origin, Series, Value};

use crate::column::Cells;
use crate::{Column, Datum, Field, FieldError, Fields, Takes};

impl Datum {
    /// None unless it is a single value.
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
        Ok(match self.takes() {
            Takes::Pairs => Column::sparse(self.each(data, "a sparse row", |datum| match datum {
                Datum::Sparse(pairs) => Some(Some(pairs.iter().copied())),
                Datum::Missing => Some(None),
                _ => None,
            })?),
            takes @ (Takes::Texts | Takes::Tags) => match singles() {
                Ok(values) => Column(Cells::Values(values)),
                Err(_) => counted(self.each(data, "a text or labels", |datum| counts(datum, takes))?),
            },
            Takes::Numbers if self.dim > 1 => {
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
            Takes::Labels => Column(Cells::Values(singles()?)),
            Takes::Numbers => {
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
fn counts(datum: &Datum, takes: Takes) -> Option<Counts> {
    let label = |text: &str| Some(Label::new(text, Origin::Text));
    Some(match datum {
        Datum::Labels(labels) => Some(labels.iter().map(|text| (label(text), 1.0)).collect()),
        Datum::Words(words) => Some(words.iter().map(|(word, count)| (label(word), *count)).collect()),
        Datum::Text(text) if takes == Takes::Texts => {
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
        let label = |code: f64| self.labels.text(position, code as usize).unwrap_or_default();
        let numbers = self.sum.value(point, position);
        Ok(numbers.map_or(Datum::Missing, |numbers| self.fields[position].kind.decode(numbers, &label)))
    }

    /// The items that `point` has in the `bm25`, `tags` or `sparse` field `name`, each with its value; or none if it lacks
    /// the field. The item of a word or a tag is the code of its [`label`](Self::label), and a word's value is its count.
    pub fn items(&self, name: &str, point: Point<'_>) -> Result<Option<Vec<(u32, f64)>>, FieldError> {
        let position = self.position(name)?;
        if self.item_len(position) != 2 {
            return Err(self.fields[position].fault("holds no words, tags or sparse rows"));
        }
        let known = |pair: &[f64]| (pair[0] >= 0.0).then(|| (pair[0] as u32, pair[1]));
        Ok(self.sum.value(point, position).map(|bag| bag.chunks_exact(2).filter_map(known).collect()))
    }
}
