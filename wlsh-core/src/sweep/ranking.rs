use super::{Bands, Candidate, Sheet};

/// A band is sorted into this many steps of score. A finer order would not change what a search finds.
const STEPS: usize = 128;

/// The candidates of a sheet, best first, sorted as far as they are asked for.
pub(crate) struct Ranking<'a> {
    bands: Bands<'a>,
    ranked: Vec<Candidate>,
}

impl<'a> Ranking<'a> {
    /// Ranks what scores at most `limit`.
    pub(crate) fn new(sheet: &'a Sheet, limit: u16) -> Self {
        Self { bands: Bands::new(sheet, 0, limit), ranked: Vec::with_capacity(1024) }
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
