//! When to stop working through a list that is ordered by promise.
//!
//! The best few points found so far are the *leaders*. If they all came early, the order is a good
//! one, and little is left to find; if they keep coming late, it is poor. So a search goes on to a
//! multiple, its *patience*, of the leaders' typical position. The rule reads only positions, so it
//! needs no model of the data, the metric or the weights.

use crate::order::ordered;
use crate::search::Verifier;
use crate::sweep::{MAX_SCORE, Ranking, ScoreBuffer};

/// The mean of `positions`.
fn typical(positions: impl ExactSizeIterator<Item = usize>) -> f64 {
    let count = positions.len() as f64;
    positions.map(|position| position as f64 + 0.5).sum::<f64>() / count
}

/// The leaders of a verification. Fewer would make the rule noisy when k is small.
fn leaders(k: usize) -> usize {
    (k + k / 2).max(16)
}

/// Verifies the `first` best candidates of `buffer`, and then the next best until patience runs out
/// or `most` are done. Returns the slots verified.
pub(crate) fn verify_in_order(
    buffer: &ScoreBuffer,
    first: usize,
    most: usize,
    patience: f64,
    verifier: &mut Verifier<'_>,
) -> Vec<u32> {
    let (mut ranking, leaders) = (Ranking::new(buffer, MAX_SCORE), leaders(verifier.k()));
    let (mut wanted, mut slots, mut best) =
        (first, Vec::with_capacity(256), Vec::<(i64, usize)>::with_capacity(64));
    loop {
        let (done, ranked) = (slots.len(), ranking.first(wanted, |slot| verifier.admits(slot)));
        slots.extend(ranked[done..].iter().map(|&candidate| buffer.slot(candidate)));
        let worst = best.get(leaders - 1).map_or(i64::MAX, |&(key, _)| key);
        let mut position = done;
        verifier.verify(&slots[done..], |key| {
            best.extend((ordered(key) <= worst).then_some((ordered(key), position)));
            position += 1;
        });
        if slots.len() < wanted || verifier.is_unbeatable() {
            return slots;
        }
        best.sort_unstable();
        // Copies of a point come together, and say no more about the order than one of them does.
        best.dedup_by(|next, kept| {
            let copy = next.0 == kept.0 && verifier.are_copies(slots[next.1], slots[kept.1]);
            *kept = if copy { *next } else { *kept };
            copy
        });
        best.truncate(leaders);

        wanted = (patience * typical(best.iter().map(|&(_, position)| position))) as usize;
        if wanted.min(most) <= slots.len() {
            return slots;
        }
        // A small step would spend its time waiting for the first rows.
        wanted = wanted.max(slots.len() * 4 / 3).min(most);
    }
}
