//! A distance that fails, a value that it refuses, and a file that lacks it.

use wlsh::{
    Collection, CollectionError, Datum, Error, Field, FieldError, Filter, Index, Metric, Missing, Record,
    Request,
};

use super::edit::Edit;
use super::warping::Warping;
use super::{Watched, word};
use crate::errors::assert_says;
use crate::planted::MANHATTAN;
use crate::support::rng;

fn records(len: u64) -> Vec<Record> {
    let mut random = rng(0);
    (0..len).map(|id| Record::new(id).with("name", word(&mut random)).with("price", id)).collect()
}

fn watched() -> Collection {
    let shop =
        Collection::new([Field::custom("name", Watched { has_bound: true, ..Watched::default() })]).unwrap();
    shop.upsert(records(300)).map(|()| shop).unwrap()
}

#[test]
fn a_broken_contract_is_an_error_that_names_the_field() {
    let shop = watched();
    let search = |text| shop.search(&Request::nearest(3).value("name", text));
    let before = search("abc").unwrap();
    assert_says(search("nan"), "the field \"name\" failed: it gave NaN for the value \"");
    assert_says(search("negative"), "but `least` is 0.0");
    assert_says(search("too near"), "whose lower bound was");
    assert_says(search("too few"), "it gave a list of ");
    assert_says(shop.matching(&Filter::within("name", "nan", 1.0)), "NaN");
    let Err(CollectionError::Index(Error::Distance { fault, .. })) = search("!") else {
        panic!("it must fail")
    };
    assert!(fault.is::<std::fmt::Error>());
    assert_eq!(search("abc").unwrap()[..], before[..]);
}

#[test]
fn a_write_whose_distance_fails_is_undone() {
    let shop = watched();
    // The first gap has the typical distance measured.
    let batch = |name: &'static str| {
        (0..20).map(move |id| Record::new(id).with("name", name)).chain([Record::new(901)])
    };
    assert_says(shop.upsert(batch("!")), "the field \"name\" failed");
    assert_eq!((shop.snapshot().unwrap().len(), shop.get(0).unwrap()), (300, records(1).pop()));
    shop.upsert(batch("abc")).unwrap();
    let gap = shop.search(&Request::nearest(1).value("name", "abc").among([901])).unwrap();
    assert!((4.0..9.0).contains(&gap[0].distance), "{gap:?}");
}

#[test]
fn values_are_refused_with_their_rows() {
    let shop = Collection::new([Field::custom("tune", Warping)]).unwrap();
    let upsert =
        |value: Datum| shop.upsert([Record::new(0).with("tune", [1.0]), Record::new(1).with("tune", value)]);
    assert_says(upsert("la".into()), "cannot take \"la\" in row 1: it is not a list of numbers");
    assert_says(upsert(Datum::Vector(Vec::new())), "it is empty");
    assert_says(shop.search(&Request::nearest(1).value("tune", [f64::NAN])), "not finite");
    assert_says(Collection::new([Field::custom("tune", Warping).half(1.0)]), "takes no half");
    assert_says(Collection::new([Field::with_metric("tune", 1, "custom").unwrap()]), "needs a distance");
}

#[test]
fn a_file_asks_only_for_the_distances_that_it_lacks() {
    let folder = tempfile::tempdir().unwrap();
    let (path, own) =
        (folder.path().join("shop"), || [Field::custom("name", Edit), Field::new("spot", 2, MANHATTAN)]);
    let [name, spot] = own();
    let shop =
        Collection::create(&path, [name.missing(Missing::Distance(2.5)), spot, Field::number("price")])
            .unwrap();
    shop.upsert(records(300).into_iter().chain([Record::new(300)])).unwrap();

    let lacking = |own: &[Field]| match Collection::open_with(&path, own.to_vec()) {
        Err(CollectionError::Field(FieldError::Distances { names, .. })) => names,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        (lacking(&[]), lacking(&own()[1..])),
        (vec!["spot".into(), "name".into()], vec!["name".into()])
    );
    assert_says(
        Collection::open_with(&path, [Field::custom("name", Warping)]),
        "was made as \"custom edit\"",
    );

    // It follows another writer's new field, and has the rule for gaps from the file.
    let opened = Collection::open_with(&path, own()).unwrap();
    shop.write(|own| own.add_field(Field::category("brand"))).unwrap();
    let request = Request::nearest(400).value("name", "abc");
    assert_eq!(opened.search(&request).unwrap()[..], shop.search(&request).unwrap()[..]);
    assert_eq!(opened.search(&request.among([300])).unwrap()[0].distance, 2.5);
    assert_eq!(Index::load_with(&path, Metric::of_file(&path, &own()).unwrap()).unwrap().len(), 301);
}
