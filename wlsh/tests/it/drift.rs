//! The recall comes for any number of neighbours, and after points have been added that are unlike the first.
//!
//! A mean over 200 queries has a standard error of at most 0.008 at recall 0.95, and an index's own measurement
//! errs on the high side. So 0.93 is a false alarm in about 3e-3 of cases, for each mean.

use wlsh::{Field, Fields, Index, Metric, Points, Search, Weights};

use crate::support::{clustered, curved, latent, mean_recall, metric, normal, rng};

const QUERIES: usize = 200;

fn build(metric: Metric, data: &[f64], dim: usize) -> Index {
    Index::builder(metric).build(Points::new(data, dim).unwrap()).unwrap()
}

fn fields<const N: usize>(all: [(&str, usize); N]) -> Metric {
    let fields = all.map(|(metric, dim)| Field::with_metric(metric, dim, metric).unwrap());
    Fields::new(fields).unwrap().into()
}

#[track_caller]
fn assert_delivered(index: &Index, queries: &[f64], weights: Weights, k: usize) {
    let recall = mean_recall(index, queries, &[weights], Search::nearest(k));
    assert!(recall >= 0.93, "{index:?}, k = {k}: {recall}");
}

#[test]
fn when_added_rows_lack_a_field() {
    let mut values = curved(QUERIES + 150 + 20_000, 128);
    values.chunks_mut(128).skip(QUERIES).take(150).for_each(|row| row[64..].fill(f64::NAN));
    let (queries, rest) = values.split_at(QUERIES * 128);
    let mut index = build(fields([("cosine", 64), ("l2", 64)]), &rest[150 * 128..], 128);
    index.add(Points::new(&rest[..150 * 128], 128).unwrap()).unwrap();
    assert_delivered(&index, queries, Weights::fields(128, [(0..64, 1.0), (64..128, 0.12)]).unwrap(), 10);
}

#[test]
fn when_added_rows_fill_part_of_a_field() {
    let mut values = clustered(1, 24_000 + QUERIES, 48);
    values.chunks_mut(48).take(20_000).for_each(|row| row[..16].fill(0.0));
    let mut index = build(fields([("l2", 48)]), &values[..20_000 * 48], 48);
    index.add(Points::new(&values[20_000 * 48..24_000 * 48], 48).unwrap()).unwrap();
    assert_delivered(&index, &values[24_000 * 48..], Weights::ones(48), 10);
}

#[test]
fn when_added_rows_are_of_one_new_topic() {
    let first = latent(1, 16_000, 48, 14, 60);
    let topic = latent(77, 3500 + QUERIES, 48, 30, 1).into_iter().zip(first[5 * 48..6 * 48].iter().cycle());
    let topic: Vec<f64> = topic.map(|(x, centre)| 0.5 * centre + 0.35 * x).collect();
    let mut index = build(Metric::l2(), &first, 48);
    index.add(Points::new(&topic[QUERIES * 48..], 48).unwrap()).unwrap();
    let index: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
    [10, 100]
        .into_iter()
        .for_each(|k| assert_delivered(&index, &topic[..QUERIES * 48], Weights::ones(48), k));
}

#[test]
fn when_a_query_is_short_in_a_field_of_products() {
    let (products, cosines) = (latent(3, 15_000, 48, 14, 60), latent(4, 15_000, 32, 14, 60));
    let mut values = Vec::new();
    for (row, length) in normal(&mut rng(5), 15_000).into_iter().enumerate() {
        let length = (0.6 * length).exp() * if row < QUERIES { 1e-3 } else { 1.0 };
        values.extend(products[row * 48..][..48].iter().map(|x| x * length));
        values.extend(&cosines[row * 32..][..32]);
    }
    let (queries, data) = values.split_at(QUERIES * 80);
    assert_delivered(&build(fields([("dot", 48), ("cosine", 32)]), data, 80), queries, Weights::ones(80), 10);
}

#[test]
fn for_any_number_of_neighbours() {
    let values = curved(QUERIES + 16_000, 256);
    let (queries, data) = values.split_at(QUERIES * 256);
    let index = build(Metric::l2(), data, 256);
    [16, 40, 300, 1000, 3000]
        .into_iter()
        .for_each(|k| assert_delivered(&index, queries, Weights::ones(256), k));
}

#[test]
fn for_more_neighbours_than_a_calibration_tried() {
    let values = latent(1, 2 * QUERIES + 16_000, 48, 14, 60);
    let (queries, data) = values.split_at(2 * QUERIES * 48);
    let mut index = build(metric("cosine"), data, 48);
    index.calibrate(Points::new(&queries[..QUERIES * 48], 48).unwrap(), &[Weights::ones(48)]).unwrap();
    assert_delivered(&index, &queries[QUERIES * 48..], Weights::ones(48), 1000);
}

#[test]
fn when_every_row_has_fifteen_copies() {
    for (values, dim) in
        [(curved(2000 + 5 * QUERIES, 256), 256), (latent(1, 2000 + 5 * QUERIES, 64, 24, 200), 64)]
    {
        let (queries, data) = values.split_at(5 * QUERIES * dim);
        assert_delivered(&build(Metric::l2(), &data.repeat(16), dim), queries, Weights::ones(dim), 10);
    }
}
