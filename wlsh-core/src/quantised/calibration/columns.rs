//! Says how unlike the stored points and their equal weights a query is, before any search.

use crate::family::column_means;
use crate::quantised::Canonical;
use crate::quantised::codes::Quantiser;
use crate::quantised::estimate::Prepared;
use crate::simd::vectorised;

/// Coordinates are taken this many at a time.
const LANES: usize = 8;

/// What the codes were fitted to, in each coordinate.
#[derive(Clone)]
pub(super) struct Columns {
    /// The least and the greatest value that a code stands for.
    pub(super) low: Vec<f64>,
    pub(super) high: Vec<f64>,
    pub(super) variance: Vec<f64>,
}

/// The ways in which a query can be harder than the stored points are.
#[derive(Clone, Copy)]
pub(super) struct Oddity {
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

impl Columns {
    pub(super) fn measure(data: Canonical<'_>, codes: &Quantiser) -> Self {
        let (dim, mut sample) = (data.points.dim(), data.sample(1000));
        let means = column_means(&sample, dim);
        sample.iter_mut().zip(means.iter().cycle()).for_each(|(x, mean)| *x = (*x - mean).powi(2));
        let extreme = |pick: fn(f64, f64) -> f64| {
            codes.centres.iter().map(|codes| codes.iter().copied().fold(codes[0], pick)).collect()
        };
        Self { low: extreme(f64::min), high: extreme(f64::max), variance: column_means(&sample, dim) }
    }

    pub(super) fn oddity(&self, query: &Prepared<'_>) -> Oddity {
        let mut sums = [[0.0; LANES]; 5];
        let columns = [&query.point, &query.shares, &self.low, &self.high, &self.variance]
            .map(|column| column.as_chunks::<LANES>());
        vectorised(
            #[inline(always)]
            || {
                let [x, share, low, high, variance] = columns.map(|column| column.0);
                for ((((x, share), low), high), variance) in
                    x.iter().zip(share).zip(low).zip(high).zip(variance)
                {
                    for lane in 0..LANES {
                        add(&mut sums, lane, [x[lane], share[lane], low[lane], high[lane], variance[lane]]);
                    }
                }
            },
        );
        (0..columns[0].1.len()).for_each(|lane| add(&mut sums, lane, columns.map(|column| column.1[lane])));
        let [plain, weighted, shared, beyond, squared] = sums.map(|lanes| lanes.iter().sum::<f64>());
        // With no variance under the weights, nothing is known.
        let known = |value: f64| if value.is_nan() { f64::INFINITY } else { value };
        let skew = (plain / shared * (weighted / shared)).ln();
        let dominance = (squared / weighted * (plain / weighted)).ln() - skew;
        Oddity { skew: known(skew), dominance: known(dominance), excess: known(beyond / weighted) }
    }
}

/// Adds one coordinate to the sums that [`Columns::oddity`] names.
#[inline(always)]
fn add(sums: &mut [[f64; LANES]; 5], lane: usize, [x, share, low, high, variance]: [f64; 5]) {
    let beyond = if low - x > x - high { low - x } else { x - high };
    sums[0][lane] += variance;
    sums[1][lane] += variance * share;
    sums[2][lane] += variance * f64::from((share as f32).sqrt());
    sums[3][lane] += if beyond > 0.0 { share * beyond * beyond } else { 0.0 };
    sums[4][lane] += variance * share * share;
}
