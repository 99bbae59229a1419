//! The steps of `wlsh similar`: columns get roles, rows become points, and neighbours are listed.

mod counter;
mod doubts;
mod features;
mod listing;
mod roles;

pub(crate) use features::{Features, Preparing};
pub(crate) use listing::Listing;
pub(crate) use roles::{Selecting, distinct_label};
