//! Any weights, with no plan.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;
use wlsh::{Index, Points, Route, Search, Weights};

use crate::errors::assert_says;
use crate::support::{mean_recall, metric, normal, rng, sheet};

/// Maps normal numbers to coordinates that strain rounding, ties and quantising in different ways.
const SHAPES: [fn(f64) -> f64; 9] = [
    |x| x,
    |x| x.round(),
    |x| x.max(0.0),
    |x| x * 1e20,
    |x| x * 1e-25,
    |x| x + 1e12,
    |x| (12.0 * x).exp(),
    |x| x.signum() * 1e6 + x * 1e-6,
    |x| if x > 2.5 { 1e30 } else { x },
];

proptest! {
    #![proptest_config(Config { cases: crate::support::swept(400) as u32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn exact_equals_the_scan(
        name in prop::sample::select(&["l2", "l1", "l0.5", "l0.1", "l1.7", "l0.01", "angular", "hamming"][..]),
        dim in prop_oneof![1usize..10, 30usize..110],
        len in 128usize..700,
        shape in 0..SHAPES.len(),
        k in prop_oneof![1usize..12, 100usize..800],
        skew in prop::sample::select(&[0.0, 1.0, 8.0][..]),
        masked in prop::sample::select(&[0.0, 0.5, 0.95][..]),
        seed: u64,
    ) {
        let rng = &mut rng(seed);
        let shape = if name == "hamming" { |x: f64| f64::from(x > 0.5) } else { SHAPES[shape] };
        let values: Vec<f64> = normal(rng, (len + 3) * dim).into_iter().map(shape).collect();
        let index = Index::builder(metric(name)).seed(seed).build(Points::new(&values[3 * dim..], dim).unwrap()).unwrap();
        // The last query is a point of the index.
        for query in values.chunks(dim).take(4) {
            let weights = normal(rng, dim).into_iter().enumerate();
            let weights = Weights::new(weights.map(|(i, x)| if i > 0 && rng.random_bool(masked) { 0.0 } else { (skew * x).exp() })).unwrap();
            let [exact, scan] = [Search::exact, Search::scan].map(|accuracy| index.search(query, &weights, &accuracy(Search::nearest(k))).unwrap());
            prop_assert_eq!(exact.stats.route, Route::Exact);
            prop_assert_eq!(exact.neighbours, scan.neighbours);
        }
    }
}

/// The margin is 0.01 plus four standard errors of independent queries: a false alarm in under 1e-4 of cases.
#[test]
fn the_recall_asked_for_is_delivered_without_scanning() {
    const QUERIES: usize = 300;
    let rng = &mut rng(4);
    for name in ["l2", "l1", "l0.5", "angular", "hamming", "dot"] {
        // Forty bits are swept so quickly that no estimate pays.
        let dim = if name == "hamming" { 320 } else { 40 };
        let mut draw = |weight: fn(f64) -> f64| {
            (0..QUERIES).map(|_| Weights::new(normal(rng, dim).into_iter().map(weight)).unwrap()).collect()
        };
        let kinds: [Vec<Weights>; 3] =
            [vec![Weights::ones(dim)], draw(f64::exp), draw(|x| f64::from(x > 0.0))];
        let values = sheet(20_000 + QUERIES, dim)
            .into_iter()
            .map(|x| if name == "hamming" { f64::from(x > 0.0) } else { x });
        let values: Vec<f64> = values.collect();
        let (queries, data) = values.split_at(QUERIES * dim);
        let index = Index::builder(metric(name)).build(Points::new(data, dim).unwrap()).unwrap();
        for (weights, k) in kinds.iter().flat_map(|weights| [1, 10, 100].map(|k| (weights, k))) {
            let search =
                |search| index.search_batch(Points::new(queries, dim).unwrap(), weights, &search).unwrap();
            let truths = search(Search::nearest(k).exact());
            for asked in [0.8, 0.95, 0.99] {
                let answers = search(Search::nearest(k).recall(asked));
                let recalls: Vec<f64> =
                    answers.iter().zip(&truths).map(|(answer, truth)| answer.recall(truth)).collect();
                let mean = recalls.iter().sum::<f64>() / QUERIES as f64;
                let error =
                    recalls.iter().map(|recall| (recall - mean).powi(2)).sum::<f64>().sqrt() / QUERIES as f64;
                assert!(
                    mean >= asked - 0.01 - 4.0 * error,
                    "{name}, k = {k}: {mean} for {asked}, under {:?}",
                    &weights[0][..3]
                );
                let verified = answers.iter().map(|answer| answer.stats.verified).sum::<usize>() / QUERIES;
                assert!(
                    verified < if k <= 10 && asked <= 0.95 { 4000 } else { 10_000 },
                    "{name}, k = {k}: verified {verified}"
                );
                // The hardest queries turn exact, which for so few codes costs little more.
                let estimated = answers.iter().filter(|answer| answer.stats.route == Route::Estimated);
                assert!(estimated.clone().all(|answer| !answer.stats.guaranteed));
                assert!(asked > 0.95 || estimated.count() > QUERIES * 9 / 10, "{name}, k = {k}, for {asked}");
            }
        }
    }
}

/// The mean recall at the default of 0.95, for `distinct` points in 50 clusters, each stored `copies` times.
/// Over 600 queries, 0.92 is more than three standard errors below that: a false alarm in under 1e-3 of cases.
fn recall_among_clusters(distinct: usize, copies: usize, search: Search<'_>) -> f64 {
    const DIM: usize = 64;
    let rng = &mut rng(5);
    let centres = normal(rng, 50 * DIM);
    let mut draw = |len: usize| -> Vec<f64> {
        normal(rng, len * DIM).iter().zip(centres.iter().cycle()).map(|(x, c)| x + c).collect()
    };
    let (data, queries) = (draw(distinct).repeat(copies), draw(600));
    let index = Index::builder(metric("l2")).build(Points::new(&data, DIM).unwrap()).unwrap();
    mean_recall(&index, &queries, &[Weights::ones(DIM)], search)
}

#[test]
fn copies_of_a_point_do_not_end_a_search_early() {
    let recall = recall_among_clusters(200, 200, Search::nearest(10));
    assert!(recall > 0.92, "{recall}");
}

#[test]
fn a_filter_that_rejects_whole_clusters_does_not_end_a_search_early() {
    let recall = recall_among_clusters(40_000, 1, Search::nearest(10).filter(|id| id % 50 < 5));
    assert!(recall > 0.92, "{recall}");
}

#[test]
fn fields_become_weights() {
    assert_eq!(*Weights::fields(5, [(3..5, 0.3), (0..2, 0.7)]).unwrap(), [0.7, 0.7, 0.0, 0.3, 0.3]);
    assert_says(Weights::fields(5, [(0..3, 0.7), (2..5, 0.3)]), "2..5");
    assert_says(Weights::fields(5, [(4..6, 1.0)]), "within 0..5");
}
