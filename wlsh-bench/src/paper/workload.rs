//! The paper's data sets, weight vector sets and query sets.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use rand::rngs::ChaCha8Rng;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use wlsh::{Metric, Planner, Points, WeightedFamily, Weights};

/// The numbers of neighbours asked for.
pub(super) const KS: [usize; 2] = [10, MOST_K];
const MOST_K: usize = 100;
/// The greatest coordinate of synthetic data.
pub(super) const RANGE: u32 = 10_000;

pub(super) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The six parameters that the paper varies.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Setting {
    pub(super) dim: usize,
    pub(super) points: usize,
    pub(super) ratio: f64,
    pub(super) subranges: usize,
    pub(super) subsets: usize,
    pub(super) vectors: usize,
}

impl Setting {
    pub(super) const DEFAULT: Self =
        Self { dim: 400, points: 400_000, ratio: 3.0, subranges: 20, subsets: 200, vectors: 5000 };
    pub(super) const QUICK: Self = Self { dim: 32, points: 4000, subsets: 4, vectors: 100, ..Self::DEFAULT };

    /// With fewer points and weight vectors. Subsets stay as large, since that decides how much can be shared.
    pub(super) fn shrunk(self, by: usize) -> Self {
        Self { points: self.points / by, subsets: self.subsets / by, vectors: self.vectors / by, ..self }
    }

    /// With one parameter changed, by the paper's name for it.
    pub(super) fn with(mut self, parameter: &str, value: usize) -> Result<Self> {
        match parameter {
            "d" => self.dim = value,
            "n" => self.points = value,
            "c" => self.ratio = value as f64,
            "#Subrange" => self.subranges = value,
            "#Subset" => self.subsets = value,
            "#S" => self.vectors = value,
            _ => bail!("the paper has no parameter {parameter}"),
        }
        Ok(self)
    }

    pub(super) fn weights(self) -> Result<Vec<Weights>> {
        Ok(Weights::profiles(self.vectors, self.dim, self.subsets, self.subranges, 1)?)
    }

    pub(super) fn ours(self) -> Planner {
        Planner::new().ratio(self.ratio)
    }

    pub(super) fn paper(self) -> Planner {
        self.ours().paper()
    }

    /// With the paper's v = v′ = d/4.
    pub(super) fn relaxed(self) -> Planner {
        let rank = self.dim.div_ceil(4);
        self.paper().relax(rank, rank)
    }
}

/// Points to search, and query points that are not among them.
pub(super) struct Data {
    pub(super) name: &'static str,
    pub(super) real: bool,
    pub(super) dim: usize,
    pub(super) values: Vec<f32>,
    pub(super) queries: Vec<f32>,
}

impl Data {
    /// Uniform integers. As points are independent, the last are as good as a random choice of queries.
    pub(super) fn synthetic(Setting { dim, points, .. }: Setting, queries: usize) -> Self {
        let mut rng = rng(2);
        let mut draw = |rows: usize| (0..rows * dim).map(|_| rng.random_range(0..=RANGE) as f32).collect();
        Self { name: "synthetic", real: false, dim, values: draw(points), queries: draw(queries) }
    }

    /// One row in `shrink`, up to `points` of them, and a random choice of `count` queries.
    pub(super) fn sift(folder: &Path, shrink: usize, points: usize, count: usize) -> Result<Self> {
        let (base, queries) =
            (wlsh_io::read(folder.join("sift-base.npy"))?, wlsh_io::read(folder.join("sift-queries.npy"))?);
        let (dim, columns, rows) = (base.columns(), queries.columns(), queries.rows());
        ensure!(columns == dim, "sift-queries.npy must have the base's {dim} columns, not {columns}");
        ensure!(rows >= count, "sift-queries.npy must have at least {count} rows, not {rows}");
        let least = MOST_K * shrink;
        ensure!(base.rows() >= least, "sift-base.npy must have at least {least} rows, not {}", base.rows());
        let values =
            base.to_f64().chunks(dim).step_by(shrink).take(points).flatten().map(|&x| x as f32).collect();
        let all = queries.to_f64();
        let chosen = sample(&mut rng(3), rows, count).into_iter().flat_map(|row| &all[row * dim..][..dim]);
        Ok(Self { name: "sift", real: true, dim, values, queries: chosen.map(|&x| x as f32).collect() })
    }

    pub(super) fn len(&self) -> usize {
        self.values.len() / self.dim
    }

    pub(super) fn query_count(&self) -> usize {
        self.queries.len() / self.dim
    }

    /// For the notes above a table, given the number of weight vectors `queried`.
    pub(super) fn describe(&self, queried: usize) -> String {
        format!(
            "{} points of {} coordinates, as f32. Queries are {} points under each of {queried} weight vectors; the \
             paper has 50 under 10. Tables and GB are for all weight vectors, but only the queried groups were built.",
            self.len(),
            self.dim,
            self.query_count()
        )
    }

    pub(super) fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.dim..][..self.dim]
    }

    pub(super) fn points(&self) -> Result<Points<'_>> {
        Ok(Points::new(&self.values, self.dim)?)
    }
}

/// One queried weight vector, with the true distances of each query point's neighbours under it.
pub(super) struct Queried {
    pub(super) position: usize,
    pub(super) weights: Weights,
    pub(super) truth: Vec<Vec<f64>>,
}

/// The product of the query points with some of the weight vectors.
pub(super) struct Workload<'a> {
    pub(super) data: &'a Data,
    pub(super) metric: Metric,
    pub(super) setting: Setting,
    pub(super) weights: Vec<Weights>,
    pub(super) queried: Vec<Queried>,
}

impl<'a> Workload<'a> {
    pub(super) fn new(data: &'a Data, metric: Metric, setting: Setting, count: usize) -> Result<Self> {
        let setting = Setting { dim: data.dim, points: data.len(), ..setting };
        let weights = setting.weights()?;
        ensure!(count <= weights.len(), "--query-weights must be at most {}, not {count}", weights.len());
        let points = data.points()?;
        let queried = sample(&mut rng(4), weights.len(), count).into_iter().map(|position| {
            let weights = weights[position].clone();
            let truth = data.queries.par_chunks(data.dim).map(|query| scan(&metric, points, &weights, query));
            Queried { position, truth: truth.collect(), weights }
        });
        let queried = queried.collect();
        Ok(Self { data, metric, setting, weights, queried })
    }
}

/// The least distances from `query`, in order.
fn scan(metric: &Metric, points: Points<'_>, weights: &Weights, query: &[f32]) -> Vec<f64> {
    let query: Vec<f64> = query.iter().map(|&x| x.into()).collect();
    let mut ruler = metric.ruler(weights, &query);
    let mut keys: Vec<f64> = (0..points.len()).map(|row| ruler.key(points.row(row))).collect();
    keys.select_nth_unstable_by(MOST_K - 1, f64::total_cmp);
    keys[..MOST_K].sort_by(f64::total_cmp);
    keys[..MOST_K].iter().map(|&key| ruler.distance(key)).collect()
}

/// The l2 workload of the baselines' tests.
#[cfg(test)]
pub(super) fn with_small_workload(test: impl FnOnce(&Workload<'_>)) {
    let setting = Setting { dim: 8, ..Setting::QUICK };
    test(&Workload::new(&Data::synthetic(setting, 20), Metric::l2(), setting, 2).unwrap());
}
