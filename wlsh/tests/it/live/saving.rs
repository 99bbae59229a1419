//! When a save appends, and when it writes the file anew.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use wlsh::{Error, Field, Fields, Index, Metric, SharedIndex};

use super::support::{Rows, build, holds, items, mentions, points, rng, row, shop, tail, upsert};

fn saved(index: &Index) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    index.save(&path).unwrap();
    (folder, path)
}

#[test]
fn a_save_appends_and_leaves_readers_alone() {
    let model = items(0, 0..2000);
    let (_folder, path) = saved(&build(shop(), &model));
    let [reader, mut writer]: [Index; 2] = [(); 2].map(|()| Index::open(&path).unwrap());
    let (mut before, mut changed) = (fs::read(&path).unwrap(), model.clone());
    for round in 1..5 {
        let rows = items(round, [7, 2000 + round as usize]);
        upsert(&mut writer, &rows);
        changed.extend(rows);
        writer.save(&path).unwrap();
        writer.save(&path).unwrap();
        let after = fs::read(&path).unwrap();
        assert!(after[64..].starts_with(&before[64..]) && after.len() < before.len() + 4096);
        before = after;
    }
    assert!(holds(&Index::open(&path).unwrap(), &changed) && writer.is_mapped());
    reader.check().unwrap();
    assert!(holds(&reader, &model));
    assert!(matches!(reader.save(&path), Err(Error::Conflict { .. })));
    assert!(fs::read(&path).unwrap() == before);
}

/// Changes one point again and again, which never makes a merge due.
fn assert_tail_stays_short(mut index: Index, is_deferred: bool) {
    index.defer_maintenance(is_deferred);
    let ((_folder, path), mut longest) = (saved(&index), 0);
    for round in 0..60 {
        let price = index.family().fields().unwrap().number("price").unwrap();
        index.update(points(&[f64::from(round)], 1), &[3], &[price]).unwrap();
        index.save(&path).unwrap();
        let tail = tail(&fs::read(&path).unwrap());
        assert!(tail.len() <= tail.start / 8, "round {round}: {tail:?}");
        assert_eq!(Index::<Metric>::open(&path).unwrap().get(3).unwrap().to_vec()[price], f64::from(round));
        longest = longest.max(tail.len());
    }
    assert!(longest > 4096 && !index.needs_maintenance());
}

#[test]
fn a_long_tail_is_rewritten() {
    assert_tail_stays_short(build(shop(), &items(0, 0..600)), false);
}

#[test]
fn a_long_tail_is_rewritten_even_where_no_merge_is_possible() {
    assert_tail_stays_short(build(shop(), &items(0, 0..600)), true);

    let (family, rng): (Metric, _) = (Fields::new([Field::number("price")]).unwrap().into(), &mut rng(0));
    let rows: Rows = (0..2000).map(|key| (key.to_string(), row(&family, rng, 0.1, 0.0))).collect();
    let mut index = build(family, &rows);
    upsert(&mut index, &[("far below the mark for gaps".into(), vec![-1e6])].into());
    assert_tail_stays_short(index, false);
}

#[test]
fn a_merge_and_a_rebuild_are_saved_whole() {
    let mut index = build(shop(), &items(0, 0..2000));
    let (_folder, path) = saved(&index);
    index.defer_maintenance(true);
    for (count, work) in [(300, Index::maintain as fn(&mut Index) -> _), (1, Index::rebuild)] {
        upsert(&mut index, &items(1, 0..count));
        index.save(&path).unwrap();
        assert!(!tail(&fs::read(&path).unwrap()).is_empty());
        work(&mut index).unwrap();
        index.save(&path).unwrap();
        assert!(tail(&fs::read(&path).unwrap()).is_empty());
    }
}

#[test]
fn an_earlier_version_can_be_saved_over_a_later_one() {
    let model = items(0, 0..2000);
    let shared = SharedIndex::new(build(shop(), &model));
    let (earlier, (_folder, path)) = (shared.read(), saved(&shared.read()));
    let failed = shared.write(|index| {
        upsert(index, &items(1, 2000..2002));
        index.save(&path).unwrap();
        index.remove(&[u64::MAX])
    });
    assert!(failed.is_err());
    earlier.save(&path).unwrap();
    assert!(holds(&Index::load(&path).unwrap(), &model));
}

#[test]
fn ids_stay_text_when_the_tail_has_lost_them_all() {
    let mut index = Index::builder(Metric::l2()).build(points(&[], 1)).unwrap();
    index.defer_maintenance(true);
    index.add_with_text_ids(points(&[1.0], 1), &["only"]).unwrap();
    index.remove(&[0]).unwrap();
    for _ in 0..2 {
        index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
        assert!(index.has_text_ids());
    }
}

#[test]
fn a_label_that_was_taken_back_does_not_share_a_code() {
    let mut index = build(shop(), &items(0, 0..2000));
    let fields = index.family().fields().unwrap();
    let counts = fields.label_counts();
    fields.points([("brand", "refused".into())]).unwrap();
    let (_folder, path) = saved(&index);
    fields.unlearn(&counts);
    let point = fields.points([("brand", "accepted".into())]).unwrap();
    index.add_with_text_ids(point.points(), &["new"]).unwrap();
    index.save(&path).unwrap();

    let index: Index = Index::open(&path).unwrap();
    let code = |label: &str| index.family().fields().unwrap().query([("brand", label.into())]).unwrap()[41];
    assert_ne!(code("refused"), code("accepted"));
}

#[test]
fn a_rebuild_leaves_no_trace_of_a_removed_row() {
    let mut index = build(shop(), &items(0, 0..2000));
    let (_folder, path) = saved(&index);
    let point = index.family().fields().unwrap().points([("brand", "secret-label".into())]).unwrap();
    index.add_with_text_ids(point.points(), &["secret-id"]).unwrap();
    index.save(&path).unwrap();
    let is_in_file = |text| mentions(&fs::read(&path).unwrap(), text);
    assert!(is_in_file("secret-label") && is_in_file("secret-id"));

    let mut index: Index = Index::open(&path).unwrap();
    index.remove(&index.ids_of(&["secret-id"]).unwrap()).unwrap();
    index.rebuild().unwrap();
    for count in [1, 400, 1] {
        index.save(&path).unwrap();
        assert!(!is_in_file("secret"));
        upsert(&mut index, &items(1, 0..count));
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_is_cut_short_is_an_error() {
    let (_folder, path) = saved(&build(shop(), &items(0, 0..600)));
    let mut index: Index = Index::open(&path).unwrap();
    upsert(&mut index, &items(1, 0..40));
    fs::File::options().write(true).open(&path).unwrap().set_len(0).unwrap();
    assert_eq!(index.len(), 600);
    let searched = index.search(&[1.0; 42], &wlsh::Weights::ones(42), &wlsh::Search::nearest(1)).map(drop);
    for result in
        [searched, index.save(&path), index.maintain(), index.update(points(&[1.0], 1), &[1], &[40])]
    {
        assert!(matches!(result, Err(Error::Overwritten { .. })), "{result:?}");
    }
}
