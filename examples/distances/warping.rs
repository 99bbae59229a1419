//! Dynamic time warping between series of any lengths, with a cutoff, and a lower bound from their ends and extremes.

use wlsh::Distance;

pub(crate) struct Warping;

impl Distance for Warping {
    type Value = Vec<f64>;
    /// The first value, the last, the least and the greatest.
    type Summary = [f64; 4];

    fn name(&self) -> String {
        "time warping".into()
    }

    fn objection(&self, series: &Vec<f64>) -> Option<String> {
        (series.is_empty() || !series.iter().all(|x| x.is_finite())).then(|| "is empty or not finite".into())
    }

    fn distance(&self, query: &Vec<f64>, value: &Vec<f64>, cutoff: f64) -> f64 {
        let mut row = vec![f64::INFINITY; query.len()];
        for (done, theirs) in value.iter().enumerate() {
            let (mut diagonal, mut left) = (if done == 0 { 0.0 } else { f64::INFINITY }, f64::INFINITY);
            for (above, ours) in row.iter_mut().zip(query) {
                left = (ours - theirs).abs() + diagonal.min(left).min(*above);
                diagonal = std::mem::replace(above, left);
            }
            if row.iter().all(|&cost| cost > cutoff) {
                return f64::INFINITY;
            }
        }
        row[query.len() - 1]
    }

    fn summary(&self, series: &Vec<f64>) -> [f64; 4] {
        let [first, last] = [series[0], series[series.len() - 1]];
        [
            first,
            last,
            series.iter().copied().fold(first, f64::min),
            series.iter().copied().fold(first, f64::max),
        ]
    }

    /// Every path matches the ends with each other, and each extreme with some value (Kim, Park and Chu).
    #[inline]
    fn bound(&self, _query: &Vec<f64>, ours: &[f64; 4], theirs: &[f64; 4]) -> f64 {
        (0..4).map(|at| (ours[at] - theirs[at]).abs()).fold(0.0, f64::max)
    }
}
