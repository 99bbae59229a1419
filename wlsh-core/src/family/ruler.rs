use super::{Lanes, WeightedFamily};
use crate::Point;

/// Measures points from one query under one weight vector.
///
/// Searches compare *keys*, which rise with distance but may be cheaper or safer to compute: for l_p
/// the power sum, whose root would overflow at small p.
pub trait Ruler {
    /// The key of `point`: never NaN.
    fn key(&mut self, point: Point<'_>) -> f64;

    /// The distance that `key` stands for.
    fn distance(&self, key: f64) -> f64 {
        key
    }

    /// The distances of 16 points, given column by column, to ten digits or better. A short field beside embeddings is
    /// measured this way, thousands of times in a search. Override this if the work can run on vectors.
    fn distances(&mut self, columns: &[Lanes]) -> Lanes {
        let (mut point, mut distance) = (vec![f64::NAN; columns.len()], f64::NAN);
        std::array::from_fn(|lane| {
            // Fewer points are padded with copies of the last.
            if point.iter().zip(columns).any(|(&value, column)| value != column[lane]) {
                point.iter_mut().zip(columns).for_each(|(value, column)| *value = column[lane]);
                let key = self.key(Point::F64(&point));
                distance = self.distance(key);
            }
            distance
        })
    }

    /// The distances of `points`. Where one exceeds its entry of `cutoffs`, any number above that cutoff will do.
    /// Fields whose distances are costly are measured through this.
    #[allow(unused_variables)]
    fn distances_within(&mut self, points: &[Point<'_>], cutoffs: &[f64]) -> Vec<f64> {
        let keys = Vec::from_iter(points.iter().map(|&point| self.key(point)));
        keys.into_iter().map(|key| self.distance(key)).collect()
    }

    /// The inverse of [`distance`](Self::distance).
    fn key_at(&self, distance: f64) -> f64 {
        distance
    }

    /// The relative error of a distance, where it is more than plain arithmetic's. A radius search allows for
    /// it, so that points on the boundary are found.
    fn tolerance(&self) -> f64 {
        0.0
    }
}

/// The ruler of a family that has only its `distance`.
pub(super) struct Plain<'a, F: ?Sized> {
    family: &'a F,
    weights: &'a [f64],
    query: &'a [f64],
    point: Vec<f64>,
}

impl<'a, F: ?Sized> Plain<'a, F> {
    pub(super) fn new(family: &'a F, weights: &'a [f64], query: &'a [f64]) -> Self {
        Self { family, weights, query, point: vec![0.0; query.len()] }
    }
}

impl<F: WeightedFamily + ?Sized> Ruler for Plain<'_, F> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        // The lists of a field differ in length.
        self.point.resize(point.dim(), 0.0);
        point.copy_to(&mut self.point);
        self.family.distance(self.weights, self.query, &self.point)
    }
}
