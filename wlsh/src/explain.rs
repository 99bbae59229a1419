//! Breaks a distance down by field or by coordinate.

use wlsh_core::{Point, WeightedFamily};

use crate::Metric;

impl Metric {
    /// Each field's part of the distance from `query` to `point`, or each coordinate's if there are no fields.
    /// Together they make it up. A coordinate's part is in proportion to its [share](Self::shares).
    ///
    /// # Panics
    /// If there are fields, and a slice is shorter than they are.
    pub fn explain(&self, weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        if let Self::Fields(_) | Self::Dot = self {
            return self.terms(weights, query, point);
        }
        let distance = self.distance(weights, query, point);
        self.shares(weights, query, point).into_iter().map(|share| share * distance).collect()
    }

    /// Each field's or coordinate's share of the sum behind the distance, such as the sum of squares for l2. Terms
    /// count by their size, whatever their sign. All shares are 0 if the sum is.
    ///
    /// # Panics
    /// As [`explain`](Self::explain).
    pub fn shares(&self, weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        let terms = self.terms(weights, query, point);
        let sum = terms.iter().map(|term| term.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
        terms.iter().map(|term| term.abs() / sum).collect()
    }

    pub(crate) fn terms(&self, weights: &[f64], query: &[f64], point: &[f64]) -> Vec<f64> {
        let weighted = |point: &[f64]| -> Vec<f64> {
            let point: Vec<f64> = point.iter().zip(weights).map(|(value, weight)| value * weight).collect();
            // An angle grows with the squared distance between unit vectors, which is a sum.
            let is_angle = matches!(self, Self::Angular | Self::Cosine);
            let length =
                if is_angle { point.iter().copied().fold(f64::MIN_POSITIVE, f64::hypot) } else { 1.0 };
            point.iter().map(|value| value / length).collect()
        };
        let pairs = || weighted(query).into_iter().zip(weighted(point));
        let power = match self {
            Self::Fields(fields) => return fields.explain(weights, query, point),
            Self::Dot => return pairs().map(|(a, b)| -a * b).collect(),
            Self::Haversine => {
                let key = |weights: [f64; 2]| self.ruler(&weights, query).key(Point::F64(point));
                return vec![key([weights[0], 0.0]), key([0.0, weights[1]])];
            }
            Self::Lp(lp) => lp.p(),
            Self::Angular | Self::Cosine => 2.0,
            Self::Hamming => 1.0,
        };
        pairs().map(|(a, b)| (a - b).abs().powf(power)).collect()
    }
}
