//! When to stop working through a list that is ordered by promise.
//!
//! The best few points found so far are *witnesses*. If they all came early, the order is a good
//! one, and little is left to find; if they keep coming late, it is poor. So a search goes on to a
//! multiple, its *patience*, of the witnesses' typical position. The rule reads only positions, so it
//! needs no model of the data, the metric or the weights.

use super::Verifier;
use crate::sweep::{MAX_SCORE, Ranking, Sheet};

/// The mean of `positions`.
pub(crate) fn typical(positions: impl ExactSizeIterator<Item = usize>) -> f64 {
    let count = positions.len() as f64;
    positions.map(|position| position as f64 + 0.5).sum::<f64>() / count
}

/// The witnesses of a verification. Fewer would make the rule noisy when k is small.
pub(crate) fn witnesses(k: usize) -> usize {
    (k + k / 2).max(16)
}

/// Verifies the `first` best candidates of `sheet`, and then the next best until patience runs out
/// or `most` are done. Returns the slots verified.
pub(crate) fn verify_in_order(
    sheet: &Sheet,
    first: usize,
    most: usize,
    patience: f64,
    verifier: &mut Verifier<'_>,
) -> Vec<u32> {
    let (mut ranking, witnesses) = (Ranking::new(sheet, MAX_SCORE), witnesses(verifier.k()));
    let (mut wanted, mut slots, mut best) = (first, Vec::with_capacity(256), Vec::with_capacity(256));
    loop {
        let (done, ranked) = (slots.len(), ranking.first(wanted, |slot| verifier.admits(slot)));
        slots.extend(ranked[done..].iter().map(|&candidate| sheet.slot(candidate)));
        let mut positions = done..;

        verifier.verify(&slots[done..], |key| {
            best.extend(positions.next().map(|position| (key.to_bits(), position)))
        });
        if slots.len() < wanted {
            return slots;
        }
        keep_least(&mut best, witnesses);

        wanted = ((patience * typical(best.iter().map(|&(_, position)| position))) as usize).min(most);
        if wanted <= slots.len() {
            return slots;
        }
        // A small step would spend its time waiting for the first rows.
        wanted = wanted.max(slots.len() * 4 / 3);
    }
}

/// Drops all but the least `count` of `items`, and leaves the greatest of those last.
pub(crate) fn keep_least<T: Ord>(items: &mut Vec<T>, count: usize) {
    if items.len() >= count {
        items.select_nth_unstable(count - 1);
        items.truncate(count);
    }
}
