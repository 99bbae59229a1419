//! The exact search: verify only the points whose lower bound can still beat the results.

use super::Coordinate;
use super::scorer::Scorer;
use crate::Separable;
use crate::search::{Query, Verifier};
use crate::sweep::Sheet;

/// The recall of the first guess. A better one would tighten the bound by less than it costs.
const GUESS: f64 = 0.8;

/// Blocks are swept this many at a time, so that the limit tightens along the way.
const CHUNK: usize = 256;

impl Coordinate {
    pub(crate) fn exact(&self, family: &dyn Separable, query: &Query<'_>, verifier: &mut Verifier<'_>) {
        if verifier.bound().is_infinite() {
            self.estimate(family, query, GUESS, verifier);
            verifier.restart();
        }
        let scorer =
            Scorer::bounds(family, &self.fine, query.weights, &query.canonical(family), verifier.bound());
        let blocks = self.fine.codes.blocks();
        Sheet::with(|sheet| {
            for start in blocks.clone().step_by(CHUNK) {
                let limit = scorer.limit(verifier.bound());
                sheet.clear();
                scorer.sweep(start..blocks.end.min(start + CHUNK), limit, sheet);
                let slots: Vec<u32> = sheet.within(limit).filter(|&slot| verifier.admits(slot)).collect();
                verifier.verify(&slots, |_| ());
            }
        });
        verifier.count_swept(self.fine.codes.len());
    }
}
