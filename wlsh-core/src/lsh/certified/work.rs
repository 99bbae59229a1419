//! The [work](costs) of a certified search.

use super::Guarantee;
use super::group::GroupTables;
use super::search::Certifier;
use crate::costs::{self, SCORE, TERM};
use crate::search::Verifier;
use crate::sweep::Sieve;

impl GroupTables {
    /// The work of a search in which no point passes the test. It is known before the query is hashed.
    pub(crate) fn plain_work(&self, guarantee: Guarantee, verifier: &Verifier<'_>) -> f64 {
        self.hashes.parameters() as f64 * TERM + self.ranking_work(guarantee, verifier) + self.sweeping_work()
    }

    fn ranking_work(&self, guarantee: Guarantee, verifier: &Verifier<'_>) -> f64 {
        if !guarantee.needs_ranking(verifier) {
            return 0.0;
        }
        let verified = guarantee.least_ranked(verifier.k()).min(self.codes.len());
        self.sweeping_work() + self.codes.len() as f64 * SCORE + verified as f64 * verifier.work()
    }

    fn sweeping_work(&self) -> f64 {
        let bytes = self.codes.bytes_per_slot() * self.codes.len();
        bytes as f64 * costs::sweeping(bytes)
    }
}

impl Certifier<'_> {
    /// The work that is left, by a sample of the blocks if there are results to beat.
    pub(crate) fn work(&self, verifier: &Verifier<'_>) -> f64 {
        let (codes, ranking) = (&self.group.codes, self.group.ranking_work(self.guarantee, verifier));
        if !verifier.is_full() {
            return ranking + self.group.sweeping_work();
        }
        let (window, limit) = self.test(verifier);
        let sieve =
            Sieve { codes, blocks: codes.blocks().len(), limit, scoring: SCORE, verifying: verifier.work() };
        let testing = sieve.sampled_work(
            |slot| verifier.admits(slot),
            |blocks, buffer| buffer.sweep(codes.view(), &self.probe.misses(window), blocks, limit),
        );
        ranking + testing
    }
}
