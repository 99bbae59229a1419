//! Tells the [work](costs) of a sweep by running a small part of it.

use std::iter::StepBy;
use std::ops::Range;

use super::{BLOCK, Codes, ScoreBuffer};
use crate::costs;

/// One block in so many is swept, which is all that the answer costs.
const STEP: usize = 64;

/// Fewer blocks would say too little.
const FEWEST: usize = 8;

/// A sweep of some blocks of `codes`, after which the points that score at most `limit` are verified.
pub(crate) struct Sieve<'a> {
    pub(crate) codes: &'a Codes,
    pub(crate) blocks: usize,
    pub(crate) limit: u16,
    /// The work for each point of a block that is not dropped.
    pub(crate) scoring: f64,
    /// The work for each point that passes.
    pub(crate) verifying: f64,
}

impl Sieve<'_> {
    /// `sweep` is given some places among the blocks.
    pub(crate) fn sampled_work(
        &self,
        admits: impl Fn(u32) -> bool,
        sweep: impl FnOnce(StepBy<Range<usize>>, &mut ScoreBuffer),
    ) -> f64 {
        let step = (self.blocks / FEWEST).clamp(1, STEP);
        let places = (step / 2..self.blocks).step_by(step);
        let scale = self.blocks as f64 / places.len().max(1) as f64;
        let sweeping = costs::sweeping(self.codes.bytes_per_slot() * self.codes.len());
        ScoreBuffer::with(|buffer| {
            sweep(places, buffer);
            let passed = buffer.within(self.limit).into_iter().filter(|&slot| admits(slot)).count();
            let read = (buffer.lines_read * BLOCK) as f64 * sweeping;
            scale * (read + buffer.len() as f64 * self.scoring + passed as f64 * self.verifying)
        })
    }
}
