//! What lower bounds prove with no plan: exact answers, ratios and radii.

use rand::RngExt;
use wlsh::{Index, Points, Route, Search, Weights};

use crate::support::{ids, metric, normal, rng};

/// Lower bounds are swept 16,384 points at a time, and the limit tightens in between.
#[test]
fn exact_equals_the_scan_across_chunks() {
    const DIM: usize = 8;
    const LEN: usize = 2 * 16_384 + 100;
    let data = normal(&mut rng(1), LEN * DIM);
    let weights = Weights::profiles(3, DIM, 3, 1, 2).unwrap();
    for name in ["l2", "angular", "dot"] {
        let index = Index::builder(metric(name)).build(Points::new(&data, DIM).unwrap()).unwrap();
        for (query, weights) in normal(&mut rng(3), 3 * DIM).chunks(DIM).zip(&weights) {
            let search = |search| index.search(query, weights, &search).unwrap();
            // The largest k needs points from every chunk, wherever the query is.
            for k in [1, 300, LEN - 50] {
                let (exact, scan) = (search(Search::nearest(k).exact()), search(Search::nearest(k).scan()));
                assert_eq!(exact.stats.route, Route::Exact);
                assert!(exact.neighbours == scan.neighbours, "{name}, k = {k}");
                // A radius search has no first guess to hide a point that the sweep skips.
                let within = search(Search::within(scan.neighbours[k - 1].distance));
                assert!(ids(&within) == ids(&scan), "{name}, within the {k} nearest");
            }
        }
    }
}

#[test]
fn a_ratio_is_proved_with_no_plan() {
    const DIM: usize = 48;
    let rng = &mut rng(4);
    let data = normal(rng, 3000 * DIM);
    for name in ["l2", "l0.5", "angular", "cosine"] {
        let index = Index::builder(metric(name)).build(Points::new(&data, DIM).unwrap()).unwrap();
        let mut verified = [0; 3];
        for query in normal(rng, 20 * DIM).chunks(DIM) {
            let weights = Weights::new((0..DIM).map(|_| rng.random_range(0..5))).unwrap();
            let truth = index.search(query, &weights, &Search::nearest(10).scan()).unwrap();
            for (ratio, verified) in [1.0, 1.01, 3.0].into_iter().zip(&mut verified) {
                let answer = index.search(query, &weights, &Search::nearest(10).ratio(ratio)).unwrap();
                let route = if ratio == 1.0 { Route::Exact } else { Route::Bounded };
                assert_eq!(
                    (answer.stats.route, answer.stats.guaranteed, answer.neighbours.len()),
                    (route, true, 10)
                );
                let mut pairs = answer.neighbours.iter().zip(&truth.neighbours);
                assert!(
                    pairs.all(|(found, best)| found.distance <= ratio * best.distance),
                    "{name}, {ratio}"
                );
                *verified += answer.stats.verified;
            }
        }
        assert!(verified[2] < verified[0], "{name}: {verified:?}");
    }
}

#[test]
fn a_radius_includes_its_boundary() {
    for len in [101, 500] {
        let data: Vec<f64> = (0..len).flat_map(|i| [f64::from(i), 0.0]).collect();
        for name in ["l0.1", "l0.5", "l1", "l1.5", "l1.9", "l2"] {
            let index = Index::builder(metric(name)).build(Points::new(&data, 2).unwrap()).unwrap();
            for radius in 0..=100 {
                let answer =
                    index.search(&[0.0; 2], &Weights::ones(2), &Search::within(radius as f64)).unwrap();
                assert!(ids(&answer).into_iter().eq(0..=radius), "{name}, radius {radius}");
            }
        }
    }
}

#[test]
fn a_point_is_within_an_angle_of_zero_of_itself() {
    for (name, dim) in [("angular", 3), ("angular", 300), ("cosine", 33)] {
        let data: Vec<f32> = normal(&mut rng(5), 300 * dim).into_iter().map(|x| x as f32).collect();
        let index = Index::builder(metric(name)).build(Points::new(&data, dim).unwrap()).unwrap();
        let weights = Weights::profiles(300, dim, 300, 1, 0).unwrap();
        for ((point, weights), id) in data.chunks(dim).zip(&weights).zip(0..) {
            assert_eq!(
                ids(&index.search(point, weights, &Search::within(0.0)).unwrap()),
                [id],
                "{name}, {dim}"
            );
        }
    }
}
