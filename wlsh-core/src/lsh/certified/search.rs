//! The certified search. `docs/guarantee.md` has the proof.

use super::group::GroupTables;
use super::patience::verify_in_order;
use super::probe::Probe;
use crate::bitset::BitSet;
use crate::lsh::plan::sizing::{allowed_misses, best_window};
use crate::search::{Query, Verifier};
use crate::sweep::{MAX_SCORE, Ranking, ScoreBuffer};
use crate::{DerivedBounds, Distortion, Hashing};

/// Taken off collision probabilities, which may come from numeric integration.
const TOLERANCE: f64 = 1e-6;

/// With probability `1 - failure`, each result is within `ratio` of its true counterpart.
#[derive(Clone, Copy)]
pub(crate) struct Guarantee {
    pub(crate) ratio: f64,
    /// The chance allowed for each one of the true neighbours to be overlooked.
    pub(crate) failure: f64,
    /// The best-ranked points that are verified in any case.
    pub(crate) floor: Option<usize>,
}

impl GroupTables {
    /// Verifies points until those left are too unlikely to beat the results by the ratio.
    pub(crate) fn certify(
        &self,
        family: &dyn DerivedBounds,
        distortion: Distortion,
        query: &Query<'_>,
        guarantee: Guarantee,
        verifier: &mut Verifier<'_>,
        buffer: &mut ScoreBuffer,
    ) {
        let points = self.codes.len();
        let probe = Probe::new(self, family.hashing(), query.point, query.magnitude());
        let relative_window = self.relative_window(family, distortion, guarantee.ratio);

        buffer.sweep(self.codes.view(), &probe.ranking(), self.codes.blocks(), MAX_SCORE);
        verifier.count_swept(points);
        let mut verified = verify_floor(buffer, guarantee.floor, points, verifier);
        let mut seen = BitSet::below(points);
        let mut count = verified.len();
        let mut more = verifier.is_full();

        while more && !verifier.is_unbeatable() {
            // A distance that is not positive has no ratio, so there any nearer point counts.
            let to_beat = verifier.radius().min(verifier.radius() / guarantee.ratio);
            // Any point that beats the results by the ratio is within this under the centre.
            let reach = family.upper(distortion, to_beat);
            let collision =
                family.collision_probability(&self.centre, relative_window.map_or(reach, f64::recip));
            let limit = allowed_misses(self.hashes.len(), collision - TOLERANCE, guarantee.failure) as u16;
            // Bits were ranked by their misses, so the buffer holds those already.
            if let Some(relative_window) = relative_window {
                // A negative distance is no length, so it says nothing about projections.
                let window = if reach >= 0.0 { relative_window * reach } else { f64::INFINITY };
                buffer.clear();
                buffer.sweep(self.codes.view(), &probe.misses(window), self.codes.blocks(), limit);
                verifier.count_swept(points);
                // Verify enough to be worth another sweep.
                count = count.max(points / 128);
            }
            count = count.saturating_mul(2);

            for &slot in &verified {
                seen.insert(slot as usize);
            }
            let unseen = |slot: u32| !seen.contains(slot as usize) && verifier.admits(slot);
            verified = Ranking::new(buffer, limit)
                .first(count, unseen)
                .iter()
                .map(|&best| buffer.slot(best))
                .collect();
            verifier.verify(&verified, |_| ());
            more = verified.len() == count;
        }
    }

    /// The window for projections, as a multiple of the distance that it must catch. The proof needs
    /// this to ignore the hash values.
    fn relative_window(&self, family: &dyn DerivedBounds, distortion: Distortion, ratio: f64) -> Option<f64> {
        matches!(family.hashing(), Hashing::Projection).then(|| {
            // Most points are distorted far less than the worst case.
            let far = (ratio / distortion.kappa().sqrt()).max(1.5);
            best_window(family, &self.centre, 1.0, far)
        })
    }
}

/// A loose ratio is met long before the answers are good, so the best-ranked points are verified in any
/// case: `floor` of them, or by default as many as keep paying, within limits. Returns their slots.
fn verify_floor(
    buffer: &ScoreBuffer,
    floor: Option<usize>,
    points: usize,
    verifier: &mut Verifier<'_>,
) -> Vec<u32> {
    /// The search goes on to this multiple of the typical rank of its best points.
    const PATIENCE: f64 = 6.0;
    let least = floor.unwrap_or(1000.max(20 * verifier.k())).max(verifier.k());
    verify_in_order(buffer, least, floor.unwrap_or(points / 16), PATIENCE, verifier)
}
