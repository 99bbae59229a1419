//! An index file gives the same exact answers on another architecture.
//!
//! `.ci/platforms` runs `write` on one and `read` on the other, with the folder that they share in `WLSH_EXCHANGE`.

use std::env::consts::ARCH;
use std::fs;
use std::path::PathBuf;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use wlsh::{Answer, Index, Metric, Planner, Points, Route, Search, Weights};

const LEN: usize = 1000;
const QUERIES: usize = 20;
const K: usize = 10;

/// Metrics and dimensions: short vectors get boxes, longer ones codes, and the longest two kinds of codes.
const CASES: [(&str, usize); 9] = [
    ("l2", 3),
    ("l1", 4),
    ("l2", 70),
    ("l1", 33),
    ("l0.5", 33),
    ("angular", 33),
    ("cosine", 70),
    ("dot", 33),
    ("hamming", 200),
];

/// One index, with the points and weights that both sides derive alike, since they need only exact arithmetic.
struct Case {
    name: String,
    metric: Metric,
    dim: usize,
    /// The points, and then the queries.
    values: Vec<f32>,
    /// One for each query. Tables are planned for the first, and the others have zeros.
    weights: Vec<Weights>,
}

impl Case {
    fn new((metric, dim): (&str, usize)) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let coordinate = |x: f32| if metric == "hamming" { x.round() } else { x - 0.5 };
        let values = (0..(LEN + QUERIES) * dim).map(|_| coordinate(rng.random())).collect();
        let weights = (0..QUERIES).map(|query| {
            let masked = |column: usize| query > 0 && (column + query).is_multiple_of(5);
            let weight = |column| if masked(column) { 0.0 } else { 0.5 + rng.random::<f64>() };
            Weights::new((0..dim).map(weight)).unwrap()
        });
        let weights = weights.collect();
        Self { name: format!("{metric}-{dim}"), metric: metric.parse().unwrap(), dim, values, weights }
    }

    fn path(&self, extension: &str) -> PathBuf {
        let folder = std::env::var_os("WLSH_EXCHANGE").expect("WLSH_EXCHANGE names a folder");
        PathBuf::from(folder).join(format!("{}.{extension}", self.name))
    }

    fn search(&self, index: &Index, search: &Search) -> Vec<Answer> {
        let queries = Points::new(&self.values[LEN * self.dim..], self.dim).unwrap();
        index.search_batch(queries, &self.weights, search).unwrap()
    }

    /// The id and distance of each exact neighbour of each query.
    fn exact(&self, index: &Index) -> Vec<(u64, f64)> {
        let answers = self.search(index, &Search::nearest(K).exact());
        // A scan would read none of the stored codes or boxes.
        assert!(answers.iter().all(|answer| answer.stats.route == Route::Exact), "{}", self.name);
        answers.iter().flat_map(|answer| &answer.neighbours).map(|found| (found.id, found.distance)).collect()
    }
}

#[test]
#[ignore = "half of an exchange that .ci/platforms runs"]
fn write() {
    for case in CASES.map(Case::new) {
        let points = Points::new(&case.values[..LEN * case.dim], case.dim).unwrap();
        let plan = Planner::new().max_tables(64).plan_for(&case.metric, &case.weights[..1], points).unwrap();
        let index = Index::builder(case.metric.clone()).plan(plan).build(points).unwrap();
        index.save(case.path("wlsh")).unwrap();

        let lines = case.exact(&index).into_iter().map(|(id, distance)| format!("{id} {distance:?}\n"));
        fs::write(case.path("txt"), format!("{ARCH}\n{}", lines.collect::<String>())).unwrap();
    }
}

#[test]
#[ignore = "half of an exchange that .ci/platforms runs"]
fn read() {
    for case in CASES.map(Case::new) {
        let name = &case.name;
        let index: Index = Index::open(case.path("wlsh")).unwrap();
        index.check().unwrap();

        let text = fs::read_to_string(case.path("txt")).unwrap();
        let (writer, lines) = text.split_once('\n').unwrap();
        assert_ne!(writer, ARCH, "the file must come from another architecture");
        let fields = lines.lines().map(|line| line.split_once(' ').unwrap());
        let theirs: Vec<(u64, f64)> =
            fields.map(|(id, distance)| (id.parse().unwrap(), distance.parse().unwrap())).collect();

        let ours = case.exact(&index);
        assert_eq!((ours.len(), theirs.len()), (QUERIES * K, QUERIES * K));
        for (ours, theirs) in ours.iter().zip(&theirs) {
            // Vectors of another width add in another order.
            let close = (ours.1 - theirs.1).abs() <= 1e-12 * theirs.1.abs();
            assert!(ours.0 == theirs.0 && close, "{name}: {ours:?} here, but {theirs:?} on {writer}");
        }
        let identical = ours.iter().zip(&theirs).filter(|(ours, theirs)| ours == theirs).count();
        println!("{name}, {writer} to {ARCH}: the same {} ids, {identical} distances to the bit", ours.len());

        assert_other_searches_work(&case, &index);
    }
}

/// Exact searches use neither the stored calibration nor the planned tables.
fn assert_other_searches_work(case: &Case, index: &Index) {
    let name = &case.name;
    let estimates = case.search(index, &Search::nearest(K));
    let truths = case.search(index, &Search::nearest(K).scan());
    let recall =
        estimates.iter().zip(&truths).map(|(a, truth)| a.recall(truth)).sum::<f64>() / QUERIES as f64;
    // Three standard errors below 0.95.
    assert!(recall >= 0.9, "{name}: recall {recall}");

    if index.info().tables > 0 {
        // So loose a search stops at once, so a point finds itself only if it hashes as it did for the writer.
        let search = Search::nearest(1).ratio(50.0).floor(10);
        for point in case.values.chunks(case.dim).take(QUERIES) {
            let answer = index.search(point, &case.weights[0], &search).unwrap();
            let stats = answer.stats;
            assert!(stats.route == Route::Certified && stats.verified < LEN / 10, "{name}: {stats:?}");
            assert!(answer.neighbours[0].distance < 1e-6, "{name}: {answer:?}");
        }
    }
}
