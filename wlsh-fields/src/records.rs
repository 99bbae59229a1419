//! From each record's [`Datum`] to a column, and from a stored point back.

use std::borrow::Cow;

use wlsh_core::Point;
use wlsh_values::{Items, Label, Labels, Lists, Origin, Series};

use crate::column::Cells;
use crate::{Column, Datum, Field, FieldError, Fields, Takes};

impl Field {
    /// The name of the [stored](Self::stored) field in which a collection keeps its records as they came. It is the last.
    pub const RECORDS: &str = "$record";

    /// Whether its values are vectors that come whole, as embeddings do and places do not.
    pub fn is_vector(&self) -> bool {
        self.takes() == Takes::Numbers && self.dim > 1 && !self.is_place() && self.sources.is_empty()
    }

    /// Makes the field's column from one datum for each row. Vectors are kept as `f32` if that loses nothing.
    pub fn column(&self, data: &[&Datum]) -> Result<Column<'static>, FieldError> {
        let singles = || self.each(data, "one value", Datum::single);
        Ok(match self.takes() {
            Takes::Pairs => Column::sparse(self.each(data, "a sparse row", |datum| {
                if datum.is_missing() { Some(None) } else { sparse_row(datum).map(Some) }
            })?),
            Takes::Texts | Takes::Tags => match singles() {
                Ok(values) => Column(Cells::Values(values)),
                Err(_) => counted(self.each(data, "a text or labels", |datum| counts(datum, self))?),
            },
            Takes::Numbers if self.dim > 1 => self.vectors(data)?,
            Takes::Any => Column(Cells::Data(data.iter().map(|&datum| datum.clone()).collect())),
            Takes::Labels => Column(Cells::Values(singles()?)),
            Takes::Numbers => {
                let numbers = Series::from_iter(singles()?).numbers();
                Column(Cells::Doubles(
                    numbers.map_err(|fault| self.fault(format!("needs numbers: {fault}")))?,
                ))
            }
        })
    }

    fn vectors(&self, data: &[&Datum]) -> Result<Column<'static>, FieldError> {
        let needs = if self.is_place() {
            "a latitude and a longitude".into()
        } else {
            format!("a vector of {}", self.dim)
        };
        let rows = self.each(data, &needs, |datum| {
            let vector = match datum.bare() {
                Datum::Map(entries) if self.is_place() => {
                    let latitude =
                        wlsh_values::latitude_among(&Vec::from_iter(entries.iter().map(|entry| &entry.0)))?;
                    Datum::List(vec![entries[latitude].1.clone(), entries[1 - latitude].1.clone()])
                        .to_vector()?
                }
                _ if datum.is_missing() => vec![f64::NAN; self.dim],
                _ => datum.to_vector()?,
            };
            (vector.len() == self.dim).then_some(vector)
        })?;
        let is_single = rows
            .iter()
            .all(|row| row.iter().fold(true, |all, &x| all & ((f64::from(x as f32) == x) | x.is_nan())));
        if !is_single {
            return Ok(Column(Cells::Doubles(rows.concat())));
        }
        let mut values = Vec::with_capacity(rows.len() * self.dim);
        rows.iter().for_each(|row| values.extend(row.iter().map(|&x| x as f32)));
        Ok(Column(Cells::Singles(values)))
    }

    /// What `read` makes of each of `data`, which it refuses unless that is what the field `needs`.
    fn each<'d, T>(
        &self,
        data: &[&'d Datum],
        needs: &str,
        read: impl Fn(&'d Datum) -> Option<T>,
    ) -> Result<Vec<T>, FieldError> {
        let refusal = |row: usize| {
            let found = match data[row].to_vector() {
                Some(vector) => format!("a vector of {}", vector.len()),
                None => data[row].excerpt(),
            };
            self.fault(format!("needs {needs}, but row {row} has {found}"))
        };
        data.iter().enumerate().map(|(row, datum)| read(datum).ok_or_else(|| refusal(row))).collect()
    }
}

/// From indices with their values, by key, in pairs or in two lists; or from a dense row.
fn sparse_row(datum: &Datum) -> Option<Vec<(u32, f64)>> {
    let pair = |index: f64, value: f64| (f64::from(index as u32) == index).then_some((index as u32, value));
    match (datum.bare(), datum.at("indices").zip(datum.at("values"))) {
        (Datum::Sparse(pairs), _) => Some(pairs.clone()),
        (_, Some((indices, values))) => {
            let (indices, values) = (indices.to_vector()?, values.to_vector()?);
            (indices.len() == values.len()).then_some(())?;
            indices.into_iter().zip(values).map(|(index, value)| pair(index, value)).collect()
        }
        (Datum::Map(entries), _) => {
            let present = entries.iter().filter(|(_, value)| !value.is_missing());
            present.map(|(key, value)| Some((key.parse().ok()?, value.as_number()?))).collect()
        }
        _ if let Some(dense) = datum.to_vector() => {
            Some((0..).zip(dense).filter(|&(_, value)| value != 0.0).collect())
        }
        _ => {
            let entry = |entry: &Datum| {
                <[f64; 2]>::try_from(entry.to_vector()?).ok().and_then(|[index, value]| pair(index, value))
            };
            datum.items()?.iter().map(entry).collect()
        }
    }
}

type Counts = Option<Vec<(Option<Label>, f64)>>;

/// The words or tags in `datum` with their counts, or none for a gap; unless it can hold neither.
fn counts(datum: &Datum, field: &Field) -> Option<Counts> {
    let label = |text: &str| Some(Label::new(text, Origin::Text));
    Some(match datum.bare() {
        _ if let Some(items) = datum.items() => {
            let labels = items
                .iter()
                .filter(|item| !item.is_missing())
                .map(|item| Some((item.single()?.label(), 1.0)));
            Some(labels.collect::<Option<_>>()?)
        }
        Datum::Map(words) if field.has_words() => Some(
            words
                .iter()
                .filter(|(_, count)| !count.is_missing())
                .map(|(word, count)| Some((label(word), count.as_number()?)))
                .collect::<Option<_>>()?,
        ),
        Datum::Words(words) => Some(words.iter().map(|(word, count)| (label(word), *count)).collect()),
        // It takes the items of a list as they stand, so a text beside lists is cut here.
        Datum::Text(text) if field.metric == "bm25" => {
            Some(wlsh_values::words(text).map(|word| (label(&word), 1.0)).collect())
        }
        _ => datum.single()?.label().map(|label| vec![(Some(label), 1.0)]),
    })
}

fn counted(rows: Vec<Counts>) -> Column<'static> {
    let lengths = rows.iter().map(|row| row.as_ref().map(Vec::len)).collect();
    let (labels, counts): (Vec<_>, Vec<_>) = rows.into_iter().flatten().flatten().unzip();
    let items = Items::Labels(Labels::from_iter(labels));
    Column(Cells::Lists(Cow::Owned(Lists { lengths, items, values: Some(counts) })))
}

impl Fields {
    /// The value that a stored `point` has in the field `name`.
    pub fn datum(&self, name: &str, point: Point<'_>) -> Result<Datum, FieldError> {
        let position = self.position(name)?;
        let label = |code: f64| self.labels.text(position, code as usize).unwrap_or_default();
        let numbers = self.sum.value(point, position);
        Ok(numbers.map_or(Datum::Missing, |numbers| self.fields[position].kind.decode(numbers, &label)))
    }

    /// For each field that [has words](Field::has_words), its name, and the words of `point` that count for `query`, which
    /// is a row of [`queries`](Self::queries). They are sorted, and spelt as [`datum`](Self::datum) has them.
    pub fn matched_words(&self, query: Point<'_>, point: Point<'_>) -> Vec<(&str, Vec<String>)> {
        let worded = self.fields.iter().enumerate().filter(|(_, field)| field.has_words());
        Vec::from_iter(worded.map(|(position, field)| {
            let [query, value] = [query, point].map(|own| self.sum.value(own, position).unwrap_or_default());
            let label = |code: f64| self.labels.text(position, code as usize).unwrap_or_default();
            let mut words = field.kind.matched(field, &query, &value, &label);
            words.sort_unstable();
            (field.name(), words)
        }))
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
