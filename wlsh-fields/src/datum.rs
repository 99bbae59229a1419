//! One point's value in one field, in plain Rust types.

/// What one record has in one field. It is made `from` a number, a string, a vector of either, or an `Option` of those.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// A gap.
    Missing,
    /// A number. A time comes back as one too, in seconds.
    Number(f64),
    /// A whole number, which as a label keeps all its digits. A field of numbers gives it back as a [number](Self::Number).
    Integer(i128),
    /// A label or a text; or for a number, a date or a time such as `2024-12-31`.
    Text(String),
    /// An embedding, a place, or any other vector.
    Vector(Vec<f64>),
    /// Tags, which come back sorted, or tokens.
    Labels(Vec<String>),
    /// Words with their counts, as a `bm25` field keeps a text. They come back in no particular order.
    Words(Vec<(String, f64)>),
    /// The indices of a sparse row, each with its value.
    Sparse(Vec<(u32, f64)>),
}

macro_rules! from {
    ($($type:ty),+ => $make:expr) => {$(
        impl From<$type> for Datum {
            fn from(value: $type) -> Self {
                $make(value)
            }
        }
    )+};
}
from!(f32, f64 => number);
from!(i32, i64, u32, u64 => |integer| Self::Integer(i128::from(integer)));
from!(&str, String => text);
from!(&[f32], &[f64], Vec<f32>, Vec<f64> => vector);
from!(&[&str], Vec<&str>, Vec<String> => labels);

fn number(number: impl Into<f64>) -> Datum {
    Datum::Number(number.into())
}

fn text(text: impl Into<String>) -> Datum {
    Datum::Text(text.into())
}

fn vector<T: Copy + Into<f64>>(values: impl AsRef<[T]>) -> Datum {
    Datum::Vector(values.as_ref().iter().map(|&value| value.into()).collect())
}

fn labels<T: ToString>(labels: impl AsRef<[T]>) -> Datum {
    Datum::Labels(labels.as_ref().iter().map(T::to_string).collect())
}

impl<T, const N: usize> From<[T; N]> for Datum
where
    Vec<T>: Into<Self>,
{
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}

impl<T: Into<Self>> From<Option<T>> for Datum {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

impl Datum {
    /// The number, if it is one.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Integer(integer) => Some(integer as f64),
            _ => None,
        }
    }

    /// The label or the text, if it is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The vector, if it is one.
    pub fn as_vector(&self) -> Option<&[f64]> {
        if let Self::Vector(vector) = self { Some(vector) } else { None }
    }
}
