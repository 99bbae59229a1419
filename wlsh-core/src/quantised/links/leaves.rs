//! Finds candidates for links with no searching, after PiPNN (arXiv 2602.21247).
//!
//! Each point is dealt to its nearest few of some random *leaders*, and again within each leader's share, until the
//! shares are small *leaves*. So leaves overlap. All pairs of a leaf are measured as one matrix product.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::candidates::Candidates;
use crate::Result;
use crate::progress::Stage;
use crate::quantised::sketch::{GapRows, Sketch, Targets};
use crate::random::generator;
use crate::simd::vectorised;

/// The most points in a leaf. Its gaps then fit the second cache.
const LEAF: usize = 512;

/// The leaders that a point is dealt to at each depth, and then 1.
pub(super) const FANS: [usize; 2] = [6, 3];

const POINTS_PER_LEADER: usize = 100;
const MOST_LEADERS: usize = 1000;

/// Points that are still together at this depth are all about equally far apart, so any cut will do.
const DEEPEST: usize = 8;

/// The candidates that a point takes from each leaf.
const PICKS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Leaves<'a, 'c> {
    pub(super) sketch: &'a Sketch,
    pub(super) candidates: &'a Candidates<'c>,
    /// It advances by each point of the first shares.
    pub(super) stage: &'a Stage,
}

impl Leaves<'_, '_> {
    /// Offers candidates to all of `rows`, which have been dealt `depth` times.
    pub(super) fn deal(self, rows: &[u32], depth: usize, seed: u64) -> Result<()> {
        if rows.len() <= LEAF || depth == DEEPEST {
            rows.chunks(LEAF).for_each(|leaf| self.meet(leaf));
            return if depth == 0 { self.stage.advance(FANS[0] * rows.len()) } else { Ok(()) };
        }
        let (fan, rng) = (FANS.get(depth).copied().unwrap_or(1), &mut generator(seed, 5 << 32));
        let count = (rows.len() / POINTS_PER_LEADER).clamp(3 * fan, MOST_LEADERS);
        let leaders: Vec<u32> = rows.sample(rng, count).copied().collect();
        let nearest = Targets::new(self.sketch, &leaders).nearest(self.sketch, rows, fan, self.stage)?;
        let mut shares: Vec<(Vec<u32>, u64)> = (0..count).map(|_| (Vec::new(), rng.random())).collect();
        for (place, leader) in nearest.into_iter().enumerate() {
            shares[leader as usize].0.push(rows[place / fan]);
        }
        shares.into_par_iter().try_for_each(|(share, seed)| {
            self.deal(&share, depth + 1, seed)?;
            if depth == 0 { self.stage.advance(share.len()) } else { Ok(()) }
        })
    }

    /// Offers each point of a `leaf` those that it picks and those that pick it, all under one lock.
    fn meet(self, leaf: &[u32]) {
        let gaps = GapRows::among(self.sketch, leaf);
        vectorised(
            #[inline(always)]
            || {
                let picks = picks(&gaps, leaf.len());
                let mut ends = vec![0; leaf.len() + 1];
                picks.iter().flatten().for_each(|&place| ends[place + 1] += 1);
                (0..leaf.len()).for_each(|place| ends[place + 1] += ends[place]);
                let mut offers = vec![(0, 0); 2 * picks.len()];
                for &[own, other] in &picks {
                    let gap = gaps.of(own).as_flattened()[other];
                    for (to, from) in [(own, other), (other, own)] {
                        offers[ends[to]] = (gap, leaf[from]);
                        ends[to] += 1;
                    }
                }
                let mut start = 0;
                for (place, (&row, end)) in leaf.iter().zip(ends).enumerate() {
                    leaf.get(place + 4).inspect(|&&ahead| self.candidates.prefetch(ahead));
                    self.candidates.offer(row, &offers[std::mem::replace(&mut start, end)..end]);
                }
            },
        );
    }
}

/// The places of each of `len` points and of its picks. It picks the nearest that no earlier pick leads to, so even a
/// point among near copies looks beyond them.
#[inline(always)]
fn picks(gaps: &GapRows, len: usize) -> Vec<[usize; 2]> {
    let (mut open, mut all) = (gaps.of(0).to_vec(), Vec::with_capacity(PICKS * len));
    for place in 0..len {
        open.copy_from_slice(gaps.of(place));
        open.as_flattened_mut()[place] = GapRows::NONE;
        for turn in 1..=PICKS {
            let Some(pick) = GapRows::take_least(&mut open) else { break };
            all.push([place, pick]);
            if turn < PICKS {
                for (own, &theirs) in open.as_flattened_mut().iter_mut().zip(gaps.of(pick).as_flattened()) {
                    *own = if theirs < *own { GapRows::NONE } else { *own };
                }
            }
        }
    }
    all
}
