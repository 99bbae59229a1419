//! Upper bounds on the memory that fitting tables takes, from what is known before it starts.

use crate::family::sample_len;
use crate::limits::MIN_POINTS;
use crate::quantised::{Quantised, SKETCHED};
use crate::{Layout, WeightedFamily, boxes};

/// The lists of slots and ids that are held while points are put in order, for each point.
pub(crate) const ORDERS: u64 = 40;

/// The most points in any sample.
const SAMPLE: usize = 8192;

/// The bytes that some work takes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    /// What must be in memory when it ends, and the most that must be at any time.
    pub(crate) kept: u64,
    pub(crate) peak: u64,
    /// What it may keep in a file, beside those.
    pub(crate) movable: u64,
    /// What earlier steps hold, and what later ones may want. Both count against keeping the movable part in memory.
    pub(crate) held: u64,
    pub(crate) later: u64,
}

impl Demand {
    /// The memory needed for `len` points, whose ids and `tables` take so many bytes, without links. Their vectors are movable.
    pub(crate) fn of_tables(family: &dyn WeightedFamily, layout: &Layout, len: usize, tables: u64) -> Self {
        let (dim, count) = (layout.dim(), len as u64);
        let (mut kept, mut working, mut later) = (tables, ORDERS * count, 0);
        if family.separable().is_some() && len >= MIN_POINTS {
            let (projected, components) = Quantised::projection_bounds(family, dim);
            // Boxes are split on a copy in single precision, and tried before codes are.
            let split = if dim <= boxes::MAX_DIM { 2 * (size_of::<f32>() * dim) as u64 * count } else { 0 };
            // Longer projected rows are tried beside the best so far.
            working += split.max(samples(dim, len, &components) + projected * count);
            kept = kept.saturating_add(projected * count);
            let links = Self::of_links(dim, len, 1);
            later = links.peak + links.movable;
        }
        Self {
            kept,
            peak: kept.saturating_add(working),
            movable: layout.row_size() as u64 * count,
            held: 0,
            later,
        }
    }

    /// The memory needed for so many `layers` of links between `len` points. Their sketches are movable.
    pub(crate) fn of_links(dim: usize, len: usize, layers: usize) -> Self {
        /// The shares that a point is dealt to, and its place among its copies.
        const DEALING: usize = 108;
        let (kept, drawing) = Quantised::link_bounds(layers);
        // Once they are drawn, searches need the codes point by point, at half a byte a coordinate or less.
        let working = (drawing + DEALING).max(dim.div_ceil(4).max(64).next_multiple_of(64));
        let [kept, working, movable] = [kept, working, sketch(dim)].map(|each| each as u64 * len as u64);
        Self { kept, peak: kept + working + samples(dim, len, &[]), movable, ..Self::default() }
    }
}

/// The bytes of a point's sketch.
fn sketch(dim: usize) -> usize {
    size_of::<i16>() * dim.min(SKETCHED).next_multiple_of(16)
}

/// The most that samples and centroids take at once, with the principal components of fields of these `widths`.
fn samples(dim: usize, len: usize, widths: &[usize]) -> u64 {
    let (threads, cells) = (rayon::current_num_threads(), Quantised::cells_for(len));
    let rows = |count: usize, dim: usize| (size_of::<f64>() * dim) as u64 * count as u64;
    let sample = |dim_of_part: usize| rows(sample_len(dim, SAMPLE).min(len), dim_of_part);
    let clustering = sample(dim)
        + rows(4 * cells + len.min(3 * SKETCHED + 512 * threads), dim)
        + (sketch(dim) * len.min(34 * cells)) as u64;
    // A thread holds a sample whole, by field and transposed, and then a covariance. Only the axes outlast it.
    let axes = |&width: &usize| rows(width.min(1024), width);
    let fitting = |width: &usize| sample(dim) + 2 * sample(*width) + rows(*width, *width) + 2 * axes(width);
    let at_once = widths.len().min(threads) as u64 * widths.iter().map(fitting).max().unwrap_or(0);
    clustering.max(at_once + widths.iter().map(axes).sum::<u64>() + rows(cells, dim))
}
