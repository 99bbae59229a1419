//! Boosts, which take weight × value off a distance.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use wlsh::Metric;

use crate::fields::raise_for_field;

/// By the position of a field, or of a column if there are none, one weight for all queries or one for each.
pub(crate) type BoostsByPart = BTreeMap<usize, Vec<f64>>;

pub(crate) struct Boost<'a> {
    pub(crate) column: usize,
    pub(crate) weights: &'a [f64],
}

impl<'a> Boost<'a> {
    /// In the order of their parts.
    pub(crate) fn all(boosts: &'a BoostsByPart, metric: &Metric) -> PyResult<Vec<Self>> {
        let boost = |(&part, weights): (&usize, &'a Vec<f64>)| {
            let column =
                metric.fields().map_or(Ok(part), |fields| fields.number(fields.fields()[part].name()));
            Ok(Self { column: column.map_err(raise_for_field)?, weights })
        };
        boosts.iter().map(boost).collect()
    }

    /// Its part of the distance from the query in `row` to `point`.
    pub(crate) fn part(&self, row: usize, point: &[f64]) -> f64 {
        let value = point[self.column];
        // Subtracting, unlike negating, gives no negative zero.
        if value.is_nan() { 0.0 } else { 0.0 - self.weights[row % self.weights.len()] * value }
    }
}
