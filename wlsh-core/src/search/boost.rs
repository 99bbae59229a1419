//! Boosts, which take a multiple of a point's value off its distance.

use crate::{Point, Ruler};

/// A ruler whose key is another's distance, less the boosts.
pub(super) struct Boosted<'a> {
    pub(super) ruler: Box<dyn Ruler + 'a>,
    /// Each column, and its weight.
    pub(super) boosts: &'a [(usize, f64)],
}

impl Ruler for Boosted<'_> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        let key = self.ruler.key(point);
        let gains = self.boosts.iter().map(|&(column, weight)| weight * point.value(column));
        self.ruler.distance(key) - gains.filter(|gain| !gain.is_nan()).sum::<f64>()
    }

    fn tolerance(&self) -> f64 {
        self.ruler.tolerance()
    }
}
