//! The conformance kit passes this family. A sound one fails it for fewer than two seeds in a billion.

use wlsh_core::conformance::{Failure, check};

#[test]
fn conforms() -> Result<(), Failure> {
    check(&wlsh_angular::Angular)
}
