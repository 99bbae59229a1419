//! The certified search. `docs/guarantee.md` has the proof.

use super::Certified;
use super::group::GroupTables;
use super::patience::verify_in_order;
use super::probe::Probe;
use crate::bitset::BitSet;
use crate::lsh::plan::sizing::{allowed_misses, best_window};
use crate::search::Verifier;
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

impl Guarantee {
    /// The points that are verified in the order of the hashes, at the least.
    pub(super) fn least_ranked(self, k: usize) -> usize {
        self.floor.unwrap_or(1000.max(20 * k)).max(k)
    }

    /// Whether the search starts with a sweep that ranks all points. With results and no floor it needs none.
    pub(super) fn needs_ranking(self, verifier: &Verifier<'_>) -> bool {
        self.floor != Some(0) || !verifier.is_full()
    }
}

/// One query, hashed by the group that fits its weights.
pub(crate) struct Certifier<'a> {
    pub(super) group: &'a GroupTables,
    family: &'a dyn DerivedBounds,
    distortion: Distortion,
    pub(super) guarantee: Guarantee,
    pub(super) probe: Probe<'a>,
    /// The window for projections, as a multiple of the distance that it must catch. The proof needs
    /// this to ignore the hash values.
    relative_window: Option<f64>,
}

impl Certified {
    /// `group` and `distortion` are what [`fit`](Self::fit) gave.
    pub(crate) fn certifier<'a>(
        &self,
        family: &'a dyn DerivedBounds,
        (group, distortion): (&'a GroupTables, Distortion),
        query: &[f64],
        guarantee: Guarantee,
    ) -> Certifier<'a> {
        let relative_window = matches!(family.hashing(), Hashing::Projection).then(|| {
            // Most points are distorted far less than the worst case.
            let far = (guarantee.ratio / distortion.kappa().sqrt()).max(1.5);
            best_window(family, &group.centre, 1.0, far)
        });
        let probe = Probe::new(group, family, query, self.magnitude);
        Certifier { group, family, distortion, guarantee, probe, relative_window }
    }
}

impl Certifier<'_> {
    /// Verifies points until those left are too unlikely to beat the results by the ratio.
    pub(crate) fn certify(&self, verifier: &mut Verifier<'_>, buffer: &mut ScoreBuffer) {
        let (codes, points) = (&self.group.codes, self.group.codes.len());
        let (mut verified, mut is_swept) = (Vec::new(), self.guarantee.needs_ranking(verifier));
        if is_swept {
            buffer.sweep(codes.view(), &self.probe.ranking(), codes.blocks(), MAX_SCORE);
            verifier.count_swept(points);
            verified = verify_floor(buffer, self.guarantee, points, verifier);
        }
        let mut seen = BitSet::below(points);
        let mut count = verified.len().max(verifier.k());
        let mut more = verifier.is_full();

        while more && !verifier.is_unbeatable() {
            let (window, limit) = self.test(verifier);
            // Bits are ranked by their misses, which no window changes, so one sweep serves throughout.
            if self.relative_window.is_some() || !is_swept {
                buffer.clear();
                buffer.sweep(codes.view(), &self.probe.misses(window), codes.blocks(), limit);
                verifier.count_swept(points);
                is_swept = true;
            }
            if self.relative_window.is_some() {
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

    /// The window for projections, and the most misses of a point that may beat the results so far by the ratio.
    pub(super) fn test(&self, verifier: &Verifier<'_>) -> (f64, u16) {
        let Self { group, family, distortion, guarantee, relative_window, .. } = *self;
        // A distance that is not positive has no ratio, so there any nearer point counts.
        let to_beat = verifier.radius().min(verifier.radius() / guarantee.ratio);
        // Any point that beats the results by the ratio is within this under the centre.
        let reach = family.upper(distortion, to_beat);
        let collision =
            family.collision_probability(&group.centre, relative_window.map_or(reach, f64::recip));
        let limit = allowed_misses(group.hashes.len(), collision - TOLERANCE, guarantee.failure) as u16;
        // A negative distance is no length, so it says nothing about projections.
        let window =
            relative_window.filter(|_| reach >= 0.0).map_or(f64::INFINITY, |relative| relative * reach);
        (window, limit)
    }
}

/// A loose ratio is met long before the answers are good, so the best-ranked points are verified in any
/// case: the floor of them, or by default as many as keep paying, within limits. Returns their slots.
fn verify_floor(
    buffer: &ScoreBuffer,
    guarantee: Guarantee,
    points: usize,
    verifier: &mut Verifier<'_>,
) -> Vec<u32> {
    /// The search goes on to this multiple of the typical rank of its best points.
    const PATIENCE: f64 = 6.0;
    let least = guarantee.least_ranked(verifier.k());
    verify_in_order(buffer, least, guarantee.floor.unwrap_or(points / 16), PATIENCE, verifier)
}
