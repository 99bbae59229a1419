//! The best-scoring points of a growing buffer, whose positions say how far to sweep.

use super::effort::Effort;
use crate::search::{Verifier, patience};
use crate::sweep::{BLOCK, Bands, Candidate, MAX_SCORE, ScoreBuffer};

/// The points of each block that are put to a filter, to see where it admits many.
const SAMPLE: usize = 4;

pub(super) struct Witnesses<'a> {
    effort: &'a Effort,
    /// The worst is last.
    best: Vec<Candidate>,
    /// The positions that have been looked at.
    read: usize,
    /// Under a filter: for each block, the sampled points that were admitted up to its end.
    admitted: Vec<usize>,
}

impl<'a> Witnesses<'a> {
    pub(super) fn new(effort: &'a Effort) -> Self {
        Self { effort, best: Vec::with_capacity(128), read: 0, admitted: Vec::new() }
    }

    /// Takes in what is new on `buffer`, and returns the positions that it should grow to.
    pub(super) fn reach(&mut self, buffer: &ScoreBuffer, verifier: &Verifier<'_>) -> usize {
        let count = self.effort.witnesses;
        let limit = self.best.get(count - 1).map_or(MAX_SCORE, |worst| worst.score());
        Bands::new(buffer, self.read, limit).append(count, |slot| verifier.admits(slot), &mut self.best);
        self.read = buffer.len();
        if self.best.len() < count {
            return 2 * buffer.len();
        }
        self.best.select_nth_unstable(count - 1);
        self.best.truncate(count);

        let reach = self.effort.reach(patience::typical(self.best.iter().map(|witness| witness.position())));
        if verifier.has_filter() { reach.max(self.reach_among_admitted(buffer, verifier)) } else { reach }
    }

    /// A filter may reject whole regions, and sweeping those shows nothing. So patience must also run out
    /// when only admitted points are counted.
    fn reach_among_admitted(&mut self, buffer: &ScoreBuffer, verifier: &Verifier<'_>) -> usize {
        let mut total = self.admitted.last().copied().unwrap_or(0);
        for block in self.admitted.len()..buffer.len() / BLOCK {
            total += buffer
                .slots_within(block, MAX_SCORE)
                .take(SAMPLE)
                .filter(|&slot| verifier.admits(slot))
                .count();
            self.admitted.push(total);
        }
        let before: usize = self.best.iter().map(|witness| self.admitted[witness.position() / BLOCK]).sum();
        let wanted = self.effort.least_sweeping * before as f64 / self.best.len() as f64;
        (buffer.len() as f64 * (wanted / total.max(1) as f64).min(2.0)) as usize
    }
}
