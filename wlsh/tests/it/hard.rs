//! Inputs that have broken other libraries.

use wlsh::{Answer, Index, Metric, Planner, Points, Search, Weights};

use crate::errors::assert_says;
use crate::support::{assert_exact, ids, metric, naive, normal, planned, rng};

fn accuracies(k: usize) -> [Search<'static>; 3] {
    [
        Search::nearest(k),
        Search::nearest(k).exact(),
        Search::nearest(k).ratio(1.0).confidence(1.0 - 1e-9).tables(true),
    ]
}

/// Guaranteed searches must equal the truth among the admitted rows, and estimated ones nearly so. These indexes
/// are short or small, so they answer exactly or at their highest effort, and fall short only by a fault.
#[track_caller]
fn assert_right(
    index: &Index,
    data: &[f64],
    queries: &[f64],
    live: impl Fn(u64) -> bool,
    admit: impl Fn(u64) -> bool + Sync,
) {
    let (dim, mut recall) = (index.dim(), 0.0);
    let ones = Weights::ones(dim);
    for query in queries.chunks(dim) {
        let mut truth = naive(index.family(), data, query, &ones);
        truth.retain(|&(_, id)| live(id) && admit(id));
        let [estimated, exact, certified]: [Answer; 3] =
            accuracies(10).map(|search| index.search(query, &ones, &search.filter(&admit)).unwrap());
        assert_exact(&exact, &truth, 10);
        assert_exact(&certified, &truth, 10);
        assert!(ids(&estimated).into_iter().all(|id| live(id) && admit(id)));
        assert_eq!(estimated.neighbours.len(), exact.neighbours.len());
        recall += estimated.recall(&exact) * dim as f64 / queries.len() as f64;
    }
    assert!(recall >= 0.95, "{index:?}: recall {recall}");
}

#[track_caller]
fn assert_shape_is_right(dim: usize, len: usize, shape: impl Fn(usize, f64) -> f64) {
    let values: Vec<f64> =
        normal(&mut rng(1), (len + 20) * dim).into_iter().enumerate().map(|(i, x)| shape(i, x)).collect();
    let (queries, data) = values.split_at(20 * dim);
    for name in ["l2", "l1", "l0.5"] {
        assert_right(&planned(metric(name), data, &[Weights::ones(dim)]), data, queries, |_| true, |_| true);
    }
}

#[test]
fn odd_dimensions() {
    for (dim, len) in [(1, 5000), (13, 3000), (4097, 140)] {
        assert_shape_is_right(dim, len, |_, x| x);
    }
}

#[test]
fn odd_scales_and_columns() {
    assert_shape_is_right(6, 3000, |_, x| f64::from((x * 1e20) as f32));
    assert_shape_is_right(6, 3000, |_, x| f64::from((x * 1e-25) as f32));
    assert_shape_is_right(6, 3000, |_, x| x + 1e11);
    assert_shape_is_right(6, 3000, |i, x| if i % 6 == 2 { 7.0 } else { x });
    assert_shape_is_right(1, 5000, |i, x| if i < 20 { 1000.0 * x + 2500.0 } else { i as f64 });
}

#[test]
fn thousands_of_identical_points() {
    assert_shape_is_right(5, 6000, |i, x| if (50..5 * 5000).contains(&i) { 1.0 } else { x });
    let index = planned(Metric::l2(), &[3.0; 5000 * 2], &[Weights::ones(2)]);
    assert_eq!(
        ids(&index.search(&[3.0; 2], &Weights::ones(2), &Search::nearest(3).exact()).unwrap()),
        [0, 1, 2]
    );
}

#[test]
fn the_nearest_points_are_all_removed() {
    let (data, ones) = (normal(&mut rng(2), 5000 * 8), Weights::ones(8));
    let mut index = planned(Metric::l2(), &data, std::slice::from_ref(&ones));
    let gone = ids(&index.search(&[0.0; 8], &ones, &Search::nearest(200).exact()).unwrap());
    index.remove(&gone).unwrap();
    let queries: Vec<f64> = normal(&mut rng(3), 20 * 8).iter().map(|x| x / 20.0).collect();
    assert_right(&index, &data, &queries, |id| !gone.contains(&id), |_| true);
}

#[test]
fn filters_that_pass_almost_nothing() {
    let (data, queries) = (normal(&mut rng(4), 40_000 * 8), normal(&mut rng(5), 20 * 8));
    let index = planned(Metric::l2(), &data, &[Weights::ones(8)]);
    for modulus in [1000, 10_000, u64::MAX] {
        assert_right(&index, &data, &queries, |_| true, |id| id % modulus == 1);
    }
    // Those that pass are all far from the queries.
    assert_right(&index, &data, &queries, |_| true, |id| data[id as usize * 8] > 2.5);
}

#[test]
fn an_empty_index_is_saved_loaded_and_filled() {
    let (data, queries) = (normal(&mut rng(6), 3000 * 4), normal(&mut rng(7), 20 * 4));
    let mut index =
        Index::from_bytes(&planned(Metric::l1(), &[], &[Weights::ones(4)]).to_bytes().unwrap()).unwrap();
    assert_right(&index, &[], &queries, |_| true, |_| true);
    for point in data.chunks(4) {
        index.add(Points::new(point, 4).unwrap()).unwrap();
    }
    assert!(index.info().cells > 1);
    assert_right(&index, &data, &queries, |_| true, |_| true);
}

#[test]
fn an_id_comes_back_as_another_point_and_errors_change_nothing() {
    let mut index =
        Index::builder(Metric::l1()).ids([7, u64::MAX]).build(Points::new(&[1u8, 2], 1).unwrap()).unwrap();
    let two = Points::new(&[-0.1, 1e30], 1).unwrap();
    assert_says(index.add_with_ids(two, &[8, 7]), "id 7, in row 1, is already in use");
    assert_says(index.add_with_ids(two, &[u64::MAX, 9]), "already in use");
    assert_says(index.add_with_ids(two, &[8, 8]), "id 8");
    assert_says(index.add(two), "without ids");
    assert_says(index.remove(&[7, 8]), "no point with id 8");
    assert_eq!((index.len(), index.info().element), (2, wlsh::Element::U8));

    index.remove(&[7, 7]).unwrap();
    index.add_with_ids(two, &[7, 8]).unwrap();
    let answer = index.search(&[0.0], &Weights::ones(1), &Search::within(2.0)).unwrap();
    assert_eq!(
        answer.neighbours.iter().map(|n| (n.id, n.distance)).collect::<Vec<_>>(),
        [(7, 0.1), (u64::MAX, 2.0)]
    );
}

#[test]
fn a_rebuild_is_advised_for_unlike_points_only() {
    let data = normal(&mut rng(8), 6000 * 8);
    let mut index = Index::builder(Metric::l2()).build(Points::new(&data[..4000 * 8], 8).unwrap()).unwrap();
    index.add(Points::new(&data[4000 * 8..], 8).unwrap()).unwrap();
    assert_eq!(index.rebuild_advice(), None);
    index
        .add(Points::new(&data[..1500 * 8].iter().map(|x| x + 50.0).collect::<Vec<_>>(), 8).unwrap())
        .unwrap();
    assert_eq!(index.rebuild_advice(), Some(wlsh::Advice::Drifted));
    index.rebuild().unwrap();
    assert_eq!(index.rebuild_advice(), None);
}

#[test]
fn new_weights_join_a_group_or_get_one() {
    let (data, weights) = (normal(&mut rng(9), 500 * 30), Weights::profiles(2, 30, 2, 1, 0).unwrap());
    let points = Points::new(&data, 30).unwrap();
    for (planner, route) in
        [(Planner::new(), wlsh::Route::Certified), (Planner::new().paper(), wlsh::Route::Paper)]
    {
        let plan = planner.plan_for(&Metric::l2(), &weights[..1], points).unwrap();
        let mut index = Index::builder(Metric::l2()).plan(plan).build(points).unwrap();
        assert_eq!(
            index.add_weights(&[Weights::new(weights[0].iter().map(|w| 4.0 * w)).unwrap()]).unwrap(),
            0
        );
        assert_eq!(index.add_weights(&weights).unwrap(), 1);
        index.remove(&[0]).unwrap();
        let id = index.add(Points::new(&data[..30], 30).unwrap()).unwrap().start;
        let answer =
            index.search(&data[..30], &weights[1], &Search::nearest(1).ratio(3.0).tables(true)).unwrap();
        assert_eq!((ids(&answer), answer.stats.route), (vec![id], route));
    }
}

#[test]
fn a_rebuild_forgets_a_removed_outlier() {
    let (data, ones) = (normal(&mut rng(10), 5000 * 8), [Weights::ones(8)]);
    let mut index = planned(Metric::l2(), &data, &ones);
    let outlier = index.add(Points::new(&[1e30; 8], 8).unwrap()).unwrap().start;
    index.remove(&[outlier]).unwrap();
    index.rebuild().unwrap();
    assert!(
        index
            .search(&data[..8], &ones[0], &Search::nearest(5).ratio(3.0).tables(true))
            .unwrap()
            .stats
            .verified
            < 2500
    );
}
