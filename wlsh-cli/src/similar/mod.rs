//! The steps of `wlsh similar`: columns get roles, rows become points, and neighbours are listed.

mod column;
mod counter;
mod doubts;
mod features;
mod listing;
mod roles;

pub(crate) use column::Column;
pub(crate) use features::{Features, Preparing};
pub(crate) use listing::Listing;
pub(crate) use roles::{Comparing, Selecting, distinct_label};
