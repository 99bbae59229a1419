//! Slips that the writer of a family might make. The kit must pass each family without its slip, and catch it with it.

use std::sync::atomic::{AtomicUsize, Ordering};

use wlsh::{DerivedBounds, Domain, Form, Index, Metric, Point, Points, ScanReason, WeightedFamily};
use wlsh_core::conformance::{Checker, Failure, Property, check};

use crate::errors::assert_says;
use crate::faulty::{Fault, Faulty};
use crate::planted::*;

/// Checks both families under the same `settings`, and returns the faulty one's failure.
#[track_caller]
fn caught(
    property: Property,
    [sound, faulty]: [Planted; 2],
    settings: impl Fn(Checker<'_, Planted>) -> Checker<'_, Planted>,
) -> Failure {
    settings(Checker::new(&sound)).all().unwrap();
    let failure = settings(Checker::new(&faulty)).all().expect_err("the fault went unnoticed");
    println!("{failure}\n");
    assert_eq!(failure.property(), property);
    failure
}

/// The numbers in the report's line `let {name} = [..];`.
fn printed(failure: &Failure, name: &str) -> Vec<f64> {
    let report = failure.to_string();
    let (_, rest) = report.split_once(&format!("let {name} = [")).unwrap();
    rest.split_once(']').unwrap().0.split(", ").map(|number| number.parse().unwrap()).collect()
}

#[test]
fn a_term_that_forgets_midnight() {
    for faulty in [NO_MIDNIGHT, NO_MIDNIGHT_IN_BOXES] {
        let failure = caught(Property::Terms, [CLOCK, faulty], |kit| kit.values(0.0..=DAY));
        let [weights, a, b, low, high] =
            ["weights", "a", "b", "low", "high"].map(|name| printed(&failure, name));
        let bound: f64 = (0..a.len()).map(|i| faulty.terms[0](i, weights[i], a[i], low[i], high[i])).sum();
        assert!(bound > (faulty.distance)(&weights, &a, &b), "the report does not replay");
        for seed in 1..8 {
            assert!(Checker::new(&faulty).values(0.0..=DAY).seed(seed).terms().is_err());
        }
    }
}

#[test]
fn a_distance_that_is_nan_at_one_end_of_its_range() {
    let at_top = Planted { distance: |_, a, _| if a[0] == 98_765.432 { f64::NAN } else { 0.0 }, ..MANHATTAN };
    caught(Property::Distance, [MANHATTAN, at_top], |kit| kit.values(-12_345.678..=98_765.432));
    caught(Property::Distance, [MANHATTAN, at_top], |kit| kit.values(98_765.432..=f64::INFINITY));
}

#[test]
fn a_wrong_dimension_panics_once_and_gets_advice() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let counted = |weights: &[f64], a: &[f64], b: &[f64]| {
        CALLS.fetch_add(1, Ordering::Relaxed);
        (PLACE.distance)(weights, a, b)
    };
    assert_says(check(&Planted { distance: counted, ..PLACE }), "`Checker::dim`");
    assert_eq!(CALLS.load(Ordering::Relaxed), 1);
    Checker::new(&PLACE).dim(2).values(-180.0..=180.0).all().unwrap();
}

#[test]
fn settings_that_make_no_sense() {
    let kit = || Checker::new(&KL);
    assert_says(kit().dim(0).all(), "at least one coordinate");
    assert_says(kit().sample(Points::new::<f64>(&[], 2).unwrap()).all(), "at least one coordinate");
    assert_says(kit().dim(3).columns([0.0..=1.0]).all(), "3 by `dim`, but 1 by `columns`");
    assert_says(kit().columns([0.0..=1.0, -2.0..=-1.0]).all(), "must be a rising range");
}

#[test]
fn a_forgotten_separable() {
    let forgetful = Planted { terms: &[], ..MANHATTAN };
    let failure = caught(Property::Terms, [MANHATTAN, forgetful], |kit| kit.require_sums());
    assert!(failure.to_string().contains("Some(self)"));
}

#[test]
fn a_hash_that_stops_at_coordinate_64() {
    for metric in [Metric::l2(), Metric::Angular] {
        let failure = check(&Faulty(metric, Fault::ShortDraw)).unwrap_err();
        assert_eq!(failure.property(), Property::CollisionRate);
        assert!(failure.case().unwrap().dim() > 64);
    }
    let kit = |fault| Checker::new(&Faulty(Metric::Angular, fault)).dim(100).cases(64).all();
    kit(Fault::None).unwrap();
    assert_eq!(kit(Fault::ShortDraw).unwrap_err().property(), Property::CollisionRate);
}

#[test]
fn a_proxy_that_is_unwritten_unweighted_or_blind() {
    const FAULTY: &[Planted] = &[
        Planted { terms: &[|_, _, _, _, _| f64::NAN], ..MANHATTAN },
        Planted { terms: &[|_, _, query, low, high| gap(query, low, high)], ..MANHATTAN },
        Planted { terms: &[|_, weight, query, low, high| weight * gap(-query, low, high)], ..MANHATTAN },
    ];
    for faulty in FAULTY {
        let families = [&MANHATTAN, faulty].map(|proxy| Planted { proxy: Some(proxy), ..MANHATTAN });
        caught(Property::Proxy, families, |kit| kit.cases(64));
    }
}

#[test]
fn a_term_that_crosses_the_date_line_only_westwards() {
    let faulty = Planted {
        terms: &[|_, weight, query, low, high| {
            weight * gap(query, low, high).min(gap(query + 360.0, low, high))
        }],
        ..PLACE
    };
    let failure = caught(Property::Terms, [PLACE, faulty], |kit| kit.columns([-90.0..=90.0, -180.0..=180.0]));
    assert!(failure.to_string().ends_with(".columns([-90.0..=90.0, -180.0..=180.0]).terms()"));
}

#[test]
fn a_term_that_takes_timestamps_in_single_precision() {
    let faulty = Planted {
        terms: &[|_, weight, query, low, high| weight * gap(f64::from(query as f32), low, high)],
        ..MANHATTAN
    };
    caught(Property::Terms, [MANHATTAN, faulty], |kit| kit.values(1.6e9..=1.8e9));
}

#[test]
fn a_divergence_whose_term_swaps_query_and_point() {
    let faulty = Planted {
        terms: &[|_, weight, query, low, high| weighed(weight, surprise(nearest(query, low, high), query))],
        ..KL
    };
    caught(Property::Terms, [KL, faulty], |kit| kit);
}

#[test]
fn a_form_that_the_distance_does_not_have() {
    let families = [Form::Gaps, Form::Squares].map(|form| Planted { form: Some(form), ..MANHATTAN });
    caught(Property::Form, families, |kit| kit);
}

#[test]
fn a_canonical_form_that_rounds() {
    let canonicalise = |point: &mut [f64]| point.iter_mut().for_each(|x| *x = (*x * 1e4).round() / 1e4);
    caught(Property::Terms, [MANHATTAN, Planted { canonicalise, ..MANHATTAN }], |kit| kit);
}

const BRAY_CURTIS: Planted = Planted {
    distance: |weights, a, b| {
        (MANHATTAN.distance)(weights, a, b) / total(weights, a, b, |a, b| a + b).max(1e-300)
    },
    terms: &[MANHATTAN.terms[0], |_, weight, query, _, high| -weight * (query + high)],
    combine: |sums| sums[0] / (-sums[1]).max(1e-300),
    domain: Domain::NonNegative,
    ..MANHATTAN
};

#[test]
fn a_ratio_that_divides_by_a_lower_bound() {
    let faulty = Planted {
        terms: const { &[MANHATTAN.terms[0], |_, weight, query, low, _| weight * (query + low)] },
        combine: |sums| sums[0] / sums[1].max(1e-300),
        ..BRAY_CURTIS
    };
    caught(Property::Terms, [BRAY_CURTIS, faulty], |kit| kit);
}

#[test]
fn a_bonus_for_a_match_that_ignores_masks() {
    let sound = Planted {
        distance: |weights, a, b| total(weights, a, b, |a, b| (a - b).abs() - f64::from(a == b)),
        terms: &[|_, weight, query, low, high| {
            weight * (gap(query, low, high) - f64::from(gap(query, low, high) == 0.0))
        }],
        ..MANHATTAN
    };
    let faulty = Planted {
        distance: |weights, a, b| {
            (MANHATTAN.distance)(weights, a, b) - a.iter().zip(b).filter(|(a, b)| a == b).count() as f64
        },
        terms: &[|_, weight, query, low, high| {
            weight * gap(query, low, high) - f64::from(gap(query, low, high) == 0.0)
        }],
        ..MANHATTAN
    };
    caught(Property::Terms, [sound, faulty], |kit| kit);
}

#[test]
fn a_code_for_unknown_that_is_seen_only_at_the_sides_of_a_box() {
    const UNKNOWN: f64 = 77.0;
    let sound = Planted {
        distance: |weights, a, b| total(weights, a, b, |a, b| if b == UNKNOWN { 0.0 } else { (a - b).abs() }),
        terms: &[
            |_, weight, query, low, high| {
                if (low..=high).contains(&UNKNOWN) { 0.0 } else { weight * gap(query, low, high) }
            },
        ],
        ..MANHATTAN
    };
    let faulty = Planted {
        terms: &[
            |_, weight, query, low, high| {
                if low == UNKNOWN || high == UNKNOWN { 0.0 } else { weight * gap(query, low, high) }
            },
        ],
        ..sound
    };
    let answers: Vec<f64> = (0..900).map(|i| f64::from(i * 37 % 101)).collect();
    caught(Property::Terms, [sound, faulty], |kit| kit.sample(Points::new(&answers, 3).unwrap()));
}

#[test]
fn a_ruler_that_reads_half_precision_as_integers() {
    let read = |point: Point<'_>| match point {
        Point::F16(halves) => halves.iter().map(|half| f64::from(half.to_bits())).collect(),
        _ => point.to_vec(),
    };
    caught(Property::Ruler, [MANHATTAN, Planted { read, ..MANHATTAN }], |kit| kit);
}

#[test]
fn a_hash_that_ignores_its_centre() {
    for metric in [Metric::Hamming, Metric::Angular] {
        let failure = check(&Faulty(metric, Fault::UnweightedDraw)).unwrap_err();
        assert_eq!(failure.property(), Property::CollisionRate);
    }
}

#[test]
fn a_sum_that_is_no_bound_by_itself() {
    let sound = BRAY_CURTIS;
    let faulty = Planted {
        terms: const {
            &[MANHATTAN.terms[0], |_, weight, query, low, high| -weight * (query + nearest(query, low, high))]
        },
        ..sound
    };
    assert!(caught(Property::Terms, [sound, faulty], |kit| kit).to_string().contains("in sum 1"));

    let counts: Vec<f64> = (0..3000).map(|i| f64::from(i * i % 101)).collect();
    let scan_reason =
        |family| Index::builder(family).build(Points::new(&counts, 6).unwrap()).unwrap().info().scan_reason;
    assert_eq!([sound, faulty].map(scan_reason), [None, Some(ScanReason::TermsAreNotBounds)]);
}

#[test]
fn a_term_that_is_wrong_only_for_large_gaps() {
    fn huber(gap: f64) -> f64 {
        if gap <= 5000.0 { gap * gap / 2.0 } else { 5000.0 * (gap - 2500.0) }
    }
    let sound = Planted {
        distance: |weights, a, b| total(weights, a, b, |a, b| huber((a - b).abs())),
        terms: &[|_, weight, query, low, high| weight * huber(gap(query, low, high))],
        ..MANHATTAN
    };
    let faulty = Planted {
        terms: &[|_, weight, query, low, high| weight * gap(query, low, high).powi(2) / 2.0],
        ..sound
    };
    caught(Property::Terms, [sound, faulty], |kit| kit);
    Checker::new(&faulty).values(0.0..=5000.0).all().unwrap();
}

/// The gaps between the shares that coordinates have of their sum, which must not be 0.
#[derive(Clone)]
struct Shares {
    least: f64,
    domain: Domain,
}

impl WeightedFamily for Shares {
    fn name(&self) -> String {
        "shares".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        assert!(self.objection(a).is_none() && self.objection(b).is_none());
        let [ours, theirs] = [a, b].map(|point| point.iter().sum::<f64>());
        total(weights, a, b, |a, b| ((a / ours).sqrt() - (b / theirs).sqrt()).abs())
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        (point.iter().sum::<f64>() == 0.0).then(|| "adds up to 0".into())
    }

    fn least_distance(&self) -> f64 {
        self.least
    }

    fn domain(&self) -> Domain {
        self.domain
    }
}

impl DerivedBounds for Shares {}

#[test]
fn refused_points_are_left_out_and_advice_names_the_cause() {
    check(&Shares { least: 0.0, domain: Domain::NonNegative }).unwrap();
    assert_says(
        check(&Shares { least: 0.0, domain: Domain::Real }),
        "return `Domain::NonNegative` from `domain`",
    );
    assert_says(check(&Shares { least: 0.1, domain: Domain::NonNegative }), "Lower `least_distance`");
}
