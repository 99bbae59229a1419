//! Planned tables or lower bounds, for a ratio.

use wlsh::{Index, Metric, Planner, Points, Route, Search, Weights};

use crate::support::{normal, rng};

/// Returns whether the plan expected to pay, and the route of each query by default, with tables, and without.
fn routes(dim: usize, len: usize, ratio: f64, search_ratio: f64) -> (bool, [Vec<Route>; 3]) {
    let (data, ones) = (normal(&mut rng(1), (len + 10) * dim), [Weights::ones(dim)]);
    let (queries, data) = data.split_at(10 * dim);
    let (metric, points) = (Metric::l1(), Points::new(data, dim).unwrap());
    let plan = Planner::new().ratio(ratio).plan_for(&metric, &ones, points).unwrap();
    let pays = plan.is_likely_to_pay(&metric);
    let index = Index::builder(metric).links(false).plan(plan).build(points).unwrap();
    let run =
        |search: &Search| index.search_batch(Points::new(queries, dim).unwrap(), &ones, search).unwrap();
    let (search, truths) = (Search::nearest(5).ratio(search_ratio), run(&Search::nearest(5).exact()));
    let routes = [search.clone(), search.clone().tables(true), search.tables(false)].map(|search| {
        let answers = run(&search);
        for (answer, truth) in answers.iter().zip(&truths) {
            let mut pairs = answer.neighbours.iter().zip(&truth.neighbours);
            assert!(answer.stats.guaranteed && pairs.all(|(a, b)| a.distance <= search_ratio * b.distance));
        }
        answers.iter().map(|answer| answer.stats.route).collect()
    });
    (pays, routes)
}

#[test]
fn short_vectors_take_lower_bounds() {
    for (dim, route) in [(3, Route::Exact), (40, Route::Bounded)] {
        let expected = [route, Route::Certified, route].map(|route| vec![route; 10]);
        assert_eq!(routes(dim, 5000, 3.0, 3.0), (false, expected));
    }
}

#[test]
fn long_vectors_take_tables_at_a_loose_ratio() {
    let expected = [Route::Certified, Route::Certified, Route::Bounded].map(|route| vec![route; 10]);
    assert_eq!(routes(768, 24_000, 5.0, 5.0), (true, expected));
}

#[test]
fn few_tables_lose_where_they_pass_too_many_points() {
    let expected = [Route::Bounded, Route::Certified, Route::Bounded].map(|route| vec![route; 10]);
    assert_eq!(routes(256, 5000, 4.0, 1.5).1, expected);
}

#[test]
fn the_tables_of_the_paper_can_be_refused_too() {
    let (data, ones) = (normal(&mut rng(2), 500 * 3), [Weights::ones(3)]);
    let plan = Planner::new().paper().plan(&Metric::l2(), &ones, 500).unwrap();
    let index = Index::builder(Metric::l2()).plan(plan).build(Points::new(&data, 3).unwrap()).unwrap();
    let search = Search::nearest(5).ratio(3.0);
    let stats = [search.clone(), search.tables(false)]
        .map(|search| index.search(&[0.0; 3], &ones[0], &search).unwrap().stats);
    assert!(stats[0].route == Route::Paper && stats[1].guaranteed, "{stats:?}");
}
