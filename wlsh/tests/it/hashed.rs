//! Families of a user's own whose hash is incomplete or unusual.

use std::sync::{Arc, Mutex};

use rand::{Rng, RngExt};
use wlsh::{
    Angular, DerivedBounds, Distortion, Hashing, Index, Planner, Points, Route, Search, WeightedFamily,
    Weights,
};
use wlsh_core::conformance::{Checker, check};

use crate::errors::assert_says;
use crate::support::{assert_exact, naive, normal, rng};

const DIM: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Lacks {
    Nothing,
    Hash,
    Draw,
    SteadyWidth,
    Probability,
    Bounds,
    LowerBound,
}

/// The angle less `shift`, with one part left at what its default gives.
#[derive(Clone)]
struct Angle {
    lacks: Lacks,
    shift: f64,
    /// A number from the generator of each hash that was drawn.
    drawn: Arc<Mutex<Vec<u64>>>,
}

fn angle(lacks: Lacks) -> Angle {
    Angle { lacks, shift: 0.0, drawn: Arc::default() }
}

impl WeightedFamily for Angle {
    fn name(&self) -> String {
        "angle".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        Angular.distance(weights, a, b) - self.shift
    }

    fn hashing(&self) -> Hashing {
        if self.lacks == Lacks::Hash { Hashing::None } else { Hashing::Sign }
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        let mut drawn = self.drawn.lock().unwrap();
        drawn.push(rng.random());
        match self.lacks {
            Lacks::Draw => Vec::new(),
            Lacks::SteadyWidth if drawn.len() > 20 => vec![1.0],
            _ => Angular.draw(centre, rng),
        }
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        if self.lacks == Lacks::Probability {
            0.0
        } else {
            Angular.collision_probability(centre, distance + self.shift)
        }
    }
}

impl DerivedBounds for Angle {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        match self.lacks {
            Lacks::Bounds => f64::INFINITY,
            _ => Angular.upper(distortion, distance + self.shift) - self.shift,
        }
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        match self.lacks {
            Lacks::Bounds | Lacks::LowerBound => 0.0,
            _ => Angular.lower(distortion, distance + self.shift) - self.shift,
        }
    }
}

/// Each certified search here may fail with probability 1e-9.
#[track_caller]
fn assert_exact_by(route: Route, family: Angle, planner: Planner) {
    let data = normal(&mut rng(1), 1000 * DIM);
    let points = Points::new(&data, DIM).unwrap();
    let weights = Weights::profiles(20, DIM, 2, 20, 0).unwrap();
    let plan = planner.plan_for(&family, &weights, points).unwrap();
    let index = Index::builder(family.clone()).plan(plan).build(points).unwrap();
    let search = Search::nearest(5).ratio(1.0).confidence(1.0 - 1e-9).floor(0);
    for (query, weights) in normal(&mut rng(2), 20 * DIM).chunks(DIM).zip(&weights) {
        let answer = index.search(query, weights, &search).unwrap();
        assert_exact(&answer, &naive(&family, &data, query, weights), 5);
        assert_eq!(answer.stats.route, route);
    }
}

#[test]
fn a_hash_that_claims_nothing_is_left_unused() {
    assert_exact_by(Route::Scan, angle(Lacks::Bounds), Planner::new());
    assert_exact_by(Route::Scan, angle(Lacks::Probability), Planner::new());
    assert_exact_by(Route::Certified, angle(Lacks::LowerBound), Planner::new());
    assert_says(Checker::new(&angle(Lacks::Bounds)).guarantee(), "the hash is never used");
}

#[test]
fn the_certified_stop_holds_for_negative_distances() {
    assert_exact_by(
        Route::Certified,
        Angle { shift: 1.5, ..angle(Lacks::Nothing) },
        Planner::new().max_tables(8),
    );
}

#[test]
fn hashes_that_cannot_be_applied_are_refused() {
    let points = Points::new(&[1.0; 4 * DIM], DIM).unwrap();
    assert_says(
        Index::builder(angle(Lacks::Draw)).build(points),
        "`draw` must be the dimension, 8, but is 0",
    );
    assert_says(Index::builder(angle(Lacks::SteadyWidth)).build(points), "8 on every call, but is 1");
    assert_says(check(&angle(Lacks::Draw)), "`draw` gave 0 parameters");

    let plan = Planner::new().plan(&angle(Lacks::Nothing), &[Weights::ones(DIM)], 4).unwrap();
    assert_says(Index::builder(angle(Lacks::Hash)).plan(plan).build(points), "one with a hash");
}

#[test]
fn hashes_are_independent_of_data_drawn_with_the_same_seed() {
    let family = angle(Lacks::Nothing);
    Index::builder(family.clone()).seed(7).build(Points::new(&[1.0; 4 * DIM], DIM).unwrap()).unwrap();
    let plain: Vec<u64> = rng(7).random_iter().take(1000).collect();
    let drawn = family.drawn.lock().unwrap();
    assert!(drawn.len() > 100 && drawn.iter().all(|number| !plain.contains(number)));
}
