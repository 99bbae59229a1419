//! k-means cells, an inverted file: the order of slots that lets a search sweep only a query's neighbourhood.

mod arrange;

use std::ops::Range;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Canonical;
use super::codes::{Precision, Quantiser, Scorer, Widths};
use super::data::Euclidean;
use super::estimate::Prepared;
use crate::family::column_means;
use crate::progress::{Reporter, Stage};
use crate::random::generator;
use crate::simd::vectorised;
use crate::store::{Reader, Writer};
use crate::sweep::{Codes, MAX_SCORE, ScoreBuffer};
use crate::{CellRanking, Points, Result, Separable, Sums};
use arrange::arrange;

const ITERATIONS: usize = 6;

/// The points for each cell that k-means iterates on.
const SAMPLE: usize = 32;

pub(crate) struct Cells {
    /// The centroids are kept only as codes.
    centroids: Quantiser,
    /// The centroids again, coded as the points are, so that one set of score tables can serve for both.
    /// A file of format 1 has none.
    entries: Option<Codes>,
    /// Cell `i` has the slots from `starts[i]` up to `starts[i + 1]`.
    starts: Vec<u32>,
}

/// Balances the time to rank the cells against the time to sweep those chosen.
fn count_for(points: usize) -> usize {
    ((4.0 * (points as f64).sqrt()) as usize).min(points / 128).max(1)
}

impl Cells {
    /// Clusters `data`, and returns its rows in the order of their cells.
    pub(crate) fn train(
        data: Canonical<'_>,
        widths: Widths,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<(Self, Vec<u32>)> {
        let (len, count) = (data.points.len(), count_for(data.points.len()));
        // Shuffled, so that a sample is a prefix, and the order within a cell says nothing.
        let mut rows: Vec<u32> = (0..len as u32).collect();
        rows.shuffle(&mut generator(seed, 2 << 32));
        let sample = &rows[..len.min(SAMPLE * count)];
        let stage = reporter.stage("clustering", ITERATIONS * sample.len() + len);

        // Early rounds move the centroids far, so rougher codes do for them.
        let rough = widths.cells.max(if data.points.dim() > 32 { 2 } else { 1 });
        let (mut cells, mut order) =
            Self::around(data, &rows, &(0..=count as u32).collect::<Vec<_>>(), rough, seed)?;
        for (round, rows) in (1..).zip(std::iter::repeat_n(sample, ITERATIONS).chain([&rows[..]])) {
            let (grouped, mut starts) = group(rows, &cells.assign(data, rows, &stage)?, cells.len());
            starts.dedup();
            (cells, order) = Self::around(
                data,
                &grouped,
                &starts,
                if round < ITERATIONS { rough } else { widths.cells },
                seed,
            )?;
        }
        Ok((cells, order))
    }

    /// Puts the `live` slots of `data` in cells, those that have one staying there, and returns them in that order.
    pub(crate) fn regroup(&self, data: Canonical<'_>, live: &[u32]) -> Result<(Self, Vec<u32>)> {
        let (placed, unplaced) = live.split_at(live.partition_point(|&slot| (slot as usize) < self.points()));
        let cell = |&slot: &u32| self.starts.partition_point(|&start| start <= slot) as u32 - 1;
        let mut cells: Vec<u32> = placed.iter().map(cell).collect();
        cells.extend(self.assign(data, unplaced, &Reporter::default().stage("", 0))?);
        let (order, starts) = group(live, &cells, self.len());
        Ok((Self { centroids: self.centroids.clone(), entries: self.entries.clone(), starts }, order))
    }

    /// The cells around the means of the runs of `rows` that `starts` marks, none of them empty; and those
    /// rows, in the order of the cells.
    fn around(
        data: Canonical<'_>,
        rows: &[u32],
        starts: &[u32],
        width: usize,
        seed: u64,
    ) -> Result<(Self, Vec<u32>)> {
        let runs = starts.par_windows(2).map(|run| &rows[run[0] as usize..run[1] as usize]);
        let mut cells: Vec<(Vec<f64>, &[u32])> = runs.map(|rows| (mean(data, rows), rows)).collect();
        arrange(&mut cells);
        let (means, runs): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let ends = runs.iter().scan(0, |end, run| {
            *end += run.len() as u32;
            Some(*end)
        });
        let (means, starts) = (means.concat(), std::iter::once(0).chain(ends).collect());
        let means = Canonical { family: &Euclidean, points: Points::new(&means, data.points.dim())? };
        let mut centroids = Quantiser::train(means, width, Precision::Estimates, seed);
        centroids.extend(means, &Reporter::default().stage("", 0))?;
        Ok((Self { centroids, entries: None, starts }, runs.concat()))
    }

    /// Codes the centroids by the points' `quantiser`. `data` is in the order of the cells.
    pub(crate) fn encode_entries(&mut self, data: Canonical<'_>, quantiser: &Quantiser) -> Result<()> {
        let mean = |run: &[u32]| mean(data, &(run[0]..run[1]).collect::<Vec<_>>());
        let means: Vec<f64> = self.starts.par_windows(2).flat_map_iter(mean).collect();
        let points = Points::new(&means, data.points.dim())?;
        self.entries = Some(quantiser.encode(Canonical { family: &Euclidean, points })?);
        Ok(())
    }

    pub(crate) fn has_entries(&self) -> bool {
        self.entries.is_some()
    }

    /// Scores the entries by the `scorer` of the points, and returns the work that took.
    pub(crate) fn rank_entries(&self, scorer: &Scorer<'_>, buffer: &mut ScoreBuffer) -> f64 {
        let Some(entries) = &self.entries else { return 0.0 };
        scorer.sweep_in(entries.view(), entries.blocks(), MAX_SCORE, buffer);
        (entries.bytes_per_slot() * self.len()) as f64
    }

    /// Scores the centroids for `query`, and returns the work of that sweep.
    pub(crate) fn rank(&self, family: &dyn Separable, query: &Prepared<'_>, buffer: &mut ScoreBuffer) -> f64 {
        let mut sweep = |sums: &dyn Sums| {
            Scorer::estimates(sums, &self.centroids).sweep(self.centroids.codes.blocks(), MAX_SCORE, buffer);
        };
        match family.cell_ranking() {
            CellRanking::Terms => sweep(query.sums),
            CellRanking::Euclidean => {
                sweep(&*Euclidean.for_query(&softened(&query.shares), query.sums.query()))
            }
        }
        (self.centroids.codes.bytes_per_slot() * self.len()) as f64
    }

    /// The nearest cell of each of `rows`, by the same sweep that ranks cells for a query.
    fn assign(&self, data: Canonical<'_>, rows: &[u32], stage: &Stage) -> Result<Vec<u32>> {
        let ones = vec![1.0; data.points.dim()];
        let chunks = rows.par_chunks(256).map(|rows| {
            let nearest = |&row: &u32| {
                let point = data.widen([row as usize].into_iter());
                let sums = Euclidean.for_query(&ones, &point);
                let scorer = Scorer::estimates(&*sums, &self.centroids);
                ScoreBuffer::with(|buffer| {
                    let blocks = self.centroids.codes.blocks();
                    for start in blocks.clone().step_by(4) {
                        scorer.sweep(start..blocks.end.min(start + 4), buffer.least(), buffer);
                    }
                    buffer.within(buffer.least()).first().copied().unwrap_or(0)
                })
            };
            stage.advance(rows.len()).map(|()| rows.iter().map(nearest).collect())
        });
        Ok(chunks.collect::<Result<Vec<Vec<u32>>>>()?.concat())
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of slots in all cells.
    pub(crate) fn points(&self) -> usize {
        self.starts[self.len()] as usize
    }

    pub(crate) fn slots(&self, cell: u32) -> Range<usize> {
        self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize
    }

    pub(crate) fn bytes(dim: usize, points: usize) -> u64 {
        let entries = Codes::bytes(dim, count_for(points));
        Quantiser::bytes(dim, 1, Precision::Estimates, count_for(points))
            + entries
            + 4 * count_for(points) as u64
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("cells.starts", &self.starts)?;
        self.entries.iter().try_for_each(|entries| entries.write(file, "entries"))?;
        self.centroids.write(file, "cells")
    }

    pub(crate) fn read(file: &Reader, dim: usize, codes: &Codes) -> Result<Self> {
        let starts = file.list::<u32>("cells.starts")?.to_vec();
        let tiles = matches!(starts[..], [0, .., end] if end as usize == codes.len()) && starts.is_sorted();
        file.ensure(tiles, "cells.starts")?;
        Ok(Self {
            centroids: Quantiser::read(file, "cells", Precision::Estimates, dim, starts.len() - 1)?,
            entries: file
                .has("entries.codes")
                .then(|| Codes::read(file, "entries", codes.tables(), starts.len() - 1))
                .transpose()?,
            starts,
        })
    }
}

/// Sorts `rows` by their `cells`, stably, and says where each of `count` cells starts.
fn group(rows: &[u32], cells: &[u32], count: usize) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0; count + 1];
    cells.iter().for_each(|&cell| starts[cell as usize + 1] += 1);
    (0..count).for_each(|cell| starts[cell + 1] += starts[cell]);
    let (mut order, mut next) = (vec![0; rows.len()], starts.clone());
    for (&row, &cell) in rows.iter().zip(cells) {
        order[next[cell as usize] as usize] = row;
        next[cell as usize] += 1;
    }
    (order, starts)
}

fn mean(data: Canonical<'_>, rows: &[u32]) -> Vec<f64> {
    // The rows are in random order, so the first few hundred do as well as all.
    column_means(&data.widen(rows.iter().take(512).map(|&row| row as usize)), data.points.dim())
}

/// A cell is wide in every coordinate, so a centroid's gap in a heavy one says less than its share suggests.
/// The power 3/4 saves a third of the sweep for skewed weights.
fn softened(shares: &[f64]) -> Vec<f64> {
    let mut weights = shares.to_vec();
    vectorised(
        #[inline(always)]
        || {
            for weight in &mut weights {
                let share = *weight as f32;
                *weight = (share * share.sqrt()).sqrt().into();
            }
        },
    );
    weights
}
