use std::path::{Path, PathBuf};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use wlsh::{Answer, DerivedBounds, Index, Metric, Planner, Points, Search, WeightedFamily, Weights};

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The path of a fixture. It is written once, when its format version is new, and never again.
pub(crate) fn kept(name: &str, write: impl FnOnce(&Path)) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
    if !path.exists() && std::env::var_os("WLSH_WRITE_FIXTURES").is_some() {
        write(&path);
    }
    path
}

/// All the `cases` of a long sweep if `WLSH_SWEEPS` is set, as it is in CI, and otherwise the first quarter.
pub(crate) fn swept(cases: usize) -> usize {
    if std::env::var_os("WLSH_SWEEPS").is_some() { cases } else { cases.div_ceil(4) }
}

pub(crate) fn normal(rng: &mut ChaCha8Rng, len: usize) -> Vec<f64> {
    (0..len).map(|_| rng.sample(StandardNormal)).collect()
}

/// `len` rows, in 100 clusters that overlap a little.
pub(crate) fn clustered(seed: u64, len: usize, dim: usize) -> Vec<f64> {
    let rng = &mut rng(seed);
    let centres = normal(rng, 100 * dim);
    normal(rng, len * dim).iter().zip(centres.iter().cycle()).map(|(x, centre)| centre + 0.7 * x).collect()
}

pub(crate) fn mean_recall(index: &Index, queries: &[f64], weights: &[Weights], search: Search<'_>) -> f64 {
    let queries = Points::new(queries, index.dim()).unwrap();
    let [answers, truths] =
        [search.clone(), search.exact()].map(|search| index.search_batch(queries, weights, &search).unwrap());
    answers.iter().zip(&truths).map(|(answer, truth)| answer.recall(truth)).sum::<f64>()
        / queries.len() as f64
}

pub(crate) fn metric(name: &str) -> Metric {
    name.parse().unwrap()
}

/// An index with tables planned for `weights`.
pub(crate) fn planned<F: DerivedBounds>(family: F, data: &[f64], weights: &[Weights]) -> Index<F> {
    let points = Points::new(data, weights[0].len()).unwrap();
    let plan = Planner::new().max_tables(200).plan_for(&family, weights, points).unwrap();
    Index::builder(family).plan(plan).build(points).unwrap()
}

pub(crate) fn ids(answer: &Answer) -> Vec<u64> {
    answer.neighbours.iter().map(|neighbour| neighbour.id).collect()
}

/// Every row's distance and number, nearest first, by the family's plain definition.
pub(crate) fn naive(
    family: &impl WeightedFamily,
    data: &[f64],
    query: &[f64],
    weights: &[f64],
) -> Vec<(f64, u64)> {
    let mut all: Vec<_> =
        data.chunks(query.len()).map(|row| family.distance(weights, query, row)).zip(0..).collect();
    all.sort_by(|a, b| a.partial_cmp(b).unwrap());
    all
}

/// Asserts that `answer` has the distances of the first `k` of `truth`, each with the id that it belongs to.
#[track_caller]
pub(crate) fn assert_exact(answer: &Answer, truth: &[(f64, u64)], k: usize) {
    // The angle between a point and itself may round to just above zero.
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b.abs() || (b == 0.0 && a < 1e-15);
    assert_eq!(answer.neighbours.len(), k.min(truth.len()));
    for (found, expected) in answer.neighbours.iter().zip(truth) {
        assert!(close(found.distance, expected.0), "{found:?} for {expected:?}, by {:?}", answer.stats);
        assert!(truth.iter().any(|&(distance, id)| id == found.id && close(found.distance, distance)));
    }
    let mut distinct = ids(answer);
    distinct.sort_unstable();
    distinct.dedup();
    assert_eq!(distinct.len(), answer.neighbours.len());
}

/// Signed points on a curved six-dimensional sheet.
pub(crate) fn sheet(len: usize, dim: usize) -> Vec<f64> {
    let rng = &mut rng(3);
    let (directions, hidden) = (normal(rng, 6 * dim), normal(rng, 6 * len));
    let coordinate =
        |point: &[f64], direction: &[f64]| (0..6).map(|i| 0.4 * point[i] * direction[i]).sum::<f64>().sin();
    hidden
        .chunks(6)
        .flat_map(|point| directions.chunks(6).map(|direction| coordinate(point, direction)))
        .collect()
}

/// Noisy rows that have few `hidden` coordinates, in which they form so many `clusters`, as embeddings do.
pub(crate) fn latent(seed: u64, len: usize, dim: usize, hidden: usize, clusters: usize) -> Vec<f64> {
    let rng = &mut rng(seed);
    let (axes, centres) = (normal(rng, dim * hidden), normal(rng, clusters * hidden));
    let mut values = normal(rng, len * dim);
    for (row, centre) in values.chunks_mut(dim).zip(centres.chunks(hidden).cycle()) {
        let inner: Vec<f64> =
            normal(rng, hidden).iter().zip(centre).map(|(x, centre)| x + 1.2 * centre).collect();
        for (value, axis) in row.iter_mut().zip(axes.chunks(hidden)) {
            let along: f64 = inner.iter().zip(axis).map(|(x, axis)| x * axis).sum();
            *value = 0.25 * *value + along / (hidden as f64).sqrt();
        }
    }
    values
}

/// Points on a tightly curved sheet of eight dimensions, which no few principal components describe.
pub(crate) fn curved(len: usize, dim: usize) -> Vec<f64> {
    let rng = &mut rng(6);
    let (directions, hidden) = (normal(rng, 8 * dim), normal(rng, 8 * len));
    let wave =
        |point: &[f64], direction: &[f64]| (0..8).map(|i| 0.9 * point[i] * direction[i]).sum::<f64>().sin();
    hidden.chunks(8).flat_map(|point| directions.chunks(8).map(|direction| wave(point, direction))).collect()
}
