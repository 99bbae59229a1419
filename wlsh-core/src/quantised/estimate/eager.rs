//! Under dear terms, a point's estimated total is only a lower bound, and the best totals say nothing of the results. So
//! the search verifies as it goes: each point whose total leaves it a chance, the least first.

use super::noise::Noise;
use super::totals::Totals;
use crate::search::Verifier;

/// The most points that are verified between looks at the bound.
const BATCH: usize = 64;

#[derive(Default)]
pub(super) struct Eager(Noise);

impl Eager {
    /// The bound of `verifier` on the scale of the estimates: it is raised if codes put points too far on average.
    fn bound(&self, verifier: &Verifier<'_>) -> f64 {
        verifier.bound_at(1.0) - self.0.mean().min(0.0)
    }

    /// Verifies the points in `totals` that could still be results, and returns the work that took.
    pub(super) fn catch_up(&mut self, totals: &mut Totals<'_>, verifier: &mut Verifier<'_>) -> f64 {
        let (mut done, hopeful) = (0, Vec::from_iter(totals.within(self.bound(verifier))));
        loop {
            let (batch, bound) =
                (hopeful[done..].iter().take(verifier.k().max(done).min(BATCH)), self.bound(verifier));
            let (estimates, slots): (Vec<f64>, Vec<u32>) =
                batch.take_while(|(own, _)| *own <= bound).copied().unzip();
            if slots.is_empty() {
                break;
            }
            let mut estimates = estimates.into_iter();
            verifier.verify(&slots, |key| _ = estimates.next().map(|own| self.0.observe(own, key)));
            done += slots.len();
        }
        if done > 0 {
            totals.note_verified(done, &verifier.held_slots(), self.bound(verifier));
        }
        done as f64 * verifier.work()
    }
}
