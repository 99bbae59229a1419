//! Runs the Rust in the README and the docs as tests.
#![doc = include_str!("../README.md")]

#[cfg(doctest)]
#[doc = include_str!("../docs/collections.md")]
mod collections {}

#[cfg(doctest)]
#[doc = include_str!("../docs/families.md")]
mod families {}

#[cfg(doctest)]
#[doc = include_str!("../docs/kinds.md")]
mod kinds {}
