//! One field's values, as the caller has them.

use std::borrow::Cow;

use wlsh_core::{Point, Points, f16};
use wlsh_values::{Items, Label, Labels, Lists, Origin, Value};

use crate::Datum;
use crate::cell::Cell;

/// The values of one field, for one point or for many. It is made `from`:
/// - a slice of floats or integers, row after row, or [`Points`]. NaN marks a missing field;
/// - a slice of labels, as `&str` or `String`. Numbers serve as labels too, with all their digits, and 7 is the same
///   as "7";
/// - a borrowed `Vec` of any of those, or of `Option`s of them. `None` marks a missing field;
/// - one such value, but for an `f32`;
/// - for a [custom](crate::Field::custom) field, a slice of [`Datum`]s.
///
/// [`Column::new`] takes them from any iterator, and so from a slice of `Option`s. Tags and tokens come through
/// [`Column::lists`], and sparse rows through [`Column::sparse`].
#[derive(Clone, Debug)]
pub struct Column<'a>(pub(crate) Cells<'a>);

#[derive(Clone, Debug)]
pub(crate) enum Cells<'a> {
    Number(f64),
    /// Row after row, in whatever length the field's have.
    Flat(Point<'a>),
    /// Like `Flat`, but owned.
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
    Rows(Points<'a>),
    Labels(Cow<'a, Labels>),
    /// Row after row, each in its own type, since the field decides whether it is a number or a label.
    Values(Vec<Value>),
    Lists(Cow<'a, Lists>),
    /// The length of each row, and the bytes of all.
    Bytes(Vec<Option<usize>>, Vec<u8>),
    Data(Cow<'a, [Datum]>),
}

impl Column<'_> {
    /// Copies `values`, row after row: floats, integers or strings, or `Option`s of them, owned or borrowed.
    ///
    /// ```
    /// # use wlsh_fields::{Column, Field, Fields};
    /// let fields = Fields::new([Field::number("age"), Field::category("town")])?;
    /// let people = [(Some(31), "Ayr".to_string()), (None, "Ely".to_string())];
    /// let ages = Column::new(people.iter().map(|person| person.0));
    /// let towns = Column::new(people.iter().map(|person| &person.1));
    /// assert_eq!(fields.points([("age", ages), ("town", towns)])?.points().len(), 2);
    /// # Ok::<(), wlsh_fields::FieldError>(())
    /// ```
    pub fn new<T: Cell>(values: impl IntoIterator<Item = T>) -> Self {
        let values = values.into_iter().map(|value| value.value());
        Self(if T::IS_TEXT {
            Cells::Labels(Cow::Owned(values.map(|value| value.label()).collect()))
        } else {
            Cells::Values(values.collect())
        })
    }

    /// A column of lists: for each row, its tags or its tokens, or `None` if it lacks the field.
    ///
    /// ```
    /// # use wlsh_fields::{Column, Field, Fields};
    /// let fields = Fields::new([Field::tags("colours")])?;
    /// let colours = [vec!["red", "grey"], vec![]];
    /// assert_eq!(fields.points([("colours", Column::lists(colours.iter().map(Some)))])?.points().len(), 2);
    /// # Ok::<(), wlsh_fields::FieldError>(())
    /// ```
    pub fn lists(rows: impl IntoIterator<Item = Option<impl IntoIterator<Item: Cell>>>) -> Self {
        let (lengths, items) = flattened(rows);
        let items = Items::Labels(items.iter().map(|item| item.value().label()).collect());
        Self(Cells::Lists(Cow::Owned(Lists { lengths, items, values: None })))
    }

    /// A column of sparse rows: for each, its indices with their values, or `None` if it lacks the field. The values of
    /// a repeated index add up.
    pub fn sparse(
        rows: impl IntoIterator<Item = Option<impl IntoIterator<Item = (u32, impl Into<f64>)>>>,
    ) -> Self {
        let (lengths, pairs) = flattened(rows);
        let (indices, values) =
            pairs.into_iter().map(|(index, value)| (f64::from(index), value.into())).unzip();
        Self(Cells::Lists(Cow::Owned(Lists {
            lengths,
            items: Items::Indices(indices),
            values: Some(values),
        })))
    }

    /// A column of raw bytes for each row, which a [stored](crate::Field::stored) field is to keep.
    pub fn bytes(rows: impl IntoIterator<Item = Vec<u8>>) -> Self {
        let (lengths, bytes) = flattened(rows.into_iter().map(Some));
        Self(Cells::Bytes(lengths, bytes))
    }

    /// Its rows, if each has `dim` values, and the bytes of one value.
    pub(crate) fn extent(&self, dim: usize) -> (usize, usize) {
        let of = |point: Point<'_>| match point {
            Point::U8(values) => (values.len(), 1),
            Point::I8(values) => (values.len(), 1),
            Point::F16(values) => (values.len(), 2),
            Point::F32(values) => (values.len(), 4),
            Point::F64(values) => (values.len(), 8),
            _ => (dim, 8),
        };
        match &self.0 {
            Cells::Flat(values) => (of(*values).0 / dim, of(*values).1),
            Cells::Singles(values) => (values.len() / dim, 8),
            Cells::Doubles(values) => (values.len() / dim, 16),
            Cells::Rows(points) if !points.is_empty() => (points.len(), of(points.row(0)).1),
            Cells::Labels(labels) => (labels.places.len(), 16),
            Cells::Values(values) => (values.len() / dim, 16),
            Cells::Lists(lists) => (lists.lengths.len(), 8),
            Cells::Bytes(lengths, _) => (lengths.len(), 8),
            Cells::Data(data) => (data.len(), 8),
            _ => (1, 8),
        }
    }
}

/// The length of each row, and the items of all.
fn flattened<T>(
    rows: impl IntoIterator<Item = Option<impl IntoIterator<Item = T>>>,
) -> (Vec<Option<usize>>, Vec<T>) {
    let mut items = Vec::new();
    let mut append = |row| {
        let before = items.len();
        items.extend(row);
        items.len() - before
    };
    (rows.into_iter().map(|row| row.map(&mut append)).collect(), items)
}

impl<'a> From<&'a [Datum]> for Column<'a> {
    fn from(data: &'a [Datum]) -> Self {
        Self(Cells::Data(data.into()))
    }
}

impl<'a> From<&'a Lists> for Column<'a> {
    fn from(lists: &'a Lists) -> Self {
        Self(Cells::Lists(Cow::Borrowed(lists)))
    }
}

macro_rules! from_slices {
    ($($type:ty => $variant:ident),*) => {$(
        impl<'a> From<&'a [$type]> for Column<'a> {
            fn from(values: &'a [$type]) -> Self {
                Self(Cells::Flat(Point::$variant(values)))
            }
        }
    )*};
}
from_slices!(u8 => U8, i8 => I8, f16 => F16, f32 => F32, f64 => F64);

// Slices of `Option`s are left to `new`: a second kind of them would leave `[None][..].into()` with no type.
macro_rules! from_copied_slices {
    ($($type:ty),*) => {$(
        impl From<&[$type]> for Column<'_> {
            fn from(values: &[$type]) -> Self {
                Self::new(values)
            }
        }
    )*};
}
from_copied_slices!(u16, i16, u32, i32, u64, i64, i128, usize, isize, String);

// One `f32` is left to `new` as well, so that a float of no stated type is still an `f64`.
macro_rules! from_values {
    ($($type:ty),*) => {$(
        impl From<$type> for Column<'_> {
            fn from(value: $type) -> Self {
                Self::new([value])
            }
        }
    )*};
}
from_values!(u8, i8, u16, i16, u32, i32, u64, i64, i128, usize, isize, String, &String);

impl<T: Cell> From<Option<T>> for Column<'_> {
    fn from(value: Option<T>) -> Self {
        // One NaN stands for a whole field, of any length.
        value.map_or(Self(Cells::Number(f64::NAN)), |value| Self::new([value]))
    }
}

impl<'a, T: Cell> From<&'a Vec<T>> for Column<'a> {
    fn from(values: &'a Vec<T>) -> Self {
        T::borrowed(values).map_or_else(|| Self::new(values), |values| Self(Cells::Flat(values)))
    }
}

impl<'a> From<Points<'a>> for Column<'a> {
    fn from(points: Points<'a>) -> Self {
        Self(Cells::Rows(points))
    }
}

impl From<f64> for Column<'_> {
    fn from(number: f64) -> Self {
        Self(Cells::Number(number))
    }
}

impl<'a> From<&'a str> for Column<'a> {
    fn from(label: &'a str) -> Self {
        let distinct = vec![Some(Label::new(label, Origin::Text))];
        Self(Cells::Labels(Cow::Owned(Labels { distinct, places: vec![0] })))
    }
}

impl<'a> From<&[&'a str]> for Column<'a> {
    fn from(labels: &[&'a str]) -> Self {
        labels.iter().copied().map(Some).collect()
    }
}

impl<'a> From<&[Option<&'a str>]> for Column<'a> {
    fn from(labels: &[Option<&'a str>]) -> Self {
        labels.iter().copied().collect()
    }
}

impl<'a> FromIterator<Option<&'a str>> for Column<'a> {
    fn from_iter<I: IntoIterator<Item = Option<&'a str>>>(labels: I) -> Self {
        let label = |text: Option<&str>| Some(Label::new(text?, Origin::Text));
        Self(Cells::Labels(Cow::Owned(Labels::by_key(labels, |&text| text, label))))
    }
}

impl<'a> From<&'a Labels> for Column<'a> {
    fn from(labels: &'a Labels) -> Self {
        Self(Cells::Labels(Cow::Borrowed(labels)))
    }
}
