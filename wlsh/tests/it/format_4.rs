//! What format 4 added: a collection's records, the kinds `text` and `custom`, and a tail that has a segment with tables.

use std::path::{Path, PathBuf};

use wlsh::{Collection, Datum, Field, Filter, Index, Metric, Points, Record, Request, Search, Weights};

use crate::custom::edit::Edit;
use crate::live::support::settled;
use crate::support::kept;

/// A copy in `folder`, which a test may change.
fn fixture(name: &str, folder: &Path, write: impl FnOnce(&Path)) -> PathBuf {
    let copy = folder.join(name);
    std::fs::copy(kept(name, write), &copy).unwrap();
    copy
}

/// By plain arithmetic, which no dependency can change.
fn number(row: usize, salt: usize, end: usize) -> usize {
    (row * row * 31 + row * salt * 17 + salt * salt * salt) % end
}

fn record(row: usize) -> Record {
    const WORDS: [&str; 7] = ["Tables", "table", "running", "runs", "Café", "oak", "東京都"];
    let body = Vec::from_iter((0..1 + row % 5).map(|place| WORDS[number(row, place, 7)])).join(" ");
    let day = Datum::Typed("date".into(), Datum::from(format!("2024-03-{:02}", 1 + row % 28)).into());
    Record::new(format!("row {row}"))
        .with("meaning", Vec::from_iter((0..16).map(|at| number(row, at, 101) as f32 - 50.0)))
        .with("body", body)
        .with("name", Some(number(row, 1, 100_003).to_string()).filter(|_| !row.is_multiple_of(9)))
        .with("more", Datum::Map(vec![("day".into(), day), ("even".into(), row.is_multiple_of(2).into())]))
}

#[test]
fn a_collection_opens_whole() {
    let name = || Field::custom("name", Edit).missing(wlsh::Missing::Distance(3.0));
    let fields = || {
        [
            Field::with_metric("meaning", 16, "cosine").unwrap(),
            Field::text("body").with_language("english"),
            name(),
        ]
    };
    let folder = tempfile::tempdir().unwrap();
    let path = fixture("v4-collection.wlsh", folder.path(), |path| {
        let shop = Collection::create(path, fields()).unwrap();
        shop.upsert((0..200).map(record)).unwrap();
        shop.delete(["row 0"]).unwrap();
        shop.upsert([record(200)]).unwrap();
    });
    let (saved, fresh) = (Collection::open_with(path, [name()]).unwrap(), Collection::new(fields()).unwrap());
    fresh.upsert((1..=200).map(record)).unwrap();
    saved.snapshot().unwrap().index().check().unwrap();
    assert_eq!(saved.matching(&Filter::equals("more.even", true)).unwrap().len(), 100);

    for wish in (1..=200).map(record) {
        assert_eq!(saved.get(wish.id().clone()).unwrap().as_ref(), Some(&wish));
        let [found, expected] = [(&saved, Search::nearest(3).exact()), (&fresh, Search::nearest(3).scan())]
            .map(|(shop, search)| {
                let request = ["meaning", "body", "name"]
                    .into_iter()
                    .fold(Request::from(search), |request, name| request.value(name, wish[name].clone()));
                Vec::from_iter(shop.search(&request).unwrap().iter().map(|hit| hit.distance as f32))
            });
        assert_eq!(found, expected);
    }
}

#[test]
fn a_segment_with_tables_opens_whole() {
    const DIM: usize = 40;
    const BASE: usize = 4096;
    let rows = Vec::from_iter(
        (0..(BASE + 1000) * DIM)
            .map(|at| number(at / DIM * 7919 % 65_521, at % DIM * (1 + at / DIM % 97), 251) as u8),
    );
    let folder = tempfile::tempdir().unwrap();
    let path = fixture("v4-settled.wlsh", folder.path(), |path| {
        let mut index =
            Index::builder(Metric::l2()).build(Points::new(&rows[..BASE * DIM], DIM).unwrap()).unwrap();
        index.save(path).unwrap();
        index.add(Points::new(&rows[BASE * DIM..], DIM).unwrap()).unwrap();
        index.save(path).unwrap();
    });
    assert_eq!(settled(&std::fs::read(&path).unwrap()), 1);
    let (index, weights): (Index, _) = (Index::load(path).unwrap(), Weights::ones(DIM));
    index.check().unwrap();
    for (id, row) in (0..).zip(rows.chunks(DIM)).step_by(25) {
        assert_eq!(index.get(id).unwrap().to_vec(), Vec::from_iter(row.iter().map(|&x| f64::from(x))));
        let [exact, scan] = [Search::nearest(3).exact(), Search::nearest(3).scan()]
            .map(|own| index.search(row, &weights, &own).unwrap());
        assert_eq!(exact.neighbours, scan.neighbours);
    }
}
