//! Samples of ids that do not depend on the order in which an index keeps its points.

use std::collections::BinaryHeap;

/// Up to `count` of `ids`, in a random order.
pub(crate) fn sample(ids: impl Iterator<Item = u64>, count: usize, seed: u64) -> Vec<u64> {
    let (mut least, salt) = (BinaryHeap::new(), mixed(seed));
    for entry in ids.map(|id| (mixed(id ^ salt), id)) {
        if least.len() < count {
            least.push(entry);
        } else if let Some(mut greatest) = least.peek_mut().filter(|greatest| entry < **greatest) {
            *greatest = entry;
        }
    }
    least.into_sorted_vec().into_iter().map(|(_, id)| id).collect()
}

/// One step of SplitMix64.
fn mixed(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
