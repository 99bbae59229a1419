//! A hash of a transformed point: Hellinger's distance is l2 between the roots of the coordinates.

use wlsh::rand::Rng;
use wlsh::{
    Bucketed, DerivedBounds, Distortion, Domain, Hashing, Index, Lp, Planner, Points, Route, Search,
    WeightedFamily, Weights,
};

use crate::support::{clustered, ids};

const DIM: usize = 12;

#[derive(Clone)]
struct Hellinger(Lp);

fn l2() -> Lp {
    Lp::new(2.0).unwrap()
}

fn roots(point: &[f64]) -> Vec<f64> {
    point.iter().map(|x| x.sqrt()).collect()
}

impl WeightedFamily for Hellinger {
    fn name(&self) -> String {
        "hellinger".into()
    }

    fn domain(&self) -> Domain {
        Domain::NonNegative
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.0.distance(weights, &roots(a), &roots(b))
    }

    fn hashing(&self) -> Hashing {
        Hashing::Projection
    }

    fn before_hashing(&self, point: &mut [f64]) {
        point.iter_mut().for_each(|x| *x = x.sqrt());
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        self.0.draw(centre, rng)
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        self.0.collision_probability(centre, distance)
    }

    fn bucketed(&self) -> Option<&dyn Bucketed> {
        self.0.bucketed()
    }
}

impl DerivedBounds for Hellinger {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        self.0.upper(distortion, distance)
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        self.0.lower(distortion, distance)
    }
}

fn histograms(scale: f64) -> Vec<f64> {
    clustered(1, 1500, DIM).iter().map(|x| scale * (2.0 * x).exp()).collect()
}

#[test]
fn it_conforms() {
    wlsh_core::conformance::check(&Hellinger(l2())).unwrap();
}

/// Roots are far larger than tiny coordinates and far smaller than huge ones, so each scale tests the allowance for
/// rounding and the paper's r_min.
#[test]
fn it_gets_planned_tables_and_the_search_of_the_paper() {
    let weights = Weights::profiles(3, DIM, 1, 20, 0).unwrap();
    for scale in [1e-40, 1.0, 1e40] {
        let data = histograms(scale);
        let (first, added) = data.split_at(1000 * DIM);
        let search = Search::nearest(5).ratio(3.0).floor(0);
        for (planner, route) in [(Planner::new(), Route::Certified), (Planner::new().paper(), Route::Paper)] {
            let build = |family: Box<dyn DerivedBounds>, first: &[f64], added: &[f64]| {
                let plan = planner.plan(&family, &weights, 1500).unwrap();
                let mut index =
                    Index::builder(family).plan(plan).build(Points::new(first, DIM).unwrap()).unwrap();
                index.add(Points::new(added, DIM).unwrap()).unwrap();
                index
            };
            let bytes = build(Box::new(Hellinger(l2())), first, added).to_bytes().unwrap();
            let index = Index::from_bytes_with(&bytes, Hellinger(l2())).unwrap();
            let unsummed = crate::faulty::Faulty(wlsh::Metric::l2(), crate::faulty::Fault::None);
            let twin =
                (route == Route::Certified).then(|| build(Box::new(unsummed), &roots(first), &roots(added)));

            for (row, query) in (0..).zip(data.chunks(DIM)).step_by(100) {
                let answer = index.search(query, &weights[1], &search).unwrap();
                let truth = index.search(query, &weights[1], &Search::nearest(5).exact()).unwrap();
                assert_eq!((answer.stats.route, ids(&answer)[0]), (route, row), "at {scale}");
                assert!(answer.stats.verified < 500, "at {scale}: {:?}", answer.stats);
                let mut pairs = answer.neighbours.iter().zip(&truth.neighbours);
                assert!(pairs.all(|(found, truth)| found.distance <= 3.0 * truth.distance));
                if let Some(twin) = &twin {
                    let expected = twin.search(&roots(query), &weights[1], &search).unwrap();
                    assert_eq!((ids(&answer), answer.stats), (ids(&expected), expected.stats));
                }
            }
        }
    }
}
