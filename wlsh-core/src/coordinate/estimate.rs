//! The search for a stated recall: rank the cells, sweep the nearest, verify the best.
//!
//! Both the sweeping and the verifying stop when their [`patience`] runs out, so each query gets the
//! effort that its own point and weights call for.

use std::ops::Range;

use super::Coordinate;
use super::effort::Effort;
use super::scorer::Scorer;
use crate::Separable;
use crate::search::{Query, Verifier, patience};
use crate::sweep::{BLOCK, Candidate, MAX_SCORE, Ranking, Sheet};

impl Coordinate {
    pub(crate) fn estimate(
        &self,
        family: &dyn Separable,
        query: &Query<'_>,
        recall: f64,
        verifier: &mut Verifier<'_>,
    ) {
        let point = query.canonical(family);
        let tables = self.coarse.as_ref().unwrap_or(&self.fine);
        let scorer = Scorer::estimates(family, tables, query.weights, &point);
        let shares = family.shares(query.weights);
        let effort = Effort::new(family, recall, verifier.k(), &shares, &self.cells);
        let first = (patience::witnesses(verifier.k()) as f64 * effort.verifying * 0.6) as usize;

        Sheet::with(|ranking| {
            self.cells.rank(&point, &shares, ranking);
            let mut fresh = whole_blocks(self.cells.points());
            let mut cells = nearest_first(ranking).map(|cell| fresh(self.cells.slots(cell))).peekable();
            Sheet::with(|sheet| {
                let sweep = |slots: Range<usize>, sheet: &mut Sheet| {
                    verifier.count_swept(slots.len());
                    scorer.sweep(slots, MAX_SCORE, sheet);
                };
                let (mut reach, mut witnesses) = (effort.first_reach(), Vec::<Candidate>::new());
                while sheet.len() < reach && cells.peek().is_some() {
                    let start = sheet.len();
                    while sheet.len() < reach
                        && let Some(slots) = cells.next()
                    {
                        sheet.expect(cells.peek().cloned().unwrap_or_default());
                        sweep(slots, sheet);
                    }
                    let limit = witnesses.get(effort.witnesses - 1).map_or(MAX_SCORE, |worst| worst.score());
                    witnesses.extend(
                        Ranking::since(sheet, start, limit)
                            .first(effort.witnesses, |slot| verifier.admits(slot)),
                    );
                    patience::keep_least(&mut witnesses, effort.witnesses);
                    reach = if witnesses.len() < effort.witnesses {
                        2 * sheet.len()
                    } else {
                        effort.reach_for(witnesses.iter().map(|witness| witness.position()))
                    };
                }
                sweep(self.loose(), sheet);
                patience::verify_in_order(
                    sheet,
                    first.max(effort.witnesses),
                    usize::MAX,
                    effort.verifying,
                    verifier,
                );
            });
        });
    }
}

/// The slots of `sheet`, in order of score.
fn nearest_first(sheet: &Sheet) -> impl Iterator<Item = u32> {
    let mut ranking = Ranking::new(sheet, MAX_SCORE);
    (0..).map_while(move |i| ranking.first(32.max(i + 1), |_| true).get(i).map(|&cell| sheet.slot(cell)))
}

/// Widens ranges of `len` slots to whole blocks, less those that it has given before. The other points of
/// a block cost nothing more to score, and come from similar cells.
fn whole_blocks(len: usize) -> impl FnMut(Range<usize>) -> Range<usize> {
    let mut given = vec![0u64; len.div_ceil(64 * BLOCK)];
    move |slots| {
        let mut claim = |block: usize| {
            let old = given[block / 64];
            given[block / 64] |= 1 << (block % 64);
            old
        };
        if slots.is_empty() {
            return 0..0;
        }
        let (first, last) = (slots.start / BLOCK, (slots.end - 1) / BLOCK);
        let start = first + (claim(first) >> (first % 64) & 1) as usize;
        let end = last + 1 - usize::from(last > first && claim(last) >> (last % 64) & 1 == 1);
        (start * BLOCK).min(len)..(end * BLOCK).min(len)
    }
}
