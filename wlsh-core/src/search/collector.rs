//! What keeps the results of a search, among the points that the verifier has measured.

use std::collections::BinaryHeap;

use super::{Search, Target};

/// A measured point. Hits order by their keys, and a tie goes to the lower id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hit {
    /// [Ordered](crate::order::ordered).
    pub(super) key: i64,
    pub(super) id: u64,
    /// Its slot, counted on through the segments.
    pub(super) number: u32,
}

pub(super) trait Collector {
    /// Considers a `hit` that it does not hold.
    fn offer(&mut self, hit: Hit);

    /// Those that it holds, in no order.
    fn hits(&self) -> &[Hit];

    /// The farthest of them. Once it holds as many as the search wants, no farther point is offered.
    fn last(&self) -> Option<Hit>;
}

/// The one that `search` asks for.
pub(super) fn collector(search: &Search<'_>) -> Box<dyn Collector> {
    match search.target {
        Target::Within(_) => Box::new(All::default()),
        _ => Box::new(Nearest { k: search.k, heap: BinaryHeap::with_capacity(search.k.min(1024)) }),
    }
}

struct Nearest {
    k: usize,
    heap: BinaryHeap<Hit>,
}

impl Collector for Nearest {
    fn offer(&mut self, hit: Hit) {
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
    fn offer(&mut self, hit: Hit) {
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
