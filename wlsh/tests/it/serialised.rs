//! Answers, weights and metrics through serde.

use serde_json::{from_str, json, to_string, to_value};
use wlsh::{Answer, Field, Fields, Index, Metric, Points, Search, WeightedFamily, Weights};

#[test]
fn an_answer_comes_back_the_same() {
    let index = Index::builder(Metric::l2()).build(Points::new(&[0.0, 0.3], 1).unwrap()).unwrap();
    let answer = index.search(&[0.1], &Weights::ones(1), &Search::nearest(2)).unwrap();
    assert_eq!(from_str::<Answer>(&to_string(&answer).unwrap()).unwrap(), answer);
    assert_eq!(to_value(&answer).unwrap()["stats"]["route"], answer.stats.route.to_string());
}

#[test]
fn weights_are_a_list_and_are_checked() {
    assert_eq!(to_value(Weights::ones(200)).unwrap(), json!(vec![1.0; 200]));
    assert_eq!(*from_str::<Weights>("[2, 0.5]").unwrap(), [2.0, 0.5]);
    for (text, values) in [("[1, -1]", &[1, -1][..]), ("[0]", &[0]), ("[]", &[])] {
        let refusal = Weights::new(values).unwrap_err().to_string();
        assert!(from_str::<Weights>(text).unwrap_err().to_string().contains(&refusal));
    }
}

#[test]
fn a_metric_is_its_name_and_is_checked() {
    for name in ["l0.5", "l2", "cosine", "angular", "dot", "hamming"] {
        assert_eq!(to_value(from_str::<Metric>(&format!("{name:?}")).unwrap()).unwrap(), name);
    }
    for (text, says) in [("l3", "at most 2"), ("taxi", "no metric"), ("l2\n[]", "damaged")] {
        assert!(from_str::<Metric>(&format!("{text:?}")).unwrap_err().to_string().contains(says));
    }
}

#[test]
fn fields_keep_their_ranges_and_labels() {
    let fields = [Field::number("price"), Field::number("age").with_range(50.0), Field::category("brand")];
    let fields = Fields::gower(fields).unwrap();
    let columns =
        [("price", [0, 200][..].into()), ("age", [1, 6][..].into()), ("brand", ["a", "b"][..].into())];
    let (points, metric) = (fields.points(columns).unwrap(), Metric::from(fields));
    let index = Index::builder(metric.clone()).build(points.points()).unwrap();
    let distance = |metric: &Metric| metric.distance(&[1.0; 3], &[0.0, 1.0, 0.0], &[50.0, 6.0, 1.0]);
    for metric in [&metric, index.family()] {
        let copy: Metric = from_str(&to_string(metric).unwrap()).unwrap();
        assert_eq!(distance(&copy), distance(metric));
        assert_eq!(copy.fields().unwrap().label("brand", 1.0).unwrap(), "b");
    }
}
