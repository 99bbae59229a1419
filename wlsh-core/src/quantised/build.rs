//! Fits cells, codes, links and projected rows, and keeps those that searches are measured to need.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::calibration::{Calibration, Trials};
use super::cells::Cells;
use super::codes::{Precision, Quantiser, Ranges, Widths};
use super::data::Euclidean;
use super::fields::Field;
use super::links::{self, Links};
use super::mix::{Coding, Mix};
use super::projected::{Components, Projection};
use super::{Data, Quantised};
use crate::family::Canonical;
use crate::progress::Reporter;
use crate::{Budget, Points, Result};

/// The first half of a build, which decides the order of the points.
pub(crate) struct Clustering {
    cells: Cells,
    widths: Widths,
}

impl Clustering {
    /// Clusters `data`, and returns its rows in the order of their cells.
    pub(crate) fn new(data: Data<'_>, seed: u64, reporter: &Reporter) -> Result<(Self, Vec<u32>)> {
        let widths = Widths::choose(data.canonical(), seed);
        let (cells, order) = Cells::train(data.canonical(), widths.cells, seed, reporter)?;
        Ok((Self { cells, widths }, order))
    }
}

/// What a build is told of the searches to come.
#[derive(Clone, Copy)]
pub(crate) struct Outlook<'a> {
    /// The weights that they will lie near, the most wanted first.
    pub(crate) centres: &'a [&'a [f64]],
    /// Whether links may be drawn, where they pay.
    pub(crate) links: bool,
    pub(crate) budget: &'a Budget,
    /// An index that is being rebuilt, whose layers of links are kept.
    pub(crate) earlier: Option<&'a Quantised>,
}

impl Quantised {
    /// `data` is in the order that `clustering` gave.
    pub(crate) fn build(
        clustering: Clustering,
        data: Data<'_>,
        outlook: Outlook<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let (Clustering { cells, widths }, points) = (clustering, data.canonical());
        let fine = Quantiser::train(points, widths.fine, Precision::Bounds, seed);
        let coarse = widths.coarse.map(|width| Quantiser::train(points, width, Precision::Estimates, seed));
        let (errors, means) = (fine.errors(points), cells.means(points));
        let means = Canonical { family: &Euclidean, points: Points::new(&means, data.points.dim())? };
        let mut index = Self {
            fields: Field::all(data, outlook.centres.first().copied().filter(|_| outlook.centres.len() == 1)),
            cells,
            fine,
            ranges: None,
            coarse,
            projection: None,
            links: None,
            calibration: OnceLock::new(),
            usual_error: errors[errors.len() * 19 / 20],
        };
        index.extend(points, reporter)?;
        index.ranges = Ranges::of(&index.fine)?;
        index.cells.encode_entries(means, index.coarse.as_ref().unwrap_or(&index.fine))?;

        let mut trials =
            Trials::draw(&index, data, index.fields.iter().all(Field::can_project), seed, reporter)?;
        if let Some(trials) = &mut trials {
            index.draw_links(data, trials, outlook, seed, reporter)?;
            index.project(data, means, trials, seed, reporter)?;
        }
        let calibration = Calibration::measure(&index, data, trials.as_ref(), None);
        index.keep_only(&calibration.mixes().collect::<Vec<_>>(), means)?;
        Ok(Self { calibration: calibration.into(), ..index })
    }

    fn draw_links(
        &mut self,
        data: Data<'_>,
        trials: &Trials,
        outlook: Outlook<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<()> {
        if outlook.links && trials.call_for_links(self, data) {
            let weightings = match outlook.earlier.and_then(|earlier| earlier.links.as_ref()) {
                Some(links) if links.layers() > 1 => links.weightings().to_vec(),
                _ => links::weightings(data, &self.fields, outlook.centres),
            };
            self.links =
                Some(Links::draw(data, weightings, Links::THOROUGH, outlook.budget, seed, reporter)?);
        }
        Ok(())
    }

    /// Tries ever longer projected rows while they make the trials quicker, and keeps the last that beat the codes.
    fn project(
        &mut self,
        data: Data<'_>,
        means: Canonical<'_>,
        trials: &mut Trials,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<()> {
        /// Longer rows take memory, so they must do this many times less work.
        const MUST_SAVE: f64 = 1.05;
        let by_codes = || trials.work_by_field(self, data, Mix::coded(self, data.terms));
        let Some(by_codes) = self.fields.iter().all(Field::can_project).then(by_codes).flatten() else {
            return Ok(());
        };
        let stage = reporter.stage("projecting", 1 + Components::MOST_LINES);
        let components: Vec<Components> =
            self.fields.par_iter().map(|field| Components::new(field, data.canonical(), seed)).collect();
        let (mut best, mut least, mut lines) = (None, f64::INFINITY, 0);
        while components.iter().any(|components| lines < components.most_lines()) {
            stage.advance(1)?;
            lines += 1;
            self.projection = Some(Projection::new(&components, lines, [data.canonical(), means], seed));
            match trials.work_by_field(self, data, Mix::projected(self)) {
                Some(work) if MUST_SAVE * work < least => (best, least) = (self.projection.take(), work),
                _ => break,
            }
        }
        self.projection = best.filter(|_| least < by_codes);
        if self.projection.is_none() {
            trials.forget_fields(data);
        }
        stage.advance(1 + Components::MOST_LINES - lines)
    }

    /// Drops what none of `mixes` needs.
    fn keep_only(&mut self, mixes: &[Mix], means: Canonical<'_>) -> Result<()> {
        let is_projected = |mix: &Mix| mix.coding == Coding::Projected;
        self.projection.take_if(|_| !mixes.iter().any(is_projected));
        self.links.take_if(|_| mixes.iter().all(|mix| mix.linking == 0));
        if !mixes.is_empty() && mixes.iter().all(is_projected) {
            self.coarse = None;
            self.cells.encode_entries(means, &self.fine)?;
        }
        self.drop_unused_rows(mixes);
        Ok(())
    }

    /// Drops the codes that are kept point by point, unless one of `mixes` follows links by them.
    pub(super) fn drop_unused_rows(&mut self, mixes: &[Mix]) {
        if !mixes.iter().any(|mix| mix.follows_by_codes()) {
            self.coarse.iter_mut().chain([&mut self.fine]).for_each(|codes| drop(codes.rows.take()));
        }
    }
}
