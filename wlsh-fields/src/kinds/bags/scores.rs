//! Every point's distance in one field of bags, for one query: added up from postings, and a hair too low.
//!
//! That makes the field a column for as long as the search lasts. It costs a pass over all slots, but on vectors, where
//! looking up the words of each candidate would wait for memory.

use std::cell::RefCell;

use wlsh_core::{FieldColumn, Rising, Scorer, vectorised};

use super::Inverted;

/// The first band of rising scores has about this many points. Each later one doubles what has been given.
const FIRST_BAND: usize = 32;

/// Beyond this share of all points, a sweep or a list of them all does better than bands.
const MOST: f64 = 0.25;

/// The scores that share a minimum.
const BLOCK: usize = 64;

/// So many sums stay in the first cache while all common items are added to them.
const RUN: usize = 4096;

/// The scores that stand for all.
const SAMPLE: usize = 512;

/// More than any product can lose by underflow, since factors and impacts are at most 1.
const TINY: f32 = 1e-30;

thread_local! {
    /// Fresh memory would cost more than filling it does.
    static SPARE: RefCell<Vec<Vec<f32>>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Scores {
    /// For each slot, in whole blocks. It is infinite where the field is missing.
    values: Vec<f32>,
    /// The distance that a score of 1 stands for.
    unit: f64,
    minima: Vec<f32>,
}

impl Scores {
    /// `finish` turns the sums of `factors` times impacts into distances, as [`Overlap::distances`](super::Overlap::distances) does.
    pub(super) fn new(
        inverted: Inverted<'_>,
        factors: &[[f64; 2]],
        column: FieldColumn<'_>,
        finish: impl FnOnce(&mut [f32], f64) -> f64,
    ) -> Self {
        let (mut values, len) = (SPARE.with_borrow_mut(Vec::pop).unwrap_or_default(), column.lists().len());
        values.resize(len.next_multiple_of(BLOCK), 0.0);
        let (sums, padding) = values.split_at_mut(len);
        let unit = add_up(inverted, factors, sums);
        let unit = finish(sums, unit);
        padding.fill(f32::INFINITY);
        column
            .gaps()
            .iter()
            .for_each(|&slot| sums.get_mut(slot as usize).into_iter().for_each(|sum| *sum = f32::INFINITY));
        let mut minima = vec![0.0; values.len() / BLOCK];
        vectorised(
            #[inline(always)]
            || {
                minima
                    .iter_mut()
                    .zip(values.as_chunks().0)
                    .for_each(|(least, block)| *least = least_of(*block))
            },
        );
        Self { values, unit, minima }
    }

    fn least_score(&self) -> f32 {
        self.minima.iter().copied().fold(f32::INFINITY, smaller)
    }

    fn sample(&self) -> impl ExactSizeIterator<Item = f32> {
        self.values.iter().copied().step_by((self.values.len() / SAMPLE) | 1)
    }

    /// A score that `count` points or somewhat more are within.
    fn at_rank(&self, count: usize) -> f32 {
        let (mut scores, rank) = if 2 * count <= self.minima.len() {
            (self.minima.clone(), count)
        } else {
            (self.sample().collect(), count * self.sample().len() / self.values.len())
        };
        if rank < scores.len() { *scores.select_nth_unstable_by(rank, f32::total_cmp).1 } else { f32::MAX }
    }

    /// About the share of the points that are within `score`.
    fn share_within(&self, score: f32) -> f64 {
        self.sample().filter(|&each| each <= score).count() as f64 / self.sample().len() as f64
    }

    /// Appends the slots whose scores are from `low` to `high`, and returns the least score above those.
    fn collect(&self, low: f32, high: f32, slots: &mut Vec<u32>) -> f32 {
        vectorised(
            #[inline(always)]
            || {
                let mut next = f32::INFINITY;
                for ((block, &least), first) in
                    self.values.as_chunks::<BLOCK>().0.iter().zip(&self.minima).zip((0..).step_by(BLOCK))
                {
                    if least > high {
                        next = smaller(least, next);
                        continue;
                    }
                    let (mut within, mut above) = (0u64, *block);
                    for (lane, score) in above.iter_mut().enumerate() {
                        within |= u64::from((low <= *score) & (*score <= high)) << lane;
                        *score = if *score > high { *score } else { f32::INFINITY };
                    }
                    next = smaller(least_of(above), next);
                    while within != 0 {
                        slots.push(first + within.trailing_zeros());
                        within &= within - 1;
                    }
                }
                next
            },
        )
    }
}

impl Scorer for Scores {
    fn least(&self) -> f64 {
        self.unit * f64::from(self.least_score())
    }

    fn bound(&self, slots: &[u32], bounds: &mut [f64]) {
        for (bound, score) in bounds.iter_mut().zip(slots.iter().map(|&slot| self.values[slot as usize])) {
            *bound = if score == f32::INFINITY { f64::NAN } else { self.unit * f64::from(score) };
        }
    }

    fn rising(&self) -> Option<Box<dyn Rising + '_>> {
        Some(Box::new(Bands { scores: self, next: None }))
    }
}

struct Bands<'a> {
    scores: &'a Scores,
    /// The least score that has not been taken, once any has been.
    next: Option<f32>,
}

impl Rising for Bands<'_> {
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64 {
        let (scores, next) = (self.scores, self.next.get_or_insert_with(|| self.scores.least_score()));
        // Those at the rank wait for a band of their own, since most points may tie there.
        let high = scores.at_rank(FIRST_BAND.max(2 * given)).next_down();
        let high = high.min(((most / scores.unit) as f32).next_up()).max(*next);
        if high < f32::INFINITY && scores.share_within(high) <= MOST {
            *next = scores.collect(*next, high, slots);
        }
        scores.unit * f64::from(*next)
    }
}

impl Drop for Scores {
    fn drop(&mut self) {
        _ = SPARE.try_with(|spare| spare.borrow_mut().push(std::mem::take(&mut self.values)));
    }
}

/// Sets each of `sums` to no more than its slot's sum of factor times impact, and returns their unit.
fn add_up(inverted: Inverted<'_>, factors: &[[f64; 2]], sums: &mut [f32]) -> f64 {
    let greatest = factors.iter().fold(f64::MIN_POSITIVE, |most, [_, factor]| factor.abs().max(most));
    // Each product gives up more than it can gain by rounding, in all the additions that follow it.
    let slack = (factors.len() + 8) as f32 * f32::EPSILON;
    let (mut common, mut rare) = (Vec::new(), Vec::new());
    for &[item, factor] in factors {
        let factor = (factor / greatest) as f32;
        match inverted.common(item).filter(|_| factor < 0.0) {
            Some((steps, step)) => common.push((steps, factor * step * (1.0 + slack) - TINY)),
            None => rare.push((inverted.postings(item), factor)),
        }
    }
    vectorised(
        #[inline(always)]
        || {
            for (sums, first) in sums.chunks_mut(RUN).zip((0..).step_by(RUN)) {
                sums.fill(0.0);
                for &(steps, factor) in &common {
                    sums.iter_mut()
                        .zip(&steps[first..])
                        .for_each(|(sum, &steps)| *sum += factor * f32::from(steps));
                }
            }
        },
    );
    for ((slots, impacts), factor) in rare {
        for (&slot, impact) in slots.iter().zip(impacts) {
            let product = factor * impact;
            if let Some(sum) = sums.get_mut(slot as usize) {
                *sum += product - slack * product.abs() - TINY;
            }
        }
    }
    greatest * inverted.unit
}

/// Unlike `f32::min`, this is one instruction.
#[inline(always)]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn least_of(block: [f32; BLOCK]) -> f32 {
    // As integers, which the compiler may reduce in any order.
    let flipped = |bits: i32| bits ^ ((bits >> 31) & i32::MAX);
    let least = block.iter().fold(i32::MAX, |least, score| least.min(flipped(score.to_bits().cast_signed())));
    f32::from_bits(flipped(least).cast_unsigned())
}
