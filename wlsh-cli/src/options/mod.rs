//! Options that several commands share.

mod conditions;
mod definitions;
mod fields;
mod metric;
mod planning;
mod searching;
mod selecting;

pub(crate) use conditions::Conditions;
pub(crate) use definitions::Definitions;
pub(crate) use fields::Fielding;
pub(crate) use metric::MetricName;
pub(crate) use planning::{Planning, warn_about, with_remedies};
pub(crate) use searching::Searching;
pub(crate) use selecting::Selecting;
