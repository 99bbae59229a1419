//! One field's values, as the caller has them.

use std::borrow::Cow;

use wlsh_core::{Point, Points, f16};
use wlsh_values::{Label, Labels, Origin};

/// The values of one field, for one point or for many. It is made `from`:
/// - a slice of numbers, row after row, or [`Points`]. NaN marks a missing field;
/// - a slice of labels, which may be `Option`s. Numbers serve as labels too, and 7 is the same as "7";
/// - one number, or one label.
#[derive(Clone, Debug)]
pub struct Column<'a>(pub(crate) Cells<'a>);

#[derive(Clone, Debug)]
pub(crate) enum Cells<'a> {
    Number(f64),
    /// Row after row, in whatever length the field's have.
    Flat(Point<'a>),
    Rows(Points<'a>),
    Labels(Cow<'a, Labels>),
}

impl Column<'_> {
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
            Cells::Rows(points) if !points.is_empty() => (points.len(), of(points.row(0)).1),
            Cells::Labels(labels) => (labels.places.len(), 16),
            _ => (1, 8),
        }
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
