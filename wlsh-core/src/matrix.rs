//! Dense matrices, row after row.

use crate::simd::{sum_pairs, vectorised};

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

/// The columns of `rows`, which have `dim` each, as rows.
pub(crate) fn transposed(rows: &[f64], dim: usize) -> Vec<f64> {
    /// So many rows fill a cache line of each column.
    const BAND: usize = 8;
    let (len, mut columns) = (rows.len() / dim, vec![0.0; rows.len()]);
    for (band, rows) in rows.chunks(BAND * dim).enumerate() {
        for (column, out) in columns.chunks_exact_mut(len).enumerate() {
            out[band * BAND..]
                .iter_mut()
                .zip(rows.chunks_exact(dim))
                .for_each(|(out, row)| *out = row[column]);
        }
    }
    columns
}

/// Makes independent `rows` orthonormal, each to those before it, by the modified Gram-Schmidt process.
pub(crate) fn orthonormalise(rows: &mut [f64], dim: usize) {
    for start in (0..rows.len()).step_by(dim) {
        let (done, row) = rows[..start + dim].split_at_mut(start);
        for earlier in done.chunks_exact(dim) {
            let along = dot(row, earlier);
            vectorised(
                #[inline(always)]
                || row.iter_mut().zip(earlier).for_each(|(x, earlier)| *x -= along * earlier),
            );
        }
        let scale = dot(row, row).sqrt().max(f64::MIN_POSITIVE).recip();
        row.iter_mut().for_each(|x| *x *= scale);
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}
