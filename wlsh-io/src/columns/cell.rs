//! One value of a plain column in a binary file.

use crate::ErrorKind;
use crate::error::excerpt;
use crate::ids::from_float;

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Missing,
    Truth(bool),
    Signed(i64),
    Unsigned(u64),
    /// Never NaN. Dates and times are seconds since 1970.
    Real(f64),
    Text(Box<str>),
}

impl Cell {
    pub(crate) fn real(value: f64) -> Self {
        if value.is_nan() { Self::Missing } else { Self::Real(value) }
    }

    /// NaN if it is missing.
    pub(crate) fn number(&self) -> Result<f64, ErrorKind> {
        let exact = |integer: i128| {
            Some(integer as f64).filter(|&x| x as i128 == integer).ok_or(ErrorKind::Inexact(integer))
        };
        match *self {
            Self::Missing => Ok(f64::NAN),
            Self::Truth(truth) => Ok(truth.into()),
            Self::Signed(integer) => exact(integer.into()),
            Self::Unsigned(integer) => exact(integer.into()),
            Self::Real(value) => Ok(value),
            Self::Text(ref text) => Err(ErrorKind::NotANumber(excerpt(text))),
        }
    }

    pub(super) fn label(&self) -> Option<String> {
        match self {
            Self::Missing => None,
            Self::Truth(truth) => Some(if *truth { "True" } else { "False" }.into()),
            Self::Signed(integer) => Some(integer.to_string()),
            Self::Unsigned(integer) => Some(integer.to_string()),
            // Adding zero turns a negative zero positive.
            Self::Real(value) => Some((value + 0.0).to_string()),
            Self::Text(text) => Some(text.to_string()),
        }
    }

    /// The id that a number is.
    pub(super) fn whole(&self) -> Result<u64, ErrorKind> {
        let id = match *self {
            Self::Missing => return Err(ErrorKind::MissingId),
            Self::Signed(integer) => integer.try_into().ok(),
            Self::Unsigned(integer) => Some(integer),
            Self::Real(value) => from_float(value, f64::MANTISSA_DIGITS),
            Self::Truth(_) | Self::Text(_) => None,
        };
        id.ok_or_else(|| ErrorKind::NotAnId(excerpt(&self.label().unwrap_or_default())))
    }
}
