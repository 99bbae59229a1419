//! Words, tags and sparse rows, from Rust.

use rand::RngExt;
use wlsh::{Column, Field, Fields, Index, MixedPoints, Route, Search};

use crate::support::rng;

fn fields() -> Fields {
    Fields::new([Field::bm25("text"), Field::number("price"), Field::tags("tags"), Field::sparse("terms")])
        .unwrap()
}

fn rows(fields: &Fields, count: usize, seed: u64) -> MixedPoints {
    let mut rng = rng(seed);
    let mut skewed = |most: usize| -> Vec<u32> {
        (0..rng.random_range(0..most)).map(|_| 200 / rng.random_range(1..200)).collect()
    };
    let texts: Vec<String> =
        (0..count).map(|_| skewed(20).iter().map(|word| format!("w{word} ")).collect()).collect();
    let tags: Vec<_> = (0..count).map(|row| (row % 9 > 0).then(|| skewed(5))).collect();
    let terms = (0..count)
        .map(|row| Some(skewed(8).into_iter().map(move |index| (index, 1e-40 * (row % 7) as f64 - 2e-40))));
    let (terms, prices) = (Column::sparse(terms), Column::new((0..count).map(|row| row % 50)));
    fields
        .points([
            ("text", (&texts).into()),
            ("tags", Column::lists(tags)),
            ("terms", terms),
            ("price", prices),
        ])
        .unwrap()
}

#[test]
fn exact_answers_are_the_least_distances() {
    let fields = fields();
    let (points, queries) = (rows(&fields, 2000, 1), rows(&fields, 20, 2));
    let mut index = Index::builder(fields).build(points.points()).unwrap();
    index.upsert(rows(index.family(), 3, 3).points(), &[0, 1, 5000]).unwrap();
    let (index, query) = (Index::<Fields>::from_bytes(&index.to_bytes().unwrap()).unwrap(), queries.points());
    for weights in [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 0.0], [0.1, 0.01, 1.0, 1e70]]
    {
        let weights = index.family().weights_in_order(&weights).unwrap();
        for (row, answer) in index
            .search_batch(query, std::slice::from_ref(&weights), &Search::nearest(7))
            .unwrap()
            .iter()
            .enumerate()
        {
            let distance = |id| {
                index
                    .family()
                    .explain(&weights, &query.row(row).to_vec(), &index.get(id).unwrap().to_vec())
                    .iter()
                    .sum()
            };
            let mut all: Vec<f64> = index.ids().map(distance).collect();
            all.sort_by(f64::total_cmp);
            assert_eq!((answer.neighbours.len(), answer.stats.route), (7, Route::Exact));
            for (found, least) in answer.neighbours.iter().zip(all) {
                assert!(
                    (found.distance - least).abs() <= 1e-12 * least.abs(),
                    "{} for {least}",
                    found.distance
                );
            }
        }
    }
}

#[test]
fn a_score_is_lucenes_and_a_query_must_be_whole() {
    let fields = Fields::new([Field::bm25("text")]).unwrap();
    let points = fields.points([("text", ["Oak, oak table", "chair"][..].into())]).unwrap();
    let index = Index::builder(fields).build(points.points()).unwrap();
    let (query, ones) =
        (index.family().query([("text", "OAK stool".into())]).unwrap(), index.family().weights([]).unwrap());
    let score = 2f64.ln() * 2.0 / (2.0 + 1.2 * (0.25 + 0.75 * 3.0 / 2.0));
    assert!(
        (index.search(&query, &ones, &Search::nearest(1)).unwrap().neighbours[0].distance + score).abs()
            < 1e-15
    );
    let cut = index.search(&query[..index.dim()], &ones, &Search::nearest(1)).unwrap_err();
    assert!(cut.to_string().contains("pass it whole"), "{cut}");
    assert_eq!(index.family().items("text", index.get(0).unwrap()).unwrap(), Some(vec![(0, 2.0), (1, 1.0)]));
}

#[test]
fn a_query_measures_few_points_and_ties_go_to_the_lowest_ids() {
    const LEN: usize = 5000;
    let fields = Fields::new([Field::bm25("text")]).unwrap();
    let texts = Vec::from_iter((0..LEN).map(|row| format!("the {} w{}", "a ".repeat(row % 97), row % 1250)));
    let points = fields.points([("text", (&texts).into())]).unwrap();
    let ids = (0..LEN as u64).map(|row| row * 7919 % 10_007);
    let index = Index::builder(fields).ids(ids).build(points.points()).unwrap();
    let ones = index.family().weights([]).unwrap();
    for text in ["unknown", "w7", "w7 w8 w9", "the w7", "a the w7 w8"] {
        let query = index.family().query([("text", text.into())]).unwrap();
        let [found, scanned] = [Search::nearest(10), Search::nearest(10).scan()]
            .map(|search| index.search(&query, &ones, &search).unwrap());
        assert_eq!(found.neighbours, scanned.neighbours, "{text}");
        assert!(found.stats.verified < LEN / 10, "{text}: {}", found.stats.verified);
    }
}
