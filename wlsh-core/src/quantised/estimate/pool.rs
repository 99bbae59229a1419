//! The points that a search has scored, and the best of them in order.

use crate::sweep::{BLOCK, Bands, Candidate, MAX_SCORE, Ranking, ScoreBuffer};

#[derive(Default)]
pub(crate) struct Pool {
    pub(crate) scores: ScoreBuffer,
    /// All admitted candidates that score less than `cutoff`, best first. Sorting the rest would be wasted.
    best: Vec<Candidate>,
    cutoff: u16,
    /// The candidates that are always in `best`, if there are so many.
    capacity: usize,
    /// For each block of `scores`, a bit for each candidate whose links have been followed.
    followed: Vec<u64>,
    /// All of `best` before this rank have been followed.
    cursor: usize,
    arrivals: Vec<Candidate>,
}

impl Pool {
    pub(super) fn reset(&mut self, capacity: usize) {
        self.scores.clear();
        self.best.clear();
        self.followed.clear();
        self.capacity = capacity;
        self.cutoff = u16::MAX;
        self.cursor = 0;
    }

    /// From now on, `best` has at least `capacity` candidates, if there are so many.
    pub(super) fn reserve(&mut self, capacity: usize, admit: &impl Fn(u32) -> bool) {
        self.capacity = self.capacity.max(capacity);
        while self.best.len() < capacity && self.widen(admit) {}
    }

    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn best(&self) -> &[Candidate] {
        &self.best
    }

    /// The number of candidates whose links have been followed.
    pub(super) fn followed(&self) -> usize {
        self.followed.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// All candidates, best first.
    pub(super) fn ranking(&self) -> Ranking<'_> {
        Ranking::after(&self.scores, &self.best, self.cutoff)
    }

    /// Takes in the blocks that have been scored since the last call.
    pub(super) fn absorb(&mut self, admit: &impl Fn(u32) -> bool) {
        let first = self.followed.len();
        self.followed.resize(self.scores.len() / BLOCK, 0);
        if first == self.followed.len() {
            return;
        }
        if self.cutoff == u16::MAX && self.best.len() < self.capacity {
            // The first scores say what a good one is.
            let mut bands = Bands::new(&self.scores, MAX_SCORE);
            self.best.clear();
            bands.append(self.capacity, admit, &mut self.best);
            self.best.sort_unstable();
            self.cutoff = if self.best.len() < self.capacity { u16::MAX } else { bands.next_score() };
            self.cursor = 0;
            return;
        }
        self.arrivals.clear();
        self.scores.collect(first, 0..=self.cutoff - 1, &mut self.arrivals);
        self.arrivals.retain(|&candidate| admit(self.scores.slot(candidate)));
        let needed = self.capacity.max(self.cursor * 5 / 4);
        if self.arrivals.len() > needed {
            let worst = self.arrivals.select_nth_unstable(needed).1.score();
            self.cutoff = worst + 1;
            self.arrivals.retain(|candidate| candidate.score() <= worst);
        }
        self.merge_arrivals();
        if let Some(worst) = self.best.get(needed) {
            self.cutoff = self.cutoff.min(worst.score() + 1);
        }
        self.best.truncate(self.best.partition_point(|candidate| candidate.score() < self.cutoff));
        self.cursor = self.cursor.min(self.best.len());
    }

    /// Merges from the back, which leaves the best in place.
    fn merge_arrivals(&mut self) {
        self.arrivals.sort_unstable();
        let (mut old, mut new) = (self.best.len(), self.arrivals.len());
        self.best.extend_from_slice(&self.arrivals);
        // Which comes next is as good as random, so this has no branch on it.
        while old > 0 && new > 0 {
            let (resident, arrival) = (self.best[old - 1], self.arrivals[new - 1]);
            self.best[old + new - 1] = resident.max(arrival);
            (old, new) = (old - usize::from(resident > arrival), new - usize::from(resident <= arrival));
        }
        self.best[..new].copy_from_slice(&self.arrivals[..new]);
        self.cursor = self.cursor.min(old);
    }

    /// Raises the cutoff, by as much as doubled the candidates last time. Returns false if all are in already.
    fn widen(&mut self, admit: &impl Fn(u32) -> bool) -> bool {
        let middle = self.best.get(self.best.len() / 2).map_or(0, |candidate| candidate.score());
        let (len, mut step) = (self.best.len(), (self.cutoff - middle).max(1));
        while self.best.len() == len && self.cutoff < u16::MAX {
            let cutoff = self.cutoff.saturating_add(step);
            self.arrivals.clear();
            self.scores.collect(0, self.cutoff..=cutoff - 1, &mut self.arrivals);
            self.arrivals.retain(|&candidate| admit(self.scores.slot(candidate)));
            self.arrivals.sort_unstable();
            self.best.extend_from_slice(&self.arrivals);
            self.cutoff = cutoff;
            step = step.saturating_mul(2);
        }
        self.best.len() > len
    }

    /// The slot of the best candidate that has not been followed, if it scores at most `limit`. It now counts as followed.
    #[inline]
    pub(super) fn take_unfollowed(&mut self, limit: u16, admit: &impl Fn(u32) -> bool) -> Option<u32> {
        while self.cursor < self.best.len() || self.widen(admit) {
            let candidate = self.best[self.cursor];
            if candidate.score() > limit {
                break;
            }
            self.cursor += 1;
            if !self.is_followed(candidate) {
                self.followed[candidate.position() / BLOCK] |= 1 << (candidate.position() % BLOCK);
                return Some(self.scores.slot(candidate));
            }
        }
        None
    }

    /// The slots of the few candidates that will be followed next, roughly.
    pub(super) fn upcoming(&self, count: usize) -> impl Iterator<Item = u32> {
        let rest = self.best[self.cursor..].iter().filter(|&&candidate| !self.is_followed(candidate));
        rest.take(count).map(|&candidate| self.scores.slot(candidate))
    }

    #[inline]
    fn is_followed(&self, candidate: Candidate) -> bool {
        self.followed[candidate.position() / BLOCK] >> (candidate.position() % BLOCK) & 1 == 1
    }
}
