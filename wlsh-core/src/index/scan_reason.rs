//! Why an index has no lower bounds to search by.

use std::fmt;

use super::segment::Segment;
use super::structure::Structure;
use crate::limits::MIN_POINTS;
use crate::{FieldSum, WeightedFamily};

/// Why the exact searches of an index measure every point. `Display` says it in a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScanReason {
    /// The family's [`separable`](WeightedFamily::separable) returns `None`.
    NoSums,
    /// On the index's own points, the family's terms gave NaN or more than the true key.
    TermsAreNotBounds,
    /// There are so few points that a scan is quickest.
    FewPoints,
    /// The index was built with few points or before the family had sums, and a rebuild would use them.
    NeedsRebuild,
}

impl ScanReason {
    pub(super) fn of(family: &dyn WeightedFamily, base: &Segment) -> Option<Self> {
        match *base.structure {
            _ if FieldSum::list_columns(family).len() == base.stored.points().dim() => {
                (base.slots() < MIN_POINTS).then_some(Self::FewPoints)
            }
            _ if family.separable().is_none() => Some(Self::NoSums),
            _ if !base.terms_are_bounds => Some(Self::TermsAreNotBounds),
            Structure::None if base.len() < MIN_POINTS => Some(Self::FewPoints),
            Structure::None => Some(Self::NeedsRebuild),
            _ => None,
        }
    }
}

impl fmt::Display for ScanReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NoSums => "the family has no sums: its `separable` returns None",
            Self::TermsAreNotBounds => {
                "the family's terms are not lower bounds on these points: check it with `Checker::sample`"
            }
            Self::FewPoints => "there are so few points that a scan is quickest",
            Self::NeedsRebuild => "the index was built without boxes or codes: rebuild it",
        })
    }
}
