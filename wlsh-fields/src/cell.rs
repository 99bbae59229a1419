//! The Rust types that a column can be made of.

use wlsh_core::{Point, f16};
use wlsh_values::Value;

use crate::{Field, FieldError};

/// No user can name this trait, and its items are no part of the API.
#[diagnostic::on_unimplemented(
    message = "a column holds floats, integers or strings, or `Option`s of them, and not `{Self}`"
)]
pub trait Cell {
    const IS_TEXT: bool = false;

    fn value(&self) -> Value;

    /// The `values` as they are, if points can have their type.
    fn borrowed(_values: &[Self]) -> Option<Point<'_>>
    where
        Self: Sized,
    {
        None
    }
}

macro_rules! numbers {
    ($value:expr; $($type:ty $(=> $variant:ident)?),*) => {$(
        impl Cell for $type {
            fn value(&self) -> Value {
                $value(*self as _)
            }

            $(fn borrowed(values: &[Self]) -> Option<Point<'_>> {
                Some(Point::$variant(values))
            })?
        }
    )*};
}
numbers!(Value::Integer; u8 => U8, i8 => I8, u16, i16, u32, i32, u64, i64, i128, usize, isize);
numbers!(Value::Half; f16 => F16);
numbers!(Value::Single; f32 => F32);
numbers!(Value::Double; f64 => F64);

impl Cell for str {
    const IS_TEXT: bool = true;

    fn value(&self) -> Value {
        Value::Text(self.into())
    }
}

impl Cell for String {
    const IS_TEXT: bool = true;

    fn value(&self) -> Value {
        self.as_str().value()
    }
}

impl<T: Cell + ?Sized> Cell for &T {
    const IS_TEXT: bool = T::IS_TEXT;

    fn value(&self) -> Value {
        T::value(self)
    }
}

impl<T: Cell> Cell for Option<T> {
    const IS_TEXT: bool = T::IS_TEXT;

    fn value(&self) -> Value {
        self.as_ref().map_or(Value::Missing, T::value)
    }
}

/// Whether `values` lose nothing as `f32`, and were not given as anything wider.
pub(crate) fn are_single(values: &[Value]) -> bool {
    values.iter().all(|value| matches!(value, Value::Half(_) | Value::Single(_) | Value::Missing))
}

/// The `values` of `field` as numbers, with NaN where there is none.
pub(crate) fn numbers(field: &Field, values: &[Value]) -> Result<Vec<f64>, FieldError> {
    let number = |(place, value): (usize, &Value)| match *value {
        Value::Integer(integer) if integer as f64 as i128 != integer => Err(field.fault(format!(
            "holds {integer} in row {}, which a 64-bit float would round; make it a category, or convert it",
            place / field.dim
        ))),
        Value::Integer(integer) => Ok(integer as f64),
        Value::Half(x) => Ok(x.into()),
        Value::Single(x) => Ok(x.into()),
        Value::Double(x) => Ok(x),
        _ => Ok(f64::NAN),
    };
    values.iter().enumerate().map(number).collect()
}
