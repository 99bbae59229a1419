//! Records in, hits out, and all by name.

use rand::RngExt;
use wlsh::{
    Collection, CollectionError, Condition, Datum, Field, Filter, Hits, Id, Record, Request, Search, Select,
    Spreads, Warning,
};

use crate::support::{normal, rng};

fn fields() -> Vec<Field> {
    let others =
        [Field::bm25("title"), Field::number("price"), Field::category("brand"), Field::tags("colours")];
    let rest = [Field::ordinal("size", ["S", "M", "L"]), Field::sparse("terms"), Field::number("added")];
    [Field::with_metric("meaning", 2, "cosine").unwrap()].into_iter().chain(others).chain(rest).collect()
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
        .with("more", serde_json::json!({"legs": 4, "rooms": ["office", null]}))
}

fn shop() -> Collection {
    filled(Collection::new(fields()).unwrap())
}

fn filled(shop: Collection) -> Collection {
    let stool =
        Record::new("stool").with("Title", "Oak stool").with("price", 60).with("brand", 7).with("size", "S");
    let lamp =
        Record::new("lamp").with("meaning", [1f32, 0.0]).with("colours", "white").with("added", "1970-01-03");
    shop.upsert([desk(), stool, lamp.with("price", 30)]).unwrap();
    shop
}

fn ids(hits: &Hits) -> String {
    hits.iter().map(|hit| hit.record.id().to_string()).collect::<Vec<_>>().join(" ")
}

fn cheapest<'a>() -> Request<'a> {
    Request::nearest(9).value("price", 0)
}

#[test]
fn records_come_back_also_from_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shop");
    let (writer, reader) = (Collection::create(&path, fields()).unwrap(), Collection::open(&path).unwrap());
    for shop in [filled(writer), reader] {
        assert_eq!(shop.get("desk").unwrap().map(|own| own["meaning"].clone()), Some([0.1, 1.0].into()));
        assert!(desk().values().all(|(key, value)| &shop.get("desk").unwrap().unwrap()[key] == value));
        let (stool, lamp) = (shop.get("stool").unwrap().unwrap(), shop.get("lamp").unwrap().unwrap());
        assert_eq!(
            [&stool["brand"], &stool["title"], &stool["meaning"]],
            [&7.into(), &"Oak stool".into(), &Datum::Missing]
        );
        assert_eq!((&lamp["added"], &lamp["colours"]), (&"1970-01-03".into(), &"white".into()));
        assert_eq!(shop.get("sofa").unwrap(), None);

        let hits = shop
            .search(&Request::nearest(9).value("title", "desk").select(Select::from_iter(["more.legs"])))
            .unwrap();
        assert_eq!(
            Vec::from_iter(hits.iter().map(|hit| &hit.record)),
            [&Record::new("desk").with("more", serde_json::json!({"legs": 4}))]
        );
    }
    assert!(matches!(Collection::create(&path, fields()), Err(CollectionError::Exists(_))));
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
        (Filter::at_least("more.legs", 4), r#"{"more.legs": {"$gt": 3.5}}"#, "desk"),
        (!Filter::equals("more.rooms", "office"), r#"{"$not": {"more.rooms": "office"}}"#, "lamp stool"),
        (Filter::prefix("colours", "br"), r#"{"id": {"$prefix": "de"}}"#, "desk"),
        (
            Filter::has_words("title", "Stool, oak"),
            r#"{"title": {"$match": "oak", "$not": {"$match": "desk"}}}"#,
            "stool",
        ),
        (
            Filter::has_words("title", "oak sofa"),
            r#"{"$or": [{"price": {"$gt": 99, "$not": {"$gt": 99}}}, {"price": 1}]}"#,
            "",
        ),
        (
            Filter::within("price", 40, 20.0),
            r#"{"price": {"$within": {"of": 40, "distance": 20}}}"#,
            "lamp stool",
        ),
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
    let spread = Spreads::of(shop.snapshot().unwrap().index()).values()[2];
    let distance = shop.search(&cheapest().weight("price", 2.0).relative()).unwrap()[0].distance;
    assert!((distance - 2.0 * 30.0 / spread).abs() < 1e-12);
}

#[test]
fn writes_are_whole_and_leave_snapshots_alone() {
    let shop = shop();
    let (before, stored) = (shop.snapshot().unwrap(), shop.get("desk").unwrap());
    let changes = [Record::new("desk").with("price", 1), Record::new("stool").with("brand", None::<&str>)];
    shop.update(changes.iter().cloned().chain([Record::new("sofa").with("size", "M")])).unwrap_err();
    shop.transaction().unwrap().delete(["desk"]).unwrap();
    assert_eq!(shop.get("desk").unwrap(), stored);

    shop.update(changes).unwrap();
    assert_eq!(shop.get("desk").unwrap(), stored.clone().map(|desk| desk.with("price", 1)));
    assert_eq!(shop.get("stool").unwrap().unwrap()["brand"], Datum::Missing);
    shop.upsert([Record::new("desk").with("price", 2)]).unwrap();
    assert_eq!(shop.delete(["lamp", "sofa", "lamp"]).unwrap(), 1);
    assert_eq!(shop.get("desk").unwrap(), Some(Record::new("desk").with("price", 2)));
    assert_eq!((shop.snapshot().unwrap().len(), before.len(), before.get("desk").unwrap()), (2, 3, stored));
}

#[test]
fn groups_pages_and_counts_follow_a_key_whether_it_is_a_field_or_not() {
    let shop = Collection::new([Field::number("price")]).unwrap();
    shop.upsert((0..9).map(|id| Record::new(id).with("price", id).with("doc", (id < 7).then_some(id / 3))))
        .unwrap();
    for change in 0..3 {
        let page = || Request::nearest(3).value("price", 0).group_by("doc", 2);
        let first = shop.search(&page()).unwrap();
        let second = shop.search(&page().after(&first.cursor())).unwrap();
        let third = shop.search(&page().after(&second.cursor())).unwrap();
        assert_eq!([&first, &second, &third].map(ids), ["0 1 3", "4 6 7", "8"]);
        let counts =
            shop.matching(&Filter::above("price", 0)).unwrap().count_by("doc", &mut Vec::new()).unwrap();
        assert_eq!(counts, [(1.into(), 3), (0.into(), 2), (2.into(), 1)]);
        shop.write(
            |own| if change == 1 { own.drop_field("doc") } else { own.add_field(Field::category("doc")) },
        )
        .unwrap();
    }
    assert_eq!(shop.write(|own| own.delete_where(&Filter::equals("doc", 1))).unwrap(), 3);
}

#[test]
fn weights_are_learnt_and_the_recall_is_calibrated_on_requests() {
    let shop = Collection::new([Field::number("x"), Field::number("noise")]).unwrap();
    shop.upsert((0..300).map(|id| Record::new(id).with("x", id).with("noise", id * 37 % 300))).unwrap();
    let requests = Vec::from_iter(
        (0..100).map(|id| Request::nearest(1).value("x", 3 * id).value("noise", id * 11 % 300)),
    );
    let relevant = Vec::from_iter((0..100).map(|id| vec![Id::from(3 * id)]));
    let fit = shop.snapshot().unwrap().fit_weights(&wlsh::Fitter::new(), &requests, &relevant).unwrap();
    assert!(fit.shares()[0] > 10.0 * fit.shares()[1], "{fit:?}");
    shop.write(|own| own.calibrate(&requests)).unwrap();
}

#[test]
fn an_empty_collection_takes_ids_of_either_kind() {
    for id in [Id::from("a"), Id::from(7)] {
        let shop = Collection::new(fields()).unwrap();
        shop.upsert([]).unwrap();
        shop.upsert([Record::new(&id).with("price", 1)]).unwrap();
        assert_eq!(shop.search(&cheapest()).unwrap()[0].record.id(), &id);
    }
}

#[test]
fn faults_and_doubts_name_their_fields() {
    let shop = shop();
    let search = |request: Request<'_>| shop.search(&request).unwrap_err();
    let filtered =
        |json: &str| json.parse().and_then(|filter| shop.search(&cheapest().filter(filter))).unwrap_err();
    let add = |name, value: Datum| shop.upsert([Record::new("new").with(name, value)]).unwrap_err();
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
    let shop = Collection::new([field]).unwrap();
    shop.upsert(records).unwrap();
    let mut found = 0;
    for query in (0..100).map(|_| vector(true)) {
        let [hits, truth] = [Search::nearest(10), Search::nearest(10).scan()]
            .map(|search| shop.search(&Request::from(search).value("e", query.clone())).unwrap());
        found += hits.iter().filter(|hit| hit.distance <= truth[9].distance).count();
    }
    assert!(found >= 910, "{found} of 1,000");
}

#[test]
fn hits_name_the_words_that_matched() {
    let shop = Collection::new([Field::text("title").with_language("english")]).unwrap();
    let titles = ["Garden chairs", "Crème jug", "Oak desk"];
    shop.upsert((0..).zip(titles).map(|(id, title): (u64, _)| Record::new(id).with("title", title))).unwrap();
    let hits = shop.search(&Request::nearest(3).value("title", "creme gardens chair").explain()).unwrap();
    let words = Vec::from_iter(hits.iter().map(|hit| hit.words[0].1.join(" ")));
    assert_eq!(words, ["chairs garden", "crème"]);
}
