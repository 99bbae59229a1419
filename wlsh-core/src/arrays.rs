//! Points from the matrices of `ndarray`.

use ndarray::ArrayView2;

use crate::error::require;
use crate::{Error, MixedPoints, Points, Result, Scalar};

/// Borrows a matrix whose rows lie one after another.
impl<'a, T: Scalar> TryFrom<ArrayView2<'a, T>> for Points<'a> {
    type Error = Error;

    fn try_from(matrix: ArrayView2<'a, T>) -> Result<Self> {
        let values = matrix.to_slice();
        require(
            values.is_some(),
            "a borrowed matrix",
            "in standard layout (`MixedPoints::try_from` copies any other)",
            format_args!("one with the strides {:?}", matrix.strides()),
        )?;
        Self::new(values.unwrap_or_default(), matrix.ncols())
    }
}

/// Copies a matrix of any layout.
impl<T: Scalar> TryFrom<ArrayView2<'_, T>> for MixedPoints {
    type Error = Error;

    fn try_from(matrix: ArrayView2<'_, T>) -> Result<Self> {
        Self::filled(matrix.nrows(), matrix.ncols(), |values| {
            values.iter_mut().zip(&matrix).for_each(|(out, value)| *out = *value)
        })
    }
}
