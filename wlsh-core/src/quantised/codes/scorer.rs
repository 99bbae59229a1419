//! Turns a query and its weights into score tables for coordinate codes.

use std::cell::Cell;

use super::quantise::{SLACK, Spread, quantise};
use super::{Quantiser, Ranges};
use crate::Separable;
use crate::family::{MAX_SUMS, Terms, Values};
use crate::simd::vectorised;
use crate::sweep::{BLOCK, Blocks, CodeRows, CodeView, Codes, MAX_SCORE, ScoreBuffer, ScoreTables};

/// Scores slots for one query.
pub(crate) struct Scorer<'a> {
    family: &'a dyn Separable,
    codes: &'a Codes,
    /// One block of ordinary points.
    sample: &'a Codes,
    sums: Vec<Sum>,
}

/// A sum over coordinates, as `floor + step * score`.
struct Sum {
    /// None if the sum does not depend on the point.
    tables: Option<ScoreTables>,
    floor: f64,
    step: f64,
}

impl<'a> Scorer<'a> {
    /// Scores that rise with the key of each code's centre. `query` is in canonical form.
    pub(crate) fn estimates(
        family: &'a dyn Separable,
        tables: &'a Quantiser,
        weights: &[f64],
        query: &[f64],
    ) -> Self {
        Self::new(family, tables, weights, query, None)
    }

    /// Scores that never overstate a point's key, and are finest around the key `bound`.
    pub(crate) fn bounds(
        family: &'a dyn Separable,
        tables: &'a Quantiser,
        weights: &[f64],
        query: &[f64],
        bound: f64,
    ) -> Self {
        Self::new(family, tables, weights, query, Some(bound))
    }

    fn new(
        family: &'a dyn Separable,
        tables: &'a Quantiser,
        weights: &[f64],
        query: &[f64],
        bound: Option<f64>,
    ) -> Self {
        let values = match bound {
            Some(_) => {
                Values::Boxes { low: &tables.boxes[..query.len()], high: &tables.boxes[query.len()..] }
            }
            None => Values::Centres(&tables.centres),
        };
        thread_local!(static SPARE: Cell<Vec<Terms>> = Cell::default());
        let mut terms = SPARE.take();
        let sums = (0..family.sums().min(MAX_SUMS)).map(|sum| {
            terms.resize(tables.codes.tables(), Terms::default());
            family.tabulate(sum, tables.width, weights, query, values, &mut terms);
            let spread = Spread::take(&mut terms);
            if spread.widest == 0.0 && family.sums() > 1 {
                return Sum { tables: None, floor: spread.floor, step: 0.0 };
            }
            let step = match (family.sums(), bound) {
                (1, Some(bound)) => spread.step_below(family.sum_at(bound) - spread.floor, &terms),
                // Of several sums, distant points need all about right to be ruled out.
                (_, Some(_)) => spread.step_below(spread.typical, &terms),
                (1, None) => spread.step(spread.typical / 4.0),
                // One sum may cancel another, so no term is too large to matter.
                _ => spread.step(f64::INFINITY),
            };
            let step = step.max(f64::MIN_POSITIVE);
            // Estimates round to nearest, and bounds round down.
            let offset = if bound.is_some() { -0.5 - SLACK } else { 0.0 };
            // Where sums nearly cancel, their rounding errors could make any point look nearest. So estimates
            // of several sums err on the far side, by about the size of those errors.
            let doubt = if bound.is_none() && family.sums() > 1 {
                0.3 * (spread.active as f64).sqrt() * step
            } else {
                0.0
            };
            let tables = quantise(&terms, step, offset);
            let tables = if bound.is_some() { tables.heaviest_first() } else { tables };
            Sum { tables: Some(tables), floor: spread.floor + doubt, step }
        });
        let sums = sums.collect();
        SPARE.set(terms);
        Self { family, codes: &tables.codes, sample: &tables.sample, sums }
    }

    /// Scores for the blocks of `ranges` that never exceed the score of any point in them.
    pub(crate) fn for_blocks<'b>(&self, ranges: &'b Ranges) -> Scorer<'b>
    where
        'a: 'b,
    {
        let tables =
            |tables: &ScoreTables| ranges.tables(tables.each()).collect::<ScoreTables>().heaviest_first();
        let sums = self.sums.iter().map(|sum| Sum { tables: sum.tables.as_ref().map(tables), ..*sum });
        Scorer { family: self.family, codes: &ranges.codes, sample: self.sample, sums: sums.collect() }
    }

    /// The key that `score` stands for.
    #[inline]
    pub(crate) fn key(&self, score: u16) -> f64 {
        match &self.sums[..] {
            [sum] => self.family.combine(&[sum.floor + sum.step * f64::from(score), 0.0, 0.0, 0.0]),
            _ => key_of(score),
        }
    }

    /// The key of an ordinary, distant point.
    pub(crate) fn typical_key(&self) -> f64 {
        ScoreBuffer::with(|buffer| {
            self.sweep_in(self.sample.view(), self.sample.blocks(), MAX_SCORE, buffer);
            self.key(buffer.median_of_first())
        })
    }

    /// The greatest score that a point with a key of at most `bound` can have.
    pub(crate) fn limit(&self, bound: f64) -> u16 {
        let bound = bound + SLACK * bound.abs();
        match &self.sums[..] {
            [sum] => ((self.family.sum_at(bound) - sum.floor) / sum.step).min(MAX_SCORE.into()) as u16,
            _ => top_bits(bound),
        }
    }

    /// Adds the scores of `blocks` to `buffer`. Those in which all exceed `limit` may be left out.
    pub(crate) fn sweep(&self, blocks: impl Blocks, limit: u16, buffer: &mut ScoreBuffer) {
        self.sweep_in(self.codes.view(), blocks, limit, buffer);
    }

    /// Adds a block of the scores of `slots` to `buffer`.
    pub(crate) fn gather(&self, rows: &CodeRows, slots: &[u32], buffer: &mut ScoreBuffer) {
        buffer.gather(rows, slots, |block, buffer| self.sweep_in(block, 0..1, MAX_SCORE, buffer));
    }

    /// Like [`sweep`](Self::sweep), on other `codes` from the same quantiser.
    pub(crate) fn sweep_in(
        &self,
        codes: CodeView<'_>,
        blocks: impl Blocks,
        limit: u16,
        buffer: &mut ScoreBuffer,
    ) {
        if let [Sum { tables: Some(tables), .. }] = &self.sums[..] {
            return buffer.sweep(codes, tables, blocks, limit);
        }
        let mut values = [[0.0; BLOCK]; MAX_SUMS];
        self.sums.iter().zip(&mut values).for_each(|(sum, values)| values.fill(sum.floor));
        let swept = || self.sums.iter().enumerate().filter(|(_, sum)| sum.tables.is_some());
        let tables: Vec<&ScoreTables> = self.sums.iter().filter_map(|sum| sum.tables.as_ref()).collect();
        buffer.sweep_combined(codes, &tables, blocks, |scores, combined| {
            vectorised(
                #[inline(always)]
                || {
                    for ((i, sum), scores) in swept().zip(scores) {
                        for (value, &score) in values[i].iter_mut().zip(*scores) {
                            *value = sum.floor + sum.step * f64::from(score);
                        }
                    }
                    for (score, key) in combined.iter_mut().zip(self.family.combine_run(&values)) {
                        *score = top_bits(key);
                    }
                },
            );
        });
    }
}

/// A score that orders as keys do: the sign, the exponent from -64 to 63, and eight bits of mantissa.
#[inline(always)]
fn top_bits(key: f64) -> u16 {
    let size = (((key.abs() as f32).to_bits() >> 15) as i32 - (63 << 8)).clamp(0, 0x7ffe);
    // NaN bounds nothing, so it goes with the negative keys.
    (if key >= 0.0 { 0x7fff + size } else { 0x7ffe - size }) as u16
}

/// The inverse of [`top_bits`], but for rounding.
fn key_of(score: u16) -> f64 {
    let size = |bits: u16| f64::from(f32::from_bits((u32::from(bits) + (63 << 8)) << 15));
    if score >= 0x7fff { size(score - 0x7fff) } else { -size(0x7ffe - score) }
}
