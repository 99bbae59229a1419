//! The paper's three measures (tables, I/O and overall ratio), with bytes and recall.

use anyhow::{Result, ensure};

use super::workload::{Data, Queried};

/// The unit of I/O, in bytes.
pub(super) const BLOCK: usize = 4096;

/// The blocks read to verify one point.
pub(super) fn point_blocks(data: &Data) -> usize {
    (data.dim * size_of::<f32>()).div_ceil(BLOCK)
}

/// What one search found and read.
pub(super) struct Found {
    /// Nearest first.
    pub(super) distances: Vec<f64>,
    pub(super) blocks: usize,
}

/// Sums over queries.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    queries: f64,
    blocks: f64,
    ratio: f64,
    recall: f64,
}

impl Tally {
    /// Runs `search`, which finds `k` neighbours, for each query point.
    pub(super) fn measure(
        &mut self,
        data: &Data,
        queried: &Queried,
        k: usize,
        mut search: impl FnMut(&[f32]) -> Result<Found>,
    ) -> Result<()> {
        for (query, truth) in data.queries.chunks(data.dim).zip(&queried.truth) {
            let (found, truth) = (search(query)?, &truth[..k]);
            ensure!(found.distances.len() == k, "expected {k} neighbours, not {}", found.distances.len());
            self.queries += 1.0;
            self.blocks += found.blocks as f64;
            self.ratio += overall_ratio(&found.distances, truth);
            self.recall += recall(&found.distances, truth);
        }
        Ok(())
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.queries += other.queries;
        self.blocks += other.blocks;
        self.ratio += other.ratio;
        self.recall += other.recall;
    }

    pub(super) fn blocks(self) -> f64 {
        self.blocks / self.queries
    }

    pub(super) fn ratio(self) -> f64 {
        self.ratio / self.queries
    }

    pub(super) fn recall(self) -> f64 {
        self.recall / self.queries
    }
}

/// One method on one workload. Tables and bytes are for all weight vectors, built or not.
#[derive(Clone)]
pub(super) struct Outcome {
    pub(super) method: &'static str,
    pub(super) k: usize,
    pub(super) parameters: String,
    pub(super) tables: usize,
    pub(super) bytes: u64,
    pub(super) tally: Tally,
}

impl Outcome {
    pub(super) const HEADER: [&str; 7] =
        ["Method", "Tables", "GB", "I/O", "Overall ratio", "Recall", "Parameters"];

    pub(super) fn cells(&self) -> [String; 7] {
        [
            self.method.to_owned(),
            self.tables.to_string(),
            format!("{:.3}", self.bytes as f64 / 1e9),
            format!("{:.0}", self.tally.blocks()),
            format!("{:.4}", self.tally.ratio()),
            format!("{:.3}", self.tally.recall()),
            self.parameters.clone(),
        ]
    }
}

/// Ranks whose true distance is zero have no ratio, and are left out.
fn overall_ratio(found: &[f64], truth: &[f64]) -> f64 {
    let ratios: Vec<f64> = found.iter().zip(truth).filter(|(_, t)| **t > 0.0).map(|(f, t)| f / t).collect();
    if ratios.is_empty() { 1.0 } else { ratios.iter().sum::<f64>() / ratios.len() as f64 }
}

/// Ties with the last true neighbour count, to within the rounding of `f32`.
fn recall(found: &[f64], truth: &[f64]) -> f64 {
    let last = truth[truth.len() - 1] * (1.0 + 1e-6);
    found.iter().filter(|&&distance| distance <= last).count() as f64 / truth.len() as f64
}

#[test]
fn compares_rank_by_rank() {
    assert_eq!(overall_ratio(&[0.0, 2.0, 8.0], &[0.0, 1.0, 2.0]), 3.0);
    assert_eq!(recall(&[2.0, 8.0], &[1.0, 2.0]), 0.5);
}
