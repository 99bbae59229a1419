//! Text ids, upserts and exclusions.

use wlsh::{Index, Metric, Points, Search, Weights};

use crate::errors::assert_says;
use crate::support::{ids, normal, rng};

fn line(values: &[f32]) -> Points<'_> {
    Points::new(values, 1).unwrap()
}

fn nearest_texts(index: &Index, query: f32) -> Vec<&str> {
    let answer = index.search(&[query], &Weights::ones(1), &Search::nearest(9)).unwrap();
    ids(&answer).into_iter().map(|id| index.text_id(id).unwrap()).collect()
}

#[test]
fn text_ids_survive_updates_and_the_file() {
    let builder = Index::builder(Metric::l1()).text_ids(["a7", "", "größe\0\n"]);
    let mut index = builder.build(line(&[1.0, 2.0, 3.0])).unwrap();
    assert_says(index.add_with_text_ids(line(&[4.0, 5.0]), &["new", "a7"]), "id \"a7\", in row 1");
    assert_says(index.upsert_with_text_ids(line(&[4.0, 5.0]), &["a7", "a7"]), "in row 1");
    assert_says(index.upsert_with_text_ids(line(&[f32::NAN]), &["a7"]), "NaN");
    assert_says(index.add(line(&[4.0])), "must be text");
    assert_says(index.ids_of(&["b9"]), "no point with id \"b9\"");
    assert_eq!(nearest_texts(&index, 0.0), ["a7", "", "größe\0\n"]);

    index.upsert_with_text_ids(line(&[9.0, 0.0]), &["a7", "b9"]).unwrap();
    index.remove(&index.ids_of(&[""]).unwrap()).unwrap();
    let saved: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
    saved.check().unwrap();
    for index in [&index, &saved] {
        assert_eq!(nearest_texts(index, 0.0), ["b9", "größe\0\n", "a7"]);
        assert_eq!((index.id_of(""), index.text_id(1)), (None, None));
    }
}

#[test]
fn text_ids_follow_their_points_through_a_rebuild() {
    let values: Vec<f32> = (0..2000).map(|i| (i * 7919 % 2000) as f32).collect();
    let texts: Vec<String> = values.iter().map(|value| format!("v{value}")).collect();
    let mut index = Index::builder(Metric::l2()).build(line(&[])).unwrap();
    index.add_with_text_ids(line(&values[..300]), &texts[..300]).unwrap();
    index.upsert_with_text_ids(line(&values[100..]), &texts[100..]).unwrap();
    assert_eq!(index.len(), 2000);
    for (&value, text) in values.iter().zip(&texts) {
        assert_eq!(index.get(index.id_of(text).unwrap()).unwrap().to_vec(), [f64::from(value)]);
    }
}

#[test]
fn an_upsert_replaces_or_adds_and_a_refused_one_does_neither() {
    let mut index = Index::builder(Metric::l1()).build(line(&[1.0, 2.0])).unwrap();
    assert_says(index.upsert(line(&[5.0, f32::NAN]), &[0, 7]), "NaN");
    assert_says(index.upsert(line(&[5.0]), &[0, 7]), "one for each point");
    assert_says(index.add_with_text_ids(line(&[5.0]), &["a"]), "must be numbers");
    assert_eq!(index.get(0).unwrap().to_vec(), [1.0]);
    index.upsert(line(&[5.0, 0.0]), &[0, 7]).unwrap();
    assert_eq!(ids(&index.search(&[0.0], &Weights::ones(1), &Search::nearest(9)).unwrap()), [7, 1, 0]);
}

#[test]
fn each_query_has_its_own_exclusions() {
    let (data, ones) = (normal(&mut rng(1), 3000 * 40), [Weights::ones(40)]);
    let index = Index::builder(Metric::l2()).build(Points::new(&data, 40).unwrap()).unwrap();
    let queries = Points::new(&data[..20 * 40], 40).unwrap();
    let truths = index.search_batch(queries, &ones, &Search::nearest(4).scan()).unwrap();
    let own = |id| Search::nearest(3).exclude([id]).exclude([u64::MAX]);
    let exact: Vec<_> = (0..20).map(|id| own(id).exact()).collect();
    for (answer, truth) in index.search_each(queries, &ones, &exact).unwrap().iter().zip(&truths) {
        assert_eq!(answer.neighbours, truth.neighbours[1..]);
    }
    let estimated = index.search_each(queries, &ones, &(0..20).map(own).collect::<Vec<_>>()).unwrap();
    assert!(
        estimated.iter().zip(0..).all(|(answer, id)| ids(answer).len() == 3 && !ids(answer).contains(&id))
    );
    assert_says(index.search_each(queries, &ones, &exact[..2]), "the number of searches");
}
