use std::fmt::{Debug, Display};

use wlsh::{Error, Index, Metric, Planner, Points, Search, Weights};

use crate::support::planned;

#[track_caller]
pub(crate) fn assert_says<T: Debug>(result: Result<T, impl Display>, words: &str) {
    let message = result.map_err(|error| error.to_string()).unwrap_err();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

#[test]
fn bad_exponents_and_weights_are_named() {
    for name in ["l0", "l2.5", "l-1", "lnan", "linf"] {
        assert_says(name.parse::<Metric>(), "p must be above 0 and at most 2");
    }
    assert_says("chebyshev".parse::<Metric>(), "choose l1");
    assert_says(Weights::new([1.0, -2.0]), "weight 1 is -2");
    assert_says(Weights::new([f64::NAN]), "weight 0 is NaN");
    assert_says(Weights::new([1.0, 1.0, f64::INFINITY]), "weight 2 is inf");
    assert_says(
        Metric::lp(0.01).unwrap().from_scipy(&Weights::new([1.0, 1e-4]).unwrap()),
        "0.0001 in column 1",
    );
    assert_says(Weights::new([0.0, 0.0]), "all zero");
}

#[test]
fn bad_points_are_named_by_row() {
    let build = |data: &[f64]| Index::builder(Metric::l2()).build(Points::new(data, 2)?);
    let mut data = vec![1.0; 4000];
    (data[2001], data[3000]) = (f64::NAN, f64::INFINITY);
    assert_says(build(&data), "row 1000, column 1 of the points is NaN");
    assert_says(build(&data[2002..]), "row 499, column 0 of the points is inf");
    assert_says(build(&[1e200, 0.0]), "within ±1e75");
    assert_says(build(&[1e-200, 0.0]), "at least 1e-75");
    assert_says(build(&[1.0; 3]), "a multiple of 2");
    assert_says(Points::new(&[1.0], 0), "dimension");
}

#[test]
fn bad_searches_and_plans_are_refused() {
    let ones = [Weights::ones(2)];
    let index = planned(Metric::l2(), &[1.0; 6], &ones);
    let search = |search| index.search(&[0.0; 2], &ones[0], &search);
    assert_says(search(Search::nearest(1).ratio(0.9)), "at least 1, but is 0.9");
    assert_says(search(Search::nearest(1).confidence(1.0)), "confidence");
    assert_says(search(Search::nearest(0)), "k must be at least 1");

    let one = Search::nearest(1);
    assert_says(index.search(&[0.0; 3], &ones[0], &one), "expected 2 values in the query, but found 3");
    assert_says(index.search(&[0.0; 2], &Weights::ones(1), &one), "in the weights, but found 1");
    let queries = Points::new(&[0.0, 0.0, 0.0, 0.0, f64::NAN, 0.0], 2).unwrap();
    assert_says(index.search_batch(queries, &ones, &one), "row 2, column 0 of the queries");
    assert_says(index.search_batch(queries, &[Weights::ones(2), Weights::ones(2)], &one), "queries (3)");

    assert_says(Planner::new().ratio(0.5).plan(&Metric::l2(), &ones, 10), "ratio");
    assert_says(Planner::new().plan(&Metric::l2(), &[Weights::ones(2), Weights::ones(3)], 10), "dimension");
    let plan = Planner::new().plan(&Metric::l1(), &ones, 3).unwrap();
    assert_says(Index::builder(Metric::l2()).plan(plan).build(Points::new(&[1.0; 6], 2).unwrap()), "family");
    let huge = Planner::new().ratio(1.0).plan(
        &Metric::l2(),
        &Weights::profiles(99, 2, 1, 1, 0).unwrap(),
        4_000_000_000,
    );
    assert!(matches!(huge.unwrap().check_fits(), Err(Error::TooLarge { .. })));
}

#[test]
fn distortions_and_roots_check_their_input() {
    assert_says(wlsh::Distortion::between(&[], &[]), "the dimension");
    assert_says(wlsh::Distortion::between(&[1.0, 2.0], &[1.0]), "expected 2");
    assert_says(wlsh::Distortion::between(&[1.0], &[0.0]), "positive");
    assert_says(Weights::ones(2).root(f64::INFINITY), "the power");
}
