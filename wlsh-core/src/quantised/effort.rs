//! How much patience a recall calls for.
//!
//! The constants are fitted so that the hardest of several data sets and kinds of weights just meets its
//! recall; `wlsh-bench calibration` checks them. Easier data gets more recall than it asked for.

use super::Cells;
use crate::Separable;
use crate::search::patience;
use crate::simd::sum_pairs;

const MAX_RECALL: f64 = 0.995;

/// Below about l0.5, exact matches of coordinates decide the distance, and codes cannot see those.
const MIN_DEGREE: f64 = 0.45;

/// The stop of one search.
pub(super) struct Effort {
    /// The best-scoring points, whose positions decide how far to sweep.
    pub(super) witnesses: usize,
    /// The patience for sweeping, and the least that data with no structure needs.
    sweeping: f64,
    pub(super) least_sweeping: f64,
    /// The patience for verifying, and the candidates to verify before the first look at their order.
    pub(super) verifying: f64,
    pub(super) first_verified: usize,
    /// The mean number of points in a cell.
    cell: f64,
}

impl Effort {
    /// `shares` says how much each coordinate counts.
    pub(super) fn new(family: &dyn Separable, recall: f64, k: usize, shares: &[f64], cells: &Cells) -> Self {
        let (strictness, degree) = (0.05 / (1.0 - recall), degree(family).clamp(MIN_DEGREE, 2.0));
        // Below l2, and more so below l1, neighbours stray further from Euclidean cells.
        let concavity = degree.min(1.0).powf(-0.3);
        // The last few neighbours may lie in quite another cluster.
        let tail = strictness.max(1.0).powf(0.5);
        // Zero for equal weights, and up to one as a few coordinates outweigh the rest. Cells and codes
        // were fitted to all coordinates alike, so such weights leave neighbours in a longer tail.
        let skew = (sum_pairs(shares, shares, |a, b| a * b) - 1.0 / shares.len() as f64).clamp(0.0, 1.0);
        // The more cells, the longer the tail of them that neighbours lie in.
        let size = (cells.len() as f64 / 4000.0).powf(0.1);
        let (witnesses, verifying) =
            ((3 * k).max(32), 6.5 * strictness.powf(0.3) * concavity * (1.0 + 8.0 * skew));
        Self {
            witnesses,
            sweeping: 8.1 * strictness.powf(0.29) * tail * size * concavity * (1.0 + 10.0 * skew),
            least_sweeping: 5.3 * strictness.powf(0.16) * (2.0 / degree).powf(0.1),
            verifying,
            first_verified: witnesses.max((0.6 * verifying * patience::witnesses(k) as f64) as usize),
            cell: (cells.points() as f64 / cells.len() as f64).max(1.0),
        }
    }

    /// The positions to sweep before the first look at the witnesses.
    pub(super) fn first_reach(&self) -> usize {
        self.reach(self.cell / 2.0)
    }

    /// The positions to sweep, if the witnesses' mean position is `typical`: a little less than in proportion,
    /// since part of a late mean is chance.
    pub(super) fn reach(&self, typical: f64) -> usize {
        let patience = self.sweeping * (1.0 + typical / self.cell).min(50.0).powf(-0.13);
        (patience.max(self.least_sweeping) * typical) as usize + 1
    }
}

/// Whether the estimate can be trusted for `recall`. If not, the search is exact.
pub(crate) fn is_calibrated(family: &dyn Separable, recall: f64) -> bool {
    // Terms are only lower bounds, so the degree is a little off.
    recall <= MAX_RECALL && degree(family) >= MIN_DEGREE - 0.002
}

/// The power to which a weight counts: p, for l_p.
fn degree(family: &dyn Separable) -> f64 {
    let degree = (family.influence(1024.0) / family.influence(1.0)).log2() / 10.0;
    if degree.is_nan() { 2.0 } else { degree }
}
