//! An index that keeps changing: its recent points, its merges, and the tail of its file.

mod damage;
#[cfg(unix)]
mod kills;
mod model;
mod recovery;
mod saving;
mod screen;
mod seal;
mod segments;
mod shared;
pub(crate) mod support;
mod upkeep;
