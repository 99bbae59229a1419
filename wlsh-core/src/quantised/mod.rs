//! Any weights on long vectors, with no plan.
//!
//! - [`codes`] are a product quantiser. Each table codes its own few coordinates, so a query can re-weight
//!   the tables without distortion.
//! - [`projected`] rows stand in for them where each of the [`fields`] is weighted as a whole.
//! - [`cells`] are an inverted file (IVF): slots are ordered by k-means cell.
//! - [`links`] are a proximity graph. Both are made from a [`sketch`] of the points.
//! - A [`screen`] serves the recent points, which are in none of those.
//! - [`estimate`] searches by those, and [`calibration`] says how hard.

mod build;
mod calibration;
mod cells;
mod codes;
mod data;
mod estimate;
mod fields;
mod grow;
mod links;
mod mix;
mod panel;
mod prepared;
mod projected;
mod scoring;
mod screen;
mod search;
mod sketch;

use std::sync::OnceLock;

pub(crate) use build::{Clustering, Outlook};
use calibration::Calibration;
use cells::Cells;
use codes::{Precision, Quantiser, Ranges, Widths};
pub(crate) use data::Data;
use estimate::Costs;
pub(crate) use estimate::Trail;
use fields::{Field, PROJECTED};
pub(crate) use grow::Coded;
use links::Links;
use mix::{Coding, Mix};
use projected::{Components, Projection};
pub(crate) use screen::Screen;
pub(crate) use sketch::SKETCHED;

use crate::family::Canonical;
use crate::progress::Reporter;
use crate::store::{Reader, Writer};
use crate::sweep::CodeRows;
use crate::{Element, FieldSum, Form, Result, WeightedFamily};

const CACHE_LINE: usize = 64;

/// Everything that an index keeps for a separable distance on long vectors.
#[derive(Clone)]
pub(crate) struct Quantised {
    fields: Vec<Field>,
    cells: Cells,
    /// A code for each coordinate, for lower bounds.
    fine: Quantiser,
    /// Of the fine codes. Bits have none, and nor has a file of format 1.
    ranges: Option<Ranges>,
    /// A code for a few coordinates, for estimates. Bits need none, since their fine codes hold four each, and nor
    /// does an index whose searches all take projected rows.
    coarse: Option<Quantiser>,
    /// For weights on whole fields, where they beat the codes.
    projection: Option<Projection>,
    /// Present where they were allowed, and measured to pay.
    links: Option<Links>,
    /// A file of format 1 has none, so it is measured when first needed.
    calibration: OnceLock<Calibration>,
    /// The error of fine codes that one in twenty of the original points exceeded.
    usual_error: f64,
}

impl Quantised {
    /// Appends the codes of the rows of `data`.
    fn extend(&mut self, data: Canonical<'_>, reporter: &Reporter) -> Result<()> {
        self.projection.iter_mut().for_each(|projection| projection.extend(data));
        let stage = reporter.stage("coding", data.points.len() * (1 + self.coarse.iter().len()));
        self.coarse.iter_mut().chain([&mut self.fine]).try_for_each(|codes| codes.extend(data, &stage))
    }

    /// The codes that estimates are made from.
    fn estimates(&self) -> &Quantiser {
        self.coarse.as_ref().unwrap_or(&self.fine)
    }

    fn codes_for(&self, coding: Coding) -> &Quantiser {
        match coding {
            Coding::Fine => &self.fine,
            // Fetching less than a cache line saves nothing.
            Coding::Scattered if self.fine.codes.bytes_per_slot() <= CACHE_LINE => &self.fine,
            Coding::Coarse | Coding::Scattered | Coding::Projected => self.estimates(),
        }
    }

    /// Whether added points have slowed searches, or a sixth of `data` is coded far worse than the original ones were.
    pub(crate) fn has_drifted(&self, data: Canonical<'_>) -> bool {
        self.calibration.get().is_some_and(Calibration::has_drifted)
            || !data.points.is_empty() && {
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

    /// The most bytes that a point's projected row takes, and the lengths of the fields that may be projected. A build
    /// makes the rows even if it then finds that they do not pay.
    pub(crate) fn projection_bounds(family: &dyn WeightedFamily, dim: usize) -> (u64, Vec<usize>) {
        let fields = match FieldSum::with_long_part(family) {
            Some(sum) => sum.long_fields().map(|long| (long.family().form(), long.columns.len())).collect(),
            None => Vec::from_iter((dim >= PROJECTED.start).then(|| (family.form(), dim))),
        };
        let projected = fields.into_iter().filter(|(form, _)| form.is_some_and(Form::survives_rotation));
        let widths = Vec::from_iter(projected.map(|(_, width)| width.min(PROJECTED.end)));
        let lines = widths.iter().map(|width| width.div_ceil(2 * CACHE_LINE).min(Components::MOST_LINES));
        ((lines.sum::<usize>() * CACHE_LINE) as u64, widths)
    }

    /// The bytes of a point's links in so many `layers`, and of its candidates while one is drawn.
    pub(crate) fn link_bounds(layers: usize) -> (usize, usize) {
        Links::bounds(layers)
    }

    pub(crate) fn cells_for(len: usize) -> usize {
        cells::count_for(len)
    }

    /// The terms that a search by other means may sum, and still be preferred to codes: as long as an exact
    /// search by codes would take, or a few estimates.
    pub(crate) fn rival_terms(data: Data<'_>) -> usize {
        Costs::rival_terms(data.points.dim(), data.points.len(), data.can_estimate()) as usize
            * data.terms.sums()
    }

    /// About the least work that any search by codes takes.
    pub(crate) fn least_work(&self, data: Data<'_>) -> f64 {
        Costs::of_estimate(data.points.dim(), 0)
    }

    pub(crate) fn cells(&self) -> usize {
        self.cells.len()
    }

    /// The number of weightings that links are drawn under.
    pub(crate) fn link_layers(&self) -> usize {
        self.links.as_ref().map_or(0, Links::layers)
    }

    /// The bytes of each point's projected row: 0 if there are none.
    pub(crate) fn projected_bytes(&self) -> usize {
        self.projection.as_ref().map_or(0, Projection::row_bytes)
    }

    /// Whether it has measured itself, which one from a file of format 1 does only when it is searched.
    pub(crate) fn is_measured(&self) -> bool {
        self.cells.has_entries() && self.calibration.get().is_some()
    }

    /// The number of a user's queries that the index is calibrated on.
    pub(crate) fn user_queries(&self) -> usize {
        self.calibration.get().map_or(0, Calibration::user_queries)
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.cells.write(file)?;
        file.section("fine.error", &[self.usual_error])?;
        self.fine.write(file, "fine")?;
        self.coarse.iter().try_for_each(|coarse| coarse.write(file, "coarse"))?;
        self.ranges.iter().try_for_each(|ranges| ranges.write(file))?;
        if self.projection.is_some() || self.fields.len() > 1 {
            Field::write(&self.fields, file)?;
        }
        self.projection.iter().try_for_each(|projection| projection.write(file))?;
        self.links.iter().try_for_each(|links| links.write(file))?;
        if self.calibration.get().is_some_and(|calibration| calibration.mixes().any(Mix::follows_by_codes)) {
            self.codes_for(Coding::Scattered).rows().write(file, "links.codes")?;
        }
        self.calibration.get().map_or(Ok(()), |calibration| calibration.write(file))
    }

    pub(crate) fn read(file: &Reader, data: Data<'_>) -> Result<Self> {
        let points = data.points;
        let read = |name, precision| Quantiser::read(file, name, precision, points.dim(), points.len());
        let fine = read("fine", Precision::Bounds)?;
        let coarse = file.has("coarse").then(|| read("coarse", Precision::Estimates)).transpose()?;
        let estimates = &coarse.as_ref().unwrap_or(&fine).codes;
        let calibration =
            file.has("calibration").then(|| Calibration::read(file, points.dim())).transpose()?;
        let (fields, cells) = (Field::read(file, data)?, Cells::read(file, points.dim(), estimates)?);
        let projection = file
            .has("projected.rows")
            .then(|| Projection::read(file, &fields, points.len(), cells.len()))
            .transpose()?;
        let index = Self {
            fields,
            cells,
            projection,
            links: file.has("links").then(|| Links::read(file, points.dim(), points.len())).transpose()?,
            calibration: calibration.map_or_else(OnceLock::new, OnceLock::from),
            ranges: Ranges::read(file, &fine)?,
            usual_error: file.values::<f64, 1>("fine.error")?[0],
            fine,
            coarse,
        };
        if file.has("links.codes") {
            let codes = index.codes_for(Coding::Scattered);
            let rows = CodeRows::read(file, "links.codes", &codes.codes)?;
            codes.rows.get_or_init(|| rows);
        }
        Ok(index)
    }
}
