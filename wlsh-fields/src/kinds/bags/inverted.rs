//! The inverted index of one column of bags: for each item, the slots that have it, and its *impact* in them.

use rayon::prelude::*;
use wlsh_core::{Derived, FieldColumn};

use super::pairs;

/// An item that one in so many points has also gets a byte for every slot, which is no more than its list takes.
const COMMON: usize = 8;

/// A view of the arrays that [`derive`](Self::derive) gave. From a damaged file, they may be of any lengths.
#[derive(Clone, Copy)]
pub(super) struct Inverted<'a> {
    /// The [basis](super::Overlap::basis) of the impacts, and what an impact of 1 stands for. None is larger.
    pub(super) basis: f64,
    pub(super) unit: f64,
    /// Rising, and the end of each one's list.
    items: &'a [u32],
    ends: &'a [u64],
    slots: &'a [u32],
    impacts: &'a [f32],
    /// The least and the greatest impact of each.
    extremes: &'a [[f32; 2]],
    /// The common items, whose impacts are positive and are also kept for every slot in steps, rounded up; the size of each one's
    /// step; and the steps of one after another.
    common: &'a [u32],
    step_sizes: &'a [f32],
    steps: &'a [u8],
    len: usize,
}

/// One item's list.
#[derive(Clone, Copy)]
pub(super) struct Postings<'a> {
    /// The slots that have it, rising, and its impact in each.
    pub(super) slots: &'a [u32],
    pub(super) impacts: &'a [f32],
    pub(super) extremes: [f32; 2],
    /// If it is common, its impact in every slot as a number of steps, and their size.
    pub(super) steps: Option<(&'a [u8], f32)>,
}

impl<'a> Inverted<'a> {
    pub(super) fn derive(
        column: FieldColumn<'_>,
        basis: f64,
        impact: impl Fn(f64, f64, f64) -> f64,
    ) -> Derived {
        let all = || {
            column.lists().zip(0u32..).flat_map(|(bag, slot)| {
                let (pairs, impact) = (pairs(bag).filter(|&[item, _]| item >= 0.0), &impact);
                let total = pairs.clone().map(|[_, value]| value).sum();
                pairs.map(move |[item, value]| (item as u32, slot, impact(basis, value, total)))
            })
        };
        let (count, unit) =
            all().fold((0, f64::MIN_POSITIVE), |(count, most), entry| (count + 1, entry.2.abs().max(most)));
        let mut entries = Vec::with_capacity(count);
        all().for_each(|(item, slot, impact)| entries.push((item, slot, (impact / unit) as f32)));
        entries.par_sort_unstable_by_key(|&(item, slot, _)| u64::from(item) << 32 | u64::from(slot));

        let (len, mut items, mut ends, mut common, mut steps) =
            (column.lists().len(), vec![], vec![], vec![], vec![]);
        let mut extremes = Vec::new();
        for list in entries.chunk_by(|a, b| a.0 == b.0) {
            items.push(list[0].0);
            ends.push(ends.last().unwrap_or(&0) + list.len() as u64);
            let impacts = list.iter().map(|entry| entry.2);
            let (least, greatest) =
                (impacts.clone().fold(f32::MAX, f32::min), impacts.fold(f32::MIN, f32::max));
            extremes.extend([least, greatest]);
            if COMMON * list.len() >= len && least > 1e-30 {
                let (step, first) = ((greatest / 255.0).next_up(), steps.len());
                steps.resize(first + len, 0u8);
                list.iter().for_each(|&(_, slot, impact)| {
                    steps[first + slot as usize] = (impact / step).ceil() as u8
                });
                common.push((list[0].0, step));
            }
        }
        (Derived::default().and([basis, unit]).and(items).and(ends))
            .and(entries.iter().map(|entry| entry.1))
            .and(entries.iter().map(|entry| entry.2))
            .and(common.iter().map(|entry| entry.0))
            .and(common.iter().map(|entry| entry.1))
            .and(steps)
            .and(extremes)
    }

    pub(super) fn of(column: FieldColumn<'a>) -> Self {
        let arrays = column.derived();
        let [basis, unit] = arrays.get(0).try_into().unwrap_or([1.0; 2]);
        Self {
            basis,
            unit,
            items: arrays.get(1),
            ends: arrays.get(2),
            slots: arrays.get(3),
            impacts: arrays.get(4),
            extremes: arrays.get(8).as_chunks().0,
            common: arrays.get(5),
            step_sizes: arrays.get(6),
            steps: arrays.get(7),
            len: column.lists().len(),
        }
    }

    /// None if no slot has `item`.
    pub(super) fn postings(&self, item: f64) -> Option<Postings<'a>> {
        let place = place_of(item, self.items)?;
        let start = place.checked_sub(1).map_or(Some(&0), |before| self.ends.get(before))?;
        let places = *start as usize..*self.ends.get(place)? as usize;
        let (slots, impacts) = self.slots.get(places.clone()).zip(self.impacts.get(places))?;
        // No impact is larger than 1.
        let extremes = self.extremes.get(place).copied().unwrap_or([-1.0, 1.0]);
        Some(Postings { slots, impacts, extremes, steps: self.steps(item) })
    }

    fn steps(&self, item: f64) -> Option<(&'a [u8], f32)> {
        let place = place_of(item, self.common)?;
        Some((self.steps.get(place * self.len..)?.get(..self.len)?, *self.step_sizes.get(place)?))
    }
}

fn place_of(item: f64, items: &[u32]) -> Option<usize> {
    // The codes of labels seldom have gaps.
    if items.get(item as usize).is_some_and(|&own| f64::from(own) == item) {
        return Some(item as usize);
    }
    items.binary_search_by(|&each| f64::from(each).total_cmp(&item)).ok()
}
