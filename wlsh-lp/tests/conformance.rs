//! The conformance kit passes this family. A sound one fails it for fewer than two seeds in a billion.

use wlsh_core::conformance::{Failure, check};
use wlsh_lp::Lp;

#[test]
fn conforms() -> Result<(), Failure> {
    [0.1, 0.5, 1.0, 1.5, 2.0].into_iter().try_for_each(|p| check(&Lp::new(p).unwrap()))
}

#[test]
fn conforms_without_a_hash() -> Result<(), Failure> {
    check(&Lp::new(0.05).unwrap())
}
