//! Any weights on long vectors, with no plan.
//!
//! - [`codes`] are a product quantiser. Each table codes its own few coordinates, so a query can re-weight
//!   the tables without distortion.
//! - [`cells`] are an inverted file (IVF): slots are ordered by k-means cell.
//! - [`links`] are a proximity graph.
//! - [`estimate`] searches by all three, and [`calibration`] says how hard.

mod calibration;
mod cells;
mod codes;
mod data;
mod estimate;
mod links;
mod product;
mod search;

use std::ops::Range;
use std::sync::OnceLock;

use calibration::{Calibration, FieldMixes, Trials};
use cells::Cells;
use codes::{Precision, Quantiser, Ranges, Widths};
pub(crate) use data::Data;
use estimate::{Costs, Mix};
use links::Links;

use crate::family::Canonical;
use crate::memory::require_room;
use crate::progress::Reporter;
use crate::store::{Reader, Writer};
use crate::{Element, Points, Result, Separable};

/// An index measures itself again once it has gained or lost one in so many of its points.
const REMEASURED: usize = 4;

const CACHE_LINE: usize = 64;

/// Everything that an index keeps for a separable distance on long vectors.
pub(crate) struct Quantised {
    cells: Cells,
    /// A code for each coordinate, for lower bounds.
    fine: Quantiser,
    /// Of the fine codes. Bits have none, and nor has a file of format 1.
    ranges: Option<Ranges>,
    /// A code for a few coordinates, for estimates. Bits need none: their fine codes hold four each.
    coarse: Option<Quantiser>,
    /// Present where they were allowed, and measured to pay.
    links: Option<Links>,
    /// A file of format 1 has none, so it is measured when first needed.
    calibration: OnceLock<Calibration>,
    /// The error of fine codes that one in twenty of the original points exceeded.
    usual_error: f64,
}

/// The first half of a build, which decides the order of the points.
pub(crate) struct Clustering {
    cells: Cells,
    widths: Widths,
}

impl Clustering {
    /// Clusters `data`, and returns its rows in the order of their cells.
    pub(crate) fn new(data: Data<'_>, seed: u64, reporter: &Reporter) -> Result<(Self, Vec<u32>)> {
        // Missing fields would pass for coordinates that move together.
        let widths = match data.family.schema() {
            Some(_) => Widths::narrowest(Element::Mixed, data.points.dim()),
            None => Widths::choose(data.canonical(), seed),
        };
        let (cells, order) = Cells::train(data.canonical(), widths, seed, reporter)?;
        Ok((Self { cells, widths }, order))
    }
}

/// Whether to draw links, and under which weights.
#[derive(Clone, Copy)]
pub(crate) enum Linking<'a> {
    Never,
    /// Where they pay, for weights near these centres, the most wanted first.
    Near(&'a [&'a [f64]]),
    /// Where they pay, as they were in an earlier index.
    Like(&'a Quantised),
}

impl Quantised {
    /// `data` is in the order that `clustering` gave.
    pub(crate) fn build(
        clustering: Clustering,
        data: Data<'_>,
        linking: Linking<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let (Clustering { cells, widths }, points) = (clustering, data.canonical());
        let fine = Quantiser::train(points, widths.fine, Precision::Bounds, seed);
        let coarse = widths.coarse.map(|width| Quantiser::train(points, width, Precision::Estimates, seed));
        let errors = fine.errors(points);
        let usual_error = errors[errors.len() * 19 / 20];
        let mut index = Self {
            cells,
            fine,
            ranges: None,
            coarse,
            links: None,
            calibration: OnceLock::new(),
            usual_error,
        };
        index.extend(points, reporter)?;
        index.ranges = Ranges::of(&index.fine)?;
        index.cells.encode_entries(points, index.coarse.as_ref().unwrap_or(&index.fine))?;

        let trials = Trials::draw(&index, data, seed, reporter)?;
        if !matches!(linking, Linking::Never)
            && trials.as_ref().is_some_and(|trials| trials.call_for_links(&index, data))
            && require_room(Self::link_bytes(data.points.element, data.points.dim(), data.points.len()))
                .is_ok()
        {
            let weightings = match linking {
                Linking::Like(Self { links: Some(links), .. }) => links.weightings().to_vec(),
                Linking::Near(centres) => links::weightings(data, centres),
                _ => links::weightings(data, &[]),
            };
            index.links = Some(Links::draw(&index, points, weightings, reporter)?);
        }
        let calibration = Calibration::measure(&index, data, trials.as_ref(), None);
        index.links.take_if(|_| !calibration.uses_links());
        Ok(Self { calibration: calibration.into(), ..index })
    }

    /// Encodes the rows of `data` that have no codes yet.
    pub(crate) fn extend(&mut self, data: Canonical<'_>, reporter: &Reporter) -> Result<()> {
        let new = data.points.len() - self.fine.codes.len();
        let stage = reporter.stage("coding", new * (1 + self.coarse.iter().len()));
        self.coarse.iter_mut().chain([&mut self.fine]).try_for_each(|codes| codes.extend(data, &stage))
    }

    /// The cells for the `live` slots of `data`, and those slots in their new order.
    pub(crate) fn regroup(&self, data: Data<'_>, live: &[u32]) -> Result<(Cells, Vec<u32>)> {
        self.cells.regroup(data.canonical(), live)
    }

    /// The same index for `data`, whose points were in the slots `order` that [`regroup`](Self::regroup) gave.
    /// Codes are moved and not made again, and new points are linked.
    pub(crate) fn reordered(&self, cells: Cells, data: Data<'_>, order: &[u32], seed: u64) -> Result<Self> {
        let fine = self.fine.gather(order);
        let mut index = Self {
            cells,
            ranges: Ranges::of(&fine)?,
            fine,
            coarse: self.coarse.as_ref().map(|coarse| coarse.gather(order)),
            links: None,
            calibration: OnceLock::new(),
            usual_error: self.usual_error,
        };
        index.links =
            self.links.as_ref().map(|links| links.reordered(&index, data.canonical(), order)).transpose()?;

        let Some(mut calibration) = self.calibration.get().cloned() else { return Ok(index) };
        let removed = self.fine.codes.len() - order.len();
        calibration.changed = calibration.changed.saturating_add(self.unplaced().len() + removed);
        if calibration.changed > order.len() / REMEASURED {
            let trials = Trials::draw(&index, data, seed, &Reporter::default())?;
            calibration = Calibration::measure(&index, data, trials.as_ref(), Some(&calibration));
        }
        Ok(Self { calibration: calibration.into(), ..index })
    }

    /// The codes that estimates are made from.
    fn estimates(&self) -> &Quantiser {
        self.coarse.as_ref().unwrap_or(&self.fine)
    }

    /// The codes that `mix` scores.
    fn codes_for(&self, mix: Mix) -> &Quantiser {
        match mix {
            Mix::Cells | Mix::QuickCells => self.estimates(),
            Mix::Both | Mix::Links => linked_codes(&self.fine, self.coarse.as_ref()),
            Mix::FineCells | Mix::FaithfulCells => &self.fine,
        }
    }

    fn supports(&self, mix: Mix, family: &dyn Separable) -> bool {
        (self.links.is_some() || mix.sweep_share().is_none())
            && (self.cells.has_entries() || !mix.ranks_quickly())
            && (self.coarse.is_some() || mix != Mix::FineCells)
            && (family.proxy().is_some() || mix != Mix::FaithfulCells)
    }

    /// Whether a sixth of `data` is coded far worse than the original points were.
    pub(crate) fn has_drifted(&self, data: Canonical<'_>) -> bool {
        !data.points.is_empty() && {
            let errors = self.fine.errors(data);
            errors[errors.len() * 5 / 6] > 2.0 * self.usual_error
        }
    }

    /// The most that the codes and cells can take.
    pub(crate) fn bytes(element: Element, dim: usize, len: usize) -> u64 {
        let Widths { fine, coarse, .. } = Widths::narrowest(element, dim);
        let coarse = coarse.map_or(0, |width| Quantiser::bytes(dim, width, Precision::Estimates, len));
        Cells::bytes(dim, len)
            + Quantiser::bytes(dim, fine, Precision::Bounds, len)
            + Ranges::bytes(dim, len)
            + coarse
    }

    /// The most that links can take, with the working copy of the points that drawing them needs.
    fn link_bytes(element: Element, dim: usize, len: usize) -> u64 {
        let Widths { fine, coarse, .. } = Widths::narrowest(element, dim);
        Links::bytes(dim.div_ceil(coarse.unwrap_or(fine)).max(dim.min(2 * CACHE_LINE)), len)
            + 2 * dim as u64 * len as u64
    }

    /// The terms that a search by other means may sum, and still be preferred to codes: as long as an exact
    /// search by codes would take, or a few estimates.
    pub(crate) fn rival_terms(data: Data<'_>) -> usize {
        let can_estimate = FieldMixes::of(data).is_none_or(|mixes| mixes.count() > 0);
        Costs::rival_terms(data.points.dim(), data.points.len(), can_estimate) as usize * data.terms.sums()
    }

    pub(crate) fn cells(&self) -> usize {
        self.cells.len()
    }

    /// The number of weightings that links are drawn under.
    pub(crate) fn link_layers(&self) -> usize {
        self.links.as_ref().map_or(0, Links::layers)
    }

    /// The number of a user's queries that the index is calibrated on.
    pub(crate) fn user_queries(&self) -> usize {
        self.calibration.get().map_or(0, Calibration::user_queries)
    }

    /// The slots that were added since the cells were filled.
    pub(crate) fn unplaced(&self) -> Range<usize> {
        self.cells.points()..self.fine.codes.len()
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.cells.write(file)?;
        file.section("fine.error", &[self.usual_error])?;
        self.fine.write(file, "fine")?;
        self.coarse.iter().try_for_each(|coarse| coarse.write(file, "coarse"))?;
        self.ranges.iter().try_for_each(|ranges| ranges.write(file))?;
        self.links.iter().try_for_each(|links| links.write(file))?;
        self.calibration.get().map_or(Ok(()), |calibration| calibration.write(file))
    }

    pub(crate) fn read(file: &Reader, points: Points<'_>) -> Result<Self> {
        let read = |name, precision| Quantiser::read(file, name, precision, points.dim(), points.len());
        let fine = read("fine", Precision::Bounds)?;
        let coarse = file.has("coarse").then(|| read("coarse", Precision::Estimates)).transpose()?;
        let estimates = &coarse.as_ref().unwrap_or(&fine).codes;
        let calibration =
            file.has("calibration").then(|| Calibration::read(file, points.dim())).transpose()?;
        Ok(Self {
            cells: Cells::read(file, points.dim(), estimates)?,
            links: file
                .has("links")
                .then(|| Links::read(file, points.dim(), &linked_codes(&fine, coarse.as_ref()).codes))
                .transpose()?,
            calibration: calibration.map_or_else(OnceLock::new, OnceLock::from),
            ranges: Ranges::read(file, &fine)?,
            usual_error: file.values::<f64, 1>("fine.error")?[0],
            fine,
            coarse,
        })
    }
}

/// The codes that points are scored by when links lead to them. Fetching less than a cache line saves nothing.
fn linked_codes<'a>(fine: &'a Quantiser, coarse: Option<&'a Quantiser>) -> &'a Quantiser {
    coarse.filter(|_| fine.codes.bytes_per_slot() > CACHE_LINE).unwrap_or(fine)
}
