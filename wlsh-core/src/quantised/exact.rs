//! The exact search: verify only the points whose lower bound can still beat the results.

use super::Quantised;
use super::scorer::Scorer;
use crate::Separable;
use crate::search::{Query, Verifier};
use crate::sweep::ScoreBuffer;

/// The recall of the first guess. A better one would tighten the bound by less than it costs.
pub(crate) const GUESS: f64 = 0.8;

/// Blocks are swept this many at a time, so that the limit tightens along the way.
const CHUNK: usize = 256;

impl Quantised {
    /// Measures every point that could beat the results so far by more than `ratio`.
    pub(crate) fn prove(
        &self,
        family: &dyn Separable,
        query: &Query<'_>,
        ratio: f64,
        verifier: &mut Verifier<'_>,
    ) {
        verifier.start_again();
        let point = query.canonical(family);
        let scorer = Scorer::bounds(family, &self.fine, query.weights, &point, verifier.bound_at(ratio));
        let blocks = self.fine.codes.blocks();
        ScoreBuffer::with(|buffer| {
            for start in blocks.clone().step_by(CHUNK) {
                let limit = scorer.limit(verifier.bound_at(ratio));
                buffer.clear();
                scorer.sweep(start..blocks.end.min(start + CHUNK), limit, buffer);
                let slots: Vec<u32> = buffer.within(limit).filter(|&slot| verifier.admits(slot)).collect();
                verifier.verify(&slots, |_| ());
            }
        });
        verifier.count_swept(self.fine.codes.len());
    }
}
