//! Any weights on short vectors: a tree of bounding boxes.
//!
//! The least distance from a query to a box is a sum of the family's terms, so one tree gives exact answers
//! under all weights.

mod search;
mod shortlist;

use search::Descent;

use crate::family::{Canonical, LANES, Lanes, Tile};
use crate::points::spread;
use crate::search::{Query, Verifier};
use crate::store::{Reader, Scales, Tree, Writer, leaf_order};
use crate::{Element, Points, Result, costs};

pub(crate) const MAX_DIM: usize = Tree::MAX_DIM;

#[derive(Clone)]
pub(crate) struct Boxes {
    scales: Scales,
    /// A tile of boxes that shows what a query makes of each column. The first box is around all points, and the
    /// others are ordinary values.
    outline: Vec<Lanes>,
    tree: Tree,
}

/// The first half of a build, which decides the order of the points.
pub(crate) struct Splitting(Scales);

impl Splitting {
    /// Splits `data`, and returns its rows in the order of the leaves.
    pub(crate) fn new(data: Canonical<'_>, columns_are_comparable: bool) -> (Self, Vec<u32>) {
        Self::by(Scales::measure(data, columns_are_comparable), data)
    }

    fn by(scales: Scales, data: Canonical<'_>) -> (Self, Vec<u32>) {
        let order = leaf_order(data, &scales);
        (Self(scales), order)
    }
}

impl Boxes {
    /// `data` is in the order that `splitting` gave, and named by `ids`.
    pub(crate) fn build(splitting: Splitting, data: Canonical<'_>, ids: &[u64]) -> Self {
        Self::around(splitting.0, Tree::new(data, ids))
    }

    fn around(scales: Scales, tree: Tree) -> Self {
        let top = tree.height().checked_sub(1).map(|top| tree.tile(top, 0).0);
        let sides =
            scales.centres.iter().zip(&scales.units).enumerate().flat_map(|(column, (centre, unit))| {
                let value = |lane: usize| centre + unit * (lane as f64 - 8.0) / 4.0;
                let extent =
                    top.as_ref().map_or([f64::INFINITY, f64::NEG_INFINITY], |top| top.extent(column));
                extent.map(|end| std::array::from_fn(|lane| if lane == 0 { end } else { value(lane) }))
            });
        Self { outline: sides.collect(), scales, tree }
    }

    /// Like [`Splitting::new`], in the units of these boxes.
    pub(crate) fn split(&self, data: Canonical<'_>) -> (Splitting, Vec<u32>) {
        Splitting::by(self.scales.clone(), data)
    }

    /// Measures every point that could beat the results so far. Returns the number of terms that it summed.
    pub(crate) fn search(&self, query: &Query<'_>, verifier: &mut Verifier<'_>) -> usize {
        verifier.start_again();
        let mut descent = Descent::new(query, Tile::Boxes64(&self.outline), verifier);
        descent.search(&self.tree);
        let terms = descent.rows_read * LANES;
        verifier.count_swept(terms / query.point.len());
        terms
    }

    /// About the [work](costs) of a search for `k` neighbours, if this `share` of the points may be results.
    pub(crate) fn work(&self, k: usize, share: f64) -> f64 {
        /// A search bounds about this many points for each that it wants, or would want if it passed.
        const BOUNDED: f64 = 64.0;
        let len = self.tree.len() as f64;
        (BOUNDED * k as f64 / share).min(len) * costs::TERM * self.scales.units.len() as f64
    }

    /// The weights that put all columns in the units that the tree was split in.
    pub(crate) fn standard_weights(&self) -> impl Iterator<Item = f64> {
        self.scales.units.iter().map(|&unit| if unit > 0.0 { unit.recip() } else { 0.0 })
    }

    /// Whether a sixth of `data` lies far outside the points that the units were measured on.
    pub(crate) fn has_drifted(&self, data: Canonical<'_>) -> bool {
        /// By Chebyshev's inequality, at most a 25th of the original points were so many units out.
        const FAR: f64 = 5.0;
        let (dim, sample) = (data.points.dim(), data.widen(spread(data.points.len(), 1000)));
        let squares =
            |point: &[f64]| (0..dim).map(|i| self.scales.standardise(i, point[i]).powi(2)).sum::<f64>();
        let far = sample.chunks_exact(dim).filter(|point| squares(point) > FAR * FAR * dim as f64).count();
        6 * far > sample.len() / dim
    }

    pub(crate) fn leaves(&self) -> usize {
        self.tree.len().div_ceil(LANES)
    }

    pub(crate) fn bytes(element: Element, dim: usize, len: usize) -> u64 {
        Tree::bytes(if element == Element::F64 { 8 } else { 4 }, dim, len)
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("boxes", &[&self.scales.centres[..], &self.scales.units].concat())?;
        self.tree.write(file, "boxes")
    }

    pub(crate) fn read(file: &Reader, points: Points<'_>) -> Result<Self> {
        file.ensure(points.dim() <= MAX_DIM, "boxes")?;
        let scales = file.array::<f64>("boxes", &[2, points.dim()])?;
        let (centres, units) = scales.split_at(points.dim());
        Ok(Self::around(
            Scales { centres: centres.to_vec(), units: units.to_vec() },
            Tree::read(file, "boxes", points.dim(), points.len())?,
        ))
    }
}
