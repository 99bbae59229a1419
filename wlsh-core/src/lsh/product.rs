//! The matrix product.

/// The dot product of each row of `left` with each row of `right`.
pub(crate) fn product(left: &[f64], right: &[f64], dim: usize) -> Vec<f64> {
    let (rows, columns) = (left.len() / dim, right.len() / dim);
    let mut out = vec![0.0; rows * columns];
    let (a, b, c, step) = (left.as_ptr(), right.as_ptr(), out.as_mut_ptr(), dim as isize);
    #[allow(unsafe_code)]
    // SAFETY: with these strides the call reads `rows * dim` values of `left` and `columns * dim` of
    // `right`, and writes `rows * columns` of `out`, all within their lengths.
    unsafe {
        matrixmultiply::dgemm(rows, dim, columns, 1.0, a, step, 1, b, 1, step, 0.0, c, columns as isize, 1);
    }
    out
}
