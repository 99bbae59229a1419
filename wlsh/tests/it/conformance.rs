//! The conformance kit passes the built-in families, catches planted faults, and shrinks them to small cases. A sound
//! family fails it for fewer than two seeds in a billion.

use wlsh::{Angular, Hamming, Lp, Metric};
use wlsh_core::conformance::{Checker, Failure, Property, check};

use crate::faulty::{Fault, Faulty};
use crate::support::metric;

fn metrics() -> [Metric; 7] {
    ["l0.1", "l0.5", "l1", "l1.5", "l2", "hamming", "angular"].map(metric)
}

#[track_caller]
fn assert_caught(result: Result<(), Failure>, property: Property, most_coordinates: usize) {
    let failure = result.expect_err("the fault went unnoticed");
    println!("{failure}\n");
    assert_eq!(failure.property(), property);
    assert!(failure.case().unwrap().dim() <= most_coordinates);
    assert!(format!("{failure:?}").contains(&format!("`{property}`")));
}

#[test]
fn lp_conforms() -> Result<(), Failure> {
    [0.1, 0.5, 1.0, 1.5, 2.0].into_iter().try_for_each(|p| check(&Lp::new(p).unwrap()))
}

#[test]
fn lp_conforms_without_a_hash() -> Result<(), Failure> {
    check(&Lp::new(0.05).unwrap())
}

#[test]
fn angular_conforms() -> Result<(), Failure> {
    check(&Angular)
}

#[test]
fn hamming_conforms() -> Result<(), Failure> {
    check(&Hamming)
}

#[test]
fn swapped_bounds_are_caught() {
    for metric in metrics() {
        assert_caught(check(&Faulty(metric, Fault::SwappedBounds)), Property::Bounds, 2);
    }
}

#[test]
fn a_probability_a_tenth_too_high_is_caught() {
    for metric in metrics() {
        let family = Faulty(metric, Fault::Probability(|p| (1.1 * p).min(1.0)));
        assert_caught(check(&family), Property::CollisionRate, 2);
    }
}

#[test]
fn the_guarantee_alone_catches_a_gross_overstatement() {
    for metric in metrics() {
        let fault = match metric {
            Metric::Lp(_) => Fault::Probability(|p| (4.0 * p).min(1.0)),
            _ => Fault::Probability(|p| 0.8 + 0.2 * p),
        };
        assert_caught(Checker::new(&Faulty(metric, fault)).guarantee(), Property::Guarantee, 16);
    }
}

#[test]
fn a_probability_that_is_out_of_range_or_rises_is_caught() {
    for distort in [|p| 1.1 * p, |p| 1.0 - p, |_| f64::NAN] {
        assert_caught(
            check(&Faulty(Metric::Hamming, Fault::Probability(distort))),
            Property::CollisionProbability,
            1,
        );
    }
}

#[test]
fn an_understated_probability_passes_only_if_allowed() -> Result<(), Failure> {
    let family = Faulty(Metric::Hamming, Fault::Probability(|p| 0.9 * p));
    assert_caught(check(&family), Property::CollisionRate, 2);
    Checker::new(&family).allow_understated().all()
}

#[test]
fn a_ruler_that_ignores_the_weights_is_caught() {
    assert_caught(check(&Faulty(Metric::Hamming, Fault::UnweightedRuler)), Property::Ruler, 1);
}

#[test]
fn a_term_that_is_no_lower_bound_is_caught() {
    assert_eq!(check(&Faulty(Metric::Hamming, Fault::OneSidedTerm)).unwrap_err().property(), Property::Terms);
}

#[test]
fn the_papers_upper_bound_is_caught() {
    assert_caught(check(&Faulty(Metric::Angular, Fault::PapersUpperBound)), Property::Bounds, 2);
}

#[test]
fn a_zero_vector_that_gives_nan_or_panics_is_caught() {
    for result in [|| f64::NAN, || panic!("no direction")] {
        assert_caught(check(&Faulty(Metric::Angular, Fault::ZeroVector(result))), Property::Distance, 1);
    }
}

#[test]
fn a_seed_repeats_its_report() {
    let family = Faulty(Metric::Angular, Fault::PapersUpperBound);
    let report = || Checker::new(&family).seed(7).bounds().unwrap_err().to_string();
    assert_eq!(report(), report());
}
