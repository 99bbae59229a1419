//! What merges and rebuilds change, and what they leave alone.

use wlsh::{Advice, Field, Fields, Index, Metric, WeightedFamily, Weights};

use super::seal::number;
use super::support::{build, items, normal, points, rng, sections, shop};

#[test]
fn a_changed_price_moves_no_point() {
    let mut index = build(shop(), &items(0, 0..2000));
    let (before, ids) = (index.to_bytes().unwrap(), (0..700).collect::<Vec<u64>>());
    index.update(points(&[0.5; 700], 1), &ids, &[40]).unwrap();
    let after = index.to_bytes().unwrap();
    let [old, new] = [&before, &after].map(|bytes| sections(bytes, 0));
    let is_same = |name: &str| before[old[name].clone()] == after[new[name].clone()];
    assert!(is_same("ids") && is_same("cells") && !is_same("points"));
}

#[test]
fn a_refused_update_changes_nothing() {
    let mut index = build(shop(), &items(0, 0..200));
    let before = index.to_bytes().unwrap();
    for (values, ids, column) in [
        ([1.0, 2.0], [1, 999], 40),
        ([1.0, 2.0], [1, 1], 40),
        ([1.0, 2.0], [1, 2], 42),
        ([1.0, f64::INFINITY], [1, 2], 40),
    ] {
        assert!(index.update(points(&values, 1), &ids, &[column]).is_err());
    }
    assert!(index.to_bytes().unwrap() == before);
}

#[test]
fn falling_values_seldom_set_off_a_rebuild() {
    let family = Metric::from(Fields::new([Field::number("time"), Field::number("other")]).unwrap());
    let rows = |numbers: std::ops::Range<u32>| -> Vec<f64> {
        numbers.flat_map(|i| [if i % 10 == 0 { f64::NAN } else { -f64::from(i) }, f64::from(i % 7)]).collect()
    };
    let mut index = Index::builder(family).build(points(&rows(0..1000), 2)).unwrap();
    let mut fitted = Vec::new();
    for round in 0..100 {
        index.add(points(&rows(1000 + 300 * round..1300 + 300 * round), 2)).unwrap();
        // The size keeps changing, so that each fit shows in the file.
        index.remove(&(299 * u64::from(round)..299 * u64::from(round + 1)).collect::<Vec<_>>()).unwrap();
        let bytes = index.to_bytes().unwrap();
        fitted.push(number(&bytes, sections(&bytes, 0)["facts"].start + 16));
    }
    fitted.dedup();
    assert!((2..=4).contains(&fitted.len()), "{fitted:?}");
}

#[test]
fn a_rebuild_fits_the_ranges_that_were_not_given() {
    let fields = Fields::gower([Field::number("measured"), Field::number("given").with_range(4.0)]).unwrap();
    let mut values: Vec<f64> = normal(&mut rng(0), 600).into_iter().map(f64::tanh).collect();
    values.extend([-1.0, -1.0, 1.0, 1.0]);
    let mut index = Index::builder(Metric::from(fields)).build(points(&values, 2)).unwrap();
    let ranges = |index: &Index| {
        [[1.0, 0.0], [0.0, 1.0]]
            .map(|step| 0.5 / index.family().distance(&Weights::ones(2), &[0.0; 2], &step))
    };
    index.add(points(&[0.0, 63.0], 2)).unwrap();
    assert_eq!(index.rebuild_advice(), None);
    index.add(points(&[15.0, 0.0], 2)).unwrap();
    let mut index: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
    assert_eq!((ranges(&index), index.rebuild_advice()), ([2.0, 4.0], Some(Advice::OutOfRange)));
    index.rebuild().unwrap();
    assert_eq!((ranges(&index), index.rebuild_advice()), ([16.0, 4.0], None));
}
