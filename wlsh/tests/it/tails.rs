//! Files from format 3 on, which have words, tags and the other later kinds of field, and a tail of changes.

use std::path::{Path, PathBuf};

use wlsh::{Column, Dtype, Field, Fields, Index, Metric, Missing, MixedPoints, Search};

use crate::support::kept;

const LEN: usize = 200;

fn fields() -> Fields {
    let meaning = Field::with_metric("meaning", 40, "cosine")
        .unwrap()
        .dtype(Dtype::Float16)
        .missing(Missing::Distance(1.0));
    let short = [
        Field::place("place").half(500.0),
        Field::periodic("hour", 24.0),
        Field::ordinal("size", ["S", "M", "L"]),
    ];
    Fields::new(
        [meaning, Field::bm25("text"), Field::tags("tags"), Field::sparse("terms")].into_iter().chain(short),
    )
    .unwrap()
}

/// By plain arithmetic, which no dependency can change.
fn rows(fields: &Fields, rows: &[usize]) -> MixedPoints {
    let number = |row: usize, salt: usize, end: usize| (row * row * 31 + row * salt * 17 + salt * salt) % end;
    let each = || rows.iter().copied();
    let meaning = each()
        .flat_map(|row| (0..40).map(move |i| (row % 11 > 0).then(|| number(row, i, 101) as f64 - 50.0)));
    let texts =
        each().map(|row| (0..row % 9).map(|i| format!("w{} ", number(row, i, 53))).collect::<String>());
    let terms =
        each().map(|row| Some((0..3).map(move |i| (number(row, i, 29) as u32 * 100_003, 0.1 * i as f64))));
    let columns = [
        ("meaning", Column::new(meaning)),
        ("text", Column::new(texts)),
        (
            "tags",
            Column::lists(
                each().map(|row| (row % 5 > 0).then(|| (0..row % 4).map(move |i| number(row, i, 13)))),
            ),
        ),
        ("terms", Column::sparse(terms)),
        ("place", Column::new(each().flat_map(|row| [number(row, 1, 89), number(row, 2, 359)]))),
        ("hour", Column::new(each().map(|row| number(row, 3, 47)))),
        ("size", Column::new(each().map(|row| ["S", "M", "L"][row % 3]))),
    ];
    fields.points(columns).unwrap()
}

fn built(numbers: &[usize]) -> Index {
    let (fields, ids) = (fields(), numbers.iter().map(|number| format!("row {number}")));
    let points = rows(&fields, numbers);
    Index::builder(Metric::from(fields)).text_ids(ids).build(points.points()).unwrap()
}

#[test]
fn they_open_whole_also_after_a_save() {
    for name in ["v3-tail.wlsh", "v4-tail.wlsh"] {
        let (path, folder) = (fixture(name), tempfile::tempdir().unwrap());
        let copy = folder.path().join(name);
        std::fs::copy(&path, &copy).unwrap();
        Index::edit(&copy, |index: &mut Index| index.remove(&[])).unwrap();
        assert_eq!(std::fs::read(&copy).unwrap()[8], 4, "the version");
        [path, copy].iter().for_each(|path| assert_whole(path));
    }
}

fn fixture(name: &str) -> PathBuf {
    let path = kept(name, |path| {
        let mut index = built(&Vec::from_iter(0..LEN));
        index.save(path).unwrap();
        index.remove(&[0]).unwrap();
        let added = rows(index.family().fields().unwrap(), &[LEN]);
        index.add_with_text_ids(added.points(), &[format!("row {LEN}")]).unwrap();
        index.save(path).unwrap();
    });
    assert_ne!(std::fs::read(&path).unwrap()[32..40], [0; 8], "the length of the tail");
    path
}

fn assert_whole(path: &Path) {
    let numbers = Vec::from_iter(1..=LEN);
    let (saved, fresh): (Index, _) = (Index::load(path).unwrap(), built(&numbers));
    saved.check().unwrap();
    let [found, expected] =
        [(&saved, Search::nearest(5).exact()), (&fresh, Search::nearest(5).scan())].map(|(index, search)| {
            let fields = index.family().fields().unwrap();
            let answers = index
                .search_batch(rows(fields, &numbers).points(), &[fields.weights([]).unwrap()], &search)
                .unwrap();
            let all = answers.into_iter().flat_map(|answer| answer.neighbours);
            all.map(|each| (index.text_id(each.id).unwrap().to_owned(), each.distance as f32))
                .collect::<Vec<_>>()
        });
    assert_eq!((found.len(), found), (5 * LEN, expected));
}
