//! The recall that is asked for comes, on data that strains the codes and the cells.
//!
//! A mean over 500 queries has a standard error of at most 0.006 at recall 0.95, and an index's own
//! measurement errs on the high side. So 0.93 is a false alarm in about 1e-3 of cases, for each mean.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use wlsh::{Index, Points, Route, Search, Weights};

use crate::errors::assert_says;
use crate::support::{clustered, mean_recall, metric, normal, rng, sheet};

const QUERIES: usize = 500;

fn build(name: &str, data: &[f64], dim: usize) -> Index {
    Index::builder(metric(name)).build(Points::new(data, dim).unwrap()).unwrap()
}

fn noisy_sheet(rng: &mut ChaCha8Rng, rows: usize, dim: usize) -> Vec<f64> {
    sheet(rows, dim).iter().zip(normal(rng, rows * dim)).map(|(x, noise)| x + 0.3 * noise).collect()
}

#[track_caller]
fn assert_delivered(index: &Index, queries: &[f64]) {
    let recall = mean_recall(index, queries, &[Weights::ones(index.dim())], Search::nearest(10));
    assert!(recall >= 0.93, "{index:?}: {recall}");
}

/// The first rows are the queries.
#[track_caller]
fn assert_delivered_on(name: &str, values: &[f64], dim: usize) {
    let (queries, data) = values.split_at(QUERIES * dim);
    assert_delivered(&build(name, data, dim), queries);
}

#[test]
fn with_the_column_that_turns_inner_products_into_distances() {
    let values: Vec<f64> = clustered(1, 6000, 70).iter().map(|x| x.abs()).collect();
    let square = |row: &[f64]| row.iter().map(|x| x * x).sum::<f64>();
    let most = values.chunks(70).map(square).fold(0.0, f64::max);
    let extend = |(i, row): (usize, &[f64])| {
        [row, &[if i < QUERIES { 0.0 } else { (most - square(row)).sqrt() }]].concat()
    };
    assert_delivered_on("l2", &values.chunks(70).enumerate().flat_map(extend).collect::<Vec<_>>(), 71);
}

#[test]
fn with_log_normal_lengths() {
    for (name, sigma) in [("l2", 0.5), ("l2", 2.0), ("dot", 1.0)] {
        let (mut values, lengths) = (clustered(2, 8000, 40), normal(&mut rng(3), 8000));
        for (row, length) in values.chunks_mut(40).zip(lengths) {
            row.iter_mut().for_each(|x| *x *= (sigma * length).exp());
        }
        assert_delivered_on(name, &values, 40);
    }
}

#[test]
fn with_weights_that_undo_raw_units() {
    const DIM: usize = 36;
    let rng = &mut rng(9);
    for (name, decades) in [("l2", 2.0), ("l2", 6.0), ("l1", 3.0), ("dot", 3.0)] {
        let unit = |column: usize| 10f64.powf(decades * (column * 7 % DIM) as f64 / DIM as f64);
        let values: Vec<f64> = sheet(30_000, DIM).iter().enumerate().map(|(i, x)| x * unit(i)).collect();
        let (queries, data) = values.split_at(QUERIES * DIM);
        let index = Index::builder(metric(name)).links(false).build(Points::new(data, DIM).unwrap()).unwrap();
        for weight in [|_| 1.0, f64::exp, |x| f64::from(x > 0.0)] {
            let mut draw =
                |_| Weights::new(normal(rng, DIM).iter().enumerate().map(|(i, &x)| weight(x) / unit(i)));
            let weights: Vec<Weights> = (0..QUERIES).map(|query| draw(query).unwrap()).collect();
            let recall = mean_recall(&index, queries, &weights, Search::nearest(10));
            assert!(recall >= 0.93, "{name} over {decades} decades: {recall}");
        }
    }
}

#[test]
fn with_one_weight_far_ahead_of_the_rest() {
    const DIM: usize = 200;
    let (values, rng) = (sheet(12_000, DIM), &mut rng(12));
    let (queries, data) = values.split_at(QUERIES * DIM);
    let index = Index::builder(metric("l2")).links(false).build(Points::new(data, DIM).unwrap()).unwrap();
    for lead in [30.0, 100.0, 1000.0] {
        let mut draw = |query: usize| {
            let mut weights: Vec<f64> = normal(rng, DIM).into_iter().map(f64::exp).collect();
            weights[query % DIM] = lead;
            Weights::new(weights).unwrap()
        };
        let weights: Vec<Weights> = (0..QUERIES).map(&mut draw).collect();
        let recall = mean_recall(&index, queries, &weights, Search::nearest(10));
        assert!(recall >= 0.93, "a weight of {lead}: {recall}");
    }
}

/// The greatest products come from the ends of the heaviest coordinates, which one code stands for.
/// Over 2,000 queries, 0.94 is a false alarm in 2% of cases at a true recall of 0.95, and in under 1e-5 at 0.96.
#[test]
fn with_few_neighbours_whose_lead_the_codes_flatten() {
    const DIM: usize = 48;
    let rng = &mut rng(13);
    let values = noisy_sheet(rng, 30_000, DIM);
    let (queries, data) = values.split_at(4 * QUERIES * DIM);
    let index = build("dot", data, DIM);
    let mut draw = |_| Weights::new(normal(rng, DIM).into_iter().map(f64::exp)).unwrap();
    let weights: Vec<Weights> = (0..4 * QUERIES).map(&mut draw).collect();
    for k in [1, 2] {
        let recall = mean_recall(&index, queries, &weights, Search::nearest(k));
        assert!(recall >= 0.94, "k = {k}: {recall}");
    }
}

#[test]
fn with_products_in_any_direction() {
    const DIM: usize = 48;
    let rng = &mut rng(10);
    let mut values: Vec<f64> = noisy_sheet(rng, 30_000, DIM).iter().map(|x| x + 0.2).collect();
    for (row, length) in values.chunks_mut(DIM).zip(normal(rng, 30_000)) {
        row.iter_mut().for_each(|x| *x *= (0.5 * length).exp());
    }
    let (queries, data) = values.split_at(QUERIES * DIM);
    let index = build("dot", data, DIM);
    // Opposite, random, sparse, and the difference from another point.
    let changes: [fn(f64, f64, f64) -> f64; 4] = [
        |x, _, _| -x,
        |_, _, random| random,
        |x, _, random| if random > 1.2 { x } else { 0.0 },
        |x, other, _| x - other,
    ];
    for change in changes {
        let parts = queries.iter().zip(data).zip(normal(rng, queries.len()));
        assert_delivered(
            &index,
            &parts.map(|((&x, &other), random)| change(x, other, random)).collect::<Vec<_>>(),
        );
    }

    // The few long points that hold the neighbours have cells of their own.
    let answers =
        index.search_batch(Points::new(queries, DIM).unwrap(), &[Weights::ones(DIM)], &Search::nearest(10));
    let stats: Vec<_> = answers.unwrap().iter().map(|answer| answer.stats).collect();
    let quick = stats.iter().filter(|stats| stats.route == Route::Estimated && stats.swept < 3000).count();
    assert!(quick > QUERIES * 3 / 4, "{quick}");
}

#[test]
fn with_twenty_copies_or_near_copies_of_each_row() {
    let rng = &mut rng(4);
    let (rows, queries) = (normal(rng, 1500 * 64).repeat(20), normal(rng, QUERIES * 64));
    for noise in [0.0, 0.03] {
        let data: Vec<f64> = rows.iter().map(|x| x + noise * rng.random_range(-1.0..1.0)).collect();
        assert_delivered(&build("l2", &data, 64), &queries);
    }
}

#[test]
fn with_columns_that_only_added_rows_fill() {
    let mut values = clustered(5, 9000 + QUERIES, 80);
    values.chunks_mut(80).take(5000).for_each(|row| row[..16].fill(0.0));
    let mut index = build("l2", &values[..5000 * 80], 80);
    index.add(Points::new(&values[5000 * 80..9000 * 80], 80).unwrap()).unwrap();
    assert_delivered(&index, &values[9000 * 80..]);
}

#[test]
fn with_queries_at_three_times_a_columns_maximum() {
    let mut values = clustered(6, 6000, 40);
    let most = values.iter().step_by(40).copied().fold(0.0, f64::max);
    values.chunks_mut(40).take(QUERIES).for_each(|row| row[0] = 3.0 * most);
    assert_delivered_on("l2", &values, 40);
}

#[test]
fn with_angles_on_unscaled_columns() {
    let (noise, scales) = (normal(&mut rng(7), 6000 * 36), normal(&mut rng(8), 36));
    let values = noise.iter().zip(scales.iter().cycle()).map(|(x, scale)| (0.5 * x + 3.0 * scale).exp());
    assert_delivered_on("angular", &values.collect::<Vec<_>>(), 36);
}

/// With 500 queries on each side, the difference has a standard error of 0.009 at recall 0.8 and less above.
/// The bounds are three of those away: a false alarm in about 0.003 of cases.
#[test]
fn a_calibration_lands_near_the_recall_and_is_saved() {
    let (values, rng) = (clustered(9, 8000, 48), &mut rng(10));
    // Nothing that the index tries by itself is like these.
    let queries: Vec<f64> = normal(rng, 2 * QUERIES * 48);
    let weights: Vec<Weights> = (0..2 * QUERIES)
        .map(|_| Weights::new((1..=48).map(|i| rng.random_range(0.0..f64::from(i)))).unwrap())
        .collect();
    let mut index = build("l2", &values, 48);
    let (seen, unseen) = queries.split_at(QUERIES * 48);
    assert_says(index.calibrate(Points::new(&seen[..0], 48).unwrap(), &weights[..1]), "at least 1");
    assert_says(index.calibrate(Points::new(seen, 48).unwrap(), &weights), "weight vectors");
    index.calibrate(Points::new(seen, 48).unwrap(), &weights[..QUERIES]).unwrap();

    let mut index: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
    assert_eq!(index.info().calibration_queries, QUERIES);
    for (asked, room) in [(0.8, 0.03), (0.95, 0.02)] {
        let recall = mean_recall(&index, unseen, &weights[QUERIES..], Search::nearest(10).recall(asked));
        assert!((recall - asked).abs() < room, "{recall} for {asked}");
    }
    index.rebuild().unwrap();
    assert_eq!(index.info().calibration_queries, 0);
}

#[test]
fn too_few_queries_for_a_recall_make_it_exact() {
    let (values, ones) = (clustered(11, 3000, 40), [Weights::ones(40)]);
    let mut index = build("l2", &values[10 * 40..], 40);
    index.calibrate(Points::new(&values[..9 * 40], 40).unwrap(), &ones).unwrap();
    let is_exact = |recall| {
        index
            .search(&values[9 * 40..][..40], &ones[0], &Search::nearest(10).recall(recall))
            .unwrap()
            .stats
            .guaranteed
    };
    assert!(is_exact(0.91) && !is_exact(0.5));
}
