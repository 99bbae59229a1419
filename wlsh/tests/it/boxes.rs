//! The tree of boxes, which serves short vectors.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;
use wlsh::{Index, Metric, Points, Search, Weights};

use crate::support::{metric, normal, rng};

/// Raw units, few distinct values, constants, heavy repeats, and values that `f32` cannot hold.
const COLUMNS: [fn(f64) -> f64; 7] = [
    |x| f64::from(x as f32),
    |x| x * 1e9,
    |x| x.round(),
    |_| 7.0,
    |x| x.max(1.0),
    |x| x + 1e12,
    |x| (9.0 * x).exp(),
];

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_search_equals_the_scan_through_updates(
        name in prop::sample::select(&["l2", "l1", "l0.5", "l1.7", "angular", "cosine", "dot", "hamming"][..]),
        columns in prop::collection::vec(0..COLUMNS.len(), 1..5),
        len in prop_oneof![128usize..600, 4000usize..4500],
        k in prop_oneof![1usize..12, 100usize..300],
        seed: u64,
    ) {
        let (rng, dim) = (&mut rng(seed), columns.len());
        let shape = |(x, &column): (f64, &usize)| if name == "hamming" { f64::from(x > 0.5) } else { COLUMNS[column](x) };
        let values: Vec<f64> = normal(rng, (len + 300) * dim).into_iter().zip(columns.iter().cycle()).map(shape).collect();
        let rows = |start: usize, count: usize| Points::new(&values[start * dim..][..count * dim], dim).unwrap();
        let mut index = Index::builder(metric(name)).build(rows(0, len)).unwrap();
        prop_assert!(index.info().boxes);

        let mut next = len;
        for (step, count) in [0, 1, 70, 20, 1, 100].into_iter().enumerate() {
            index.add(rows(next, count)).unwrap();
            index.remove(&[step as u64]).unwrap();
            next += count;
            if step == 4 {
                index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
            }
            let query = &values[rng.random_range(0..len + 300) * dim..][..dim];
            let weights = (0..dim).map(|i| if i != step % dim && rng.random_bool(0.3) { 0.0 } else { rng.random_range(-8.0f64..8.0).exp() });
            let weights = Weights::new(weights).unwrap();
            let search = |search: Search<'_>| {
                let search = if step % 2 == 0 { search } else { search.filter(|id| id % 3 > 0).exclude([7, 8]) };
                index.search(query, &weights, &search).unwrap().neighbours
            };
            let truth = search(Search::nearest(k).scan());
            for accuracy in [Search::nearest(k), Search::nearest(k).exact(), Search::nearest(k).ratio(2.0)] {
                prop_assert_eq!(&search(accuracy), &truth);
            }
            let radius = truth[truth.len() - 1].distance;
            prop_assert_eq!(search(Search::within(radius)), search(Search::within(radius).scan()));
        }
    }
}

#[test]
fn the_points_and_not_their_dimension_decide_for_boxes() {
    let (hidden, noise) = (normal(&mut rng(1), 2 * 20_000), normal(&mut rng(2), 24 * 20_000));
    let flat: Vec<f64> =
        hidden.chunks(2).flat_map(|at| (0..24).map(|i| at[0] * f64::from(i).sin() + at[1])).collect();
    let has_boxes =
        |data| Index::builder(Metric::l2()).build(Points::new(data, 24).unwrap()).unwrap().info().boxes;
    assert!(has_boxes(&flat) && !has_boxes(&noise));
}

#[test]
fn units_and_ties_cost_a_search_nothing() {
    let standard: Vec<f64> =
        normal(&mut rng(3), 3 * 50_000).chunks(3).flat_map(|x| [x[0], x[1], x[2].round()]).collect();
    let units = [1e6, 1.0, 1e-4];
    let raw: Vec<f64> = standard.iter().zip(units.iter().cycle()).map(|(x, unit)| x * unit).collect();
    let work = |data: &[f64], weights: [f64; 3]| {
        let index = Index::builder(Metric::l2()).build(Points::new(data, 3).unwrap()).unwrap();
        let answers = index.search_batch(
            Points::new(&data[..300], 3).unwrap(),
            &[Weights::new(weights).unwrap()],
            &Search::nearest(10),
        );
        answers.unwrap().iter().map(|answer| answer.stats.swept).sum::<usize>() / 100
    };
    let (standard_work, raw_work) = (work(&standard, [1.0; 3]), work(&raw, units.map(f64::recip)));
    assert!(standard_work < 1000 && raw_work < standard_work * 11 / 10, "{standard_work} and {raw_work}");
    // Thousands of points tie at distance 0, and the lowest ids are wanted.
    assert!(work(&standard, [0.0, 0.0, 1.0]) < 5000);
}
