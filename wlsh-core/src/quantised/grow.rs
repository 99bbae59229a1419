//! Tables for points that come after a build. They keep what was fitted to the first points: the codes' centres, the
//! projection and the measured effort.

use std::sync::OnceLock;

use super::calibration::{Calibration, Trials};
use super::cells::Cells;
use super::codes::{Quantiser, Ranges};
use super::data::Euclidean;
use super::links::Links;
use super::projected::Projection;
use super::{Data, Quantised};
use crate::family::Canonical;
use crate::progress::Reporter;
use crate::{Budget, Points, Result};

/// An index measures itself again once it has gained or lost one in so many of its points.
const REMEASURED: usize = 4;

/// Among fewer points, a search sweeps much of the cells whatever links there are.
const LINKED_FROM: usize = 4096;

impl Quantised {
    /// The cells for the `kept` slots and the `added` points, which are numbered after all slots; and those numbers in
    /// their new order.
    pub(crate) fn regroup(&self, kept: &[u32], added: Data<'_>) -> (Cells, Vec<u32>) {
        self.cells.regroup(kept, added.canonical())
    }

    /// The same index for `data`, whose points had the numbers in the `order` that [`regroup`](Self::regroup) gave.
    /// Codes are moved and not made again, and links are drawn afresh.
    pub(crate) fn merged(
        &self,
        cells: Cells,
        [data, added]: [Data<'_>; 2],
        order: &[u32],
        budget: &Budget,
        seed: u64,
    ) -> Result<Self> {
        let mut index = self.with(cells, Clone::clone, Clone::clone);
        index.extend(added.canonical(), &Reporter::default())?;
        index.coarse.iter_mut().chain([&mut index.fine]).for_each(|codes| *codes = codes.gather(order));
        index.projection = index.projection.map(|projection| projection.gather(order));
        index.ranges = Ranges::of(&index.fine)?;
        index.links = self.links_like(data, budget, seed)?;

        let Some(mut calibration) = self.calibration.get().cloned() else { return Ok(index) };
        let (slots, added) = (self.fine.codes.len(), added.points.len());
        calibration.changed = calibration.changed.saturating_add(added + (slots + added - order.len()));
        if calibration.changed > order.len() / REMEASURED {
            let trials = Trials::draw(&index, data, index.projection.is_some(), seed, &Reporter::default())?;
            calibration = Calibration::measure(&index, data, trials.as_ref(), Some(&calibration));
        }
        let added = (0..).zip(order).filter(|&(_, &old)| old as usize >= slots);
        Ok(index.calibrated(calibration, data, &Vec::from_iter(added.map(|(slot, _)| slot)), seed))
    }

    /// Clusters `data` for [`beside`](Self::beside), and returns its rows in the order of their cells.
    pub(crate) fn cluster(&self, data: Data<'_>, seed: u64) -> Result<(Cells, Vec<u32>)> {
        Cells::train(data.canonical(), self.cells.width(), seed, &Reporter::default())
    }

    /// Tables for the points of another segment, which are in the order of their `cells`. Their scores mean the same
    /// as these, so a search can go on from one to the other.
    pub(crate) fn beside(&self, cells: Cells, data: Data<'_>, budget: &Budget, seed: u64) -> Result<Self> {
        let mut index = self.with(cells, |codes| codes.gather(&[]), |projection| projection.gather(&[]));
        let len = data.points.len();
        index.extend(data.canonical(), &Reporter::default())?;
        let means = index.cells.means(data.canonical());
        let means = Canonical { family: &Euclidean, points: Points::new(&means, data.points.dim())? };
        index.cells.encode_entries(means, index.coarse.as_ref().unwrap_or(&index.fine))?;
        index.projection.iter_mut().for_each(|projection| projection.project_entries(means));
        index.ranges = Ranges::of(&index.fine)?;
        if len >= LINKED_FROM {
            index.links = self.links_like(data, budget, seed)?;
        }
        let Some(calibration) = self.calibration.get().cloned() else { return Ok(index) };
        Ok(index.calibrated(calibration, data, &Vec::from_iter(0..len as u32), seed))
    }

    /// The same fields in other `cells`, with what is made of each of the `codes` and of the projected `rows`.
    fn with(
        &self,
        cells: Cells,
        codes: fn(&Quantiser) -> Quantiser,
        rows: fn(&Projection) -> Projection,
    ) -> Self {
        Self {
            fields: self.fields.clone(),
            cells,
            fine: codes(&self.fine),
            ranges: None,
            coarse: self.coarse.as_ref().map(codes),
            projection: self.projection.as_ref().map(rows),
            links: None,
            calibration: OnceLock::new(),
            usual_error: self.usual_error,
        }
    }

    /// Links for `data` under the weightings of these, if there are any.
    fn links_like(&self, data: Data<'_>, budget: &Budget, seed: u64) -> Result<Option<Links>> {
        let drawn = |links: &Links| {
            Links::draw(data, links.weightings().to_vec(), budget, seed, &Reporter::default())
        };
        self.links.as_ref().map(drawn).transpose()
    }

    /// With this `calibration`, after trials on the points that have been `added` in these slots.
    fn calibrated(mut self, mut calibration: Calibration, data: Data<'_>, added: &[u32], seed: u64) -> Self {
        self.drop_unused_rows(&Vec::from_iter(calibration.mixes()));
        calibration.allow_for_added(&self, data, added, seed);
        Self { calibration: calibration.into(), ..self }
    }
}
