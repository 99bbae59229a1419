//! Which points may be results.

use super::Search;
use super::options::Filter;
use crate::store::Ids;

/// Refuses removed points, excluded ones, and those that the filter does.
#[derive(Clone, Copy)]
pub(crate) struct Admission<'a> {
    ids: &'a Ids,
    filter: Option<&'a Filter<'a>>,
    /// Sorted.
    excluded: &'a [u64],
}

impl<'a> Admission<'a> {
    pub(super) fn new(ids: &'a Ids, search: &'a Search<'_>) -> Self {
        Self {
            ids,
            filter: search.filter.as_deref(),
            excluded: search.excluded.as_deref().unwrap_or_default(),
        }
    }

    #[inline]
    pub(crate) fn admits(&self, slot: u32) -> bool {
        let id = || self.ids.by_slot()[slot as usize];
        self.ids.is_live(slot)
            && (self.excluded.is_empty() || self.excluded.binary_search(&id()).is_err())
            && self.filter.is_none_or(|filter| filter(id()))
    }

    /// Whether so many points may be refused, in a search for `k`, that whole regions could be empty.
    pub(crate) fn has_filter(&self, k: usize) -> bool {
        self.filter.is_some() || self.excluded.len() > k
    }
}
