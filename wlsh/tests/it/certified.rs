//! The guarantee where it bites: a ratio near 1, few tables, and no floor of candidates.

use rand::RngExt;
use rayon::prelude::*;
use wlsh::{DerivedBounds, Index, Metric, Planner, Points, Route, Search, Weights};

use crate::faulty::{Fault, Faulty};
use crate::support::{assert_exact, ids, metric, naive, normal, planned, rng};

const DIM: usize = 12;
const K: usize = 2;
const RATIO: f64 = 1.05;
const CONFIDENCE: f64 = 0.9;
const SEEDS: u64 = 200;

/// Binomial(200, 0.1) exceeds this with probability below 1e-5, which is each case's false-alarm rate.
const MOST_FAILURES: usize = 41;

#[derive(Clone, Copy, Debug)]
struct Scene {
    scale: f64,
    /// How far the query's weights stray from the planned ones.
    stray: f64,
    /// The distance of most points, against 1 for the planted neighbours.
    background: f64,
    /// The distance of the whole scene from the origin.
    offset: f64,
}

impl Scene {
    /// Hashes see distances to the power p, so at small p the background must be much farther to stand out.
    fn at(self, p: f64) -> Self {
        Self { background: self.background.powf(2.0 / p), ..self }
    }
}

const EXPONENTS: [f64; 5] = [0.1, 0.5, 1.0, 1.5, 2.0];
const PLAIN: Scene = Scene { scale: 1.0, stray: 0.0, background: 3.0, offset: 1.0 };

/// Plants `K` neighbours among decoys that are just too far to stand in for them. Returns the number of
/// seeds on which the ratio was broken, and on which the search stopped before verifying everything.
fn trials<F: DerivedBounds + Clone>(family: &F, scene: Scene) -> (usize, usize) {
    let centre = Weights::profiles(1, DIM, 1, 1, 0).unwrap();
    let plan = Planner::new().ratio(RATIO).max_tables(24).plan(family, &centre, 300).unwrap();
    let trial = |seed| {
        let rng = &mut rng(seed);
        let weights =
            Weights::new(centre[0].iter().map(|w| 7.0 * w * (1.0 + scene.stray * rng.random::<f64>())))
                .unwrap();
        let query: Vec<f64> = normal(rng, DIM).iter().map(|x| x * scene.offset * scene.scale).collect();
        let mut data = Vec::new();
        for row in 0..300 {
            let distance = if row < K {
                1.0
            } else if row < 100 {
                RATIO * 1.01
            } else {
                scene.background
            };
            let step = normal(rng, DIM);
            // Relative to a step of ones, since distances at small p dwarf the coordinates.
            let length = |step: &[f64]| family.distance(&weights, step, &[0.0; DIM]);
            let factor = distance * scene.scale * length(&[1.0; DIM]) / length(&step);
            data.extend(query.iter().zip(&step).map(|(q, step)| q + factor * step));
        }
        let index = Index::builder(family.clone())
            .plan(plan.clone())
            .seed(seed)
            .build(Points::new(&data, DIM).unwrap());
        let search = Search::nearest(K).ratio(RATIO).confidence(CONFIDENCE).floor(0);
        let answer = index.unwrap().search(&query, &weights, &search).unwrap();
        assert_eq!(answer.stats.route, Route::Certified);
        let truth = naive(family, &data, &query, &weights);
        let broken =
            answer.neighbours.iter().zip(truth).any(|(found, truth)| found.distance > RATIO * truth.0);
        (usize::from(broken), usize::from(answer.stats.verified < 300))
    };
    (0..SEEDS).into_par_iter().map(trial).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1))
}

#[test]
fn the_ratio_holds_with_the_stated_confidence() {
    let scenes = [
        PLAIN,
        Scene { stray: 0.5, ..PLAIN },
        Scene { scale: 1e-6, ..PLAIN },
        Scene { scale: 1e6, ..PLAIN },
        Scene { background: 1e3, offset: 1e8, ..PLAIN },
    ];
    for p in EXPONENTS {
        for scene in scenes {
            let name = Metric::lp(p).unwrap();
            let (failures, early_stops) = trials(&Faulty(name.clone(), Fault::None), scene.at(p));
            assert!(failures <= MOST_FAILURES, "{name}, {scene:?}: {failures} failures");
            assert!(
                early_stops > SEEDS as usize / 2,
                "{name}, {scene:?}: only {early_stops} searches stopped early"
            );
        }
    }
}

#[test]
fn a_threshold_set_too_high_is_caught() {
    for p in EXPONENTS {
        let fewer_misses = Fault::Probability(|p| 1.0 - (1.0 - p) / 5.0);
        let (failures, _) = trials(&Faulty(Metric::lp(p).unwrap(), fewer_misses), PLAIN.at(p));
        assert!(failures > MOST_FAILURES, "l{p}: only {failures} failures");
    }
}

#[test]
fn the_unit_of_the_data_changes_only_the_distances() {
    let data = normal(&mut rng(1), 3000 * DIM);
    let weights = Weights::profiles(4, DIM, 1, 20, 0).unwrap();
    let [small, plain, large] = [1e-6, 1.0, 1e6].map(|scale| {
        let data: Vec<f64> = data.iter().map(|x| x * scale).collect();
        let search = Search::nearest(10).ratio(3.0).floor(20);
        let answer =
            planned(metric("l1"), &data, &weights).search(&data[..DIM], &weights[1], &search).unwrap();
        (ids(&answer), answer.stats)
    });
    assert_eq!((&small, &large), (&plain, &plain));
    assert_eq!(plain.0[0], 0, "a point finds itself");
}

#[test]
fn weights_that_no_group_fits_get_exact_answers() {
    let data = normal(&mut rng(2), 2000 * 4);
    for (name, weights) in [("l2", [1.0, 0.0, 2.0, 0.0]), ("l1", [1.0, 1e3, 1.0, 1.0]), ("l0.05", [1.0; 4])] {
        let (index, weights) =
            (planned(metric(name), &data, &[Weights::ones(4)]), Weights::new(weights).unwrap());
        let answer = index.search(&[0.1; 4], &weights, &Search::nearest(10).ratio(3.0).tables(true)).unwrap();
        assert_ne!(answer.stats.route, Route::Certified);
        assert_exact(&answer, &naive(&metric(name), &data, &[0.1; 4], &weights), 10);
    }
}

#[test]
fn small_indexes_return_all_they_have_with_ties_to_the_lower_id() {
    let ones = Weights::ones(1);
    for (data, expected) in [(&[][..], &[][..]), (&[2.0, -1.0, 1.0, 0.0], &[3, 1, 2, 0])] {
        let index = planned(metric("l2"), data, std::slice::from_ref(&ones));
        for search in [Search::nearest(usize::MAX).ratio(3.0).tables(true), Search::nearest(9).scan()] {
            assert_eq!(ids(&index.search(&[0.0], &ones, &search).unwrap()), expected);
        }
    }
}

/// Each neighbour is missed with probability at most 0.1, so a mean recall under 0.8 over 300 searches,
/// each with a seed of its own, has probability below 1e-5.
#[test]
fn a_family_without_sums_serves_recall_by_the_certified_search() {
    let (data, ones) = (normal(&mut rng(5), 1000 * 4), Weights::ones(4));
    let recall = |seed: u64| {
        let index = Index::builder(Faulty(metric("l2"), Fault::None))
            .seed(seed)
            .build(Points::new(&data, 4).unwrap())
            .unwrap();
        let search = |search| index.search(&normal(&mut rng(seed), 4), &ones, &search).unwrap();
        let answer = search(Search::nearest(5).recall(0.9).floor(0));
        assert!(answer.stats.route == Route::Certified && answer.stats.verified < 900);
        answer.recall(&search(Search::nearest(5).exact()))
    };
    assert!((0..300).into_par_iter().map(recall).sum::<f64>() > 0.8 * 300.0);
}
