//! Scores projected rows for one query.

use std::ops::Range;

use fearless_simd::{Simd, dispatch};
use fearless_simd_macros::simd;

use super::kernel::{GROUP, Line, products};
use super::piece::{CODED, Piece};
use super::{Projection, RUN};
use crate::Form;
use crate::matrix::dot;
use crate::quantised::fields::{Curve, Term};
use crate::simd::{Cache, LEVEL, prefetch_at};
use crate::sweep::{BLOCK, Blocks, MAX_SCORE, Ranking, ScoreBuffer};

pub(in crate::quantised) struct Probe<'a> {
    projection: &'a Projection,
    rows: &'a [Line],
    pub(in crate::quantised) factors: Factors,
}

/// A query, as it scores the rows of any segment. A score is the number of steps by which a key exceeds `low`.
#[derive(Clone)]
pub(in crate::quantised) struct Factors {
    /// For each field that counts.
    parts: Vec<Part>,
    /// The lines of a row that they read.
    lines: Range<usize>,
    low: f64,
    step: f64,
    /// The key of a point with no likeness to the query.
    pub(in crate::quantised) typical: f64,
}

/// From a row's `factor`, `other` number and `product` with the `factors`, its field's sum is
/// `constant + by_other · other + by_product · factor · (product − middle)`. It adds `weight · curve(sum) − low`.
#[derive(Clone)]
struct Part {
    lines: Range<usize>,
    factors: Vec<Line>,
    middle: f32,
    constant: f32,
    by_other: f32,
    by_product: f32,
    curve: Curve,
    weight: f32,
    low: f32,
}

/// A field's sum for one query, with lengths in the field's unit.
struct Sum {
    /// The vector that is multiplied with points.
    vector: Vec<f64>,
    constant: f64,
    by_other: f64,
    by_product: f64,
    /// The values between which near points must be told apart, and that of an unrelated one.
    range: [f64; 2],
    typical: f64,
}

impl Sum {
    fn new(piece: &Piece, query: &[f64]) -> Self {
        let (mut vector, scale, reach) =
            (Vec::with_capacity(piece.mean.len()), piece.extent.unit.recip(), piece.extent.reach);
        piece.field.append(query, &mut vector);
        let mut centre = |times: f64| {
            vector.iter_mut().zip(&piece.mean).for_each(|(x, mean)| *x = (*x - times * mean) * scale);
            dot(&vector, &vector)
        };
        if piece.field.form != Some(Form::Product) {
            let square = centre(1.0);
            // Points much farther out than the query need no telling apart.
            let (length, reach) = (square.sqrt(), reach.min(4f64.max(2.0 * square.sqrt())));
            let range = [(length - reach).max(0.0).powi(2) - length / 2.0, (length + reach).powi(2)];
            return Self {
                vector,
                constant: square,
                by_other: 1.0,
                by_product: -2.0,
                range,
                typical: square + 1.0,
            };
        }
        // The part along the mean has a number of its own in each row, and so takes no part in the rounding.
        let mut whole = Vec::new();
        piece.field.append(query, &mut whole);
        let (along, mean_length) = (dot(&whole, &piece.mean) / piece.mean_length(), piece.mean_length());
        centre(along / mean_length);
        let (constant, most) =
            (-along * mean_length * scale * scale, dot(&whole, &whole).sqrt() * scale * reach);
        Self {
            vector,
            constant,
            by_other: -along * scale,
            by_product: -1.0,
            range: [constant - most, constant + most],
            typical: constant,
        }
    }
}

impl Projection {
    /// `query` is canonical, and there is one of `terms` for each field.
    pub(in crate::quantised) fn probe(&self, query: &[f64], terms: impl Iterator<Item = Term>) -> Probe<'_> {
        let (mut end, mut counting) = (0, Vec::with_capacity(self.pieces.len()));
        for (piece, term) in self.pieces.iter().zip(terms) {
            end += piece.lines();
            if term.weight > 0.0 {
                let term = Term { scale: term.scale * piece.extent.unit.powi(2), ..term };
                counting.push((piece, end - piece.lines()..end, term, Sum::new(piece, query)));
            }
        }
        let total =
            |pick: fn(&Sum) -> f64| counting.iter().map(|(.., term, sum)| term.of(pick(sum))).sum::<f64>();
        let (low, typical) = (total(|sum| sum.range[0]), total(|sum| sum.typical));
        let step = ((total(|sum| sum.range[1]) - low) / f64::from(MAX_SCORE)).max(f64::MIN_POSITIVE);

        let part = |(piece, lines, term, sum): (&Piece, _, Term, Sum)| {
            let (projected, [least, most]) = (piece.project(&sum.vector), sum.range);
            // Each field's sum is brought near 1, since `f32` holds neither all scales nor a large constant beside it.
            let (origin, unit, weight, low) = match term.curve {
                Curve::Line => (least, most - least, term.of(most) - term.of(least), 0.0),
                Curve::Root => (0.0, most, term.of(most), term.of(least)),
                Curve::Arc => (0.0, term.scale.recip(), term.weight, term.of(least)),
            };
            let unit = unit.max(f64::MIN_POSITIVE);
            Part {
                lines,
                middle: projected.middle as f32,
                constant: ((sum.constant - origin) / unit) as f32,
                by_other: (sum.by_other / unit) as f32,
                by_product: (sum.by_product * projected.step / unit) as f32,
                factors: projected.factors,
                curve: term.curve,
                weight: (weight / step) as f32,
                low: (low / step) as f32,
            }
        };
        let parts: Vec<Part> = counting.into_iter().map(part).collect();
        let lines =
            parts.first().map_or(0, |part| part.lines.start)..parts.last().map_or(0, |part| part.lines.end);
        self.probe_by(Factors { parts, lines, low, step, typical })
    }

    pub(in crate::quantised) fn probe_by(&self, factors: Factors) -> Probe<'_> {
        Probe { projection: self, rows: &self.rows, factors }
    }
}

impl Probe<'_> {
    #[inline]
    pub(in crate::quantised) fn key(&self, score: u16) -> f64 {
        self.factors.low + self.factors.step * f64::from(score)
    }

    /// The greatest score whose key is at most `bound`, or the next.
    pub(in crate::quantised) fn limit(&self, bound: f64) -> u16 {
        // The key of a score must not round to the score below.
        ((bound - self.factors.low) / self.factors.step + 0.5).min(MAX_SCORE.into()) as u16
    }

    /// The least that a key can be, if that is negative by the distance's own nature.
    pub(in crate::quantised) fn least_key(&self) -> Option<f64> {
        self.projection
            .pieces
            .iter()
            .any(|piece| piece.field.form == Some(Form::Product))
            .then_some(self.factors.low)
    }

    #[inline]
    pub(in crate::quantised) fn prefetch(&self, slot: u32) {
        fetch(Cache::Second, self.rows, slot as usize * self.projection.width, &self.factors.lines);
    }

    /// Adds a block of the scores of `slots` to `buffer`, and meanwhile fetches the rows of those `ahead`.
    pub(in crate::quantised) fn gather(&self, slots: &[u32], ahead: &[u32], buffer: &mut ScoreBuffer) {
        buffer.push_gathered(slots, dispatch!(*LEVEL, simd => score(simd, self, self.rows, slots, ahead)));
    }

    /// Adds the scores of `blocks` to `buffer`.
    pub(in crate::quantised) fn sweep(&self, blocks: impl Blocks, buffer: &mut ScoreBuffer) {
        self.sweep_in(self.rows, blocks, buffer);
    }

    /// Adds the scores of the cells' centroids to `buffer`, and returns their number.
    pub(in crate::quantised) fn sweep_entries(&self, buffer: &mut ScoreBuffer) -> usize {
        self.sweep_all(&self.projection.entries, buffer)
    }

    /// Scores only the centroids in the nearest runs. Returns the number of rows scored, the runs' own included.
    pub(in crate::quantised) fn skim_entries(&self, buffer: &mut ScoreBuffer) -> usize {
        let (entries, mut cells) = (&self.projection.entries, Vec::new());
        let runs = ScoreBuffer::with(|scores| {
            let (runs, len) =
                (self.sweep_all(&self.projection.runs, scores), entries.len() / self.projection.width);
            // With so many, the two steps take about equally long.
            let count = ((2.0 * (runs as f64).sqrt()) as usize).next_multiple_of(BLOCK / RUN);
            for &run in Ranking::new(scores, MAX_SCORE).first(count, |_| true) {
                let first = scores.slot(run) * RUN as u32;
                cells.extend(first..(len as u32).min(first + RUN as u32));
            }
            runs
        });
        for (block, own) in cells.chunks(BLOCK).enumerate() {
            let ahead = cells.chunks(BLOCK).nth(block + 1).unwrap_or_default();
            buffer.push_gathered(own, dispatch!(*LEVEL, simd => score(simd, self, entries, own, ahead)));
        }
        runs + cells.len()
    }

    fn sweep_all(&self, rows: &[Line], buffer: &mut ScoreBuffer) -> usize {
        let len = rows.len() / self.projection.width;
        self.sweep_in(rows, 0..len.div_ceil(BLOCK), buffer);
        len
    }

    fn sweep_in(&self, rows: &[Line], blocks: impl Blocks, buffer: &mut ScoreBuffer) {
        let (len, mut upcoming) = (rows.len() / self.projection.width, blocks.clone().skip(1));
        let slots_of = |block: usize| {
            let slots: [u32; BLOCK] = std::array::from_fn(|lane| (block * BLOCK + lane) as u32);
            (slots, BLOCK.min(len - block * BLOCK))
        };
        for block in blocks {
            let (own, next) = (slots_of(block), upcoming.next().map_or(([0; BLOCK], 0), slots_of));
            let (slots, ahead) = (&own.0[..own.1], &next.0[..next.1]);
            buffer.push_block(block, len, dispatch!(*LEVEL, simd => score(simd, self, rows, slots, ahead)));
        }
    }
}

/// The scores of up to 64 `slots` among `rows`. It fetches those `ahead` a few at a time, since a burst would leave the
/// processor waiting, and then the memory.
#[simd]
fn score<S: Simd>(simd: S, probe: &Probe<'_>, rows: &[Line], slots: &[u32], ahead: &[u32]) -> [u16; BLOCK] {
    let (mut totals, count) = ([0.0f32; BLOCK], slots.len());
    let mut padded = [slots[0]; BLOCK];
    padded[..count].copy_from_slice(slots);
    let pace = GROUP.div_ceil(probe.factors.parts.len().max(1));
    let mut shares = ahead.chunks(pace * (BLOCK / GROUP));
    for part in &probe.factors.parts {
        let ahead = Ahead { slots: shares.next().unwrap_or_default(), pace, lines: &probe.factors.lines };
        let rows = Rows { lines: rows, width: probe.projection.width, slots: &padded, count, ahead };
        let (products, numbers) = match (part.factors.len() / part.lines.len(), part.lines.len()) {
            (2, 1) => rows.products::<S, 2>(simd, part, 1),
            (4, 1) => rows.products::<S, 4>(simd, part, 1),
            (2, lines) => rows.products::<S, 2>(simd, part, lines),
            (4, lines) => rows.products::<S, 4>(simd, part, lines),
            (_, lines) => rows.products::<S, 8>(simd, part, lines),
        };
        let mut sums = [0.0; BLOCK];
        for lane in 0..BLOCK {
            let (factor, other) =
                (f32::from_bits(numbers[lane] << 16), f32::from_bits(numbers[lane] & !0xffff));
            let product = factor * (products[lane] as f32 - part.middle);
            sums[lane] = part.constant + part.by_other * other + part.by_product * product;
        }
        match part.curve {
            Curve::Line => {}
            Curve::Root => sums.iter_mut().for_each(|sum| *sum = sum.max(0.0).sqrt()),
            Curve::Arc => sums.iter_mut().for_each(|sum| *sum = Curve::arc(sum.max(0.0))),
        }
        totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += part.weight * sum - part.low);
    }
    let mut scores = [0; BLOCK];
    for (score, total) in scores.iter_mut().zip(totals) {
        // Adding 2^23 leaves the integer in the low bits, which unlike a cast runs on vectors. NaN becomes the worst.
        *score = (total.min(MAX_SCORE.into()).max(0.0) + 8_388_608.0).to_bits() as u16;
    }
    scores
}

/// Asks for these `lines` of the row that starts at `first`.
#[inline(always)]
fn fetch(cache: Cache, rows: &[Line], first: usize, lines: &Range<usize>) {
    let size = size_of::<Line>();
    prefetch_at(cache, rows.as_ptr().addr() + size * (first + lines.start), size * (lines.end - lines.start));
}

#[derive(Clone, Copy)]
struct Rows<'a> {
    lines: &'a [Line],
    width: usize,
    /// The first `count` are wanted, and the others are valid.
    slots: &'a [u32; BLOCK],
    count: usize,
    ahead: Ahead<'a>,
}

/// Rows to fetch: these `lines` of `pace` of them, for each group that is multiplied.
#[derive(Clone, Copy)]
struct Ahead<'a> {
    slots: &'a [u32],
    pace: usize,
    lines: &'a Range<usize>,
}

impl Rows<'_> {
    /// The product of each with the factors of `part`, and its two numbers. The usual `count` of lines is a constant.
    #[inline(always)]
    fn products<S: Simd, const PARTS: usize>(
        self,
        simd: S,
        part: &Part,
        count: usize,
    ) -> ([i32; BLOCK], [u32; BLOCK]) {
        let (factors, first) = (&part.factors.as_chunks::<PARTS>().0[..count], part.lines.start);
        let (mut all, mut numbers) = ([[0; GROUP]; BLOCK / GROUP], [[0; GROUP]; BLOCK / GROUP]);
        let groups = self.slots.as_chunks::<GROUP>().0.iter().take(self.count.div_ceil(GROUP));
        let mut upcoming = self.ahead.slots.chunks(self.ahead.pace);
        for (group, slots) in groups.enumerate() {
            for &slot in upcoming.next().unwrap_or_default() {
                fetch(Cache::First, self.lines, slot as usize * self.width, self.ahead.lines);
            }
            let mut rows = [&self.lines[..count]; GROUP];
            for (i, &slot) in slots.iter().enumerate() {
                rows[i] = &self.lines[slot as usize * self.width + first..][..count];
                numbers[group][i] =
                    u32::from_le_bytes(std::array::from_fn(|byte| rows[i][count - 1].0[CODED + byte]));
            }
            all[group] = products(simd, rows, factors);
        }
        (bytemuck::cast(all), bytemuck::cast(numbers))
    }
}
