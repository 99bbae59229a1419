//! One interface to the two ways of estimating long parts: score tables on codes, and products with projected rows.

use super::codes::Scorer;
use super::projected::Probe;
use crate::sweep::{Blocks, Candidate, MAX_SCORE, ScoreBuffer};

/// Scores slots for one query. Lower is nearer.
#[derive(Clone, Copy)]
pub(super) enum Scoring<'a> {
    Tables(&'a Scorer<'a>),
    Rows(&'a Probe<'a>),
}

impl Scoring<'_> {
    /// Adds the scores of `blocks` to `buffer`.
    pub(super) fn sweep(self, blocks: impl Blocks, buffer: &mut ScoreBuffer) {
        match self {
            Self::Tables(scorer) => scorer.sweep(blocks, MAX_SCORE, buffer),
            Self::Rows(probe) => probe.sweep(blocks, buffer),
        }
    }

    /// Adds a block of the scores of `slots` to `buffer`, and [fetches](Self::prefetch) those `ahead`.
    pub(super) fn gather(self, slots: &[u32], ahead: &[u32], buffer: &mut ScoreBuffer) {
        match self {
            Self::Tables(scorer) => {
                scorer.prefetch(ahead);
                scorer.gather(slots, buffer);
            }
            Self::Rows(probe) => probe.gather(slots, ahead, buffer),
        }
    }

    /// Fetches what [`gather`](Self::gather) will read of `slots`.
    #[inline]
    pub(super) fn prefetch(self, slots: &[u32]) {
        match self {
            Self::Tables(scorer) => scorer.prefetch(slots),
            Self::Rows(probe) => slots.iter().for_each(|&slot| probe.prefetch(slot)),
        }
    }

    /// The key that `score` stands for.
    pub(super) fn key(self, score: u16) -> f64 {
        match self {
            Self::Tables(scorer) => scorer.keys([score])[0],
            Self::Rows(probe) => probe.key(score),
        }
    }

    /// Appends those of `candidates`.
    pub(super) fn extend_keys(self, candidates: &[Candidate], keys: &mut Vec<f64>) {
        match self {
            Self::Tables(scorer) => scorer.extend_keys(candidates, keys),
            Self::Rows(probe) => keys.extend(candidates.iter().map(|candidate| probe.key(candidate.score()))),
        }
    }

    /// The greatest score that stands for a key of at most `bound`.
    pub(super) fn limit(self, bound: f64) -> u16 {
        match self {
            Self::Tables(scorer) => scorer.limit(bound),
            Self::Rows(probe) => probe.limit(bound),
        }
    }

    /// The key of an ordinary, distant point, and the least that any could have if that is known.
    pub(super) fn landmarks(self) -> (f64, Option<f64>) {
        match self {
            Self::Tables(scorer) => (self.key(scorer.typical_score()), scorer.least_key()),
            Self::Rows(probe) => (probe.factors.typical, probe.least_key()),
        }
    }
}
