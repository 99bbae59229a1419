//! Quantised tables and cells, which serve any weights with no plan.
//!
//! Each table codes its own few coordinates, so a query re-weights the tables without distortion. Slots
//! are ordered by k-means cell, and the cells' centroids are coded and swept just as points are.

mod arrange;
mod cells;
mod codebook;
mod effort;
mod estimate;
mod exact;
mod quantise;
mod scorer;
mod tables;
mod widths;
mod witnesses;

use std::ops::Range;

pub(crate) use cells::Cells;
pub(crate) use effort::is_calibrated;
pub(crate) use exact::GUESS;
use tables::{Precision, Tables};
pub(crate) use widths::Widths;

use crate::points::spread;
use crate::progress::Reporter;
use crate::store::{Reader, Writer};
use crate::{Element, Points, Result, Separable};

/// Fewer points than this are scanned faster than score tables are made.
pub(crate) const MIN_POINTS: usize = 128;

/// Points in the form that a separable distance's terms are for.
#[derive(Clone, Copy)]
pub(crate) struct Canonical<'a> {
    pub(crate) family: &'a dyn Separable,
    pub(crate) points: Points<'a>,
}

impl Canonical<'_> {
    /// Up to `count` rows, or fewer if they are very long.
    fn sample(&self, count: usize) -> Vec<f64> {
        self.widen(spread(self.points.len(), ((1 << 24) / self.points.dim()).clamp(64, count)))
    }

    fn widen(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let mut values = self.points.widen(rows);
        values.chunks_exact_mut(self.points.dim()).for_each(|point| self.family.canonicalise(point));
        values
    }
}

/// Everything that an index keeps for a separable distance.
pub(crate) struct Quantised {
    cells: Cells,
    /// A code for each coordinate, for lower bounds.
    fine: Tables,
    /// A code for a few coordinates, for estimates. Bits need none: their fine codes hold four each.
    coarse: Option<Tables>,
    /// The error of fine codes that one in twenty of the original points exceeded.
    usual_error: f64,
}

impl Quantised {
    /// `data` is in the order of `cells`.
    pub(crate) fn build(
        cells: Cells,
        widths: Widths,
        data: Canonical<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let fine = Tables::train(data, widths.fine, Precision::Bounds, seed);
        let coarse = widths.coarse.map(|width| Tables::train(data, width, Precision::Estimates, seed));
        let errors = fine.errors(data);
        let mut tables = Self { cells, fine, coarse, usual_error: errors[errors.len() * 19 / 20] };
        tables.extend(data, reporter)?;
        Ok(tables)
    }

    /// Encodes the rows of `data` that have no codes yet.
    pub(crate) fn extend(&mut self, data: Canonical<'_>, reporter: &Reporter) -> Result<()> {
        let new = data.points.len() - self.fine.codes.len();
        let stage = reporter.stage("coding", new * (1 + self.coarse.iter().len()));
        self.coarse.iter_mut().chain([&mut self.fine]).try_for_each(|tables| tables.extend(data, &stage))
    }

    /// The tables for the `live` slots of `data`, all in cells, and those slots in their new order.
    pub(crate) fn regroup(&self, data: Canonical<'_>, live: &[u32]) -> Result<(Self, Vec<u32>)> {
        let (cells, order) = self.cells.regroup(data, live)?;
        let (fine, coarse) =
            (self.fine.gather(&order), self.coarse.as_ref().map(|coarse| coarse.gather(&order)));
        Ok((Self { cells, fine, coarse, usual_error: self.usual_error }, order))
    }

    /// Whether a sixth of `data` is coded far worse than the original points were.
    pub(crate) fn has_drifted(&self, data: Canonical<'_>) -> bool {
        !data.points.is_empty() && {
            let errors = self.fine.errors(data);
            errors[errors.len() * 5 / 6] > 2.0 * self.usual_error
        }
    }

    /// The most that the tables can take.
    pub(crate) fn bytes(element: Element, dim: usize, len: usize) -> u64 {
        let Widths { fine, coarse, .. } = Widths::narrowest(element, dim);
        let coarse = coarse.map_or(0, |width| Tables::bytes(dim, width, Precision::Estimates, len));
        Cells::bytes(dim, len) + Tables::bytes(dim, fine, Precision::Bounds, len) + coarse
    }

    pub(crate) fn cells(&self) -> usize {
        self.cells.len()
    }

    /// The slots that were added since the cells were filled.
    pub(crate) fn unplaced(&self) -> Range<usize> {
        self.cells.points()..self.fine.codes.len()
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.cells.write(file)?;
        file.section("fine.error", &[self.usual_error])?;
        self.fine.write(file, "fine")?;
        self.coarse.iter().try_for_each(|coarse| coarse.write(file, "coarse"))
    }

    pub(crate) fn read(file: &Reader, points: Points<'_>) -> Result<Self> {
        let read = |name, precision| Tables::read(file, name, precision, points.dim(), points.len());
        Ok(Self {
            cells: Cells::read(file, points.dim(), points.len())?,
            usual_error: file.values::<f64, 1>("fine.error")?[0],
            fine: read("fine", Precision::Bounds)?,
            coarse: file.has("coarse").then(|| read("coarse", Precision::Estimates)).transpose()?,
        })
    }
}
