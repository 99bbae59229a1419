//! The distance of interest, which sizes tables of one-bit hashes.

use rayon::prelude::*;

use crate::points::spread;
use crate::weights::normalised;
use crate::{Points, WeightedFamily, Weights};

/// The median distance from a point to about its tenth neighbour, or none if the points are too few or alike.
pub(crate) fn neighbour_distance(
    family: &dyn WeightedFamily,
    weights: &[Weights],
    points: Points<'_>,
) -> Option<f64> {
    // The nearest of a tenth of the points is about the tenth nearest of all.
    let sample = spread(points.len(), (points.len() / 10).clamp(100, 100_000));
    let probes: Vec<usize> = spread(points.len(), 33).collect();
    let nearest = probes.par_iter().enumerate().filter_map(|(i, &probe)| {
        let weights = normalised(&weights[i * weights.len() / probes.len()]);
        let query = points.widen([probe].into_iter());
        let mut ruler = family.ruler(&weights, &query);
        let keys = sample.clone().filter(|&row| row != probe).map(|row| ruler.key(points.row(row)));
        let key = keys.filter(|&key| key > 0.0).min_by(f64::total_cmp)?;
        Some(ruler.distance(key)).filter(|&distance| distance > 0.0 && distance.is_finite())
    });
    let mut nearest: Vec<f64> = nearest.collect();
    nearest.sort_by(f64::total_cmp);
    nearest.get(nearest.len() / 2).copied()
}

/// With no data to go by: the distance at which nine hashes in ten collide.
pub(crate) fn default_distance(family: &dyn WeightedFamily, dim: usize) -> f64 {
    let centre = vec![1.0; dim];
    let mut distances = (-160..400).map(|step| (f64::from(step) / 8.0).exp2());
    distances.find(|&distance| family.collision_probability(&centre, distance) <= 0.9).unwrap_or(1.0)
}
