//! Labels keep their meaning between copies of a family, and refused ones leave no trace.

use wlsh::{Collection, Column, Datum, Field, Fields, Index, MixedPoints, Record, Request, Search};

fn fields() -> Fields {
    Fields::new([Field::number("price"), Field::bm25("words"), Field::category("brand")]).unwrap()
}

fn item(fields: &Fields, words: &str, brand: &str) -> MixedPoints {
    fields.points([("price", 1.0.into()), ("words", words.into()), ("brand", brand.into())]).unwrap()
}

fn file() -> Vec<u8> {
    let fields = fields();
    let chair = item(&fields, "oak chair", "Alder");
    Index::builder(fields).build(chair.points()).unwrap().to_bytes().unwrap()
}

#[track_caller]
fn assert_is_the_desk(index: &Index<Fields>, id: u64) {
    let datum = |name| index.family().datum(name, index.get(id).unwrap()).unwrap();
    let Datum::Words(mut words) = datum("words") else { panic!("no words") };
    words.sort_by(|a, b| a.0.cmp(&b.0));
    assert_eq!((words, datum("brand")), (vec![("desk".into(), 1.0), ("steel".into(), 1.0)], "Lux".into()));
}

#[test]
fn the_fields_that_an_index_was_opened_with_make_its_points_and_queries() {
    let fields = fields();
    let mut index = Index::from_bytes_with(&file(), fields.clone()).unwrap();
    index.add(item(&fields, "steel desk", "Lux").points()).unwrap();
    assert_is_the_desk(&index, 1);
    for (brand, id) in [("Alder", 0), ("Lux", 1)] {
        let query = fields.query([("brand", brand.into())]).unwrap();
        let found =
            index.search(&query, &fields.weights([]).unwrap(), &Search::nearest(1)).unwrap().neighbours[0];
        assert_eq!((found.id, found.distance), (id, 0.0));
    }
}

#[test]
fn the_codes_of_other_fields_are_adopted_or_else_refused() {
    let (mut index, other) = (Index::from_bytes_with(&file(), fields()).unwrap(), fields());
    let desk = item(&other, "steel desk", "Lux");
    let (change, columns) = other.changed([("brand", Column::from("Lux"))]).unwrap();
    for refusal in [
        index.add(desk.points()).unwrap_err(),
        index.update(change.points(), &[0], &columns).unwrap_err(),
        index.search_batch(desk.points(), &[other.weights([]).unwrap()], &Search::nearest(1)).unwrap_err(),
    ] {
        assert!(refusal.to_string().contains("other `Fields` made the row"), "{refusal}");
    }
    // Having given the file's codes to other labels, they cannot serve it either.
    assert!(Index::from_bytes_with(&file(), other.clone()).unwrap().add(desk.points()).is_err());

    let twin = Index::from_bytes_with(&file(), fields()).unwrap();
    index.add(item(twin.family(), "steel desk", "Lux").points()).unwrap();
    assert_is_the_desk(&index, 1);
    assert_is_the_desk(&Index::builder(fields()).build(desk.points()).unwrap(), 0);
}

#[test]
fn a_refused_write_leaves_no_label_in_the_file_and_can_be_tried_again() {
    let mut index = Index::from_bytes_with(&file(), fields()).unwrap();
    let desk = item(index.family(), "steel desk", "Lux");
    index.add_with_ids(desk.points(), &[0]).unwrap_err();
    assert_eq!(index.to_bytes().unwrap(), file());
    index.add_with_ids(desk.points(), &[1]).unwrap();
    assert_is_the_desk(&Index::from_bytes_with(&index.to_bytes().unwrap(), fields()).unwrap(), 1);
}

#[test]
fn a_collection_forgets_refused_labels_unless_another_copy_has_used_them() {
    let shop = Collection::new(fields().fields().to_vec()).unwrap();
    shop.upsert([Record::new(0).with("brand", "Alder")]).unwrap();
    let is_known =
        |brand: &str| shop.search(&Request::nearest(1).value("brand", brand)).unwrap().warnings().is_empty();
    shop.upsert([Record::new("text").with("brand", "Lux")]).unwrap_err();
    assert!(is_known("Alder") && !is_known("Lux"));

    let copy = shop.snapshot().unwrap().index().family().fields().unwrap().clone();
    let refused = shop.transaction().unwrap().change(|index| {
        item(index.family().fields().unwrap(), "steel desk", "Lux");
        Err::<(), _>(Box::new(item(&copy, "steel desk", "Lux")))
    });
    let desk = refused.unwrap_err();
    assert_eq!(copy.datum("brand", desk.points().row(0)).unwrap(), "Lux".into());
}
