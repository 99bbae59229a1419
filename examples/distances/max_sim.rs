//! MaxSim between sets of unit vectors, as in ColBERT, negated so that the most similar is the nearest.

use wlsh::Distance;

/// For vectors of this length.
pub(crate) struct MaxSim(pub(crate) usize);

/// What no product of two vectors is above.
const MOST: f32 = 1.001;

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Distance for MaxSim {
    type Value = Vec<Vec<f32>>;
    type Summary = ();

    fn name(&self) -> String {
        format!("MaxSim of {}", self.0)
    }

    fn objection(&self, tokens: &Self::Value) -> Option<String> {
        let is_unit = |token: &Vec<f32>| token.len() == self.0 && (dot(token, token) - 1.0).abs() < 1e-4;
        (tokens.is_empty() || !tokens.iter().all(is_unit))
            .then(|| format!("is no set of unit vectors of {}", self.0))
    }

    /// It depends on the query: each of its tokens gains at most about 1.
    fn least(&self, query: &Self::Value) -> f64 {
        -f64::from(MOST) * query.len() as f64
    }

    fn distance(&self, query: &Self::Value, value: &Self::Value, cutoff: f64) -> f64 {
        let mut distance = 0.0;
        for (done, ours) in query.iter().enumerate() {
            if distance - f64::from(MOST) * (query.len() - done) as f64 > cutoff {
                return f64::INFINITY;
            }
            distance -= f64::from(value.iter().map(|theirs| dot(ours, theirs)).fold(f32::MIN, f32::max));
        }
        distance
    }
}
