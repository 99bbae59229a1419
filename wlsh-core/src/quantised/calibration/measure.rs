//! An index measures its own searches.

use rayon::prelude::*;

use super::columns::{Columns, levelling_weights};
use super::curve::{Curve, Trace};
use super::trials::{Kind, Trial, Until, WEIGHT_KINDS};
use super::{Calibration, Class, FieldMixes, LARGE_K, Limits, SMALL_K};
use crate::Result;
use crate::progress::Reporter;
use crate::quantised::estimate::{Costs, HIGHEST_LEVEL, Mix, Prepared};
use crate::quantised::{Data, Quantised};
use crate::search::DEFAULT_RECALL;

/// A smaller index is not measured, since the highest level costs it little.
const MEASURED_FROM: usize = 1024;

/// There is a trial of mild weights for so many points, within these bounds. With the most, the standard error
/// of a recall of 0.95 is about 0.004. Each other kind gets a third as many.
const POINTS_PER_TRIAL: usize = 128;
const TRIALS: [usize; 2] = [48, 384];

/// The trials of one index. Their true neighbours cost most, and do not depend on its links.
pub(in crate::quantised) struct Trials {
    /// For each class of weights. The first third of each has [`LARGE_K`] true neighbours.
    by_weights: Vec<Vec<Trial>>,
    spliced: Vec<Trial>,
}

impl Trials {
    /// None if the index is too small to need them, or answers every search exactly.
    pub(in crate::quantised) fn draw(
        index: &Quantised,
        data: Data<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Option<Self>> {
        let most = (data.points.len() / POINTS_PER_TRIAL).clamp(TRIALS[0], TRIALS[1]);
        let columns = Columns::measure(data, &index.fine);
        let levelling = levelling_weights(&columns.variance);
        let classes: Vec<_> = match FieldMixes::of(data) {
            Some(mixes) => (0..mixes.count())
                .map(|kind| ((Kind::Mixed(kind), None), if kind == 0 { most } else { most / 2 }))
                .collect(),
            None => [None]
                .into_iter()
                .chain(levelling.as_deref().map(Some))
                .flat_map(|levelling| {
                    WEIGHT_KINDS
                        .map(|kind| ((kind, levelling), if kind == Kind::Mild { most } else { most / 3 }))
                })
                .collect(),
        };
        if data.points.len() < MEASURED_FROM || classes.is_empty() {
            return Ok(None);
        }
        let stage =
            reporter.stage("measuring", classes.iter().map(|(_, count)| count).sum::<usize>() + most / 3);
        let draw = |kind: (Kind, _), count: usize| {
            let large = if kind.0 == Kind::Spliced { 0 } else { count / 3 };
            let mut trials = Trial::draw(index, data, kind, 0..large, LARGE_K, seed);
            trials.extend(Trial::draw(index, data, kind, large..count, SMALL_K, seed));
            stage.advance(count).map(|()| trials)
        };
        let by_weights = classes.into_iter().map(|(kind, count)| draw(kind, count)).collect::<Result<_>>()?;
        Ok(Some(Self { by_weights, spliced: draw((Kind::Spliced, None), most / 3)? }))
    }

    /// Whether cells alone take so much work that links could do better.
    pub(in crate::quantised) fn call_for_links(&self, index: &Quantised, data: Data<'_>) -> bool {
        /// Searches by links score at least about this many points.
        const FEWEST_GATHERED: f64 = 1000.0;
        let costs = Costs::new(index, Mix::Links, data.terms, data.points);
        let trials = &self.by_weights[0][..self.by_weights[0].len().min(2 * TRIALS[0])];
        Mix::ALL.into_iter().filter(|&mix| index.supports(mix, data.terms)).all(|mix| {
            let traces = trace(trials, index, data, mix, SMALL_K);
            let first_steps = traces.iter().filter_map(|trace| trace.steps.first());
            let overhead = first_steps.map(|step| step.overhead).fold(f64::INFINITY, f64::min);
            work_at_default(&traces) - overhead > FEWEST_GATHERED * costs.gathered
        })
    }
}

fn trace(trials: &[Trial], index: &Quantised, data: Data<'_>, mix: Mix, k: usize) -> Vec<Trace> {
    trials.par_iter().map(|trial| trial.trace(index, data, mix, k, Until::AllFound)).collect()
}

/// The mean work for the default recall.
fn work_at_default(traces: &[Trace]) -> f64 {
    let level = Curve::estimate(traces).level_for(DEFAULT_RECALL).min(HIGHEST_LEVEL + 1.0);
    traces.iter().map(|trace| trace.work(level)).sum::<f64>() / traces.len() as f64
}

impl Calibration {
    /// `fitted` is the calibration from when the codes were fitted, if that was earlier.
    pub(in crate::quantised) fn measure(
        index: &Quantised,
        data: Data<'_>,
        trials: Option<&Trials>,
        fitted: Option<&Self>,
    ) -> Self {
        let fitted = fitted.filter(|fitted| !fitted.classes.is_empty());
        let mut columns = Columns::measure(data, &index.fine);
        if let Some(fitted) = fitted {
            // The levelled shares go with the new trials.
            columns = Columns { levelled: columns.levelled, ..fitted.columns.clone() };
        }
        let mut calibration =
            Self { columns, limits: Limits::NONE, classes: Vec::new(), user: None, changed: 0 };
        let Some(Trials { by_weights, spliced }) = trials else { return calibration };

        let oddity =
            |trial: &Trial| calibration.columns.oddity(data, &Prepared::new(data, &trial.query(data)));
        let oddities: Vec<Vec<_>> =
            by_weights.iter().map(|trials| trials.iter().map(oddity).collect()).collect();
        let mixes: Vec<Mix> = by_weights.iter().map(|trials| best_mix(trials, index, data)).collect();
        let traces: Vec<_> = by_weights
            .iter()
            .zip(&mixes)
            .map(|(trials, &mix)| trace(trials, index, data, mix, SMALL_K))
            .collect();
        let spliced = trace(spliced, index, data, mixes[0], SMALL_K);

        // The codes describe what they were fitted to, and not what has been added since.
        let excess = quantile(oddities.iter().flatten().map(|oddity| oddity.excess), 1.0);
        calibration.limits =
            Limits::fit(&traces[0], &spliced, fitted.map_or(excess, |fitted| fitted.limits.excess));
        let limits = calibration.limits;
        for (((trials, oddities), mix), traces) in by_weights.iter().zip(oddities).zip(mixes).zip(traces) {
            let curve =
                |trials, mix, k| Curve::estimate(&limits.allow_for(trace(trials, index, data, mix, k)));
            // An estimate that mostly ends in the exact search only delays it.
            let pays =
                work_at_default(&traces) < Costs::new(index, mix, data.terms, data.points).budget(SMALL_K);
            let small = if pays { Curve::estimate(&limits.allow_for(traces)) } else { Curve::NEVER };
            calibration.classes.push(Class {
                skew: quantile(oddities.iter().map(|oddity| oddity.skew), 0.95),
                dominance: quantile(oddities.iter().map(|oddity| oddity.dominance), 0.95),
                mix: mix as u64,
                small,
                large: curve(&trials[..trials.len() / 3], mix, LARGE_K),
                filtered: if mix == Mix::Cells {
                    small
                } else {
                    curve(&trials[..trials.len() / 2], Mix::Cells, SMALL_K)
                },
            });
        }
        calibration
    }
}

/// The mix that takes least work on some of `trials`.
fn best_mix(trials: &[Trial], index: &Quantised, data: Data<'_>) -> Mix {
    /// Links take memory, and their counted work is the less certain, so they must do this many times less.
    const LINKS_MUST_SAVE: f64 = 1.25;
    let trials = &trials[..trials.len() / 2];
    let mixes = Mix::ALL.into_iter().filter(|&mix| index.supports(mix, data.terms));
    let handicap = |mix: Mix| if mix.sweep_share().is_some() { LINKS_MUST_SAVE } else { 1.0 };
    let works =
        mixes.map(|mix| (handicap(mix) * work_at_default(&trace(trials, index, data, mix, SMALL_K)), mix));
    works.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Mix::Cells, |(_, mix)| mix)
}

/// The value that this `share` of `values` do not exceed, or 0 if there are none.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len().saturating_sub(1) as f64 * share) as usize).copied().unwrap_or(0.0)
}

impl Limits {
    /// `stored` has the traces of stored points under mild weights.
    fn fit(stored: &[Trace], spliced: &[Trace], excess: f64) -> Self {
        fn remoteness(traces: &[Trace]) -> impl Iterator<Item = f64> {
            traces.iter().filter_map(|trace| trace.steps.last()).map(|step| step.remoteness)
        }
        let [mild, harder] = [stored, spliced].map(Curve::estimate);
        let levels =
            |recall| harder.level_for(recall).min(HIGHEST_LEVEL) - mild.level_for(recall).min(HIGHEST_LEVEL);
        let usual = quantile(remoteness(stored), 0.75);
        Self {
            excess,
            usual,
            spliced: quantile(remoteness(spliced), 0.5).max(quantile(remoteness(stored), 0.95)),
            allowance: ([0.8, 0.9, DEFAULT_RECALL].map(levels).iter().sum::<f64>() / 3.0).max(0.0),
            farthest: quantile(remoteness(stored).chain(remoteness(spliced)), 0.99),
        }
    }

    /// The same `traces`, with the levels that searches count as having reached.
    pub(super) fn allow_for(&self, mut traces: Vec<Trace>) -> Vec<Trace> {
        for step in traces.iter_mut().flat_map(|trace| &mut trace.steps) {
            step.level -= self.extra_levels(step.remoteness);
        }
        traces
    }
}
