//! Collectors, which keep the results of a search from among the points that the verifier has measured.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::options::Grouping;
use super::{Search, Target};
use crate::Point;
use crate::order::{ordered, value_of};

/// A measured point. Hits order by their keys, and a tie goes to the lower id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hit {
    /// Its key, as an [ordered](crate::order::ordered) integer.
    pub(super) key: i64,
    pub(super) id: u64,
    /// Its slot, counted on through the segments.
    pub(super) number: u32,
}

pub(super) trait Collector {
    /// Considers a `hit` that it does not hold, which is this `point`.
    fn offer(&mut self, hit: Hit, point: Point<'_>);

    /// The hits that it holds, in no order.
    fn hits(&self) -> &[Hit];

    /// The farthest of them. Once it holds as many as the search wants, no farther point is offered.
    fn last(&self) -> Option<Hit>;
}

/// The collector that `search` asks for.
pub(super) fn collector(search: &Search<'_>) -> Box<dyn Collector> {
    match (&search.grouping, search.target) {
        (Some(grouping), _) => Box::new(Grouped::new(search.k, grouping.clone())),
        (_, Target::Within(_)) => Box::new(All::default()),
        _ => Box::new(Nearest { k: search.k, heap: BinaryHeap::with_capacity(search.k.min(1024)) }),
    }
}

struct Nearest {
    k: usize,
    heap: BinaryHeap<Hit>,
}

impl Collector for Nearest {
    fn offer(&mut self, hit: Hit, _: Point<'_>) {
        if self.heap.len() < self.k {
            self.heap.push(hit);
        } else if let Some(mut last) = self.heap.peek_mut().filter(|last| hit < **last) {
            *last = hit;
        }
    }

    fn hits(&self) -> &[Hit] {
        self.heap.as_slice()
    }

    fn last(&self) -> Option<Hit> {
        self.heap.peek().copied()
    }
}

/// Every point within the verifier's radius.
#[derive(Default)]
struct All {
    hits: Vec<Hit>,
    last: Option<Hit>,
}

impl Collector for All {
    fn offer(&mut self, hit: Hit, _: Point<'_>) {
        self.hits.push(hit);
        self.last = self.last.max(Some(hit));
    }

    fn hits(&self) -> &[Hit] {
        &self.hits
    }

    fn last(&self) -> Option<Hit> {
        self.last
    }
}

/// The k nearest, when each group has room for only so many. A hit that has been pushed out could never return, since
/// whatever took its place yields only to a nearer one.
#[derive(Clone)]
pub(crate) struct Grouped {
    k: usize,
    grouping: Arc<Grouping>,
    /// Nearest first, and the group of each.
    hits: Vec<Hit>,
    groups: Vec<Option<u64>>,
}

impl Grouped {
    pub(super) fn new(k: usize, grouping: Arc<Grouping>) -> Self {
        Self { k, grouping, hits: Vec::new(), groups: Vec::new() }
    }

    /// The k-th key.
    pub(crate) fn bound(&self) -> f64 {
        self.hits.get(self.k - 1).map_or(f64::INFINITY, |hit| value_of(hit.key))
    }

    /// Considers the `point` in `slot` by an estimate of its `key`.
    pub(crate) fn estimate(&mut self, key: f64, slot: u32, point: Point<'_>) {
        if key < self.bound() {
            self.offer(Hit { key: ordered(key), id: slot.into(), number: slot }, point);
        }
    }
}

impl Collector for Grouped {
    fn offer(&mut self, hit: Hit, point: Point<'_>) {
        let (group, place) = ((self.grouping)(point), self.hits.partition_point(|own| *own < hit));
        if let Some((group, room)) = group {
            let Some(last) = room.checked_sub(1) else { return };
            match (0..self.hits.len()).filter(|&at| self.groups[at] == Some(group)).nth(last) {
                Some(worst) if worst < place => return,
                Some(worst) => _ = (self.hits.remove(worst), self.groups.remove(worst)),
                None => {}
            }
        }
        self.hits.insert(place, hit);
        self.groups.insert(place, group.map(|(group, _)| group));
        self.hits.truncate(self.k);
        self.groups.truncate(self.k);
    }

    fn hits(&self) -> &[Hit] {
        &self.hits
    }

    fn last(&self) -> Option<Hit> {
        self.hits.last().copied()
    }
}
