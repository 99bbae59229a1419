//! The steps of `wlsh similar`: columns get roles, rows become points, and neighbours are found and listed.

mod counter;
mod explain;
mod features;
mod listing;
mod roles;
mod scan;

pub(crate) use explain::shares;
pub(crate) use features::Preparing;
pub(crate) use listing::Listing;
pub(crate) use roles::Selecting;
pub(crate) use scan::nearest;
