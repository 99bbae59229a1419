//! The approximate search: score points by their codes, and verify the promising ones.
//!
//! A search explores through *levels* of effort. How it gets to one level never depends on where it will stop,
//! so one run can show the recall at every level. The [calibration](super::calibration) says which level a recall
//! needs. There the search verifies its best candidates. Both steps adapt to the query:
//! - It explores until its work is a multiple, set by the level, of the mean time at which its best
//!   candidates turned up. If they came early, little is left to find; if they keep coming, it goes on.
//! - It verifies a candidate while the chance that it is a neighbour, judged by how far the codes have erred
//!   for this query, is worth more for its cost than exploring would be.

mod climb;
mod costs;
mod eager;
mod estimator;
mod explorer;
mod finish;
mod horizons;
mod mixed;
mod noise;
mod pool;
mod scored;
mod totals;
mod trail;

pub(super) use climb::{Climb, HIGHEST_LEVEL, LOWEST_LEVEL, patience};
pub(super) use costs::Costs;
pub(super) use estimator::Estimator;
use explorer::Explorer;
pub(super) use mixed::Effort;
use scored::Scored;
pub(crate) use trail::Trail;

/// A search for fewer neighbours does the work of one for this many.
pub(super) const SMALL_K: usize = 10;
