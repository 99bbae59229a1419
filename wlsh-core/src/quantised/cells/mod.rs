//! k-means cells, an inverted file: the order of slots that lets a search sweep only a query's neighbourhood.

mod arrange;
mod kmeans;
mod product;

use std::ops::Range;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Canonical;
use super::codes::{Precision, Quantiser, Scorer};
use super::data::Euclidean;
use super::prepared::Prepared;
use crate::family::column_means;
use crate::progress::Reporter;
use crate::random::generator;
use crate::simd::vectorised;
use crate::store::{Reader, Writer};
use crate::sweep::{Codes, MAX_SCORE, ScoreBuffer};
use crate::{CellRanking, Points, Result, Separable, Sums};
use arrange::arrange;
use product::Product;

#[derive(Clone)]
pub(crate) struct Cells {
    /// The centroids are kept only as codes. For a [`product`], their spreads follow their coordinates.
    centroids: Quantiser,
    /// The centroids again, coded as the points are, so that one set of score tables can serve for both.
    /// A file of format 1 has none.
    entries: Option<Codes>,
    /// Cell `i` has the slots from `starts[i]` up to `starts[i + 1]`.
    starts: Vec<u32>,
}

/// Balances the time to rank the cells against the time to sweep those chosen.
pub(super) fn count_for(points: usize) -> usize {
    ((4.0 * (points as f64).sqrt()) as usize).min(points / 128).max(1)
}

impl Cells {
    /// Clusters `data`, and returns its rows in the order of their cells. A code of a centroid has `width` coordinates.
    pub(crate) fn train(
        data: Canonical<'_>,
        width: usize,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<(Self, Vec<u32>)> {
        let (len, count) = (data.points.len(), count_for(data.points.len()));
        // Shuffled, so that a sample is a prefix, and the order within a cell says nothing.
        let mut rows: Vec<u32> = (0..len as u32).collect();
        rows.shuffle(&mut generator(seed, 2 << 32));
        let is_product = data.family.cell_ranking() == CellRanking::Product;
        let shells = if is_product { product::shells(data, &rows) } else { vec![rows] };

        let share = |shell: &[u32]| (shell.len() as u64 * count as u64 / len as u64).max(1) as usize;
        let steps = shells.iter().map(|shell| kmeans::steps(shell.len(), share(shell)));
        let stage = reporter.stage("clustering", steps.sum());
        let mut runs = Vec::with_capacity(count);
        for shell in &shells {
            runs.extend(kmeans::cluster(data, shell, share(shell), &stage)?);
        }
        Self::around(data, &runs, width, is_product, seed)
    }

    /// The same centroids for other points, which are in these `cells`; and the places of those in their new order.
    pub(crate) fn regroup(&self, cells: &[u32]) -> (Self, Vec<u32>) {
        let runs = group(&Vec::from_iter(0..cells.len() as u32), cells, self.len());
        (Self { starts: starts(&runs), ..self.clone() }, runs.concat())
    }

    /// These cells for `dim` coordinates, with entries for the points' resized `quantiser`. The centroids must have no spreads.
    pub(crate) fn resized(&self, dim: usize, quantiser: &Quantiser) -> Self {
        let entries = self.entries.as_ref().map(|entries| entries.resized(quantiser.codes.tables()));
        Self { centroids: self.centroids.resized(dim), entries, starts: self.starts.clone() }
    }

    /// The cell of `slot`.
    pub(crate) fn of(&self, slot: u32) -> u32 {
        self.starts.partition_point(|&start| start <= slot) as u32 - 1
    }

    /// The cells around the means of `runs` of rows, none of them empty; and those rows, in the order of the cells.
    fn around(
        data: Canonical<'_>,
        runs: &[Vec<u32>],
        width: usize,
        with_spreads: bool,
        seed: u64,
    ) -> Result<(Self, Vec<u32>)> {
        let dim = data.points.dim();
        let coded = dim + if with_spreads { product::copies(dim) } else { 0 };
        let centroid = |rows: &[u32]| {
            let points = members(data, rows);
            let mut centroid = column_means(&points, dim);
            if with_spreads {
                centroid.resize(coded, product::spread(&points, &centroid));
            }
            centroid
        };
        let mut cells: Vec<(Vec<f64>, &[u32])> =
            runs.par_iter().map(|rows| (centroid(rows), &rows[..])).collect();
        arrange(&mut cells);
        let (means, runs): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let (means, starts) = (means.concat(), starts(&runs));
        let family: &dyn Separable = if with_spreads { &Product } else { &Euclidean };
        let means = Canonical { family, points: Points::new(&means, coded)? };
        let mut centroids = Quantiser::train(means, width, Precision::Estimates, seed);
        centroids.extend(means, &Reporter::default().stage("", 0))?;
        Ok((Self { centroids, entries: None, starts }, runs.concat()))
    }

    /// The centroids, as rows. `data` is in the order of the cells.
    pub(crate) fn means(&self, data: Canonical<'_>) -> Vec<f64> {
        let mean = |run: &[u32]| {
            column_means(&members(data, &(run[0]..run[1]).collect::<Vec<_>>()), data.points.dim())
        };
        self.starts.par_windows(2).flat_map_iter(mean).collect()
    }

    /// Codes those `means` by the points' `quantiser`.
    pub(crate) fn encode_entries(&mut self, means: Canonical<'_>, quantiser: &Quantiser) -> Result<()> {
        self.entries = Some(quantiser.encode(means)?);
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
    pub(super) fn rank(&self, family: &dyn Separable, query: &Prepared<'_>, buffer: &mut ScoreBuffer) -> f64 {
        let mut sweep = |sums: &dyn Sums| {
            Scorer::estimates(sums, &self.centroids).sweep(self.centroids.codes.blocks(), MAX_SCORE, buffer);
        };
        match family.cell_ranking() {
            CellRanking::Terms => sweep(query.sums()),
            CellRanking::Product => {
                let factors = product::factors(query, self.centroids.centres.len());
                sweep(&*Product.for_query(&vec![1.0; factors.len()], &factors));
            }
            CellRanking::Euclidean => {
                sweep(&*Euclidean.for_query(&softened(query.shares()), query.sums().query()))
            }
        }
        (self.centroids.codes.bytes_per_slot() * self.len()) as f64
    }

    /// The nearest cell of each point, by the same sweep that ranks cells for a query.
    pub(crate) fn assign(&self, data: Canonical<'_>) -> Vec<u32> {
        let ones = vec![1.0; data.points.dim()];
        let nearest = |row: usize| {
            let point = data.widen([row].into_iter());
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
        (0..data.points.len()).into_par_iter().with_min_len(256).map(nearest).collect()
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn slots(&self, cell: u32) -> Range<usize> {
        self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize
    }

    pub(crate) fn bytes(dim: usize, points: usize) -> u64 {
        let entries = Codes::bytes(dim, count_for(points));
        Quantiser::bytes(dim + product::copies(dim), 1, Precision::Estimates, count_for(points))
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
        let with_spreads = file.list::<[f64; 16]>("cells.centres")?.len() > dim;
        let coded = dim + if with_spreads { product::copies(dim) } else { 0 };
        Ok(Self {
            centroids: Quantiser::read(file, "cells", Precision::Estimates, coded, starts.len() - 1)?,
            entries: file
                .has("entries.codes")
                .then(|| Codes::read(file, "entries", codes.tables(), starts.len() - 1))
                .transpose()?,
            starts,
        })
    }
}

/// The `rows` in each of `count` cells, given the `cells` that they are in.
fn group(rows: &[u32], cells: &[u32], count: usize) -> Vec<Vec<u32>> {
    let mut runs = vec![Vec::new(); count];
    rows.iter().zip(cells).for_each(|(&row, &cell)| runs[cell as usize].push(row));
    runs
}

/// Where each of `runs` starts once they are joined, and where the last ends.
fn starts(runs: &[impl AsRef<[u32]>]) -> Vec<u32> {
    let ends = runs.iter().scan(0, |end, run| {
        *end += run.as_ref().len() as u32;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

/// The points of a cell. Its `rows` are in random order, so the first few hundred do as well as all.
fn members(data: Canonical<'_>, rows: &[u32]) -> Vec<f64> {
    data.widen(rows.iter().take(512).map(|&row| row as usize))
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
