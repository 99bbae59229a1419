//! Proptest strategies that seek the extremes where families go wrong.
//!
//! Values are round numbers, and shrink towards few coordinates and small integers.
//!
//! ```
//! use wlsh_core::conformance::proptest::{prop_assert, test_runner::TestRunner};
//! use wlsh_core::{Distortion, Domain, conformance::strategies};
//!
//! TestRunner::deterministic().run(&strategies::cases(Domain::Real), |case| {
//!     prop_assert!(Distortion::between(&case.centre, &case.weights)?.kappa() >= 1.0);
//!     Ok(())
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::Case;
use super::case::rounded;
use crate::Domain;

/// The most coordinates of a case: more than the bits of a word.
pub(super) const LONGEST: usize = 70;

/// A positive weight: mostly from 1 to 10, otherwise a power of ten from 0.001 to 1,000.
pub fn weight() -> impl Strategy<Value = f64> {
    prop_oneof![3 => (1..=10).prop_map(f64::from), 1 => select(&[0.1, 100.0, 0.01, 1000.0, 0.001][..])]
}

/// A coordinate within `domain`: mostly zero or a small integer, otherwise from 0.001 to 1,000 in size.
pub fn coordinate(domain: Domain) -> impl Strategy<Value = f64> {
    let size = prop_oneof![
        1 => Just(0.0),
        4 => (1..=5).prop_map(f64::from),
        1 => select(&[10.0, 0.5, 0.1, 127.0, 255.0, 1000.0, 0.001][..]),
    ];
    (size, any::<bool>()).prop_map(move |(size, flag)| match domain {
        Domain::Real if flag => 0.0 - size,
        Domain::Real | Domain::NonNegative => size,
        Domain::Bits => f64::from(flag),
    })
}

/// Cases with positive weights, in 1 to 70 dimensions but mostly few, and with κ from 1 to 1e12.
///
/// Pairs are unrelated, equal, apart in one coordinate, nearly parallel, nearly opposite, or have
/// a zero vector.
pub fn cases(domain: Domain) -> impl Strategy<Value = Case> {
    prop_oneof![5 => up_to(3, domain), 2 => up_to(10, domain), 1 => up_to(LONGEST, domain)]
}

/// Like [`cases`], but any of the weights, though not all, may be zero.
pub fn masked_cases(domain: Domain) -> impl Strategy<Value = Case> {
    (cases(domain), prop_oneof![Just(0), any::<u128>()]).prop_map(|(case, mask)| {
        let keep = |(i, &weight): (usize, &f64)| if mask >> i & 1 == 0 { weight } else { 0.0 };
        let weights: Vec<f64> = case.weights.iter().enumerate().map(keep).collect();
        if weights.iter().any(|&w| w > 0.0) { Case { weights, ..case } } else { case }
    })
}

/// Short cases whose coordinates are from 10 to a billion times the usual size, unless they are bits.
pub(super) fn large_cases(domain: Domain) -> impl Strategy<Value = Case> {
    (up_to(3, domain), 1..=9).prop_map(move |(case, power)| {
        let factor = if domain == Domain::Bits { 1.0 } else { 10f64.powi(power) };
        let [a, b] = [&case.a, &case.b].map(|point| point.iter().map(|x| rounded(x * factor)).collect());
        Case { a, b, ..case }
    })
}

/// How the second point relates to the first.
#[derive(Clone, Copy, Debug)]
enum Pair {
    Unrelated,
    ApartInOne,
    /// The first point times `factor`, plus an unrelated one times `noise`.
    Along {
        factor: f64,
        noise: f64,
    },
    FirstZero,
    BothZero,
}

pub(super) fn up_to(dim: usize, domain: Domain) -> impl Strategy<Value = Case> {
    let along = (select(&[1.0, 2.0, -1.0, 0.0][..]), select(&[0.0, 0.1, 1e-3, 1e-6, 1e-9][..]));
    let pair = prop_oneof![
        8 => Just(Pair::Unrelated),
        3 => Just(Pair::ApartInOne),
        7 => along.prop_map(|(factor, noise)| Pair::Along { factor, noise }),
        1 => Just(Pair::FirstZero),
        1 => Just(Pair::BothZero),
    ];
    let columns = vec((weight(), weight(), coordinate(domain), coordinate(domain)), 1..=dim);
    (pair, columns).prop_map(move |(pair, columns)| {
        let (weights, centre, mut a, mut b): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = columns.into_iter().collect();
        match pair {
            Pair::Unrelated => {}
            Pair::ApartInOne => b[1..].copy_from_slice(&a[1..]),
            Pair::Along { factor, noise } => {
                for (a, b) in a.iter().zip(&mut b) {
                    *b = match domain {
                        Domain::Real => rounded(factor * a + noise * *b),
                        Domain::NonNegative => rounded(factor.abs() * a + noise * *b),
                        Domain::Bits if factor < 0.0 => 1.0 - a,
                        Domain::Bits => a * factor.min(1.0),
                    };
                }
            }
            Pair::FirstZero => a.fill(0.0),
            Pair::BothZero => a.iter_mut().chain(&mut b).for_each(|x| *x = 0.0),
        }
        Case { weights, centre, a, b }
    })
}
