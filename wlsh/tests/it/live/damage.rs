//! A damaged tail is refused, a torn one is ignored, and one whose checksums were made right never causes a panic.

use std::fs;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use wlsh::{Column, Error, Field, Fields, Index, Metric, Search, Weights};

use super::seal::{number, seal};
use super::support::{
    LARGE, Rows, build, depot, holds, items, points, records, rng, row, sections, shop, tail, upsert,
};

/// A file with two records, and its rows.
fn file(family: Metric) -> (Vec<u8>, Rows) {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut rng(0));
    let mut rows = |numbers: Range<usize>, shift| -> Rows {
        numbers.map(|number| (format!("item-{number}"), row(&family, rng, 0.05, shift))).collect()
    };
    let (mut model, changes) = (rows(0..600, 0.0), [rows(330..640, 1.0), rows(635..645, 1.0)]);
    let (path, mut index) = (folder.path().join("index"), build(family, &model));
    index.save(&path).unwrap();
    index.defer_maintenance(true);
    for rows in changes {
        upsert(&mut index, &rows);
        model.extend(rows);
        index.save(&path).unwrap();
    }
    let bytes = fs::read(path).unwrap();
    assert_eq!(records(&bytes).len(), 2);
    (bytes, model)
}

fn is_refused(bytes: &[u8]) -> bool {
    matches!(Index::<Metric>::from_bytes(bytes), Err(Error::Damaged { .. }))
}

#[test]
fn a_committed_tail_must_be_whole() {
    let (bytes, _) = file(shop());
    for place in tail(&bytes).step_by(499).chain(records(&bytes)).chain(32..44).chain([bytes.len() - 1]) {
        let mut changed = bytes.clone();
        changed[place] ^= 4;
        assert!(is_refused(&changed), "a flip at {place}");
        assert!(is_refused(&bytes[..place]), "a cut at {place}");
    }
}

#[test]
fn a_torn_tail_is_ignored() {
    let (bytes, model) = file(shop());
    let record = &bytes[records(&bytes)[1]..];
    for torn in [&record[..1], &record[..700], record, &[0; 5000]] {
        assert!(holds(&Index::from_bytes(&[&bytes, torn].concat()).unwrap(), &model));
    }
}

/// Errors are fine.
fn exercise(mut index: Index) {
    let (dim, search) = (index.dim(), Search::nearest(3));
    let point = vec![1.0; dim];
    let ask = |index: &Index| {
        for search in [search.clone(), search.clone().exact(), search.clone().among([1, 620, 900])] {
            let _ = index.search(&point, &Weights::ones(dim), &search);
        }
    };
    ask(&index);
    let _ = index.check();
    let _ = index.upsert_with_text_ids(points(&point, dim), &["item-636"]);
    let _ = index.update(points(&[2.0], 1), &[7], &[dim - 2]);
    let _ = index.remove(&index.ids().step_by(97).collect::<Vec<_>>());
    ask(&index);
    let _ = index.to_bytes();
}

#[test]
fn sealed_tails_and_lookups_never_panic() {
    let table = Fields::gower([Field::number("age"), Field::number("price"), Field::category("brand")]);
    for family in [shop(), table.unwrap().into()] {
        let ((bytes, _), rng, mut opened) = (file(family), &mut rng(1), 0);
        let base = sections(&bytes, 0);
        let mut targets = vec![base["ids.lookup"].clone(), base["text.lookup"].clone()];
        for start in records(&bytes) {
            let [directory, end] = [16, 24].map(|at| start + number(&bytes, start + at).unwrap());
            targets.extend(sections(&bytes, start).into_values().chain([start..start + 64, directory..end]));
        }
        for (round, target) in (0..16).flat_map(|round| targets.iter().map(move |target| (round, target))) {
            let mut changed = bytes.clone();
            let section = &mut changed[target.clone()];
            let [place, other] = [(); 2].map(|()| rng.random_range(0..section.len()));
            match round {
                0 => section.fill(0),
                1 => section.fill(0xff),
                2 => rng.fill(section),
                3 => section.chunks_exact_mut(4).for_each(|entry| entry.copy_from_slice(&[1, 0, 0, 0])),
                4..8 => section[place] ^= 1 << rng.random_range(0..8),
                8..11 => section[place & !7] = section[other & !7],
                _ => section[place] = *b"0199-e\xff\x7f".choose(rng).unwrap(),
            }
            if let Some(Ok(index)) = seal(&mut changed).map(|()| Index::from_bytes(&changed)) {
                exercise(index);
                opened += 1;
            }
        }
        assert!(opened > 64, "{opened}");
    }
}

#[test]
fn sealed_segments_never_panic() {
    let (mut index, rng, mut opened) = (build(depot(), &items(0, 0..LARGE)), &mut rng(2), 0);
    index.defer_maintenance(true);
    upsert(&mut index, &items(1, 600..900));
    index.maintain().unwrap();
    index.remove(&[index.id_of("item-700").unwrap()]).unwrap();
    let bytes = index.to_bytes().unwrap();
    for target in sections(&bytes, records(&bytes)[0]).into_values().filter(|target| !target.is_empty()) {
        for round in 0..2 {
            let mut changed = bytes.clone();
            let section = &mut changed[target.clone()];
            if round == 0 {
                rng.fill(section)
            } else {
                section[0] ^= 1
            }
            if let Some(Ok(index)) = seal(&mut changed).map(|()| Index::from_bytes(&changed)) {
                exercise(index);
                opened += 1;
            }
        }
    }
    assert!(opened > 32, "{opened}");
}

#[test]
fn sealed_postings_patches_and_labels_never_panic() {
    let fields = Fields::new([Field::bm25("text"), Field::tags("tags"), Field::place("place")]).unwrap();
    let rows = |fields: &Fields, len: usize| {
        let columns = [
            ("text", Column::new((0..len).map(|i| format!("w{} w{}", i % 3, i % 50)))),
            ("tags", Column::lists((0..len).map(|i| Some(0..i % 4)))),
            ("place", Column::new((0..2 * len).map(|i| i % 89))),
        ];
        fields.points(columns).unwrap()
    };
    let (points, rng, mut opened) = (rows(&fields, 3000), &mut rng(3), 0);
    let bytes = Index::builder(Metric::from(fields)).build(points.points()).unwrap().to_bytes().unwrap();
    let is_target = |name: &str| ["derived", "patches", "schema"].iter().any(|start| name.starts_with(start));
    for (_, mut target) in sections(&bytes, 0).into_iter().filter(|(name, _)| is_target(name)) {
        // The labels follow the JSON.
        target.start += if bytes[target.start..].starts_with(b"[[{") {
            1 + bytes[target.clone()].iter().position(|&byte| byte == 0).unwrap()
        } else {
            0
        };
        for round in 0..8 {
            let mut changed = bytes.clone();
            let section = &mut changed[target.clone()];
            match round {
                0 => section.fill(0),
                1 => section.fill(0xff),
                2 => rng.fill(section),
                _ => section[rng.random_range(0..target.len())] = rng.random(),
            }
            let Some(Ok(index)) = seal(&mut changed).map(|()| Index::<Metric>::from_bytes(&changed)) else {
                continue;
            };
            let fields = index.family().fields().unwrap();
            let tagged = Search::nearest(3).matching(fields.one_of("tags", "1").unwrap());
            for (weights, search) in [
                ([1.0, 1.0, 1e-3], Search::nearest(3)),
                ([1e-6, 0.0, 1.0], Search::nearest(3)),
                ([1.0; 3], tagged),
            ] {
                let _ = index.search_batch(
                    rows(fields, 4).points(),
                    &[fields.weights_in_order(&weights).unwrap()],
                    &search,
                );
            }
            let _ = index.to_bytes();
            opened += 1;
        }
    }
    assert!(opened > 100, "{opened}");
}

/// The next whole save would need over 250 GB for the codes below it.
#[test]
fn a_wild_code_for_a_label_is_refused() {
    let (mut bytes, _) = file(shop());
    let schema = sections(&bytes, records(&bytes)[1])["schema"].clone();
    let text = String::from_utf8(bytes[schema.clone()].to_vec()).unwrap();
    let labels = text.rfind("{\"").unwrap();
    let wild = format!("{:1$}", format!("{}{{\"4294967295\":\"wild\"}}]]", &text[..labels]), text.len());
    bytes[schema].copy_from_slice(wild.as_bytes());
    seal(&mut bytes).unwrap();
    assert_eq!(is_refused(&bytes), wlsh::available_memory().is_some_and(|bytes| bytes < 250 << 30));
}
