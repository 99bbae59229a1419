//! An index measures its own searches.

use rayon::prelude::*;

use super::columns::Columns;
use super::course::HARDEST_OF_KIND;
use super::curve::{Curve, Trace};
use super::limits::{Limits, quantile};
use super::trials::{Drawing, Kind, Trial, Until};
use super::{Calibration, Class, KS, truth};
use crate::Result;
use crate::progress::Reporter;
use crate::quantised::estimate::{Costs, HIGHEST_LEVEL};
use crate::quantised::mix::Mix;
use crate::quantised::prepared::Prepared;
use crate::quantised::{Data, Quantised};
use crate::search::DEFAULT_RECALL;

/// A smaller index is not measured, since the highest level costs it little.
const MEASURED_FROM: usize = 1024;

/// There is a trial of mild weights for so many points, within these bounds. With the most, the standard error
/// of a recall of 0.95 is about 0.004. Each other kind gets fewer.
const POINTS_PER_TRIAL: usize = 128;
const TRIALS: [usize; 2] = [48, 384];

/// Of so many `trials`, those that are run for each of [`KS`]. The recall of many neighbours varies far less.
fn counts(trials: usize) -> [usize; KS.len()] {
    [trials, trials / 3, (trials / 16).max(5)]
}

/// The trials of one index. Their true neighbours cost most, and do not depend on its links.
pub(in crate::quantised) struct Trials {
    /// For each class of weights. The first of each have the most true neighbours.
    by_weights: Vec<Vec<Trial>>,
    /// The first class of weights on whole fields. All later ones are such too.
    by_field: usize,
    /// Points that are near no stored one, under the first kind of weights on coordinates and the first on fields.
    made_up: [[Vec<Trial>; 2]; 2],
}

impl Trials {
    /// None if the index is too small to need them, or answers every search exactly. See [`Drawing::kinds`] for
    /// `by_field`.
    pub(in crate::quantised) fn draw(
        index: &Quantised,
        data: Data<'_>,
        by_field: bool,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Option<Self>> {
        if data.points.len() < MEASURED_FROM || !data.can_estimate() {
            return Ok(None);
        }
        let most = (data.points.len() / POINTS_PER_TRIAL).clamp(TRIALS[0], TRIALS[1]);
        let drawing = Drawing { index, data, seed, sources: None };
        let levelling = Columns::measure(data, &index.fine).levelling(data);
        let kinds = drawing.kinds(levelling.as_deref(), by_field);
        let by_field = kinds.iter().take_while(|kind| !matches!(kind.0, Kind::Lead(_))).count();
        let count = |kind: Kind| match kind {
            Kind::Mild | Kind::Lead(0) => most,
            Kind::Lead(_) => most / 2,
            _ => most / 3,
        };
        let draw = |kind: (Kind, _)| {
            let (counts, mut trials) = (counts(count(kind.0)), Vec::new());
            for (k, count) in KS.into_iter().zip(counts).rev() {
                trials.extend(drawing.trials(kind, trials.len()..count, k));
            }
            trials
        };
        let mut made_up = [kinds[..by_field].first(), kinds.get(by_field)].map(|first| {
            first.map_or(Default::default(), |&(kind, _)| {
                drawing.made_up(kind, count(kind) / if kind == Kind::Mild { 3 } else { 2 })
            })
        });
        let mut by_weights: Vec<Vec<Trial>> = kinds.into_iter().map(draw).collect();
        truth::find(
            by_weights.iter_mut().chain(made_up.as_flattened_mut()).flatten().collect(),
            index,
            data,
            reporter,
        )?;
        Ok(Some(Self { by_weights, by_field, made_up }))
    }

    /// The least work of any of `mixes` under weights on whole fields, if there are such trials.
    pub(in crate::quantised) fn work_by_field(
        &self,
        index: &Quantised,
        data: Data<'_>,
        mixes: impl Iterator<Item = Mix>,
    ) -> Option<f64> {
        self.by_weights.get(self.by_field).map(|trials| best_mix(trials, index, data, mixes).0)
    }

    /// Drops those trials, unless they are the only ones.
    pub(in crate::quantised) fn forget_fields(&mut self, data: Data<'_>) {
        if !data.has_declared_fields() {
            self.by_weights.truncate(self.by_field);
        }
    }

    /// Whether cells alone take so much work that links could do better.
    pub(in crate::quantised) fn call_for_links(&self, index: &Quantised, data: Data<'_>) -> bool {
        /// Searches by links score at least about this many points.
        const FEWEST_GATHERED: f64 = 1000.0;
        let costs = Costs::new(index, Mix::LINKS, data.terms, data.points);
        let trials = &self.by_weights[0][..self.by_weights[0].len().min(2 * TRIALS[0])];
        Mix::coded(index, data.terms).all(|mix| {
            let traces = trace(trials, index, data, mix, KS[0]);
            let first_steps = traces.iter().filter_map(|trace| trace.steps.first());
            let overhead = first_steps.map(|step| step.overhead).fold(f64::INFINITY, f64::min);
            work_at_default(&traces) - overhead > FEWEST_GATHERED * costs.gathered
        })
    }
}

pub(super) fn trace(trials: &[Trial], index: &Quantised, data: Data<'_>, mix: Mix, k: usize) -> Vec<Trace> {
    trials.par_iter().map(|trial| trial.trace(index, data, mix, k, Until::AllFound)).collect()
}

/// The mean work for the default recall.
fn work_at_default(traces: &[Trace]) -> f64 {
    let level = Curve::estimate(traces, traces.len()).level_for(DEFAULT_RECALL).min(HIGHEST_LEVEL + 1.0);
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
        let mut calibration = Self {
            columns,
            limits: Vec::new(),
            classes: Vec::new(),
            works: Vec::new(),
            user: None,
            changed: 0,
            drift: fitted.map_or(0.0, |fitted| fitted.drift),
        };
        let Some(Trials { by_weights, by_field, made_up }) = trials else { return calibration };

        let oddity =
            |trial: &Trial| calibration.columns.oddity(data, &Prepared::new(data, index, &trial.query(data)));
        let oddities: Vec<Vec<_>> =
            by_weights.iter().map(|trials| trials.iter().map(oddity).collect()).collect();
        let mix =
            |(class, trials): (usize, &Vec<Trial>)| match index.projection.is_some() && class >= *by_field {
                true => best_mix(trials, index, data, Mix::projected(index)).1,
                false => best_mix(trials, index, data, Mix::coded(index, data.terms)).1,
            };
        let mixes: Vec<Mix> = by_weights.iter().enumerate().map(mix).collect();
        let traces: Vec<_> = by_weights
            .iter()
            .zip(&mixes)
            .map(|(trials, &mix)| trace(trials, index, data, mix, KS[0]))
            .collect();

        // The codes describe what they were fitted to, and not what has been added since.
        let excess = quantile(oddities.iter().flatten().map(|oddity| oddity.excess), 1.0);
        let excess = fitted.map_or(excess, |fitted| fitted.limits(0).excess);
        let made_up = |kind: usize, class: usize| {
            made_up[kind].each_ref().map(|trials| trace(trials, index, data, mixes[class], KS[0]))
        };
        let mut margins = vec![0.0; *by_field];
        if *by_field > 0 {
            calibration.limits =
                vec![Limits::by_coordinate(&traces[0], &made_up(0, 0).concat(), excess); *by_field];
        }
        if let Some(stored) = traces.get(*by_field) {
            let (limits, shortfall) = Limits::by_field(stored, made_up(1, *by_field), excess);
            calibration.limits.extend(traces[*by_field..].iter().map(|traces| limits.moved_to(traces)));
            // Every such query already gets some.
            margins.resize(traces.len(), (shortfall - HARDEST_OF_KIND).max(0.0));
        }
        for (class, ((trials, oddities), traces)) in by_weights.iter().zip(oddities).zip(traces).enumerate() {
            let (mix, limits) = (mixes[class], calibration.limits[class]);
            let (counts, work) = (counts(trials.len()), work_at_default(&traces));
            let curve = |place: usize| {
                let traces = limits.allow_for(trace(&trials[..counts[place]], index, data, mix, KS[place]));
                Curve::estimate(&traces, counts[1])
            };
            // An estimate that mostly ends in the exact search only delays it.
            let pays = work < Costs::new(index, mix, data.terms, data.points).budget(KS[0]);
            let small =
                if pays { Curve::estimate(&limits.allow_for(traces), counts[0]) } else { Curve::NEVER };
            calibration.works.push(work);
            calibration.classes.push(Class {
                skew: quantile(oddities.iter().map(|oddity| oddity.skew), 0.95),
                dominance: quantile(oddities.iter().map(|oddity| oddity.dominance), 0.95),
                mix: mix.to_bytes(),
                curves: [small, curve(1), curve(2)].map(|curve| curve.later_by(margins[class])),
            });
        }
        calibration
    }
}

/// The one of `mixes` that takes least work on some of `trials`, and that work.
fn best_mix(
    trials: &[Trial],
    index: &Quantised,
    data: Data<'_>,
    mixes: impl Iterator<Item = Mix>,
) -> (f64, Mix) {
    /// Links take memory, and their counted work is the less certain, so they must do this many times less.
    const LINKS_MUST_SAVE: f64 = 1.25;
    let trials = &trials[..trials.len() / 2];
    let handicap = |mix: Mix| if mix.linking > 0 { LINKS_MUST_SAVE } else { 1.0 };
    let works =
        mixes.map(|mix| (handicap(mix) * work_at_default(&trace(trials, index, data, mix, KS[0])), mix));
    works.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, Mix::CELLS))
}
