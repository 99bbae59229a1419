//! Turns a query's hash values into score tables.

use std::array::from_fn;

use super::group::{GroupTables, bucket, pack_bits};
use crate::lsh::hashes::{Edges, magnitude_of};
use crate::sweep::{MAX_ENTRY, ScoreTables};
use crate::{Hashing, WeightedFamily};

/// A query, hashed by one group.
pub(super) enum Probe<'a> {
    Bits { codes: Vec<u8> },
    Projections { edges: &'a [Edges], values: Vec<f64>, rounding: Vec<f64> },
}

impl<'a> Probe<'a> {
    /// `magnitude` is the largest coordinate of the points, as hashes see them.
    pub(super) fn new(
        group: &'a GroupTables,
        family: &dyn WeightedFamily,
        query: &[f64],
        magnitude: f64,
    ) -> Self {
        let values = group.hashes.apply(family, query.to_vec(), query.len());
        match family.hashing() {
            Hashing::Projection => {
                let magnitude = magnitude + magnitude_of(family, query.to_vec());
                Self::Projections { edges: &group.edges, values, rounding: group.hashes.rounding(magnitude) }
            }
            _ => Self::Bits { codes: pack_bits(&values, 1) },
        }
    }

    /// Tables that count the hashes that do not collide. A bucket collides if any of it is within
    /// `window` of the query, so quantising and rounding can only add collisions.
    pub(super) fn misses(&self, window: f64) -> ScoreTables {
        match self {
            Self::Bits { codes } => ScoreTables::from_iter(
                codes.iter().map(|own| from_fn(|code| (own ^ code as u8).count_ones() as u8)),
            ),
            Self::Projections { edges, values, rounding } => {
                ScoreTables::from_iter((0..edges.len()).map(|table| {
                    let (low, high) = around(values[table], window + rounding[table]);
                    let hits = bucket(&edges[table], low)..=bucket(&edges[table], high);
                    from_fn(|code| u8::from(!hits.contains(&code)))
                }))
            }
        }
    }

    /// Tables that rank points well. For projections, a bucket costs more the more buckets away it is:
    /// quantiles have no scale, so this suits light and heavy tails alike.
    pub(super) fn ranking(&self) -> ScoreTables {
        /// The gap, in buckets, that costs half of the most.
        const HALF_COST: f64 = 10.0;
        let Self::Projections { edges, values, rounding } = self else { return self.misses(0.0) };
        ScoreTables::from_iter((0..edges.len()).map(|table| {
            let (low, high) = around(values[table], rounding[table]);
            let (low, high) = (position(&edges[table], low), position(&edges[table], high));
            from_fn(|code| {
                let middle = code as f64 + 0.5;
                let gap = (low - middle).max(middle - high).max(0.0);
                (f64::from(MAX_ENTRY) * gap * gap / (gap * gap + HALF_COST * HALF_COST)).round() as u8
            })
        }))
    }
}

/// The values within `reach` of `value`: all of them if either has overflowed.
fn around(value: f64, reach: f64) -> (f64, f64) {
    if (value + reach).is_finite() {
        (value - reach, value + reach)
    } else {
        (f64::NEG_INFINITY, f64::INFINITY)
    }
}

/// Where `value` lies, in buckets from the bottom of the lowest.
fn position(edges: &Edges, value: f64) -> f64 {
    match bucket(edges, value) {
        outer @ (0 | 15) => outer as f64 + 0.5,
        inner => inner as f64 + (value - edges[inner - 1]) / (edges[inner] - edges[inner - 1]),
    }
}
