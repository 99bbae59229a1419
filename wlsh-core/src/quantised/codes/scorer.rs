//! Turns a query and its weights into score tables for coordinate codes.

use std::cell::Cell;
use std::ops::Range;

use super::quantise::{SLACK, Spread, quantise};
use super::{Quantiser, Ranges};
use crate::family::{LANES, Lanes, Lead, Sums, Terms, Values};
use crate::simd::vectorised;
use crate::sweep::{Blocks, Candidate, CodeView, Codes, MAX_SCORE, ScoreBuffer, ScoreTables};

/// Scores slots for one query.
///
/// If one sum alone depends on the point, a score is in that sum's steps. Otherwise it is the top bits of the key.
pub(crate) struct Scorer<'a> {
    sums: &'a dyn Sums,
    quantiser: &'a Quantiser,
    /// The quantiser's, or the ranges of its blocks.
    codes: &'a Codes,
    /// The sums that depend on the point, at least one. The first is the lead.
    varying: Vec<Sum>,
    /// The least value of every sum.
    floors: Vec<f64>,
    lead: Lead<'a>,
}

/// A sum over coordinates, as its floor plus `step * score`.
struct Sum {
    number: usize,
    tables: ScoreTables,
    step: f64,
}

impl<'a> Scorer<'a> {
    /// Scores that rise with the key of each code's centre.
    pub(crate) fn estimates(sums: &'a dyn Sums, quantiser: &'a Quantiser) -> Self {
        Self::new(sums, quantiser, None)
    }

    /// Scores that never overstate a point's key, and are finest around the key `bound`.
    pub(crate) fn bounds(sums: &'a dyn Sums, quantiser: &'a Quantiser, bound: f64) -> Self {
        Self::new(sums, quantiser, Some(bound))
    }

    fn new(sums: &'a dyn Sums, quantiser: &'a Quantiser, bound: Option<f64>) -> Self {
        thread_local!(static SPARE: Cell<Vec<Terms>> = Cell::default());
        let mut terms = SPARE.take();
        let mut all = tabulate(sums, quantiser, bound.is_some(), &mut terms);
        let mut floors: Vec<f64> = all.iter().map(|sum| sum.spread.floor).collect();
        let first = all.iter().position(|sum| sum.spread.widest > 0.0).unwrap_or(0);
        all.retain(|sum| sum.spread.widest > 0.0 || sum.number == first);
        let lead = Lead::new(sums, first, |sum| floors[sum]);
        let (is_alone, may_cancel) =
            (all.len() == 1, all.len() > 1 && floors.iter().any(|&floor| floor < 0.0));

        let quantised = |Tabulated { number, first_table, place, spread }| {
            let terms = &terms[place];
            let room = |bound| if number == first { lead.at(bound) - spread.floor } else { f64::INFINITY };
            let step = match bound.map(room) {
                Some(room) if is_alone => spread.step_below(room, terms),
                // Of several sums, distant points need all about right to be ruled out.
                Some(room) if spread.typical > 0.0 => spread.step_below(room.min(spread.typical), terms),
                None if is_alone => spread.step(spread.typical / 4.0),
                // One sum may cancel or scale another, so no term is too large to matter.
                _ => spread.step(f64::INFINITY),
            };
            let step = step.max(f64::MIN_POSITIVE);
            if bound.is_some() {
                let tables = quantise(terms, step, -0.5 - SLACK, first_table, quantiser.codes.tables());
                return Sum { number, tables: tables.heaviest_first(), step };
            }
            // Where sums nearly cancel, their rounding errors could make any point look nearest. So estimates
            // err on the far side, by about the size of those errors.
            if may_cancel {
                floors[number] += 0.3 * (spread.active as f64).sqrt() * step;
            }
            Sum { number, tables: quantise(terms, step, 0.0, first_table, quantiser.codes.tables()), step }
        };
        let varying = all.into_iter().map(quantised).collect();
        SPARE.set(terms);
        Self { sums, codes: &quantiser.codes, quantiser, varying, floors, lead }
    }

    /// Scores for the blocks of `ranges` that never exceed the score of any point in them.
    pub(crate) fn for_blocks<'b>(&self, ranges: &'b Ranges) -> Scorer<'b>
    where
        'a: 'b,
    {
        let ranged = |sum: &Sum| Sum {
            tables: ranges.tables(sum.tables.each()).collect::<ScoreTables>().heaviest_first(),
            ..*sum
        };
        Scorer {
            codes: &ranges.codes,
            varying: self.varying.iter().map(ranged).collect(),
            floors: self.floors.clone(),
            lead: self.lead.clone(),
            ..*self
        }
    }

    /// The keys that up to 16 `scores` stand for.
    #[inline]
    pub(crate) fn keys(&self, scores: impl IntoIterator<Item = u16>) -> Lanes {
        let mut keys = [0.0; LANES];
        let places = keys.iter_mut().zip(scores);
        let [sum] = &self.varying[..] else {
            places.for_each(|(key, score)| *key = key_of(score));
            return keys;
        };
        places.for_each(|(value, score)| *value = self.floors[sum.number] + sum.step * f64::from(score));
        self.lead.keys(keys)
    }

    /// Appends the keys that the scores of `candidates` stand for.
    pub(crate) fn extend_keys(&self, candidates: &[Candidate], keys: &mut Vec<f64>) {
        for candidates in candidates.chunks(LANES) {
            keys.extend(&self.keys(candidates.iter().map(|candidate| candidate.score()))[..candidates.len()]);
        }
    }

    /// For a scorer of [bounds](Self::bounds): appends a lower bound on the key of each candidate.
    pub(crate) fn extend_least_keys(&self, candidates: &[Candidate], keys: &mut Vec<f64>) {
        if self.varying.len() == 1 {
            return self.extend_keys(candidates, keys);
        }
        // The top bits are rounded towards zero, and the lowest scores stand for any key below them.
        let least =
            |candidate: &Candidate| candidate.score().checked_sub(2).map_or(f64::NEG_INFINITY, key_of);
        keys.extend(candidates.iter().map(least));
    }

    /// The key of a point with the best code in every table, if one sum alone decides it.
    pub(crate) fn least_key(&self) -> Option<f64> {
        (self.varying.len() == 1).then(|| self.keys([0])[0])
    }

    /// The score of an ordinary, distant point.
    pub(crate) fn typical_score(&self) -> u16 {
        ScoreBuffer::with(|buffer| {
            self.sweep_in(self.quantiser.sample.view(), 0..1, MAX_SCORE, buffer);
            buffer.median_of_first()
        })
    }

    /// The greatest score that a point with a key of at most `bound` can have.
    pub(crate) fn limit(&self, bound: f64) -> u16 {
        let bound = bound + SLACK * bound.abs();
        if self.varying.len() == 1 { self.lead_limit(bound) } else { top_bits(bound) }
    }

    /// The greatest score in the lead that a point with a key of at most `bound` can have.
    fn lead_limit(&self, bound: f64) -> u16 {
        let Sum { number, step, .. } = self.varying[0];
        ((self.lead.at(bound) - self.floors[number]) / step).min(MAX_SCORE.into()) as u16
    }

    /// The number of times that a sweep reads a block's codes.
    pub(crate) fn passes(&self) -> usize {
        self.varying.len()
    }

    /// Adds the scores of `blocks` to `buffer`. Those in which all exceed `limit` may be left out.
    pub(crate) fn sweep(&self, blocks: impl Blocks, limit: u16, buffer: &mut ScoreBuffer) {
        self.sweep_in(self.codes.view(), blocks, limit, buffer);
    }

    /// Fetches what [`gather`](Self::gather) will read of `slots`.
    #[inline]
    pub(crate) fn prefetch(&self, slots: &[u32]) {
        let rows = self.quantiser.rows();
        slots.iter().for_each(|&slot| rows.prefetch(slot));
    }

    /// Adds a block of the scores of `slots` to `buffer`.
    pub(crate) fn gather(&self, slots: &[u32], buffer: &mut ScoreBuffer) {
        buffer.gather(self.quantiser.rows(), slots, |block, buffer| {
            self.sweep_in(block, 0..1, MAX_SCORE, buffer)
        });
    }

    /// Like [`sweep`](Self::sweep), on other `codes` from the same quantiser.
    pub(crate) fn sweep_in(
        &self,
        codes: CodeView<'_>,
        blocks: impl Blocks,
        limit: u16,
        buffer: &mut ScoreBuffer,
    ) {
        if let [sum] = &self.varying[..] {
            return buffer.sweep(codes, &sum.tables, blocks, limit);
        }
        // Sizes are clamped, so the top scores stand for any key above them.
        let lead_limit =
            if limit < top_bits(f64::INFINITY) { self.lead_limit(key_of(limit + 2)) } else { MAX_SCORE };
        let tables: Vec<&ScoreTables> = self.varying.iter().map(|sum| &sum.tables).collect();
        let mut values: Vec<Lanes> = self.floors.iter().map(|&floor| [floor; LANES]).collect();
        buffer.sweep_combined(codes, &tables, blocks, lead_limit, |scores, combined| {
            vectorised(
                #[inline(always)]
                || {
                    for (run, combined) in combined.iter_mut().enumerate() {
                        if scores[0][run].iter().copied().fold(u16::MAX, u16::min) > lead_limit {
                            *combined = [MAX_SCORE; LANES];
                            continue;
                        }
                        for (sum, scores) in self.varying.iter().zip(scores) {
                            let floor = self.floors[sum.number];
                            for (value, &score) in values[sum.number].iter_mut().zip(&scores[run]) {
                                *value = floor + sum.step * f64::from(score);
                            }
                        }
                        for (score, key) in combined.iter_mut().zip(self.sums.keys(&values)) {
                            *score = top_bits(key);
                        }
                    }
                },
            );
        });
    }
}

/// A sum whose terms are ready to be rounded.
struct Tabulated {
    number: usize,
    first_table: usize,
    /// Where its terms are, among those of all sums.
    place: Range<usize>,
    spread: Spread,
}

/// Fills `terms` with those of each sum in turn, for the codes' boxes or else their centres.
fn tabulate(sums: &dyn Sums, quantiser: &Quantiser, boxes: bool, terms: &mut Vec<Terms>) -> Vec<Tabulated> {
    let (low, high) = quantiser.boxes.split_at(quantiser.boxes.len() / 2);
    let values = if boxes { Values::Boxes { low, high } } else { Values::Centres(&quantiser.centres) };
    let mut end = 0;
    let each = |number| {
        let columns = sums.columns(number);
        let first_table = columns.first().map_or(0, |run| run.start / quantiser.width);
        let count = columns.last().map_or(0, |run| run.end.div_ceil(quantiser.width)) - first_table;
        let place = end..end + count;
        end = place.end;
        terms.resize(terms.len().max(end), Terms::default());
        sums.tabulate(number, quantiser.width, values, first_table, &mut terms[place.clone()]);
        Tabulated { number, first_table, spread: Spread::take(&mut terms[place.clone()]), place }
    };
    (0..sums.count()).map(each).collect()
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
