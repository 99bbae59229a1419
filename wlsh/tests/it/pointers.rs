//! Families behind pointers.

use std::sync::Arc;

use wlsh::{
    DerivedBounds, Field, Fields, Index, Metric, Points, Route, Schema, Search, Span, WeightedFamily, Weights,
};

use crate::support::{ids, metric, normal, planned, rng};

#[test]
fn a_pointer_to_a_family_gives_the_same_index() {
    fn outcome(family: impl DerivedBounds) -> (Vec<u8>, wlsh::Answer) {
        let (data, ones) = (normal(&mut rng(1), 600 * 6), [Weights::ones(6)]);
        let index = planned(family, &data, &ones);
        let answer = index.search(&data[..6], &ones[0], &Search::nearest(5).ratio(2.0).tables(true)).unwrap();
        (index.to_bytes().unwrap(), answer)
    }
    for name in ["l1", "cosine"] {
        let (family, expected) = (metric(name), outcome(metric(name)));
        assert_eq!(expected.1.stats.route, Route::Certified);
        assert!(outcome(Box::new(family.clone()) as Box<dyn DerivedBounds>) == expected);
        assert!(outcome(Arc::new(family.clone()) as Arc<dyn DerivedBounds>) == expected);
        assert!(outcome(&family as &dyn DerivedBounds) == expected);
    }
}

#[test]
fn fields_learn_in_a_box_and_are_refused_behind_a_shared_pointer() {
    let fields = || Metric::from(Fields::gower([Field::number("price")]).unwrap());
    let points = Points::new(&[0.0, 100.0], 1).unwrap();
    let boxed: Box<dyn DerivedBounds> = Box::new(fields());
    let index = Index::builder(boxed).build(points).unwrap();
    let answer = index.search(&[0.0], &Weights::ones(1), &Search::nearest(2)).unwrap();
    assert_eq!(answer.neighbours[1].distance, 1.0, "the range was fitted");

    let (bytes, family) = (index.to_bytes().unwrap(), fields());
    for error in [
        Index::builder(&family).build(points).err(),
        Index::builder(Arc::new(fields())).build(points).err(),
        Index::builder(Box::new(&family)).build(points).err(),
        Index::from_bytes_with(&bytes, &family).err(),
        Index::from_bytes_with(&bytes, Arc::new(fields())).err(),
    ] {
        assert!(error.unwrap().to_string().contains("given by value or in a `Box`"));
    }
}

#[test]
fn a_schema_with_nothing_to_learn_needs_no_schema_mut() {
    struct Fixed([Span; 1]);

    impl WeightedFamily for Fixed {
        fn name(&self) -> String {
            "fixed".into()
        }
        fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
            weights[0] * (a[0] - b[0]).abs()
        }
        fn schema(&self) -> Option<&dyn Schema> {
            Some(self)
        }
    }

    impl DerivedBounds for Fixed {}

    impl Schema for Fixed {
        fn spans(&self) -> &[Span] {
            &self.0
        }
        fn fit(&mut self, _points: Points<'_>) {}
        fn observe(&mut self, _points: Points<'_>) -> bool {
            true
        }
        fn to_bytes(&self) -> Vec<u8> {
            Vec::new()
        }
        fn restore(&mut self, bytes: &[u8]) -> bool {
            bytes.is_empty()
        }
    }

    let family = Fixed([Span::new("x", 0..1, wlsh::Domain::Real)]);
    let index = Index::builder(family).build(Points::new(&[0.0, 5.0], 1).unwrap()).unwrap();
    assert_eq!(ids(&index.search(&[4.0], &Weights::ones(1), &Search::nearest(1)).unwrap()), [1]);
}
