//! Short projected rows: where an index keeps them, that they deliver the recall, and what work they take.
//!
//! A mean over 300 queries has a standard error of at most 0.007 at recall 0.95, and an index's own measurement
//! errs on the high side. So 0.93 is a false alarm in about 1e-3 of cases, for each mean.

use std::sync::LazyLock;

use rand::RngExt;
use wlsh::{Condition, Field, Fields, Index, Metric, Missing, Planner, Points, Search, Weights};

use crate::stored::with_section_changed;
use crate::support::{assert_exact, ids, kept, latent, mean_recall, metric, naive, normal, rng};

const HALF: usize = 192;
const DIM: usize = 2 * HALF;
const LEN: usize = 8000;
const QUERIES: usize = 300;

/// The queries and then the points: two fields of the same hidden coordinates, which lie far from the origin.
static ROWS: LazyLock<Vec<f64>> =
    LazyLock::new(|| latent(1, QUERIES + LEN, DIM, 24, 1).into_iter().map(|x| x + 2.0).collect());

static COSINES: LazyLock<Vec<u8>> = LazyLock::new(|| build(fields(["cosine"; 2]), &ROWS).to_bytes().unwrap());

fn fields(metrics: [&str; 2]) -> Metric {
    let field = |(name, metric)| Field::with_metric(name, HALF, metric).unwrap();
    Fields::new(["a", "b"].into_iter().zip(metrics).map(field)).unwrap().into()
}

fn build(metric: Metric, rows: &[f64]) -> Index {
    Index::builder(metric).build(Points::new(&rows[QUERIES * DIM..], DIM).unwrap()).unwrap()
}

/// For each query, weights on the two fields of which the second is about `scale` times the first.
fn weights(scale: f64) -> Vec<Weights> {
    let rng = &mut rng(2);
    let weights = |share: f64| Weights::fields(DIM, [(0..HALF, share), (HALF..DIM, scale * (1.0 - share))]);
    (0..QUERIES).map(|_| weights(rng.random()).unwrap()).collect()
}

/// The mean numbers of points that are scored and verified, after checking the recall.
#[track_caller]
fn work(index: &Index, queries: &[f64], weights: &[Weights]) -> [usize; 2] {
    let (queries, search) = (&queries[..QUERIES * DIM], Search::nearest(10));
    let recall = mean_recall(index, queries, weights, search.clone());
    assert!(recall >= 0.93 && index.info().projected_bytes > 0, "{index:?}: {recall}, {:?}", index.info());
    let answers = index.search_batch(Points::new(queries, DIM).unwrap(), weights, &search).unwrap();
    let stats = answers.iter().map(|answer| answer.stats);
    [stats.clone().map(|stats| stats.swept).sum::<usize>(), stats.map(|stats| stats.verified).sum()]
        .map(|sum| sum / QUERIES)
}

/// Processors round differently, which moves these by a few percent. A change that moves them further is a change
/// in speed, and should come with a benchmark.
#[test]
fn the_work_of_a_search_is_pinned() {
    let work = work(&Index::from_bytes(&COSINES).unwrap(), &ROWS, &weights(1.0));
    let is_near = |(found, pinned): (usize, usize)| found.abs_diff(pinned) * 8 <= pinned;
    assert!(work.into_iter().zip([4912, 21]).all(is_near), "{work:?}");
}

#[test]
fn means_of_three_points_and_fields_about_different_things_get_the_recall() {
    let index = Index::from_bytes(&COSINES).unwrap();
    let other = |place: usize, rows: usize| ROWS[(place + rows * DIM) % (QUERIES * DIM)];
    let means = (0..QUERIES * DIM).map(|place| (0..3).map(|rows| other(place, rows)).sum::<f64>() / 3.0);
    let spliced = (0..QUERIES * DIM).map(|place| other(place, place % DIM / HALF));
    for queries in [Vec::from_iter(means), Vec::from_iter(spliced)] {
        work(&index, &queries, &[Weights::ones(DIM)]);
    }
}

#[test]
fn every_form_that_survives_a_rotation_is_projected_at_any_scale() {
    for (metrics, scale, unit) in
        [(["l2", "angular"], 40.0, 1.0), (["dot", "sqeuclidean"], 1.0, 1e-30), (["l2"; 2], 1.0, 1e40)]
    {
        let rows: Vec<f64> = ROWS.iter().map(|x| x * unit).collect();
        let [_, verified] = work(&build(fields(metrics), &rows), &rows, &weights(scale));
        assert!(verified < LEN / 40, "{metrics:?}: {verified}");
    }
    assert_eq!(build(fields(["l1", "cosine"]), &ROWS).info().projected_bytes, 0);
}

#[test]
fn plain_vectors_are_projected_for_weights_on_their_fields_and_coded_for_others() {
    let mut rows = ROWS.clone();
    for field in rows.chunks_mut(HALF) {
        let length = field.iter().map(|x| x * x).sum::<f64>().sqrt();
        field.iter_mut().for_each(|x| *x /= length);
    }
    let uneven = [Weights::new(normal(&mut rng(3), DIM).into_iter().map(|x| (x / 2.0).exp())).unwrap()];
    for name in ["l2", "cosine", "dot"] {
        let index: Index = Index::from_bytes(&build(metric(name), &rows).to_bytes().unwrap()).unwrap();
        assert!(work(&index, &rows, &weights(1.0))[1] < LEN / 40, "{name}");
        work(&index, &rows, &uneven);
    }
}

#[test]
fn the_one_weight_vector_of_a_plan_is_projected_for() {
    let expected = [Weights::new((0..DIM as u32).map(|i| 1 + i % 7)).unwrap()];
    let plan = Planner::new().max_tables(16).plan(&Metric::l2(), &expected, LEN).unwrap();
    let points = Points::new(&ROWS[QUERIES * DIM..], DIM).unwrap();
    let bytes = Index::builder(Metric::l2()).plan(plan).build(points).unwrap().to_bytes().unwrap();
    let whole = work(&Index::from_bytes(&bytes).unwrap(), &ROWS, &expected);
    // Only a search that reads the rows can notice that they are gone.
    let blank = with_section_changed(bytes, "projected.rows", |rows| rows.fill(0));
    let index: Index = Index::from_bytes(&blank).unwrap();
    assert!(
        index.search(&ROWS[..DIM], &expected[0], &Search::nearest(10)).unwrap().stats.verified > 4 * whole[1]
    );
}

#[test]
fn added_points_are_projected_too() {
    let mut index: Index = Index::from_bytes(&COSINES).unwrap();
    for (start, end) in [(0, 20), (20, QUERIES)] {
        let added = index.add(Points::new(&ROWS[start * DIM..end * DIM], DIM).unwrap()).unwrap();
        for (id, point) in added.zip(ROWS[start * DIM..].chunks(DIM)) {
            assert_eq!(ids(&index.search(point, &Weights::ones(DIM), &Search::nearest(1)).unwrap()), [id]);
        }
    }
}

#[test]
fn copies_that_tie_under_a_condition_are_returned_once_each() {
    let family = Fields::new([Field::with_metric("a", DIM, "l2").unwrap(), Field::number("p")]).unwrap();
    let (rng, mut rows) = (&mut rng(4), Vec::new());
    for row in ROWS[..24 * DIM].chunks(DIM).cycle().take(4800) {
        rows.extend(row.iter().copied().chain([rng.random()]));
    }
    let index = Index::builder(family).build(Points::new(&rows, DIM + 1).unwrap()).unwrap();
    for row in ROWS.chunks(DIM).skip(24).take(100) {
        let search = Search::nearest(10).matching(Condition::within(DIM, ..0.3));
        let mut found =
            ids(&index.search(&[row, &[f64::NAN]].concat(), &Weights::ones(DIM + 1), &search).unwrap());
        found.sort_unstable();
        found.dedup();
        assert_eq!(found.len(), 10);
    }
}

/// An embedding in half precision that some points lack, a price and a brand, by a formula.
fn catalogue() -> (Fields, Vec<f64>) {
    let text = Field::with_metric("text", 48, "cosine")
        .unwrap()
        .missing(Missing::Typical)
        .dtype(wlsh::Dtype::Float16);
    let fields = Fields::new([text, Field::number("price"), Field::category("brand")]).unwrap();
    let random = |i: usize| ((i as u64 + 1).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as f64;
    let value = |(row, i): (usize, usize)| match i {
        ..48 if row % 9 == 8 => f64::NAN,
        ..48 => (0..4)
            .map(|hidden| random(4 * row + hidden) * (random(9999 + 4 * i + hidden) / 8.0 - 4.0).round())
            .sum(),
        48 => random(row + 50_000),
        _ => (row % 3) as f64,
    };
    (fields, (0..1100).flat_map(|row| (0..50).map(move |i| (row, i))).map(value).collect())
}

fn fixture() -> Vec<u8> {
    let path = kept("v3-fields.wlsh", |path| {
        let (fields, rows) = catalogue();
        let column = |columns: std::ops::Range<usize>| {
            rows.chunks(50).flat_map(|row| &row[columns.clone()]).copied().collect()
        };
        let columns: [(_, Vec<f64>); 3] =
            [("text", column(0..48)), ("price", column(48..49)), ("brand", column(49..50))];
        let points = fields.points(columns.iter().map(|(name, values)| (*name, values[..].into()))).unwrap();
        Index::builder(Metric::from(fields)).build(points.points()).unwrap().save(path).unwrap();
    });
    std::fs::read(path).unwrap()
}

#[test]
fn a_version_3_file_opens_whole() {
    let (index, rows): (Index, _) = (Index::from_bytes(&fixture()).unwrap(), catalogue().1);
    index.check().unwrap();
    assert!(index.info().projected_bytes > 0);
    let weights = index.family().fields().unwrap().weights([("price", 0.001), ("brand", 0.01)]).unwrap();
    for (id, query) in (0..).zip(rows.chunks(50)).filter(|(id, _)| id % 18 == 0) {
        let search = Search::nearest(3).matching(Condition::within(48, query[48]..));
        let mut truth = naive(index.family(), &rows, query, &weights);
        truth.retain(|&(_, other)| rows[other as usize * 50 + 48] >= query[48]);
        assert_exact(&index.search(query, &weights, &search.clone().exact()).unwrap(), &truth, 3);
        let answer = index.search(query, &weights, &search).unwrap();
        assert!(ids(&answer)[0] == id && answer.stats.verified < 200, "{answer:?}");
    }
}

#[test]
fn damaged_rows_columns_and_gaps_never_panic() {
    let (rng, query, mut opened) = (&mut rng(5), &catalogue().1[..50], 0);
    let pieces =
        ["0", "0.extent", "0.mean", "0.matrix", "rows", "entries"].map(|name| format!("projected.{name}"));
    let others = [
        "gaps",
        "column.48",
        "column.48.order",
        "column.48.sorted",
        "calibration.drift",
        "calibration.works",
    ];
    for section in pieces.iter().map(String::as_str).chain(others).flat_map(|section| [section; 8]) {
        let bytes = with_section_changed(fixture(), section, |bytes| {
            let start = rng.random_range(0..bytes.len());
            rng.fill(&mut bytes[start..]);
        });
        let Ok(mut index) = Index::<Metric>::from_bytes(&bytes) else { continue };
        opened += 1;
        let search = Search::nearest(3).matching(Condition::within(48, 20.0..)).boost(48, 0.01);
        for search in [search.clone(), search.exact(), Search::nearest(3)] {
            assert!(index.search(query, &Weights::ones(50), &search).unwrap().neighbours.len() <= 3);
        }
        let _ = (index.add(Points::new(query, 50).unwrap()), index.to_bytes());
    }
    assert!(opened > 50, "{opened}");
}
