use super::{Bands, Candidate, ScoreBuffer};

/// A band is sorted into this many steps of score. A finer order would not change what a search finds.
const STEPS: usize = 128;

/// The candidates of a buffer, best first, sorted as far as they are asked for.
pub(crate) struct Ranking<'a> {
    bands: Bands<'a>,
    ranked: Vec<Candidate>,
}

impl<'a> Ranking<'a> {
    /// Ranks what scores at most `limit`.
    pub(crate) fn new(buffer: &'a ScoreBuffer, limit: u16) -> Self {
        Self { bands: Bands::new(buffer, limit), ranked: Vec::with_capacity(120) }
    }

    /// Ranks all of `buffer`, given the `ranked` candidates that score less than `cutoff`.
    pub(crate) fn after(buffer: &'a ScoreBuffer, ranked: &[Candidate], cutoff: u16) -> Self {
        Self { bands: Bands::after(buffer, 3 * ranked.len(), cutoff), ranked: ranked.to_vec() }
    }

    /// The slot of this `rank`, if there are so many.
    #[inline]
    pub(crate) fn slot_at(&mut self, rank: usize) -> Option<u32> {
        let candidate = *self.first((rank + 1).max(16), |_| true).get(rank)?;
        Some(self.bands.buffer.slot(candidate))
    }

    /// The best `count` candidates whose slots are admitted, or all if there are fewer.
    #[inline]
    pub(crate) fn first(&mut self, count: usize, admit: impl Fn(u32) -> bool) -> &[Candidate] {
        let sorted = self.ranked.len();
        if sorted < count {
            self.bands.append(count - sorted, admit, &mut self.ranked);
            sort_from(sorted, &mut self.ranked);
        }
        &self.ranked[..count.min(self.ranked.len())]
    }
}

/// Sorts the `candidates` from `start` on, by counting.
fn sort_from(start: usize, candidates: &mut Vec<Candidate>) {
    let end = candidates.len();
    candidates.extend_from_within(start..);
    let (sorted, band) = candidates[start..].split_at_mut(end - start);
    let scores = band.iter().map(|candidate| candidate.score());
    let (low, high) = scores.fold((u16::MAX, 0), |(low, high), score| (score.min(low), score.max(high)));
    let scale = (STEPS << 16) / (usize::from(high.saturating_sub(low)) + 1);
    let step = |candidate: &Candidate| (usize::from(candidate.score() - low) * scale) >> 16;

    let mut ends = [0; STEPS];
    band.iter().for_each(|candidate| ends[step(candidate)] += 1);
    (1..STEPS).for_each(|step| ends[step] += ends[step - 1]);
    for candidate in &*band {
        ends[step(candidate)] -= 1;
        sorted[ends[step(candidate)]] = *candidate;
    }
    candidates.truncate(end);
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::sweep::buffer::Scores;
    use crate::sweep::{BLOCK, MAX_SCORE};

    #[test]
    fn candidates_come_once_each_and_in_order_to_within_a_step() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let ranges = [7..=7, 0..=5, 900..=1500, 0..=MAX_SCORE, MAX_SCORE - 3..=MAX_SCORE];
        for (range, len) in ranges.iter().flat_map(|range| [0usize, 1, 70, 3000].map(|len| (range, len))) {
            let scores: Vec<u16> =
                (0..len.next_multiple_of(BLOCK)).map(|_| rng.random_range(range.clone())).collect();
            let mut buffer = ScoreBuffer::default();
            for (block, scores) in scores.as_chunks::<BLOCK>().0.iter().enumerate() {
                buffer.push_part(block, len, Scores(bytemuck::cast(*scores)));
            }
            let step = (range.end() - range.start()) / STEPS as u16 * 9 / 8;
            for (limit, one_in) in
                [(MAX_SCORE, 1), (MAX_SCORE, 50), (range.start().midpoint(*range.end()), 3)]
            {
                let admit = |slot: u32| slot.is_multiple_of(one_in);
                let mut expected: Vec<_> =
                    (0..len as u32).map(|slot| (scores[slot as usize], slot)).collect();
                expected.retain(|&(score, slot)| score <= limit && admit(slot));
                expected.sort_unstable();

                let mut ranking = Ranking::new(&buffer, limit);
                for count in [1, 10, 11, 200] {
                    assert_eq!(ranking.first(count, admit).len(), count.min(expected.len()));
                }
                let mut found: Vec<_> =
                    ranking.first(usize::MAX, admit).iter().map(|&c| (c.score(), buffer.slot(c))).collect();
                assert!(found.iter().zip(&expected).all(|(a, b)| a.0.abs_diff(b.0) <= step), "{range:?}");
                found.sort_unstable();
                assert_eq!(found, expected);
            }
        }
    }
}
