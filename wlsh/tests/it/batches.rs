//! A build from batches, or within a small budget, gives the index that one from all the points in memory does.

use std::ops::{ControlFlow, Range};

use wlsh::{Budget, Column, Error, Field, Fields, Index, Metric, MixedPoints, Points};

use crate::support::clustered;

const DIM: usize = 40;

fn fields() -> Fields {
    let long = Field::with_metric("meaning", DIM, "cosine").unwrap();
    Fields::new([long, Field::bm25("text"), Field::number("price"), Field::category("brand")]).unwrap()
}

/// The prices fit bytes at first, then single precision, and then only double.
fn rows(fields: &Fields, meanings: &[f64], rows: Range<usize>) -> MixedPoints {
    let price = |row: usize| (row % 90) as f64 + [0.0, 0.5, 0.1][row / 500];
    let columns = [
        ("meaning", Points::new(&meanings[rows.start * DIM..rows.end * DIM], DIM).unwrap().into()),
        ("text", Column::new(rows.clone().map(|row| format!("w{} w{}", row % 7, row / 3)))),
        ("price", Column::new(rows.clone().map(price))),
        ("brand", Column::new(rows.map(|row| format!("brand {}", row / 100)))),
    ];
    fields.points(columns).unwrap()
}

#[test]
fn the_bytes_are_the_same_and_no_file_is_left() {
    let (meanings, folder, ids) =
        (clustered(1, 1500, DIM), tempfile::tempdir().unwrap(), (0..1500).map(|row| format!("id {row}")));
    let own = fields();
    let all = rows(&own, &meanings, 0..1500);
    let whole = Index::builder(Metric::from(own)).text_ids(ids.clone()).build(all.points()).unwrap();

    let mut batches =
        Index::builder(Metric::from(fields())).budget(Budget::in_folder(folder.path())).batches();
    for part in [0..1, 1..400, 400..700, 700..1500] {
        batches.push(rows(batches.family().fields().unwrap(), &meanings, part).points()).unwrap();
    }
    let streamed = batches.build_with(|builder, _| Ok::<_, Error>(builder.text_ids(ids))).unwrap();
    assert!(streamed.to_bytes().unwrap() == whole.to_bytes().unwrap());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_refused_batch_is_named_by_its_row_and_leaves_the_others() {
    let mut batches = Index::builder(Metric::l2()).batches();
    batches.push(Points::new(&[1u8, 2, 3, 4], 2).unwrap()).unwrap();
    let refusal = batches.push(Points::new(&[0.5, 0.5, 1.0, f64::NAN], 2).unwrap()).unwrap_err();
    assert!(matches!(refusal, Error::Coordinate { row: 3, column: 1, .. }), "{refusal}");
    assert!(matches!(batches.push(Points::new(&[1u8; 3], 3).unwrap()), Err(Error::Dimension { .. })));
    batches.push(Points::new::<u8>(&[], 2).unwrap()).unwrap();
    batches.push(Points::new(&[-0.5, 7.0], 2).unwrap()).unwrap();
    let index = batches.build().unwrap();
    assert_eq!([0, 1, 2].map(|id| index.get(id).unwrap().to_vec()), [[1.0, 2.0], [3.0, 4.0], [-0.5, 7.0]]);
}

#[test]
fn it_needs_a_batch_and_a_folder_and_can_be_cancelled() {
    let (folder, values) = (tempfile::tempdir().unwrap(), clustered(1, 500, DIM));
    let (builder, points) = (Index::builder(Metric::l2()), Points::new(&values, DIM).unwrap());
    assert!(matches!(builder.clone().batches().build(), Err(Error::Parameter { .. })));
    assert!(matches!(
        builder.clone().budget(Budget::in_folder(folder.path().join("none"))).batches().push(points),
        Err(Error::Io { .. })
    ));
    let mut batches = builder.progress(|_| ControlFlow::Break(())).batches();
    batches.push(points).unwrap();
    assert!(matches!(batches.build(), Err(Error::Cancelled)));
}

#[test]
fn what_exceeds_the_budget_goes_to_its_folder_and_changes_nothing() {
    let (folder, values) = (tempfile::tempdir().unwrap(), clustered(1, 3000, DIM));
    let [first, more] =
        [&values[..2000 * DIM], &values[2000 * DIM..]].map(|values| Points::new(values, DIM).unwrap());
    let build = |budget| Index::builder(Metric::l2()).budget(budget).build(first);
    let grown = |budget| {
        let mut index = build(budget).unwrap();
        index.add(more).unwrap();
        let merged = index.to_bytes().unwrap();
        index.rebuild().unwrap();
        (merged, index.to_bytes().unwrap())
    };
    assert!(grown(Budget::default()) == grown(Budget::in_folder(folder.path()).at_most(0)));

    // Without its folder, it shows which work would go there.
    let absent = Budget::in_folder(folder.path().join("none"));
    assert!(build(absent.clone()).is_ok() && matches!(build(absent.at_most(0)), Err(Error::Io { .. })));
    let mut index = build(Budget::in_folder(folder.path()).at_most(0)).unwrap();
    folder.close().unwrap();
    assert!(
        matches!(index.add(more), Err(Error::Io { .. })) && matches!(index.rebuild(), Err(Error::Io { .. }))
    );
    assert_eq!(index.len(), 2000);
}
