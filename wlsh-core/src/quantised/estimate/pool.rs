//! The points that a search has scored, and the best of them in order.

use crate::sweep::{BLOCK, Bands, Candidate, MAX_SCORE, ScoreBuffer};

/// What a search does once with a candidate.
#[derive(Clone, Copy)]
pub(crate) enum Use {
    FollowLinks,
    Verify,
}

#[derive(Default)]
pub(crate) struct Pool {
    pub(crate) scores: ScoreBuffer,
    /// All admitted candidates that score less than `cutoff`, best first. Sorting the rest would be wasted.
    best: Vec<Candidate>,
    cutoff: u16,
    /// The candidates that are always in `best`, if there are so many.
    capacity: usize,
    /// For each block of `scores` and each [`Use`], a bit for each candidate that has had it.
    used: Vec<[u64; 2]>,
    /// For each [`Use`], all of `best` before this rank have had it.
    cursors: [usize; 2],
    arrivals: Vec<Candidate>,
}

impl Pool {
    pub(super) fn reset(&mut self, capacity: usize) {
        self.scores.clear();
        self.best.clear();
        self.used.clear();
        self.capacity = capacity;
        self.cutoff = u16::MAX;
        self.cursors = [0; 2];
    }

    pub(crate) fn best(&self) -> &[Candidate] {
        &self.best
    }

    /// Takes in the blocks that have been scored since the last call.
    pub(super) fn absorb(&mut self, admit: &impl Fn(u32) -> bool) {
        let first = self.used.len();
        self.used.resize(self.scores.len() / BLOCK, [0; 2]);
        if self.cutoff == u16::MAX && self.best.len() < self.capacity {
            // The first scores say what a good one is.
            let mut bands = Bands::new(&self.scores, MAX_SCORE);
            self.best.clear();
            bands.append(self.capacity, admit, &mut self.best);
            self.best.sort_unstable();
            self.cutoff = if self.best.len() < self.capacity { u16::MAX } else { bands.next_score() };
            self.cursors = [0; 2];
            return;
        }
        self.arrivals.clear();
        self.scores.collect(first, 0..=self.cutoff - 1, &mut self.arrivals);
        self.arrivals.retain(|&candidate| admit(self.scores.slot(candidate)));
        let needed = self.capacity.max(self.cursors[0].max(self.cursors[1]) * 5 / 4);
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
        self.cursors = self.cursors.map(|cursor| cursor.min(self.best.len()));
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
        self.cursors = self.cursors.map(|cursor| cursor.min(old));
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

    /// The best candidate that has not been used for `purpose`, if any has been scored.
    #[inline]
    pub(super) fn peek(&mut self, purpose: Use, admit: &impl Fn(u32) -> bool) -> Option<Candidate> {
        loop {
            let cursor = &mut self.cursors[purpose as usize];
            while let Some(&candidate) = self.best.get(*cursor) {
                let position = candidate.position();
                if self.used[position / BLOCK][purpose as usize] >> (position % BLOCK) & 1 == 0 {
                    return Some(candidate);
                }
                *cursor += 1;
            }
            if !self.widen(admit) {
                return None;
            }
        }
    }

    /// Marks `candidate` as used for `purpose`, and returns its slot.
    #[inline]
    pub(super) fn take(&mut self, purpose: Use, candidate: Candidate) -> u32 {
        let position = candidate.position();
        self.used[position / BLOCK][purpose as usize] |= 1 << (position % BLOCK);
        self.scores.slot(candidate)
    }

    /// The slots of the few candidates that come next for `purpose`, roughly.
    pub(super) fn upcoming(&self, purpose: Use, count: usize) -> impl Iterator<Item = u32> {
        let unused = move |candidate: &&Candidate| {
            self.used[candidate.position() / BLOCK][purpose as usize] >> (candidate.position() % BLOCK) & 1
                == 0
        };
        let rest = self.best[self.cursors[purpose as usize]..].iter().filter(unused);
        rest.take(count).map(|&candidate| self.scores.slot(candidate))
    }
}
