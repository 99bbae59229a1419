//! Finds candidates for links with no searching, after PiPNN (arXiv 2602.21247).
//!
//! Each point is dealt to its nearest few of some random *leaders*, and again within each leader's share, until the
//! shares are small *leaves*. So leaves overlap. All pairs of a leaf are measured as one matrix product.

use std::cell::Cell;

use fearless_simd::{dispatch, f32x16, i32x16, prelude::*};
use fearless_simd_macros::simd;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::candidates::Candidates;
use crate::Result;
use crate::progress::Stage;
use crate::quantised::panel::Lanes;
use crate::quantised::sketch::{NONE, Pairs, Sketch, Targets, lanes};
use crate::random::generator;
use crate::simd::{LEVEL, vectorised};

/// The most points in a leaf. Its gaps then fit the second cache.
const LEAF: usize = 512;

/// The leaders that a point is dealt to at each depth, and then 1.
pub(in crate::quantised) type Fans = [usize; 2];

const POINTS_PER_LEADER: usize = 100;
const MOST_LEADERS: usize = 1000;

/// Points that are still together at this depth are all about equally far apart, so any cut will do.
const DEEPEST: usize = 8;

/// The candidates that a point takes from each leaf.
const PICKS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Leaves<'a, 'c> {
    pub(super) sketch: &'a Sketch,
    pub(super) fans: Fans,
    pub(super) candidates: &'a Candidates<'c>,
    /// It advances by each point of the first shares.
    pub(super) stage: &'a Stage,
}

impl Leaves<'_, '_> {
    /// Offers candidates to all of `rows`, which have been dealt `depth` times.
    pub(super) fn deal(self, rows: &[u32], depth: usize, seed: u64) -> Result<()> {
        if rows.len() <= LEAF || depth == DEEPEST {
            rows.chunks(LEAF).for_each(|leaf| self.meet(leaf));
            return if depth == 0 { self.stage.advance(self.fans[0] * rows.len()) } else { Ok(()) };
        }
        let (fan, rng) = (self.fans.get(depth).copied().unwrap_or(1), &mut generator(seed, 5 << 32));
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
        thread_local!(static SPARE: Cell<Vec<Lanes>> = Cell::default());
        let pairs = Pairs::among(self.sketch, leaf, SPARE.take());
        let picks = dispatch!(*LEVEL, simd => picks(simd, &pairs, leaf.len()));
        vectorised(
            #[inline(always)]
            || {
                let mut ends = vec![0; leaf.len() + 1];
                picks.iter().flatten().for_each(|&place| ends[place + 1] += 1);
                (0..leaf.len()).for_each(|place| ends[place + 1] += ends[place]);
                let mut offers = vec![(0, 0); 2 * picks.len()];
                for &[own, other] in &picks {
                    let gap = pairs.gap(own, other);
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
        SPARE.set(pairs.into_spare());
    }
}

/// The places of each of `len` points and of its picks. It picks the nearest that no earlier pick leads to, so even a
/// point among near copies looks beyond them.
#[simd]
fn picks<S: Simd>(simd: S, pairs: &Pairs, len: usize) -> Vec<[usize; 2]> {
    /// A key has the leading bits of a gap as a float, and then these of a place. So one minimum finds both.
    const PLACE: i32 = LEAF as i32 - 1;
    let none = i32x16::splat(simd, NONE);
    let (mut open, mut all) = (vec![(none, none); pairs.blocks()], Vec::with_capacity(PICKS * len));
    for own in 0..len {
        let mut least = none;
        for (open, (gaps, places)) in open.iter_mut().zip(pairs.gaps(simd, own).zip(lanes(simd))) {
            let keys = gaps.max(0).to_float::<f32x16<S>>().bitcast::<i32x16<S>>() & !PLACE | places;
            *open = (gaps, (places.simd_eq(own as i32) | places.simd_ge(len as i32)).select(none, keys));
            least = least.min(open.1);
        }
        for turn in 1..=PICKS {
            let best = std::mem::replace(&mut least, none).reduce_min();
            if best == NONE {
                break;
            }
            all.push([own, (best & PLACE) as usize]);
            if turn < PICKS {
                for ((gaps, keys), theirs) in open.iter_mut().zip(pairs.gaps(simd, (best & PLACE) as usize)) {
                    *keys = (theirs.simd_lt(*gaps) | keys.simd_eq(best)).select(none, *keys);
                    least = least.min(*keys);
                }
            }
        }
    }
    all
}
