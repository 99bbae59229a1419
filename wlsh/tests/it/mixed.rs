//! Embeddings beside numbers, labels, boosts and conditions: the recall comes, and with little work.
//!
//! A mean over 300 queries has a standard error of at most 0.007 at recall 0.95, and an index's own measurement
//! errs on the high side. So 0.93 is a false alarm in about 1e-3 of cases, for each mean.

use std::sync::LazyLock;

use rand::RngExt;
use wlsh::{Answer, Column, Condition, Field, Fields, Index, Metric, Missing, MixedPoints, Route, Search};

use crate::errors::assert_says;
use crate::support::{ids, latent, normal, rng};

const LEN: usize = 30_000;
const DIM: usize = 64;
const QUERIES: usize = 300;

/// The columns of the queries, and then of the points.
struct Catalogue {
    titles: Vec<f64>,
    /// Raw, with a heavy tail.
    prices: Vec<f64>,
    /// It goes with the title, as does the topic. The brand does not.
    stars: Vec<f64>,
    topics: Vec<f64>,
    brands: Vec<f64>,
}

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let (titles, rng) = (latent(1, QUERIES + LEN, DIM, 24, 200), &mut rng(2));
    Catalogue {
        prices: normal(rng, QUERIES + LEN).iter().map(|x| (3.0 + x).exp()).collect(),
        stars: titles.chunks(DIM).map(|title| title[0].round()).collect(),
        topics: titles
            .chunks(DIM)
            .map(|title| (1..5).map(|i| f64::from(u8::from(title[i] > 0.0) << i)).sum())
            .collect(),
        brands: (0..QUERIES + LEN).map(|_| rng.random_range(0.0..6.0f64).exp().floor()).collect(),
        titles,
    }
});

static INDEX: LazyLock<Index> = LazyLock::new(|| build(Missing::Rescale, &CATALOGUE.titles));

fn build(missing: Missing, titles: &[f64]) -> Index {
    let title = Field::with_metric("title", DIM, "cosine").unwrap().missing(missing);
    let others =
        [Field::number("price"), Field::number("stars"), Field::category("topic"), Field::category("brand")];
    let fields = Fields::new([title].into_iter().chain(others)).unwrap();
    let Catalogue { prices, stars, topics, brands, .. } = &*CATALOGUE;
    let columns = [("price", prices), ("stars", stars), ("topic", topics), ("brand", brands)];
    let columns = columns.map(|(name, values)| (name, Column::from(&values[QUERIES..])));
    let points =
        fields.points(columns.into_iter().chain([("title", titles[QUERIES * DIM..].into())])).unwrap();
    Index::builder(Metric::from(fields)).build(points.points()).unwrap()
}

fn fields(index: &Index) -> &Fields {
    index.family().fields().unwrap()
}

/// Each wishes for this `price`, and for the labels of another row.
fn queries(index: &Index, price: f64) -> MixedPoints {
    let Catalogue { titles, topics, brands, .. } = &*CATALOGUE;
    let labels =
        [("topic", topics), ("brand", brands)].map(|(name, values)| (name, values[1..=QUERIES].into()));
    let own = [("title", titles[..QUERIES * DIM].into()), ("price", price.into())];
    fields(index).queries(own.into_iter().chain(labels)).unwrap()
}

fn answers(index: &Index, wish: f64, [price, topic, brand]: [f64; 3], search: &Search) -> Vec<Answer> {
    let weights = fields(index).weights([("price", price), ("topic", topic), ("brand", brand)]).unwrap();
    index.search_batch(queries(index, wish).points(), &[weights], search).unwrap()
}

/// Also checks that the exact search agrees with a scan, and that the default one measures few points.
#[track_caller]
fn assert_delivered(index: &Index, wish: f64, weights: [f64; 3], search: Search) {
    let [found, exact] =
        [search.clone(), search.clone().exact()].map(|search| answers(index, wish, weights, &search));
    let scanned = answers(index, wish, weights, &search.scan());
    assert!(exact.iter().zip(&scanned).all(|(exact, scanned)| exact.neighbours == scanned.neighbours));
    let recall =
        found.iter().zip(&exact).map(|(found, exact)| found.recall(exact)).sum::<f64>() / QUERIES as f64;
    let verified = found.iter().map(|answer| answer.stats.verified).sum::<usize>() / QUERIES;
    assert!(
        recall >= 0.93 && verified < LEN / 50,
        "recall {recall}, with {verified} verified, under {weights:?}"
    );
}

#[test]
fn with_any_weights_on_a_price_and_labels() {
    for weights in
        [[1e-3, 0.0, 0.02], [0.005, 0.0, 0.0], [0.0, 0.0, 0.3], [0.0, 0.3, 0.0], [0.02, 0.3, 0.3], [1.0; 3]]
    {
        assert_delivered(&INDEX, 20.0, weights, Search::nearest(10));
    }
}

#[test]
fn with_a_wish_in_the_tail_of_the_prices() {
    for weight in [0.001, 0.008] {
        assert_delivered(&INDEX, 400.0, [weight, 0.0, 0.0], Search::nearest(10));
    }
}

#[test]
fn with_a_boost_that_goes_with_the_title() {
    for weight in [0.02, 0.1, -0.3] {
        assert_delivered(
            &INDEX,
            20.0,
            [0.0; 3],
            Search::nearest(10).boost(fields(&INDEX).number("stars").unwrap(), weight),
        );
    }
}

#[test]
fn with_conditions_that_pass_many_points_or_few_or_only_distant_ones() {
    let fields = fields(&INDEX);
    for condition in [
        fields.within("price", ..20.0).unwrap(),
        fields.within("price", ..5.5).unwrap(),
        fields.within("price", 200.0..).unwrap(),
        fields.within("stars", 2.0..).unwrap(),
        Condition::all([
            !fields.one_of("topic", 0.0).unwrap(),
            fields.one_of("brand", &[1.0, 2.0][..]).unwrap(),
        ]),
        !fields.within("stars", -1.0..=1.0).unwrap(),
        fields.one_of("brand", &Vec::from_iter((4..60).step_by(3).map(f64::from))[..]).unwrap(),
        Condition::any([fields.one_of("topic", 2.0).unwrap(), fields.within("price", ..3.0).unwrap()]),
    ] {
        assert_delivered(&INDEX, 20.0, [0.0; 3], Search::nearest(10).matching(condition));
    }
}

#[test]
fn with_rows_that_lack_the_embedding() {
    let mut titles = CATALOGUE.titles.clone();
    titles.chunks_mut(DIM).skip(QUERIES).step_by(30).for_each(|title| title.fill(f64::NAN));
    for (missing, are_returned) in
        [(Missing::Rescale, true), (Missing::Typical, false), (Missing::Exclude, false)]
    {
        let (index, weights) = (build(missing, &titles), [0.0, 0.0, 0.1]);
        assert_delivered(&index, 20.0, weights, Search::nearest(10));
        let found = answers(&index, 20.0, weights, &Search::nearest(10));
        let lacks = |answer: &Answer| ids(answer).iter().any(|id| id % 30 == 0);
        assert!(found.iter().all(|answer| answer.stats.lacking == lacks(answer).then_some(0)));
        assert_eq!(found.iter().any(lacks), are_returned);
    }
}

#[test]
fn a_short_list_is_measured_directly() {
    let search =
        Search::nearest(5).among((0..40).map(|i| i * 700)).among((0..20).map(|i| i * 1400).chain([u64::MAX]));
    for answer in answers(&INDEX, 20.0, [0.0; 3], &search) {
        assert_eq!((answer.stats.route, answer.stats.swept, answer.stats.verified), (Route::Exact, 0, 20));
        assert!(ids(&answer).iter().all(|id| id % 1400 == 0));
    }
}

#[test]
fn bad_conditions_and_boosts_are_named() {
    let fields = fields(&INDEX);
    let message = |error: wlsh::FieldError| error.to_string();
    assert!(message(fields.within("brand", ..1.0).unwrap_err()).contains(r#""brand" is a category"#));
    assert!(message(fields.number("title").unwrap_err()).contains(r#""title" is a vector"#));
    assert!(message(fields.exists("colour").unwrap_err()).contains(r#"no field "colour""#));

    let (query, weights) = (fields.query([("price", 1.0.into())]).unwrap(), fields.weights([]).unwrap());
    let search = |search| INDEX.search(&query, &weights, &search);
    assert_says(search(Search::nearest(1).matching(Condition::exists(99))), "a condition's column");
    assert_says(search(Search::nearest(1).matching(Condition::within(0, ..f64::NAN))), "NaN for column 0");
    assert_says(search(Search::nearest(1).boost(DIM, f64::INFINITY)), "a boost must be finite");
}

#[test]
fn the_size_foretold_counts_the_sorted_columns() {
    let (values, names) =
        (normal(&mut rng(3), 2000 * 32), (0..20).map(|name| name.to_string()).collect::<Vec<_>>());
    let title = Field::with_metric("title", 32, "l2").unwrap();
    let fields = Fields::new(names.iter().map(Field::number).chain([title])).unwrap();
    let numbers = names.iter().map(String::as_str).zip(values.chunks(2000).map(Column::from));
    let points = fields.points(numbers.chain([("title", values[..].into())])).unwrap();
    let builder = Index::builder(Metric::from(fields)).links(false);
    let foretold = builder.bytes(points.points()) as f64;
    let saved = builder.build(points.points()).unwrap().to_bytes().unwrap().len() as f64;
    assert!((foretold / saved - 1.0).abs() < 0.15, "{foretold} for {saved}");
}
