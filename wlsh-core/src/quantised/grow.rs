//! Tables for points that come after a build. They keep all that was fitted to the first points: the cells, the codes'
//! centres, the projection and the measured effort. So scores mean the same in every segment, and joining segments only moves
//! their codes.

use std::sync::OnceLock;

use super::calibration::{Calibration, Trials};
use super::codes::{Quantiser, Ranges};
use super::links::{Fans, Links};
use super::projected::Projection;
use super::{Data, Quantised};
use crate::family::Canonical;
use crate::progress::Reporter;
use crate::{Budget, Result};

/// An index measures itself again once it has gained or lost one in so many of its points.
const REMEASURED: usize = 4;

/// Some slots of a segment whose tables are like the base's.
pub(crate) type Coded<'a> = (&'a Quantised, Vec<u32>);

impl Quantised {
    /// Whether `other` has the same cells and kinds of codes, as a damaged file's segment may not.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let shape = |own: &Self| {
            let widths = (own.fine.width, own.coarse.as_ref().map(|coarse| coarse.width));
            (own.cells.len(), widths, own.projection.as_ref().map(Projection::shapes))
        };
        shape(self) == shape(other)
    }

    /// Cells and codes like these for the points that are `coded` and then the `fresh` ones. It also returns the place of
    /// each of its slots among all those. It is yet to be [settled](Self::settled) or [merged](Self::merged).
    pub(crate) fn joined(&self, coded: &[Coded<'_>], fresh: Canonical<'_>) -> Result<(Self, Vec<u32>)> {
        let mut new = self.of_codes(&[self], &[]);
        new.extend(fresh, &Reporter::default())?;
        let (mut sources, mut slots, mut cells, mut first) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (tables, own) in coded {
            sources.push(*tables);
            slots.extend(own.iter().map(|slot| first + slot));
            cells.extend(own.iter().map(|&slot| tables.cells.of(slot)));
            first += tables.fine.codes.len() as u32;
        }
        sources.push(&new);
        slots.extend(first..first + fresh.points.len() as u32);
        cells.extend(self.cells.assign(fresh));

        let (cells, places) = self.cells.regroup(&cells);
        let index =
            self.of_codes(&sources, &Vec::from_iter(places.iter().map(|&place| slots[place as usize])));
        Ok((Self { cells, ranges: Ranges::of(&index.fine)?, ..index }, places))
    }

    /// The codes and projected rows of the slots in `order`. Those of each of the `sources` follow those of the last.
    fn of_codes(&self, sources: &[&Self], order: &[u32]) -> Self {
        let coarse = Vec::from_iter(sources.iter().flat_map(|own| &own.coarse));
        let projections = Vec::from_iter(sources.iter().flat_map(|own| &own.projection));
        Self {
            fields: self.fields.clone(),
            cells: self.cells.clone(),
            fine: Quantiser::gather(&Vec::from_iter(sources.iter().map(|own| &own.fine)), order),
            ranges: None,
            coarse: self.coarse.is_some().then(|| Quantiser::gather(&coarse, order)),
            projection: self.projection.is_some().then(|| Projection::gather(&projections, order)),
            links: None,
            calibration: OnceLock::new(),
            usual_error: self.usual_error,
        }
    }

    /// With links and a calibration like those of `base`, as the tables of a segment beside it.
    pub(crate) fn settled(mut self, base: &Self, data: Data<'_>, budget: &Budget, seed: u64) -> Result<Self> {
        self.links = base.links_like(data, Links::QUICK, budget, seed)?;
        let Some(calibration) = base.calibration.get().cloned() else { return Ok(self) };
        Ok(self.calibrated(calibration, data, &Vec::from_iter(0..data.points.len() as u32), seed))
    }

    /// Completes these tables as the successors of `base`, which lacked the points in the slots `added`.
    pub(crate) fn merged(
        mut self,
        base: &Self,
        data: Data<'_>,
        added: &[u32],
        budget: &Budget,
        seed: u64,
    ) -> Result<Self> {
        self.links = base.links_like(data, Links::THOROUGH, budget, seed)?;
        let Some(mut calibration) = base.calibration.get().cloned() else { return Ok(self) };
        let len = data.points.len();
        let lost = base.fine.codes.len() + added.len() - len;
        calibration.changed = calibration.changed.saturating_add(added.len() + lost);
        if calibration.changed > len / REMEASURED {
            let trials = Trials::draw(&self, data, self.projection.is_some(), seed, &Reporter::default())?;
            calibration = Calibration::measure(&self, data, trials.as_ref(), Some(&calibration));
        }
        Ok(self.calibrated(calibration, data, added, seed))
    }

    /// These tables for rows of `dim` coordinates. Those that come or go at the end are in no long field, and so always zero here.
    pub(crate) fn resized(&self, dim: usize) -> Result<Self> {
        let (fine, coarse) = (self.fine.resized(dim), self.coarse.as_ref().map(|coarse| coarse.resized(dim)));
        Ok(Self {
            cells: self.cells.resized(dim, coarse.as_ref().unwrap_or(&fine)),
            ranges: Ranges::of(&fine)?,
            links: self.links.as_ref().map(|links| links.resized(dim)),
            calibration: self.calibration.get().map_or_else(OnceLock::new, |own| own.resized(dim).into()),
            fields: self.fields.clone(),
            projection: self.projection.clone(),
            usual_error: self.usual_error,
            fine,
            coarse,
        })
    }

    /// Links for `data` under the weightings of these, if there are any.
    fn links_like(&self, data: Data<'_>, fans: Fans, budget: &Budget, seed: u64) -> Result<Option<Links>> {
        let drawn = |links: &Links| {
            Links::draw(data, links.weightings().to_vec(), fans, budget, seed, &Reporter::default())
        };
        self.links.as_ref().map(drawn).transpose()
    }

    /// With this `calibration`, after trials on the points that have been `added` in these slots.
    fn calibrated(mut self, mut calibration: Calibration, data: Data<'_>, added: &[u32], seed: u64) -> Self {
        calibration.allow_for_added(&self, data, added, seed);
        self.drop_unused_rows(&Vec::from_iter(calibration.mixes()));
        Self { calibration: calibration.into(), ..self }
    }
}
