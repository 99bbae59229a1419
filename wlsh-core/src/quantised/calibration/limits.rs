//! How far the trial queries differed from the stored points, and how much more effort that took.

use bytemuck::{Pod, Zeroable};

use super::curve::{Curve, Trace};
use crate::quantised::estimate::HIGHEST_LEVEL;
use crate::search::DEFAULT_RECALL;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Limits {
    /// The greatest [excess](super::columns::Oddity::excess) of a trial.
    pub(super) excess: f64,
    /// The [remoteness](crate::quantised::estimate::Climb::remoteness) that three in four stored points stay within,
    /// that of a made-up one, and that of the most remote trials.
    usual: f64,
    made_up: f64,
    farthest: f64,
    /// The levels that made-up points need beyond stored ones.
    allowance: f64,
}

impl Limits {
    pub(super) const NONE: Self = Self {
        excess: f64::INFINITY,
        usual: f64::INFINITY,
        made_up: 0.0,
        farthest: f64::INFINITY,
        allowance: 0.0,
    };

    /// From the traces of `stored` and of `made_up` points under the same kind of weights on coordinates.
    pub(super) fn by_coordinate(stored: &[Trace], made_up: &[Trace], excess: f64) -> Self {
        let [mild, harder] = [stored, made_up].map(|traces| Curve::estimate(traces, traces.len()));
        let levels =
            |recall| harder.level_for(recall).min(HIGHEST_LEVEL) - mild.level_for(recall).min(HIGHEST_LEVEL);
        Self {
            excess,
            usual: quantile(remoteness(stored), 0.75),
            made_up: quantile(remoteness(made_up), 0.5).max(quantile(remoteness(stored), 0.95)),
            allowance: ([0.8, 0.9, DEFAULT_RECALL].map(levels).iter().sum::<f64>() / 3.0).max(0.0),
            farthest: quantile(remoteness(stored).chain(remoteness(made_up)), 0.99),
        }
    }

    /// The limits for weights on whole fields. There made-up points are what users ask for, as when each field of a query
    /// is about something else, and they must get the recall too. Remoteness does not tell them all from stored ones,
    /// so this also returns the levels that every query needs to make up for that.
    pub(super) fn by_field(stored: &[Trace], sorts: [Vec<Trace>; 2], excess: f64) -> (Self, f64) {
        let made_up = &sorts.concat();
        let limits = Self::by_coordinate(stored, made_up, excess);
        let limits =
            Self { made_up: quantile(remoteness(made_up), 0.5).max(limits.usual.next_up()), ..limits };
        let level = |traces: Vec<Trace>| {
            Curve::conformal(&limits.allow_for(traces), 0.0).level_for(DEFAULT_RECALL).min(HIGHEST_LEVEL)
        };
        let [spliced, blended] = sorts.map(level);
        (limits, (spliced.max(blended) - level(stored.to_vec())).max(0.0))
    }

    /// These limits, shifted for another kind of weights, under which `stored` points are more remote or less.
    pub(super) fn moved_to(self, stored: &[Trace]) -> Self {
        let shift = quantile(remoteness(stored), 0.75) - self.usual;
        Self {
            usual: self.usual + shift,
            made_up: self.made_up + shift,
            farthest: self.farthest + shift.max(0.0),
            ..self
        }
    }

    /// Past the trials, the work doubles each time that the remoteness grows by about a third. Only that may take more
    /// than the `spare` levels.
    pub(super) fn extra_levels(&self, remoteness: f64, spare: f64) -> f64 {
        let towards_made_up = ((remoteness - self.usual) / (self.made_up - self.usual)).clamp(0.0, 1.0);
        let allowance = if remoteness > self.usual { self.allowance * towards_made_up } else { 0.0 };
        let beyond = 4.0 * (remoteness - self.farthest).max(0.0);
        (allowance + beyond).min(spare).max(beyond)
    }

    /// The same `traces`, with the levels that searches count as having reached.
    pub(super) fn allow_for(&self, mut traces: Vec<Trace>) -> Vec<Trace> {
        for step in traces.iter_mut().flat_map(|trace| &mut trace.steps) {
            step.level -= self.extra_levels(step.remoteness, f64::INFINITY);
        }
        traces
    }
}

fn remoteness(traces: &[Trace]) -> impl Iterator<Item = f64> {
    traces.iter().filter_map(|trace| trace.steps.last()).map(|step| step.remoteness)
}

/// The value that this `share` of `values` do not exceed, or 0 if there are none.
pub(super) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len().saturating_sub(1) as f64 * share) as usize).copied().unwrap_or(0.0)
}
