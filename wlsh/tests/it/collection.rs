//! Records in, hits out, and all by name.

use rand::RngExt;
use wlsh::{
    Collection, CollectionError, Condition, Datum, Field, Fields, Filter, Hits, Id, Record, Request, Search,
    Spreads, Warning,
};

use crate::support::{normal, rng};

fn fields() -> Fields {
    let others =
        [Field::bm25("title"), Field::number("price"), Field::category("brand"), Field::tags("colours")];
    let rest = [Field::ordinal("size", ["S", "M", "L"]), Field::sparse("terms"), Field::number("added")];
    Fields::new([Field::with_metric("meaning", 2, "cosine").unwrap()].into_iter().chain(others).chain(rest))
        .unwrap()
}

fn desk() -> Record {
    Record::new("desk")
        .with("meaning", [0.1, 1.0])
        .with("title", Datum::Words(vec![("oak".into(), 2.0), ("desk".into(), 1.0)]))
        .with("price", 480.5)
        .with("brand", "Alder")
        .with("colours", ["brown", "white"])
        .with("size", "L")
        .with("terms", Datum::Sparse(vec![(3, 0.5), (70_000, -2.0)]))
        .with("added", 86_400.0)
}

fn shop() -> Collection {
    let stool =
        Record::new("stool").with("Title", "Oak stool").with("price", 60).with("brand", 7).with("size", "S");
    let lamp =
        Record::new("lamp").with("meaning", [1f32, 0.0]).with("colours", "white").with("added", "1970-01-03");
    Collection::build(fields(), [desk(), stool, lamp.with("price", 30)]).unwrap()
}

fn ids(hits: &Hits) -> String {
    hits.iter().map(|hit| hit.record.id().to_string()).collect::<Vec<_>>().join(" ")
}

fn cheapest<'a>() -> Request<'a> {
    Request::nearest(9).value("price", 0)
}

#[test]
fn records_come_back_also_from_a_file() {
    let (shop, folder) = (shop(), tempfile::tempdir().unwrap());
    shop.save(folder.path().join("shop")).unwrap();
    for shop in [shop, Collection::open(folder.path().join("shop")).unwrap()] {
        assert_eq!(shop.get("desk").unwrap(), Some(desk()));
        let (stool, lamp) = (shop.get("stool").unwrap().unwrap(), shop.get("lamp").unwrap().unwrap());
        assert_eq!((&stool["brand"], &stool["meaning"]), (&"7".into(), &Datum::Missing));
        assert_eq!((lamp["added"].as_number(), &lamp["colours"]), (Some(172_800.0), &["white"].into()));
        assert_eq!(shop.get("sofa").unwrap(), None);
        assert_eq!(ids(&shop.search(&Request::nearest(1).like(&desk())).unwrap()), "desk");
    }
}

#[test]
fn a_filter_means_the_same_built_or_parsed() {
    let shop = shop();
    for (built, json, expected) in [
        (Filter::below("price", 60), r#"{"price": {"$lt": 60}}"#, "lamp"),
        (Filter::at_most("PRICE", 60.0), r#"{"price": {"$lte": 60}}"#, "lamp stool"),
        (Filter::above("added", "1970-01-02"), r#"{"added": {"$gt": 86400}}"#, "lamp"),
        (Filter::at_least("size", "M"), r#"{"size": {"$gte": "M"}}"#, "desk"),
        (Filter::equals("brand", 7), r#"{"brand": 7.0}"#, "stool"),
        (!Filter::equals("brand", "Alder"), r#"{"brand": {"$ne": "Alder"}}"#, "lamp stool"),
        (Filter::one_of("colours", ["white", "red"]), r#"{"colours": {"$in": ["white"]}}"#, "lamp desk"),
        (!Filter::exists("meaning"), r#"{"meaning": {"$exists": false}}"#, "stool"),
        (Filter::all([]), "{}", "lamp stool desk"),
        (Filter::any([]), r#"{"$or": []}"#, ""),
        (
            Filter::any([
                Filter::all([Filter::exists("size"), Filter::below("price", 99)]),
                Filter::equals("price", 30),
            ]),
            r#"{"$or": [{"size": {"$exists": true}, "price": {"$lt": 99, "$gt": 0}}, {"$or": [{"price": 30}]}]}"#,
            "lamp stool",
        ),
    ] {
        for filter in [built, json.parse().unwrap()] {
            assert_eq!(ids(&shop.search(&cheapest().filter(filter)).unwrap()), expected, "{json}");
        }
    }
    assert_eq!(
        ids(&shop.search(&cheapest().among(["desk", "lamp", "sofa"]).exclude(["lamp"])).unwrap()),
        "desk"
    );
}

#[test]
fn a_long_chain_is_shallow_and_a_deep_or_huge_filter_is_refused() {
    let shop = shop();
    let search = |filter| shop.search(&cheapest().filter(filter));
    let chain =
        (31..5000).fold(Filter::any([]), |chain, price| Filter::any([chain, Filter::equals("price", price)]));
    assert_eq!(ids(&search(chain).unwrap()), "stool");

    let nested = |depth| {
        (0..depth).fold(Filter::exists("price"), |inner, _| !Filter::all([inner, Filter::exists("price")]))
    };
    assert_eq!(search(nested(Condition::MAX_DEPTH)).unwrap().len(), 3);
    let huge = Filter::any(vec![Filter::exists("price"); Filter::MAX_PARTS]);
    for filter in [nested(Condition::MAX_DEPTH + 1), nested(50_000), huge] {
        assert!(matches!(search(filter), Err(CollectionError::TooComplex)));
    }
    let deep = (0..200).fold(Condition::exists(0), |inner, _| {
        Condition::all([Condition::any([inner, Condition::exists(1)])])
    });
    let refusal =
        shop.search(&Request::from(Search::nearest(1).matching(deep)).value("price", 0)).unwrap_err();
    assert!(refusal.to_string().contains("the depth of a condition"), "{refusal}");
}

#[test]
fn explanations_add_up_and_shares_are_divided_by_spreads() {
    let shop = shop();
    let request = Request::nearest(3)
        .value("price", 50)
        .value("title", "oak")
        .weight("price", 0.01)
        .boost("Price", 0.1);
    for hit in shop.search(&request.explain()).unwrap() {
        let sum: f64 = hit.fields.iter().chain(&hit.boosts).map(|part| part.1).sum();
        assert!((sum - hit.distance).abs() < 1e-9 && hit.fields[2].0 == "price", "{hit:?}");
        assert_eq!(hit.boosts, [("price".into(), -0.1 * hit.record["price"].as_number().unwrap())]);
    }
    let spread = Spreads::of(shop.snapshot().index()).values()[2];
    let distance = shop.search(&cheapest().weight("price", 2.0).relative()).unwrap()[0].distance;
    assert!((distance - 2.0 * 30.0 / spread).abs() < 1e-12);
}

#[test]
fn writes_are_whole_and_leave_snapshots_alone() {
    let shop = shop();
    let before = shop.snapshot();
    let changes = [Record::new("desk").with("price", 1), Record::new("stool").with("brand", None::<&str>)];
    shop.update(changes.iter().cloned().chain([Record::new("sofa").with("size", "M")])).unwrap_err();
    assert_eq!(shop.get("desk").unwrap(), Some(desk()));

    shop.update(changes).unwrap();
    assert_eq!(shop.get("desk").unwrap(), Some(desk().with("price", 1.0)));
    assert_eq!(shop.get("stool").unwrap().unwrap()["brand"], Datum::Missing);
    shop.upsert([Record::new("desk").with("price", 2)]).unwrap();
    shop.remove(["lamp"]).unwrap();
    assert_eq!((shop.len(), shop.get("desk").unwrap()), (2, Some(Record::new("desk").with("price", 2.0))));
    assert_eq!((before.index().len(), before.get("desk").unwrap()), (3, Some(desk())));
}

#[test]
fn an_empty_collection_takes_ids_of_either_kind() {
    for id in [Id::from("a"), Id::from(7)] {
        let shop = Collection::build(fields(), []).unwrap();
        shop.add([]).unwrap();
        shop.add([Record::new(&id).with("price", 1)]).unwrap();
        assert_eq!(shop.search(&cheapest()).unwrap()[0].record.id(), &id);
    }
}

#[test]
fn faults_and_doubts_name_their_fields() {
    let shop = shop();
    let search = |request: Request<'_>| shop.search(&request).unwrap_err();
    let filtered =
        |json: &str| json.parse().and_then(|filter| shop.search(&cheapest().filter(filter))).unwrap_err();
    let add = |name, value: Datum| shop.add([Record::new("new").with(name, value)]).unwrap_err();
    for (error, words) in [
        (search(cheapest().value("cost", 1)), r#"there is no field "cost"; the fields are meaning, title"#),
        (search(cheapest().value("Price", 1)), r#""price" is given two values"#),
        (search(cheapest().weight("price", -1.0)), r#""price" has the weight -1"#),
        (search(cheapest().boost("brand", 1.0)), r#""brand" is a category"#),
        (search(cheapest().exclude([3])), "are text, but 3 was given"),
        (
            filtered(r#"{"$or": [{"price": {"$le": 1}}]}"#),
            r#"filter["$or"][0]["price"] has the unknown operator "$le""#,
        ),
        (filtered(r#"{"brand": {"$lt": "A"}}"#), r#""brand" holds labels"#),
        (filtered(r#"{"brand": null}"#), r#""brand" is compared with a missing value"#),
        (filtered(r#"{"price": "cheap"}"#), r#"on "price": expected a number"#),
        (add("price", "cheap".into()), r#""price" needs numbers"#),
        (add("meaning", [1.0, 2.0, 3.0].into()), "needs a vector of 2, but row 0 has a vector of 3"),
        (add("brand", ["a", "b"].into()), r#""brand" needs one value"#),
        (add("terms", 1.into()), r#""terms" needs a sparse row"#),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
    let hits =
        shop.search(&cheapest().value("brand", "alder").filter(!Filter::equals("colours", "red"))).unwrap();
    assert_eq!(
        hits.warnings().iter().map(Warning::to_string).collect::<Vec<_>>(),
        [
            r#"no point has the label "alder" in "brand"; did you mean "Alder"?"#,
            r#"no point has the label "red" in "colours""#
        ]
    );
}

/// The mean of 100 recalls has a standard error of about 0.007, so a sound index fails for under one seed in a million.
#[test]
fn a_mostly_missing_embedding_keeps_its_recall() {
    let (rng, dim) = (&mut rng(5), 32);
    let centres = normal(rng, 20 * dim);
    let mut vector = |is_present: bool| {
        let centre = &centres[rng.random_range(0..20) * dim..][..dim];
        is_present.then(|| {
            normal(rng, dim).iter().zip(centre).map(|(x, centre)| centre + 0.5 * x).collect::<Vec<_>>()
        })
    };
    let field = Field::with_metric("e", dim, "l2").unwrap().missing(wlsh::Missing::Exclude);
    let records: Vec<_> = (0..8000).map(|id| Record::new(id).with("e", vector(id % 8 == 0))).collect();
    let shop = Collection::build(Fields::new([field]).unwrap(), records).unwrap();
    let mut found = 0;
    for query in (0..100).map(|_| vector(true)) {
        let [hits, truth] = [Search::nearest(10), Search::nearest(10).scan()]
            .map(|search| shop.search(&Request::from(search).value("e", query.clone())).unwrap());
        found += hits.iter().filter(|hit| hit.distance <= truth[9].distance).count();
    }
    assert!(found >= 910, "{found} of 1,000");
}
