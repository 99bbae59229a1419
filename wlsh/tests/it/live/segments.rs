//! Beside a large base, recent points settle into segments, which a save appends with their tables.
//!
//! A mean over 200 queries has a standard error of at most 0.008 at recall 0.95, so 0.925 is a false alarm in about
//! 1e-3 of cases, for each mean.

use std::fs;

use wlsh::{Column, Field, Fields, Index, Metric, MixedPoints, Search, Weights};

use super::support::{LARGE, build, depot, holds, items, long, points, records, settled, upsert};
use crate::support::{curved, ids, latent, mean_recall, metric};

#[test]
fn growth_appends_until_a_third_of_the_base_has_come() {
    let (folder, mut model) = (tempfile::tempdir().unwrap(), items(0, 0..LARGE));
    let (path, mut index) = (folder.path().join("index"), build(depot(), &model));
    index.save(&path).unwrap();
    let (mut before, mut rewrites) = (fs::read(&path).unwrap(), Vec::new());
    for first in (LARGE..LARGE + 1800).step_by(150) {
        let rows = items(first as u64, first..first + 150);
        upsert(&mut index, &rows);
        model.extend(rows);
        index.save(&path).unwrap();
        let after = fs::read(&path).unwrap();
        rewrites.extend((!after[64..].starts_with(&before[64..])).then_some(model.len()));
        before = after;

        let opened: Index = Index::open(&path).unwrap();
        opened.check().unwrap();
        assert!(holds(&opened, &model) && !opened.needs_maintenance());
        assert_eq!(settled(&before) > 0, rewrites.is_empty() && first > LARGE || model.len() == LARGE + 1800);
        // A writer that has just opened the file appends too.
        index = if first % 4 == 0 { opened } else { index };
    }
    assert_eq!(rewrites, [LARGE + LARGE / 3]);
}

#[test]
fn segments_keep_the_recall_whether_or_not_they_are_like_the_base() {
    const QUERIES: usize = 200;
    let like = curved(QUERIES + 15_500, 128);
    let first = latent(1, 12_000, 48, 14, 60);
    let topic = latent(77, QUERIES + 3500, 48, 30, 1).into_iter().zip(first[..48].iter().cycle());
    let mut unlike: Vec<f64> = topic.map(|(x, centre)| 0.5 * centre + 0.35 * x).collect();
    unlike.splice(QUERIES * 48..QUERIES * 48, first.clone());

    for (values, dim, name) in [(&like, 128, "l2"), (&like, 128, "l1"), (&unlike, 48, "l2")] {
        let (queries, data) = values.split_at(QUERIES * dim);
        let mut index = Index::builder(metric(name)).build(points(&data[..12_000 * dim], dim)).unwrap();
        data[12_000 * dim..].chunks(500 * dim).for_each(|rows| _ = index.add(points(rows, dim)).unwrap());
        assert!(settled(&index.to_bytes().unwrap()) > 0);
        for search in
            [Search::nearest(10), Search::nearest(100), Search::nearest(10).filter(|id| id >= 11_000)]
        {
            let recall = mean_recall(&index, queries, &[Weights::ones(dim)], search);
            assert!(recall > 0.925, "{name}, {dim}: {recall}");
        }
    }
}

/// Rows of a long field, words, tags and a place.
fn notes(fields: &Fields, rows: std::ops::Range<usize>) -> MixedPoints {
    let number = |row: usize, salt: usize, end: usize| (row * row * 31 + row * salt * 17 + salt * salt) % end;
    let text =
        |row| (0..1 + row % 6).map(|i| format!("w{} ", number(row, i, 50 + row / 20))).collect::<String>();
    let each = || rows.clone();
    let columns = [
        ("meaning", Column::new(each().flat_map(|row| (0..40).map(move |i| number(row, i, 1009))))),
        ("text", Column::new(each().map(text))),
        ("tags", Column::lists(each().map(|row| Some((0..row % 4).map(move |i| number(row, i, 13)))))),
        ("place", Column::new(each().flat_map(|row| [number(row, 1, 89), number(row, 2, 179)]))),
    ];
    fields.points(columns).unwrap()
}

#[test]
fn words_tags_and_places_are_searched_from_the_file() {
    let all = [long("meaning", 40, "l1"), Field::bm25("text"), Field::tags("tags"), Field::place("place")];
    let (fields, folder) = (Fields::new(all).unwrap(), tempfile::tempdir().unwrap());
    let (path, first) = (folder.path().join("index"), notes(&fields, 0..LARGE));
    let mut index = Index::builder(Metric::from(fields)).build(first.points()).unwrap();
    index.save(&path).unwrap();
    for rows in [LARGE..LARGE + 400, LARGE + 400..LARGE + 420] {
        index.add(notes(index.family().fields().unwrap(), rows).points()).unwrap();
        index.remove(&[index.next_id() - 30]).unwrap();
        index.save(&path).unwrap();
    }
    let bytes = fs::read(&path).unwrap();
    for start in [0, records(&bytes)[0]] {
        let sections = super::support::sections(&bytes, start);
        assert!(
            ["derived.40.3", "derived.41.3", "patches.42"].iter().all(|name| sections.contains_key(*name))
        );
    }

    let opened: Index = Index::open(&path).unwrap();
    for weights in [[1e-4, 1.0, 1.0, 1e-3], [0.0, 1.0, 0.0, 0.0], [1e-5, 0.0, 0.0, 1.0]] {
        let [found, expected] = [(&opened, Search::nearest(5).exact()), (&index, Search::nearest(5).scan())]
            .map(|(index, search)| {
                let fields = index.family().fields().unwrap();
                let (queries, weights) =
                    (notes(fields, LARGE + 350..LARGE + 430), fields.weights_in_order(&weights).unwrap());
                Vec::from_iter(
                    index.search_batch(queries.points(), &[weights], &search).unwrap().iter().map(ids),
                )
            });
        assert_eq!(found, expected, "{weights:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_is_cut_within_a_segment_is_an_error() {
    use super::seal::number;
    use super::support::tail;

    let folder = tempfile::tempdir().unwrap();
    let (path, mut index) = (folder.path().join("index"), build(depot(), &items(0, 0..LARGE)));
    upsert(&mut index, &items(1, LARGE..LARGE + 300));
    index.save(&path).unwrap();
    let (opened, bytes): (Index, _) = (Index::open(&path).unwrap(), fs::read(&path).unwrap());
    let middle = tail(&bytes).start + number(&bytes, tail(&bytes).start + 24).unwrap() / 2;
    fs::File::options().write(true).open(&path).unwrap().set_len(middle as u64).unwrap();
    let searched = opened.search(&[1.0; 42], &Weights::ones(42), &Search::nearest(1));
    assert!(matches!(searched, Err(wlsh::Error::Overwritten { .. })), "{searched:?}");
}
