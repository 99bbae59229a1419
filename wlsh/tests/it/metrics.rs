//! The inner product, the cosine distance, and the names of metrics.

use wlsh::{Index, Metric, Points, Route, Search, WeightedFamily, Weights};
use wlsh_core::conformance::{Failure, check};

use crate::support::{assert_exact, metric, naive, normal, planned, rng};

const DIM: usize = 20;

#[test]
fn customary_names_are_understood() {
    let names = ["euclidean", "Manhattan", "cityblock", "cosine", "dot"];
    assert_eq!(names.map(|name| metric(name).to_string()), ["l2", "l1", "l1", "cosine", "dot"]);
}

/// A sound family fails the kit for fewer than two seeds in a billion.
#[test]
fn products_and_cosines_conform() -> Result<(), Failure> {
    check(&Metric::Dot)?;
    check(&Metric::Cosine)
}

#[test]
fn scipys_weights_multiply_the_products() {
    let (weights, a, b) = (Weights::new([4, 9]).unwrap(), [1.0, 2.0], [3.0, -1.0]);
    let distance = |metric: Metric| metric.distance(&metric.from_scipy(&weights).unwrap(), &a, &b);
    assert_eq!(distance(Metric::Dot), 6.0);
    assert!((distance(Metric::Cosine) - (1.0 + 6.0 / (40.0f64 * 45.0).sqrt())).abs() < 1e-15);
}

#[test]
fn products_and_cosines_are_found_exactly_after_saving() {
    let data = normal(&mut rng(1), 3000 * DIM);
    let weights = Weights::profiles(8, DIM, 1, 20, 0).unwrap();
    for family in [Metric::Dot, Metric::Cosine] {
        let bytes = planned(family.clone(), &data, &weights).to_bytes().unwrap();
        let index: Index = Index::from_bytes(&bytes).unwrap();
        assert_eq!(index.family().name(), family.name());
        for (query, weights) in normal(&mut rng(2), 8 * DIM).chunks(DIM).zip(&weights) {
            let search = |search| index.search(query, weights, &search).unwrap();
            let truth = naive(&family, &data, query, weights);
            let exact = search(Search::nearest(10).exact());
            assert_exact(&exact, &truth, 10);
            assert_eq!(exact.stats.route, Route::Exact);
            // Bounds on an angle are loose where, as here, the neighbours are hardly nearer than the rest.
            assert!(matches!(family, Metric::Cosine) || exact.stats.verified < 1000, "{:?}", exact.stats);
            assert_exact(&search(Search::within(exact.neighbours[9].distance)), &truth, 10);
            assert_exact(
                &search(Search::nearest(10).ratio(1.0).confidence(1.0 - 1e-9).tables(true)),
                &truth,
                10,
            );
        }
    }
}

/// Over 200 queries, 0.9 is more than four standard errors below 0.95: a false alarm in under 1e-4 of cases.
#[test]
fn the_greatest_products_are_estimated_among_points_of_unequal_length() {
    let rng = &mut rng(3);
    let (centres, lengths) = (normal(rng, 50 * DIM), normal(rng, 10_000));
    let mut data: Vec<f64> =
        normal(rng, 10_000 * DIM).iter().zip(centres.iter().cycle()).map(|(x, c)| 0.5 * x + c).collect();
    for (point, length) in data.chunks_mut(DIM).zip(lengths) {
        point.iter_mut().for_each(|x| *x *= (0.3 * length).exp());
    }
    let index = Index::builder(Metric::Dot).build(Points::new(&data, DIM).unwrap()).unwrap();
    let (queries, weights) = (normal(rng, 200 * DIM), Weights::profiles(200, DIM, 200, 1, 0).unwrap());
    let [answers, truths] = [Search::nearest(10), Search::nearest(10).scan()]
        .map(|search| index.search_batch(Points::new(&queries, DIM).unwrap(), &weights, &search).unwrap());
    let recall = answers.iter().zip(&truths).map(|(answer, truth)| answer.recall(truth)).sum::<f64>() / 200.0;
    assert!(recall > 0.9, "{recall}");
    // The hardest queries turn exact.
    assert!(answers.iter().filter(|answer| answer.stats.route == Route::Estimated).count() > 180);
    assert!(answers.iter().map(|answer| answer.stats.verified).sum::<usize>() < 200 * 1000);
}
