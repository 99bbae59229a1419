//! One column of bags by item: the slots that have each, and its *impact* in them.

use rayon::prelude::*;
use wlsh_core::Point;

use super::pairs;

/// An item that one in so many points has also gets a byte for every slot, which is no more than its list takes.
const COMMON: usize = 8;

pub(super) struct Inverted {
    /// The [basis](super::Overlap::basis) of the impacts, and what an impact of 1 stands for. None is larger.
    pub(super) basis: f64,
    pub(super) unit: f64,
    /// Rising, each with the end of its list.
    items: Vec<(u32, usize)>,
    slots: Vec<u32>,
    impacts: Vec<f32>,
    common: Vec<Common>,
}

/// An item whose impacts are positive, and can be added up on vectors.
pub(super) struct Common {
    item: u32,
    /// For each slot, its impact in these steps, rounded up.
    pub(super) steps: Vec<u8>,
    pub(super) step: f32,
}

impl Inverted {
    pub(super) fn new<'a>(
        bags: impl ExactSizeIterator<Item = Point<'a>>,
        basis: f64,
        impact: impl Fn(f64, f64, f64) -> f64,
    ) -> Self {
        let (len, mut entries) = (bags.len(), Vec::new());
        for (bag, slot) in bags.zip(0u32..) {
            let pairs = pairs(bag).filter(|&[item, _]| item >= 0.0);
            let total = pairs.clone().map(|[_, value]| value).sum();
            entries.extend(pairs.map(|[item, value]| ((item as u32, slot), impact(basis, value, total))));
        }
        entries.par_sort_unstable_by_key(|&(place, _)| place);

        let unit = entries.iter().fold(f64::MIN_POSITIVE, |most, (_, impact)| impact.abs().max(most));
        let (slots, impacts) =
            entries.iter().map(|&((_, slot), impact)| (slot, (impact / unit) as f32)).unzip();
        let ends = entries.chunk_by(|a, b| a.0.0 == b.0.0).scan(0, |end, list| {
            *end += list.len();
            Some((list[0].0.0, *end))
        });
        let lists = Self { basis, unit, items: ends.collect(), slots, impacts, common: Vec::new() };
        let common = (0..lists.items.len()).filter_map(|place| lists.spread(place, len)).collect();
        Self { common, ..lists }
    }

    fn list(&self, place: usize) -> (&[u32], &[f32]) {
        let places = place.checked_sub(1).map_or(0, |before| self.items[before].1)..self.items[place].1;
        (&self.slots[places.clone()], &self.impacts[places])
    }

    fn spread(&self, place: usize, len: usize) -> Option<Common> {
        let (slots, impacts) = self.list(place);
        (COMMON * slots.len() >= len && impacts.iter().all(|&impact| impact > 1e-30)).then(|| {
            let (step, mut steps) =
                ((impacts.iter().copied().fold(0.0, f32::max) / 255.0).next_up(), vec![0; len]);
            slots
                .iter()
                .zip(impacts)
                .for_each(|(&slot, impact)| steps[slot as usize] = (impact / step).ceil() as u8);
            Common { item: self.items[place].0, steps, step }
        })
    }

    /// The slots that have `item`, rising, and its impact in each.
    pub(super) fn postings(&self, item: f64) -> (&[u32], &[f32]) {
        let place = self.items.binary_search_by(|&(each, _)| f64::from(each).total_cmp(&item));
        place.map_or((&[], &[]), |place| self.list(place))
    }

    pub(super) fn common(&self, item: f64) -> Option<&Common> {
        let place = self.common.binary_search_by(|each| f64::from(each.item).total_cmp(&item));
        place.ok().map(|place| &self.common[place])
    }
}
