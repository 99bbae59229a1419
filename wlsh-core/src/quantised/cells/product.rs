//! What cells do differently for [`CellRanking::Product`].
//!
//! The greatest products come from the longest points, which k-means would hide among ordinary ones. So
//! points are clustered in *shells* of similar length. A cell is ranked by the best
//! product that it may be expected to hold: its centroid's, plus a multiple of its spread. Spreads are coded as
//! further coordinates of the centroids, so that one sweep adds both.

use rayon::prelude::*;

use crate::quantised::Canonical;
use crate::quantised::prepared::Prepared;
use crate::simd::sum_pairs;
use crate::{CellRanking, Separable};

/// A neighbour is one point in tens of thousands, and so about this many standard deviations above the mean.
const OPTIMISM: f64 = 4.0;

/// The lengths in a shell differ by about this factor, which is as much as the cosines of near and of very near
/// points do.
const THICKNESS: f64 = 1.2;

/// A shell has enough points for a few cells.
const SMALLEST_SHELL: usize = 512;

/// The negated product. Its weights multiply terms.
pub(super) struct Product;

impl Separable for Product {
    #[inline(always)]
    fn term(&self, _sum: usize, weight: f64, query: f64, centre: f64, _high: f64) -> f64 {
        -weight * query * centre
    }

    fn cell_ranking(&self) -> CellRanking {
        CellRanking::Product
    }
}

/// Parts `rows`, which are all of `data`, by their lengths. Each part keeps their order.
pub(super) fn shells(data: Canonical<'_>, rows: &[u32]) -> Vec<Vec<u32>> {
    let lengths = data.lengths();
    let mut falling = lengths.clone();
    falling.par_sort_unstable_by(|a, b| b.total_cmp(a));

    // The least length in each shell but the innermost.
    let (mut floors, mut rest) = (Vec::new(), &falling[..]);
    while let Some(&length) = rest.get(SMALLEST_SHELL) {
        let floor = length.min(rest[0] / THICKNESS);
        rest = &rest[rest.partition_point(|&length| length >= floor)..];
        floors.extend((rest.len() >= SMALLEST_SHELL).then_some(floor));
    }
    let mut shells = vec![Vec::new(); floors.len() + 1];
    for &row in rows {
        shells[floors.partition_point(|&floor| floor > lengths[row as usize])].push(row);
    }
    shells
}

/// The coordinates that a spread takes. In one alone, its term would dwarf the others and be rounded with them.
pub(super) fn copies(dim: usize) -> usize {
    dim.isqrt()
}

/// The root mean square of the gaps between `points` and their `mean`, in one coordinate.
pub(super) fn spread(points: &[f64], mean: &[f64]) -> f64 {
    let squares =
        points.chunks_exact(mean.len()).map(|point| sum_pairs(point, mean, |x, mean| (x - mean).powi(2)));
    (squares.sum::<f64>() / points.len() as f64).sqrt()
}

/// What the `dim` coordinates of a centroid, with those of its spread, are multiplied by.
pub(super) fn factors(query: &Prepared<'_>, dim: usize) -> Vec<f64> {
    let mut factors: Vec<f64> =
        query.shares().iter().zip(query.sums().query()).map(|(share, x)| share * x).collect();
    let length = sum_pairs(&factors, &factors, |a, b| a * b).sqrt();
    factors.resize(dim, OPTIMISM * length / copies(factors.len()) as f64);
    factors
}
