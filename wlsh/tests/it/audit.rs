//! An index uses a family's terms if they are bounds on its points, and otherwise says why it scans.

use rand::RngExt;
use wlsh::{Dot, Field, Fields, Index, Points, Route, ScanReason, Search, Weights};
use wlsh_core::conformance::Checker;

use crate::planted::{CLOCK, DAY, KL, MANHATTAN, NO_MIDNIGHT, NO_MIDNIGHT_IN_BOXES, Planted};
use crate::support::{assert_exact, clustered, naive, rng};

fn build(family: Planted, data: &[f64], dim: usize) -> Index<Planted> {
    Index::builder(family).build(Points::new(data, dim).unwrap()).unwrap()
}

/// Asserts that an exact search is right and takes `route`, and returns how many points it measured.
#[track_caller]
fn measured(index: &Index<Planted>, data: &[f64], query: &[f64], route: Route) -> usize {
    let weights = Weights::new((0..query.len()).map(|i| (i + 1) as u32 % 4)).unwrap();
    let answer = index.search(query, &weights, &Search::nearest(5).exact()).unwrap();
    let found: Vec<f64> = answer.neighbours.iter().map(|found| found.distance).collect();
    let truth: Vec<f64> =
        naive(index.family(), data, query, &weights)[..5].iter().map(|near| near.0).collect();
    assert_eq!((found, answer.stats.route), (truth, route));
    answer.stats.verified
}

#[test]
fn a_divergence_that_is_often_infinite_is_served_by_boxes_and_codes() {
    const LEN: usize = 3000;
    const QUERIES: usize = 30;
    for (dim, boxes) in [(4, true), (48, false)] {
        let rng = &mut rng(1);
        let mut bins = clustered(1, LEN + QUERIES, dim);
        for histogram in bins.chunks_mut(dim) {
            histogram.iter_mut().for_each(|x| *x = x.exp());
            if rng.random() {
                histogram[rng.random_range(0..dim)] = 0.0;
            }
            let total: f64 = histogram.iter().sum();
            histogram.iter_mut().for_each(|x| *x /= total);
        }
        let (data, queries) = bins.split_at(LEN * dim);
        Checker::new(&KL).sample(Points::new(data, dim).unwrap()).cases(256).all().unwrap();

        let index = build(KL, data, dim);
        assert_eq!((index.info().scan_reason, index.info().boxes), (None, boxes));
        let total: usize = queries.chunks(dim).map(|query| measured(&index, data, query, Route::Exact)).sum();
        println!("dimension {dim}: {} points measured for each query", total / QUERIES);
        assert!(total < QUERIES * LEN / 10);
    }
}

#[test]
fn neighbours_may_all_be_infinitely_far() {
    for dim in [3, 48] {
        let mut data: Vec<f64> = clustered(2, 500, dim).into_iter().map(f64::exp).collect();
        data.chunks_mut(dim).for_each(|histogram| histogram[0] = 0.0);
        measured(&build(KL, &data, dim), &data, &vec![1.0; dim], Route::Exact);
    }
}

#[test]
fn a_term_that_forgets_midnight_is_scanned_though_few_points_are_near_it() {
    let rng = &mut rng(3);
    let mut times: Vec<f64> = (0..5000).map(|_| rng.random_range(0.4 * DAY..0.6 * DAY)).collect();
    times[..2].copy_from_slice(&[600.0, DAY - 60.0]);
    measured(&build(CLOCK, &times, 1), &times, &[30.0], Route::Exact);
    for faulty in [NO_MIDNIGHT, NO_MIDNIGHT_IN_BOXES] {
        let built = build(faulty, &times, 1);
        for index in [Index::from_bytes_with(&built.to_bytes().unwrap(), faulty).unwrap(), built] {
            assert_eq!(index.info().scan_reason, Some(ScanReason::TermsAreNotBounds));
            measured(&index, &times, &[30.0], Route::Scan);
        }
    }
}

#[test]
fn an_index_with_no_boxes_or_codes_says_why() {
    let data = clustered(4, 500, 2);
    assert_eq!(build(MANHATTAN, &data[..20], 2).info().scan_reason, Some(ScanReason::FewPoints));
    let forgetful = build(Planted { terms: &[], ..MANHATTAN }, &data, 2);
    assert_eq!(forgetful.info().scan_reason, Some(ScanReason::NoSums));

    let mut mended = Index::from_bytes_with(&forgetful.to_bytes().unwrap(), MANHATTAN).unwrap();
    assert_eq!(mended.info().scan_reason, Some(ScanReason::NeedsRebuild));
    mended.rebuild().unwrap();
    assert_eq!(mended.info().scan_reason, None);
}

#[test]
fn boxes_bound_all_of_a_field_that_has_a_zero_among_its_weights() {
    let family = Fields::new([Field::new("taste", 2, Dot), Field::number("price")]).unwrap();
    let (data, weights) = (clustered(5, 2000, 3), Weights::new([0, 1, 1]).unwrap());
    let index = Index::builder(family).build(Points::new(&data, 3).unwrap()).unwrap();
    for query in data.chunks(3).take(20) {
        let answer = index.search(query, &weights, &Search::nearest(3).exact()).unwrap();
        assert_exact(&answer, &naive(index.family(), &data, query, &weights), 3);
    }
}
