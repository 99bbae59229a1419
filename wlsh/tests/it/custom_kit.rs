//! The kit for fields passes the sound ones, and catches slips in them.

use wlsh::conformance::check_field;
use wlsh::{Datum, Distance, Fault, Field};

use crate::custom::edit::Edit;
use crate::custom::max_sim::MaxSim;
use crate::custom::warping::Warping;
use crate::custom::{series, tokens, word};
use crate::errors::assert_says;
use crate::support::{normal, rng};

fn sample(draw: fn(&mut rand::rngs::ChaCha8Rng) -> Datum) -> Vec<Datum> {
    let mut random = rng(0);
    (0..30).map(|_| draw(&mut random)).collect()
}

#[test]
fn sound_fields_pass() {
    let vectors = || sample(|random| Datum::Vector(normal(random, 2)));
    let texts = || ["Oak desk", "an oak stool, and a stool", "Lamp"].map(Datum::from).to_vec();
    for (field, sample) in [
        (Field::custom("", Edit), sample(word)),
        (Field::custom("", Warping), sample(series)),
        (Field::custom("", MaxSim(4)), sample(tokens)),
        (Field::place("").half(100.0), vectors()),
        (Field::with_metric("", 2, "cosine").unwrap(), vectors()),
        (Field::number(""), [1.5, -3.0, 8.0].map(Datum::from).to_vec()),
        (Field::category(""), texts()),
        (Field::stored(""), texts()),
        (Field::bm25(""), texts()),
        (Field::tags(""), vec![["red", "blue"].into(), ["red"].into()]),
    ] {
        check_field(&field, sample).unwrap();
    }
}

#[test]
fn a_sample_must_suit_its_field() {
    assert_says(check_field(&Field::custom("name", Edit), [1.5]), "it is not a text");
    assert_says(check_field(&Field::custom("name", Edit), [Datum::Missing]), "the sample is empty");
}

/// A sound distance, with some of its methods replaced.
struct Slip<D: Distance> {
    sound: D,
    distance: fn(&D, &D::Value, &D::Value, f64) -> f64,
    least: fn(&D, &D::Value) -> f64,
    summary: fn(&D, &D::Value) -> D::Summary,
    bound: Bound<D>,
    objection: fn(&D, &D::Value) -> Option<String>,
    batch: fn(&mut Vec<D::Value>),
}

type Bound<D> = fn(&D, &<D as Distance>::Value, &<D as Distance>::Summary, &<D as Distance>::Summary) -> f64;

fn like<D: Distance>(sound: D) -> Slip<D> {
    let (distance, least, summary, bound, objection) =
        (D::distance, D::least, D::summary, D::bound, D::objection);
    Slip { sound, distance, least, summary, bound, objection, batch: |_| {} }
}

impl<D: Distance> Distance for Slip<D> {
    type Value = D::Value;
    type Summary = D::Summary;

    fn name(&self) -> String {
        "slip".into()
    }

    fn distance(&self, query: &D::Value, value: &D::Value, cutoff: f64) -> f64 {
        (self.distance)(&self.sound, query, value, cutoff)
    }

    fn distances(
        &self,
        query: &D::Value,
        mut values: Vec<D::Value>,
        cutoffs: &[f64],
    ) -> Result<Vec<f64>, Fault> {
        (self.batch)(&mut values);
        Ok(values.iter().zip(cutoffs).map(|(value, &cutoff)| self.distance(query, value, cutoff)).collect())
    }

    fn least(&self, query: &D::Value) -> f64 {
        (self.least)(&self.sound, query)
    }

    fn summary(&self, value: &D::Value) -> D::Summary {
        (self.summary)(&self.sound, value)
    }

    fn bound(&self, query: &D::Value, ours: &D::Summary, theirs: &D::Summary) -> f64 {
        (self.bound)(&self.sound, query, ours, theirs)
    }

    fn objection(&self, value: &D::Value) -> Option<String> {
        (self.objection)(&self.sound, value)
    }
}

#[track_caller]
fn caught(property: &str, slip: impl Distance, draw: fn(&mut rand::rngs::ChaCha8Rng) -> Datum) {
    let failure =
        check_field(&Field::custom("own", slip), sample(draw)).expect_err("the slip went unnoticed");
    println!("{failure}\n");
    assert_eq!(failure.property(), property);
    assert!(failure.case().1.len() <= 2, "it was not shrunk");
}

#[test]
fn a_failure_is_shrunk() {
    let slip = Slip {
        bound: |_, _, ours: &[u8; 32], _| ours.iter().map(|&count| f64::from(count / 3)).sum(),
        ..like(Edit)
    };
    let failure = check_field(&Field::custom("own", slip), ["bananas", "sitting"]).unwrap_err();
    let (query, values) = failure.case();
    assert_eq!((query.as_text().map(str::len), values), (Some(3), std::slice::from_ref(query)));
}

#[test]
fn counts_of_bytes_for_a_distance_between_letters() {
    let summary = |_: &Edit, text: &String| {
        text.bytes().fold([0u8; 32], |mut counts, byte| {
            counts[usize::from(byte % 32)] = counts[usize::from(byte % 32)].saturating_add(1);
            counts
        })
    };
    caught("bound", Slip { summary, ..like(Edit) }, word);
}

#[test]
fn counts_that_wrap_round() {
    let summary = |_: &Edit, text: &String| {
        std::array::from_fn(|at| text.chars().filter(|&letter| letter as usize % 32 == at).count() as u8)
    };
    caught("bound", Slip { summary, ..like(Edit) }, word);
}

#[test]
fn a_bound_that_rounds_half_of_all_gaps_up_and_adds_the_lengths() {
    let bound: Bound<Edit> = |_, _, ours, theirs| {
        let gaps: i32 = (0..32).map(|at| (i32::from(ours[at]) - i32::from(theirs[at])).abs()).sum();
        let lengths: i32 = (0..32).map(|at| i32::from(ours[at]) - i32::from(theirs[at])).sum();
        f64::from((gaps + 1) / 2 + lengths.abs() / 2 + lengths.abs() / 8)
    };
    caught("bound", Slip { bound, ..like(Edit) }, word);
}

#[test]
fn giving_up_at_the_cutoff_itself() {
    let distance =
        |sound: &Edit, a: &String, b: &String, cutoff: f64| sound.distance(a, b, cutoff.next_down());
    caught("cutoff", Slip { distance, ..like(Edit) }, word);
}

#[test]
fn returning_a_whole_cutoff_in_place_of_more() {
    let distance = |sound: &Edit, a: &String, b: &String, cutoff: f64| {
        sound.distance(a, b, cutoff).min(cutoff.max(0.0).ceil())
    };
    caught("cutoff", Slip { distance, ..like(Edit) }, word);
}

#[test]
fn a_batch_that_is_sorted_by_length_and_not_put_back() {
    caught("distance", Slip { batch: |values| values.sort_by_key(String::len), ..like(Edit) }, word);
}

#[test]
fn both_ends_counted_where_they_are_one() {
    let bound: Bound<Warping> =
        |_, _, ours, theirs| (ours[0] - theirs[0]).abs() + (ours[1] - theirs[1]).abs();
    caught("bound", Slip { bound, ..like(Warping) }, series);
}

#[test]
fn a_greatest_value_that_starts_from_zero() {
    let summary = |sound: &Warping, series: &Vec<f64>| {
        let [first, last, least, greatest] = sound.summary(series);
        [
            first,
            last,
            least,
            if series.len() > 1 { series[1..].iter().copied().fold(0.0, f64::max) } else { greatest },
        ]
    };
    caught("bound", Slip { summary, ..like(Warping) }, series);
}

#[test]
fn a_summary_in_single_precision() {
    let summary = |sound: &Warping, series: &Vec<f64>| sound.summary(series).map(|x| f64::from(x as f32));
    caught("bound", Slip { summary, ..like(Warping) }, series);
}

#[test]
fn an_empty_series_that_is_not_refused() {
    caught("bound", Slip { objection: |_, _| None, ..like(Warping) }, series);
}

#[test]
fn a_least_value_that_leaves_no_room_for_rounding() {
    caught(
        "distance",
        Slip { least: |_, query: &Vec<Vec<f32>>| -(query.len() as f64), ..like(MaxSim(4)) },
        tokens,
    );
}
