//! Fields of different metrics in one index.

use rand::RngExt;
use wlsh::{Angular, Column, Field, Fields, Index, Lp, Metric, Points, Route, Search, Weights};
use wlsh_core::conformance::Checker;

use crate::own::Chebyshev;
use crate::support::{assert_exact, clustered, mean_recall, naive, rng};

fn fields(all: &[(&str, usize)]) -> Vec<Field> {
    let field = |(i, &(metric, dim)): (usize, &(&str, usize))| {
        Field::with_metric(format!("f{i}"), dim, metric).unwrap()
    };
    all.iter().enumerate().map(field).collect()
}

#[test]
fn every_kind_of_field_passes_the_kit() {
    let mut own = fields(&[("dot", 2), ("l1", 1)]);
    own.extend([Field::new("turn", 3, Angular), Field::new("root", 2, Lp::new(0.5).unwrap())]);
    let long =
        [("cosine", 20), ("l2", 3), ("angular", 4), ("hamming", 9), ("sqeuclidean", 2), ("category", 1)];
    for family in [
        Fields::new(fields(&long)),
        Fields::new(own),
        Fields::new([Field::new("worst", 2, Chebyshev), Field::number("x")]),
        Fields::gower(fields(&[("l1", 1), ("category", 1), ("l1", 1)])),
    ] {
        Checker::new(&family.unwrap()).cases(512).all().unwrap();
    }
}

#[test]
fn a_field_of_ones_own_is_saved_and_opened_with_its_labels() {
    let family = || Fields::new([Field::new("size", 2, Angular), Field::category("brand")]).unwrap();
    let fields = family();
    let columns = [("size", Column::from(&[1.0f32, 0.0, 0.0, 1.0][..])), ("brand", ["a", "b"][..].into())];
    let points = fields.points(columns).unwrap();
    let bytes = Index::builder(fields).build(points.points()).unwrap().to_bytes().unwrap();

    let index = Index::from_bytes_with(&bytes, family()).unwrap();
    let query = index.family().query([("brand", "b".into())]).unwrap();
    let found = index.search(&query, &Weights::ones(3), &Search::nearest(1)).unwrap().neighbours[0];
    assert_eq!((found.id, found.distance), (1, 0.0));
    let unknown = index.family().weights([("colour", 1.0)]).unwrap_err().to_string();
    assert_eq!(unknown, r#"there is no field "colour"; the fields are "size", "brand""#);
}

/// Two embeddings of 24, a number and a category, each missing in one point of `one_in`.
fn catalogue(len: usize, one_in: u32) -> (Metric, Vec<f64>) {
    let (rng, mut rows) = (&mut rng(1), clustered(2, len, 50));
    for row in rows.chunks_mut(50) {
        (row[48], row[49]) = (100.0 * row[48].exp(), f64::from(rng.random_range(0..30)));
        for field in [0..24, 24..48, 48..49, 49..50].into_iter().filter(|_| rng.random_ratio(1, one_in)) {
            row[field].fill(f64::NAN);
        }
    }
    (Fields::new(fields(&[("cosine", 24), ("l2", 24), ("l1", 1), ("category", 1)])).unwrap().into(), rows)
}

fn weighted(metric: &Metric, weights: [f64; 4]) -> Weights {
    metric.fields().unwrap().weights(["f0", "f1", "f2", "f3"].into_iter().zip(weights)).unwrap()
}

/// Over 300 queries, 0.92 is more than four standard errors below 0.95: a false alarm in under 1e-3 of cases.
#[test]
fn the_recall_is_delivered_under_any_weights() {
    for one_in in [u32::MAX, 5] {
        let (metric, rows) = catalogue(12_300, one_in);
        let (queries, data) = rows.split_at(300 * 50);
        let index = Index::builder(metric.clone()).build(Points::new(data, 50).unwrap()).unwrap();
        let even = [1.0, 0.15, 0.0, 0.0];
        for weights in [
            even,
            [1.0, 0.0, 0.0, 0.0],
            [0.01, 1.0, 0.0, 0.0],
            [1.0, 0.1, 1e-3, 0.0],
            [1.0, 0.1, 0.0, 0.3],
            [1.0; 4],
        ] {
            let recall = mean_recall(&index, queries, &[weighted(&metric, weights)], Search::nearest(10));
            assert!(recall > 0.92, "{recall} under {weights:?}, with one in {one_in} missing");
        }
        let complete = queries.chunks(50).find(|query| query.iter().all(|x| x.is_finite())).unwrap();
        let answer =
            index.search(complete, &weighted(&metric, even), &Search::nearest(10).recall(0.8)).unwrap();
        assert_eq!(answer.stats.route, Route::Estimated);
    }
}

#[test]
fn updates_and_filters_keep_answers_exact() {
    let ((metric, mut rows), (_, gappy)) = (catalogue(1500, u32::MAX), catalogue(600, 4));
    let mut index = Index::builder(metric.clone()).build(Points::new(&rows, 50).unwrap()).unwrap();
    // The first gaps, then enough to need codes of their own, and then a value below the mark for a gap.
    let mut lowest = gappy[..50].to_vec();
    lowest[48] = -1e6;
    for new in [&gappy[..5 * 50], &gappy[5 * 50..], &lowest] {
        index.add(Points::new(new, 50).unwrap()).unwrap();
        rows.extend(new);
        for (query, weights) in gappy.chunks(50).zip([[1.0, 0.1, 0.01, 1.0], [0.0, 0.0, 1.0, 1.0]].repeat(5))
        {
            let weights = weighted(&metric, weights);
            let mut truth = naive(&metric, &rows, query, &weights);
            truth.retain(|&(distance, id)| distance.is_finite() && id % 3 != 0);
            let answer =
                index.search(query, &weights, &Search::nearest(20).filter(|id| id % 3 != 0).exact()).unwrap();
            assert_exact(&answer, &truth, 20);
            assert_eq!(answer.stats.route, Route::Exact);
        }
    }
    index.remove(&(0..2000).collect::<Vec<_>>()).unwrap();
    Index::<Metric>::from_bytes(&index.to_bytes().unwrap()).unwrap().check().unwrap();
}

#[test]
fn gower_ranges_one_number_under_any_lp_before_saving_as_after() {
    for p in [0.5, 1.0, 2.0] {
        let fields = Fields::gower([Field::new("price", 1, wlsh::Lp::new(p).unwrap())]).unwrap();
        let index = Index::builder(fields).build(wlsh::Points::new(&[0.0, 100.0], 1).unwrap()).unwrap();
        for index in [&Index::<Fields>::from_bytes(&index.to_bytes().unwrap()).unwrap(), &index] {
            let answer = index.search(&[0.0], &wlsh::Weights::ones(1), &Search::nearest(2)).unwrap();
            assert_eq!(answer.neighbours[1].distance, 1.0, "p = {p}");
        }
    }
}
