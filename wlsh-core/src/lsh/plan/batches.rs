//! Cuts a large set of weight vectors into batches that are planned apart.
//!
//! Set cover compares every pair, so its time is quadratic. Batches of a fixed size make it linear, and lose
//! little if the vectors that could share tables stay together.

use super::Settings;
use super::centres::{RADII, clusters};
use crate::Result;
use crate::distortion::LogWeights;
use crate::progress::Reporter;

/// Up to this many weight vectors, the paper's default workload, are planned as one.
pub(crate) const MOST_WHOLE: usize = 5000;

const BATCH: usize = 2000;

/// The positions of the members of each batch.
pub(crate) fn batches(
    members: &[LogWeights],
    settings: Settings,
    reporter: &Reporter,
) -> Result<Vec<Vec<usize>>> {
    let mut pieces = vec![(0..members.len()).collect::<Vec<_>>()];
    for radius in RADII {
        let too_large = pieces.iter().map(Vec::len).filter(|&len| len > BATCH).sum();
        if too_large == 0 {
            break;
        }
        let stage = reporter.stage("clustering weights", too_large);
        let mut smaller = Vec::new();
        for piece in pieces {
            if piece.len() <= BATCH {
                smaller.push(piece);
            } else {
                smaller.extend(clusters(members, piece, radius, settings, &stage)?);
            }
        }
        pieces = smaller;
    }

    // Neighbouring pieces come from the same wider cluster, so they are packed in order.
    let mut batches: Vec<Vec<usize>> = Vec::new();
    for piece in pieces.iter().flat_map(|piece| piece.chunks(BATCH)) {
        match batches.last_mut() {
            Some(batch) if batch.len() + piece.len() <= BATCH => batch.extend(piece),
            _ => batches.push(piece.to_vec()),
        }
    }
    Ok(batches)
}
