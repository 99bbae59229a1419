//! Puts similar cells next to each other. Cells that a query sweeps together then share blocks and pages,
//! and whole blocks of distant centroids are dropped early.

use crate::order::ordered;
use crate::simd::sum_pairs;

/// Sorts `cells` along the direction in which their means spread most, and then each half likewise.
pub(super) fn arrange<T: Send>(cells: &mut [(Vec<f64>, T)]) {
    if cells.len() < 3 {
        return;
    }
    // Two-means, with the split held at the median.
    let middle = cells.len() / 2;
    for _ in 0..4 {
        let mut direction = vec![0.0; cells[0].0.len()];
        for ((low, _), (high, _)) in cells.iter().zip(&cells[middle..]).take(middle) {
            direction.iter_mut().zip(low).zip(high).for_each(|((sum, low), high)| *sum += high - low);
        }
        cells.sort_by_cached_key(|(mean, _)| ordered(sum_pairs(mean, &direction, |x, d| x * d)));
    }
    let (low, high) = cells.split_at_mut(middle);
    rayon::join(|| arrange(low), || arrange(high));
}
