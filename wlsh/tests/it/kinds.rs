//! A user's own kind of field, beside built-in ones.

use std::sync::Arc;

use rand::RngExt;
use wlsh::internal::Setting;
use wlsh::kinds::{Encoded, Input, Kind, Measure, Numbers};
use wlsh::{
    Collection, Datum, Field, FieldError, FieldQuery, Fields, Filter, Id, Record, Request, Search, Takes,
    WeightedFamily,
};

use crate::errors::assert_says;
use crate::support::{normal, rng};

/// Texts, which are as far apart as the letters that follow their common start.
struct Path;

fn apart<T: PartialEq>(a: &[T], b: &[T]) -> f64 {
    (a.len() + b.len() - 2 * a.iter().zip(b).take_while(|(a, b)| a == b).count()) as f64
}

impl Kind for Path {
    fn name(&self) -> String {
        "path".into()
    }

    fn takes(&self) -> Takes {
        Takes::Texts
    }

    fn measure(&self, _: &Field) -> Result<Arc<dyn Measure>, String> {
        Ok(Arc::new(Self))
    }

    fn encode<'a>(&self, input: &Input<'_, 'a>) -> Result<Encoded<'a>, FieldError> {
        let texts = input.labels()?;
        let lengths: Vec<_> = texts.rows().map(|row| Some(row?.text.len())).collect();
        Ok(Encoded::lists(
            &lengths,
            Numbers::U8(texts.rows().flatten().flat_map(|row| row.text.bytes()).collect()),
        ))
    }

    fn decode(&self, bytes: Vec<f64>, _: &dyn Fn(f64) -> String) -> Datum {
        String::from_utf8(bytes.into_iter().map(|byte| byte as u8).collect()).ok().into()
    }
}

impl Measure for Path {
    fn family(&self) -> Option<&dyn WeightedFamily> {
        Some(self)
    }

    fn item_len(&self) -> Option<usize> {
        Some(1)
    }
}

impl WeightedFamily for Path {
    fn name(&self) -> String {
        "path".into()
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn distance(&self, _: &[f64], a: &[f64], b: &[f64]) -> f64 {
        apart(a, b)
    }
}

fn fields(dim: usize) -> Fields {
    let meaning = Field::with_metric("meaning", dim, "sqeuclidean").unwrap();
    Fields::new([Field::of_kind("shelf", 1, Arc::new(Path)), meaning, Field::number("price")]).unwrap()
}

fn records(dim: usize, ids: std::ops::Range<u64>) -> Vec<Record> {
    let mut random = rng(ids.start);
    let record = |id| {
        let shelf: String = (0..random.random_range(0..9)).map(|_| random.random_range('a'..'d')).collect();
        let meaning: Vec<f64> = normal(&mut random, dim);
        Record::new(id)
            .with("shelf", shelf)
            .with("meaning", meaning)
            .with("price", random.random_range(0.0..9.0))
    };
    ids.map(record).collect()
}

#[test]
fn exact_answers_are_those_of_the_plain_sum() {
    for dim in [3, 24] {
        let (mut all, folder) = (records(dim, 0..1500), tempfile::tempdir().unwrap());
        let (path, own) = (folder.path().join("shop"), || fields(dim).fields().to_vec());
        let shop = Collection::create(&path, own()).unwrap();
        shop.upsert(all[..1400].to_vec()).unwrap();
        let opened = Collection::open_with(&path, own()).unwrap();
        all[7] = all[7].clone().with("shelf", "abc");
        shop.upsert(all[1400..].to_vec()).unwrap();
        shop.update([Record::new(7).with("shelf", "abc")]).unwrap();
        shop.write(|own| own.compact()).unwrap();

        for (shop, wish) in [shop, opened].iter().cycle().zip(records(dim, 2000..2020)) {
            assert_eq!(shop.get(7).unwrap().as_ref(), Some(&all[7]));
            let plain = |own: &Record| {
                let [a, b] = [&wish, own].map(|each| each["meaning"].to_vector().unwrap());
                let [x, y] = [&wish, own].map(|each| each["shelf"].as_text().unwrap().as_bytes());
                let gap = wish["price"].as_number().unwrap() - own["price"].as_number().unwrap();
                2.0 * apart(x, y) + a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() + gap.abs()
            };
            let mut cheap: Vec<&Record> =
                all.iter().filter(|own| own["price"].as_number() < Some(5.0)).collect();
            cheap.sort_by(|a, b| plain(a).total_cmp(&plain(b)));

            let request = Request::from(Search::nearest(5).exact()).weight("shelf", 2.0);
            let request =
                wish.values().fold(request, |request, (name, value)| request.value(name, value.clone()));
            let hits = shop.search(&request.filter(Filter::below("price", 5))).unwrap();
            let ids: Vec<&Id> = hits.iter().map(|hit| hit.record.id()).collect();
            assert_eq!(ids, Vec::from_iter(cheap[..5].iter().map(|own| own.id())));
            assert!((hits[0].distance - plain(cheap[0])).abs() < 1e-5);
        }
    }
}

#[test]
fn terms_are_checked() {
    let shop = Collection::new(fields(3).fields().to_vec()).unwrap();
    shop.upsert(records(3, 0..9)).unwrap();
    let snapshot = shop.snapshot().unwrap();
    let search = |terms: &[(usize, f64, &[f64])]| {
        let mut query = FieldQuery::default();
        terms.iter().for_each(|&(field, weight, value)| query.push(field, weight, value.into()));
        snapshot.index().search_fields(&query, &Search::nearest(2))
    };
    assert_eq!(search(&[(2, 1.0, &[4.0])]).unwrap().neighbours.len(), 2);
    assert_says(search(&[(4, 1.0, &[4.0])]), "below 4");
    assert_says(search(&[(2, 1.0, &[4.0]), (2, 1.0, &[5.0])]), "in no other term");
    assert_says(search(&[(2, -1.0, &[4.0])]), "not negative");
    assert_says(search(&[(0, 1.0, &[4.0])]), "expected 3 values");
    assert_says(search(&[(0, 1.0, &[4.0, f64::NAN, 1.0])]), "partly missing");
}

#[test]
fn options_go_by_name() {
    let text = |text: &str| Setting::Text(text.into());
    let field = Field::number("age").with_option("half", text("2 Days")).unwrap();
    let field = field.with_option("missing", Setting::Number(0.5)).unwrap();
    assert_eq!(field.options(), [("missing", Setting::Number(0.5)), ("half", Setting::Number(172_800.0))]);
    let name = Fields::new([field.clone()]).unwrap().name();
    assert_eq!(name.parse::<Fields>().unwrap().fields()[0].options(), field.options());
    assert_eq!(field.unitless_option(), None);
    assert_eq!(
        field.clone().with_option("half", text("30")).unwrap().unitless_option(),
        Some(("half", 30.0))
    );
    assert_says(field.clone().with_option("half", text("3m")), "or a duration in");
    assert_says(field.with_option("hue", text("red")), "no option \"hue\"");
    assert_says(Field::place("at").with_option("half", text("1d")), "in kilometres");
}

#[test]
fn a_place_whose_columns_are_now_refused_still_opens() {
    let place = Field::with_metric("at", 2, "haversine").unwrap().joining(vec!["x".into(), "y".into()]);
    assert_says(Fields::new([place]), "the latitude must come first");
    let stored: Fields = r#"fields [["at",2,"haversine",{"columns":["x","y"]}]]"#.parse().unwrap();
    assert_eq!(stored.fields()[0].joined(), ["x", "y"]);
}
