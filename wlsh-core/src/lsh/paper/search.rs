//! The paper's SearchHT, and its (R, c) near-neighbour query.

use std::ops::Range;

use super::Fit;
use crate::lsh::plan::sizing::FALSE_POSITIVES;
use crate::search::{Query, Verifier};
use crate::weights::least;

/// The unit of the paper's I/O measure, in bytes.
const PAGE: usize = 4096;

impl Fit<'_> {
    /// Widens the buckets by the ratio, level after level, until k frequent points are within the
    /// ratio of the level's radius, or too many are frequent. Returns the pages read.
    pub(super) fn nearest(&self, query: &Query<'_>, reduce: bool, verifier: &mut Verifier<'_>) -> usize {
        let ratio = self.paper.settings.ratio;
        let most = verifier.k() + FALSE_POSITIVES as usize;
        let mut counter = Counter::new(self, query, reduce);
        for (level, radius) in self.ladder(query) {
            for table in 0..self.requirement.tables {
                let frequent = counter.widen(table, level, verifier);
                verifier.verify(&frequent, |_| ());
                if verifier.radius() <= ratio * radius || verifier.verified() >= most {
                    return counter.pages(verifier);
                }
            }
        }
        // Buckets on either side of zero never merge, so some points may never become frequent.
        let rest: Vec<u32> = counter.infrequent().filter(|&slot| verifier.admits(slot)).collect();
        verifier.verify(&rest, |_| ());
        counter.pages(verifier)
    }

    /// Looks at the first level that reaches `radius` for one point within the ratio of it. Returns the pages read.
    pub(super) fn near(
        &self,
        query: &Query<'_>,
        radius: f64,
        reduce: bool,
        verifier: &mut Verifier<'_>,
    ) -> usize {
        let ratio = self.paper.settings.ratio;
        verifier.limit(ratio * radius);
        let mut counter = Counter::new(self, query, reduce);
        let Some((level, reach)) = self.ladder(query).find(|&(_, reach)| reach >= radius) else {
            verifier.scan();
            return counter.pages(verifier);
        };
        let far = verifier.key_at(ratio * reach);
        let mut false_positives = 0;
        for table in 0..self.requirement.tables {
            for slot in counter.widen(table, level, verifier) {
                verifier.verify(&[slot], |key| false_positives += usize::from(key > far));
                if verifier.is_full() || false_positives >= FALSE_POSITIVES as usize {
                    return counter.pages(verifier);
                }
            }
        }
        counter.pages(verifier)
    }

    /// The levels 1, c, c², …, each with its radius.
    fn ladder(&self, query: &Query<'_>) -> impl Iterator<Item = (i64, f64)> {
        let ratio = self.paper.settings.ratio as i64;
        let r_min = self.paper.resolution * least(query.weights);
        let levels = std::iter::successors(Some(1i64), move |level| level.checked_mul(ratio));
        levels.map(move |level| (level, level as f64 * r_min))
    }
}

/// Counts one query's collisions as its buckets widen (virtual rehashing).
struct Counter<'a> {
    fit: &'a Fit<'a>,
    buckets: Vec<i64>,
    /// The entries counted so far in each table.
    counted: Vec<Range<usize>>,
    counts: Vec<u16>,
    threshold: u16,
}

impl<'a> Counter<'a> {
    fn new(fit: &'a Fit<'a>, query: &Query<'_>, reduce: bool) -> Self {
        let threshold = fit.requirement.threshold * if reduce { fit.requirement.reduction } else { 1.0 };
        Self {
            fit,
            buckets: fit.group.hash(query.family, query.point.to_vec()),
            counted: vec![0..0; fit.requirement.tables],
            counts: vec![0; fit.group.table(0).1.len()],
            threshold: (threshold.ceil() as u16).max(1),
        }
    }

    /// Counts what is new in the query's bucket at `level`, and returns the points that this makes frequent.
    fn widen(&mut self, table: usize, level: i64, verifier: &mut Verifier<'_>) -> Vec<u32> {
        let (buckets, slots) = self.fit.group.table(table);
        let own = self.buckets[table].div_euclid(level);
        let start = buckets.partition_point(|bucket| bucket.div_euclid(level) < own);
        let end = start + buckets[start..].partition_point(|bucket| bucket.div_euclid(level) == own);
        let old = std::mem::replace(&mut self.counted[table], start..end);

        let mut frequent = Vec::new();
        for new in [start..old.start.clamp(start, end), old.end.clamp(start, end)..end] {
            verifier.count_swept(new.len());
            for &slot in &slots[new] {
                // Only a damaged file names a slot that is not there.
                let Some(count) = self.counts.get_mut(slot as usize) else { continue };
                *count = count.saturating_add(1);
                if *count == self.threshold && verifier.admits(slot) {
                    frequent.push(slot);
                }
            }
        }
        frequent
    }

    fn infrequent(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.counts).filter(|&(_, &count)| count < self.threshold).map(|(slot, _)| slot)
    }

    /// The distinct pages of 4-byte entries that were counted, and the pages of each verified point.
    fn pages(&self, verifier: &Verifier<'_>) -> usize {
        const ENTRIES: usize = PAGE / size_of::<u32>();
        let tables = self.counted.iter().filter(|range| !range.is_empty());
        tables.map(|range| range.end.div_ceil(ENTRIES) - range.start / ENTRIES).sum::<usize>()
            + verifier.verified() * verifier.row_bytes().div_ceil(PAGE)
    }
}
