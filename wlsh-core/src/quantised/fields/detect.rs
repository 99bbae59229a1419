//! Finds the fields of plain vectors.

use std::ops::Range;

use crate::quantised::Canonical;

/// Shorter runs of coordinates are no embeddings, and gain nothing from links of their own.
const SHORTEST_FIELD: usize = 16;

/// The runs of coordinates that have the same length in every point, as concatenated unit embeddings do, and
/// whatever follows them. People weight such a run as a whole.
pub(super) fn detect(data: Canonical<'_>) -> Vec<Range<usize>> {
    /// Lengths agree to within this, even after rounding to half precision.
    const AGREEMENT: f64 = 0.01;
    let (dim, sample) = (data.points.dim(), data.sample(64));
    let mut squares = vec![0.0; sample.len() / dim];
    // For each end of the present run, how far the points' lengths differ. It is least at the true end.
    let (mut fields, mut start, mut best) = (Vec::new(), 0, None::<(f64, usize)>);
    let mut end = 0;
    while end < dim {
        squares
            .iter_mut()
            .zip(sample.chunks_exact(dim))
            .for_each(|(square, point)| *square += point[end] * point[end]);
        end += 1;
        let (least, most) =
            squares.iter().fold((f64::INFINITY, 0.0f64), |(least, most), &x| (least.min(x), most.max(x)));
        let spread = (most - least) / most;
        if spread < AGREEMENT && end - start >= SHORTEST_FIELD && best.is_none_or(|(best, _)| spread < best) {
            best = Some((spread, end));
        }
        if let Some((_, found)) = best.filter(|_| spread >= AGREEMENT || end == dim) {
            fields.push(start..found);
            (start, end, best) = (found, found, None);
            squares.fill(0.0);
        }
    }
    match fields.last_mut() {
        Some(last) if dim - start < SHORTEST_FIELD => last.end = dim,
        _ => fields.push(start..dim),
    }
    fields
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Points;
    use crate::quantised::data::Euclidean;

    #[test]
    fn unit_fields_are_found_and_plain_columns_are_one_field() {
        let rng = &mut crate::random::generator(1, 0);
        let mut fields_of = |runs: &[(usize, bool)]| {
            let mut values = Vec::new();
            for &(len, unit) in runs.iter().cycle().take(100 * runs.len()) {
                let run: Vec<f64> = (0..len).map(|_| rng.random_range(-1.0..1.0)).collect();
                let length = if unit { run.iter().map(|x| x * x).sum::<f64>().sqrt() } else { 1.0 };
                values.extend(run.iter().map(|x| x / length));
            }
            detect(Canonical {
                family: &Euclidean,
                points: Points::new(&values, values.len() / 100).unwrap(),
            })
        };
        assert_eq!(fields_of(&[(384, true), (512, true), (40, false)]), [0..384, 384..896, 896..936]);
        assert_eq!(fields_of(&[(32, true), (32, true), (1, false)]), [0..32, 32..65]);
        assert_eq!(fields_of(&[(100, false)]).len(), 1);
    }
}
