//! Which points may be results.

use super::options::Filter;
use super::{Rough, Search, Selection};
use crate::bitset::BitSet;
use crate::store::{Ids, Removed};

/// Refuses removed points, excluded ones, and those that the search's filter or selection does.
#[derive(Clone, Copy)]
pub(crate) struct Admission<'a> {
    ids: &'a Ids,
    removed: Option<&'a Removed>,
    filter: Option<&'a Filter<'a>>,
    /// Sorted.
    excluded: &'a [u64],
    pub(crate) selection: Option<&'a Selection<'a>>,
    /// For some long fields, the set of slots that lack each, and whether a point must be in that set or outside it.
    pub(crate) gaps: &'a [(&'a BitSet, bool)],
}

impl<'a> Admission<'a> {
    pub(crate) fn new(ids: &'a Ids, search: &'a Search<'_>, selection: Option<&'a Selection<'a>>) -> Self {
        Self {
            ids,
            removed: None,
            filter: search.filter.as_deref(),
            excluded: search.excluded.as_deref().unwrap_or_default(),
            selection,
            gaps: &[],
        }
    }

    /// Refuses the `removed` slots too.
    pub(crate) fn without(self, removed: &'a Removed) -> Self {
        Self { removed: Some(removed).filter(|removed| !removed.is_empty()), ..self }
    }

    /// Refuses no point for having been removed.
    pub(crate) fn with_removed(self) -> Self {
        Self { removed: None, ..self }
    }

    /// Admits every slot.
    pub(crate) fn of_all(self) -> Self {
        Self { removed: None, filter: None, excluded: &[], selection: None, gaps: &[], ..self }
    }

    pub(crate) fn ids(&self) -> &'a Ids {
        self.ids
    }

    #[inline]
    pub(crate) fn admits(&self, slot: u32) -> bool {
        let id = || self.ids.by_slot()[slot as usize];
        self.removed.is_none_or(|removed| !removed.contains(slot))
            && self.gaps.iter().all(|(lacking, lacks)| lacking.contains(slot as usize) == *lacks)
            && self.selection.is_none_or(|selection| selection.passes(slot))
            && (self.excluded.is_empty() || self.excluded.binary_search(&id()).is_err())
            && self.filter.is_none_or(|filter| filter(id()))
    }

    /// A test that passes all the slots that it admits, and few that its selection or its gaps refuse.
    pub(crate) fn rough(&self) -> Rough<'a> {
        let gaps = self.gaps.iter().map(|&(lacking, lacks)| Rough::Set(lacking, !lacks));
        Rough::All(gaps.chain(self.selection.map(Rough::of)).collect())
    }

    /// Keeps those of `slots` that it admits.
    pub(crate) fn retain(&self, slots: &mut Vec<u32>) {
        self.prefetch(slots.iter().copied());
        slots.retain(|&slot| self.admits(slot));
    }

    /// Fetches the values that `slots` will be judged by. Whether each passes is too hard to guess for the processor
    /// to run ahead.
    pub(crate) fn prefetch(&self, slots: impl Iterator<Item = u32> + Clone) {
        self.selection.inspect(|selection| selection.prefetch(slots));
    }

    /// Whether so many points may be refused, in a search for `k`, that whole regions could be empty.
    pub(crate) fn refuses_many(&self, k: usize) -> bool {
        self.has_filter()
            || self.selection.is_some()
            || self.excluded.len() + self.removed.map_or(0, Removed::len) > k
    }

    pub(crate) fn has_filter(&self) -> bool {
        self.filter.is_some()
    }
}
