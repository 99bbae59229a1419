//! The types that a field can be rounded to when it is stored.

use std::fmt;
use std::str::FromStr;

use wlsh_core::{Points, Scalar, f16};

use crate::{Field, FieldError};

/// What [`Field::dtype`] rounds to. It is written `float16` or `float32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dtype {
    /// Two bytes: about three digits, up to ±65,504.
    Float16,
    /// Four bytes: about seven digits.
    Float32,
}

impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Float16 => "float16",
            Self::Float32 => "float32",
        })
    }
}

impl FromStr for Dtype {
    type Err = FieldError;

    fn from_str(name: &str) -> Result<Self, FieldError> {
        match name {
            "float16" => Ok(Self::Float16),
            "float32" => Ok(Self::Float32),
            _ => Err(FieldError::Dtype(name.into())),
        }
    }
}

/// A type that values are rounded to.
pub(crate) trait Float: Scalar {
    const DTYPE: Dtype;

    /// The nearest to `value`, with ties to even.
    fn nearest(value: f64) -> Self;

    fn is_infinite(self) -> bool;
}

impl Float for f32 {
    const DTYPE: Dtype = Dtype::Float32;

    fn nearest(value: f64) -> Self {
        value as f32
    }

    fn is_infinite(self) -> bool {
        self.is_infinite()
    }
}

impl Float for f16 {
    const DTYPE: Dtype = Dtype::Float16;

    /// The type's own conversion drops low bits before it rounds, and differently on each processor.
    fn nearest(value: f64) -> Self {
        let power_of_two = f64::from_bits(value.to_bits() & f64::INFINITY.to_bits());
        // Adding a number whose last bit is worth that of the half rounds off all below it.
        let shift = power_of_two.clamp(1.0 / 16_384.0, 65_536.0) * (1u64 << 42) as f64;
        Self::from_f32(((value.abs() + shift) - shift).copysign(value) as f32)
    }

    fn is_infinite(self) -> bool {
        self.is_infinite()
    }
}

/// The `points` of one `field`, rounded.
pub(crate) fn rounded<T: Float>(field: &Field, points: Points<'_>) -> Result<Vec<T>, FieldError> {
    let (mut all, mut values) = (Vec::with_capacity(points.len() * field.dim), vec![0.0; field.dim]);
    for row in 0..points.len() {
        points.row(row).copy_to(&mut values);
        all.extend(values.iter().map(|&value| T::nearest(value)));
        let mut pairs = values.iter().zip(&all[row * field.dim..]);
        if let Some((value, _)) = pairs.find(|(value, near)| near.is_infinite() && value.is_finite()) {
            return Err(field.fault(format!(
                "holds {value:?} in row {row}, which is too large for {}; scale it, or choose another dtype",
                T::DTYPE
            )));
        }
    }
    Ok(all)
}
