//! Measures, before any search, how much a query and its weights differ from the stored points under equal weights.

use fearless_simd::{dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;

use crate::CellRanking;
use crate::family::column_means;
use crate::quantised::Data;
use crate::quantised::codes::Quantiser;
use crate::quantised::data::Weighing;
use crate::quantised::prepared::Prepared;
use crate::simd::LEVEL;

/// What the codes were fitted to, in each coordinate.
#[derive(Clone)]
pub(super) struct Columns {
    /// The least and the greatest value that a code stands for.
    pub(super) low: Vec<f64>,
    pub(super) high: Vec<f64>,
    pub(super) variance: Vec<f64>,
    /// The shares under the [levelling weights](levelling_weights). Empty if there are none.
    pub(super) levelled: Vec<f64>,
}

/// The ways in which a query can be harder than the stored points are.
#[derive(Clone, Copy)]
pub(super) struct Oddity {
    /// Whether the weights are more like the [levelling](levelling_weights) ones than like equal ones. If so, the
    /// skew and the dominance compare them with those.
    pub(super) is_levelled: bool,
    /// How far the weights move the variance between coordinates: twice the Bhattacharyya distance between its
    /// shares with and without them. It is 0 for equal weights, ln 2 for a mask of half the coordinates, and
    /// σ² under l2 for log-normal weights.
    pub(super) skew: f64,
    /// How far a few coordinates outweigh the others that count: the Rényi divergence of order 2 between those
    /// shares, less the skew. It is 0 for any mask.
    pub(super) dominance: f64,
    /// The squared distance from the query to the range of the codes, over the variance, both weighted.
    pub(super) excess: f64,
}

/// The weights that give all columns one spread, if their `variance` is so uneven that this makes far more of them
/// count. A table in raw units is searched under such weights, and they bring in columns that its cells ignore.
fn levelling_weights(variance: &[f64]) -> Option<Vec<f64>> {
    /// Masking half the columns changes the number that count by as much, and is tried anyway.
    const UNEVEN: f64 = 2.0;
    let total: f64 = variance.iter().sum();
    let counting = variance.iter().map(|variance| (variance / total).powi(2)).sum::<f64>().recip();
    let varying = variance.iter().filter(|&&variance| variance > 0.0).count();
    let weight = |&variance: &f64| if variance > 0.0 { (total / variance).sqrt().min(1e60) } else { 0.0 };
    (varying as f64 > UNEVEN * counting).then(|| variance.iter().map(weight).collect())
}

impl Columns {
    pub(super) fn measure(data: Data<'_>, codes: &Quantiser) -> Self {
        let (dim, mut sample) = (data.points.dim(), data.canonical().sample(1000));
        let means = column_means(&sample, dim);
        sample.iter_mut().zip(means.iter().cycle()).for_each(|(x, mean)| *x = (*x - mean).powi(2));
        let variance = column_means(&sample, dim);
        let extreme = |pick: fn(f64, f64) -> f64| {
            codes.centres.iter().map(|codes| codes.iter().copied().fold(codes[0], pick)).collect()
        };
        let columns =
            Self { low: extreme(f64::min), high: extreme(f64::max), variance, levelled: Vec::new() };
        Self {
            levelled: columns.levelling(data).map_or_else(Vec::new, |weights| data.terms.shares(&weights)),
            ..columns
        }
    }

    /// The [levelling weights](levelling_weights). Fields have none, since their family brings them to one scale.
    pub(super) fn levelling(&self, data: Data<'_>) -> Option<Vec<f64>> {
        levelling_weights(&self.variance).filter(|_| matches!(data.weighing, Weighing::Coordinates))
    }

    pub(super) fn oddity(&self, data: Data<'_>, query: &Prepared<'_>) -> Oddity {
        /// Weights that lie halfway are as hard as levelling ones, so equal ones must be this many times nearer.
        const NEARER: f64 = 2.0;
        let scaled = (data.terms.cell_ranking() == CellRanking::Product).then(|| self.scaled_shares(query));
        let shares = scaled.as_deref().unwrap_or(query.shares());
        let plain = self.oddity_under(query, shares, &self.variance);
        if self.levelled.is_empty() {
            return plain;
        }
        let relative = |(share, &levelled): (&f64, &f64)| {
            if levelled > 0.0 { (share / levelled, 1.0) } else { (0.0, 0.0) }
        };
        let (shares, variance): (Vec<_>, Vec<_>) = shares.iter().zip(&self.levelled).map(relative).unzip();
        let levelled = self.oddity_under(query, &shares, &variance);
        if NEARER * plain.skew <= levelled.skew {
            plain
        } else {
            Oddity { is_levelled: true, excess: plain.excess, ..levelled }
        }
    }

    /// In a product, each coordinate of the query is one more weight, and a zero masks it.
    fn scaled_shares(&self, query: &Prepared<'_>) -> Vec<f64> {
        let sizes = self.low.iter().zip(&self.high).map(|(low, high)| low.abs().max(high.abs()));
        let factors = query
            .sums()
            .query()
            .iter()
            .zip(sizes)
            .map(|(x, size)| if size > 0.0 { x.abs() / size } else { 0.0 });
        factors.zip(query.shares()).map(|(factor, share)| factor * share).collect()
    }

    fn oddity_under(&self, query: &Prepared<'_>, shares: &[f64], variance: &[f64]) -> Oddity {
        let columns = [query.sums().query(), shares, &self.low, &self.high, variance];
        let [plain, weighted, shared, beyond, squared] = dispatch!(*LEVEL, simd => moments(simd, columns));
        // With no variance under the weights, nothing is known.
        let known = |value: f64| if value.is_nan() { f64::INFINITY } else { value };
        let skew = (plain / shared * (weighted / shared)).ln();
        let dominance = (squared / weighted * (plain / weighted)).ln() - skew;
        Oddity {
            is_levelled: false,
            skew: known(skew),
            dominance: known(dominance),
            excess: known(beyond / weighted),
        }
    }
}

/// The sums that [`Columns::oddity`] names, from each coordinate's query, share, low, high and variance.
#[simd]
fn moments<S: Simd>(simd: S, columns: [&[f64]; 5]) -> [f64; 5] {
    let mut sums = [f64x8::splat(simd, 0.0); 5];
    for start in (0..columns[0].len()).step_by(8) {
        let mut vectors = sums;
        for (vector, column) in vectors.iter_mut().zip(columns) {
            *vector = match column[start..].first_chunk() {
                Some(values) => f64x8::load_array_ref(simd, values),
                None => f64x8::from_fn(simd, |i| column.get(start + i).copied().unwrap_or(0.0)),
            };
        }
        let [x, share, low, high, variance] = vectors;
        let beyond = (low - x).max(x - high).max(0.0);
        sums[0] += variance;
        sums[1] += variance * share;
        sums[2] += variance * share.sqrt();
        sums[3] += share * beyond * beyond;
        sums[4] += variance * share * share;
    }
    sums.map(|lanes| lanes.to_array().iter().sum())
}
