//! `--boost`: takes weight × value off the distance.

use anyhow::{Context, Result, ensure};
use wlsh::Index;

use crate::input::Part;

pub(crate) struct Boost {
    pub(crate) name: String,
    pub(super) column: usize,
    pub(super) weight: f64,
}

/// Parses `NAME=W`.
pub(super) fn named_boost(text: &str) -> Result<(String, f64)> {
    let (name, weight) = text.rsplit_once('=').context("expected NAME=W, as in stars=0.1")?;
    let weight = weight.trim().parse().ok().filter(|weight: &f64| weight.is_finite());
    Ok((name.to_owned(), weight.context("the weight must be a finite number, as in 0.1 or -2")?))
}

impl Boost {
    pub(super) fn all(named: &[(String, f64)], index: &Index) -> Result<Vec<Self>> {
        let mut boosts: Vec<Self> = Vec::new();
        for (name, weight) in named {
            let part = Part::named(name, index).context("--boost")?;
            let column = part.number().context("--boost")?;
            ensure!(boosts.iter().all(|boost| boost.column != column), "{name:?} is given two boosts");
            boosts.push(Self { name: part.name, column, weight: *weight });
        }
        Ok(boosts)
    }

    /// Its part of the distance to `point`.
    pub(crate) fn part(&self, point: &[f64]) -> f64 {
        let value = point[self.column];
        // Subtracting, unlike negating, gives no negative zero.
        if value.is_nan() { 0.0 } else { 0.0 - self.weight * value }
    }
}
