//! The share of true neighbours that searches miss, at each level of effort.

use crate::quantised::estimate::{HIGHEST_LEVEL, LOWEST_LEVEL, patience};

/// The levels that a curve has a value for.
pub(super) const POINTS: usize = 192;

/// Allowances lower the level that a search counts as having reached, so curves start below the lowest.
const FIRST: f64 = LOWEST_LEVEL - 4.0;

fn level(point: usize) -> f64 {
    FIRST + (HIGHEST_LEVEL - FIRST) * point as f64 / POINTS as f64
}

/// How one search went.
#[derive(Clone, Default)]
pub(super) struct Trace {
    pub(super) steps: Vec<Step>,
    /// Whether the last step turned exact. Either way, a search that goes past it misses nothing.
    ends_exact: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) level: f64,
    pub(super) remoteness: f64,
    pub(super) work: f64,
    /// The part of the work that comes before any point is scored.
    pub(super) overhead: f64,
    /// The share of the true neighbours that had not been found.
    pub(super) missed: f64,
}

impl Trace {
    /// Each step counts as missing what any later one does, so that misses never rise with the level.
    pub(super) fn new(mut steps: Vec<Step>, ends_exact: bool) -> Self {
        (1..steps.len()).rev().for_each(|i| steps[i - 1].missed = steps[i - 1].missed.max(steps[i].missed));
        Self { steps, ends_exact }
    }

    /// Where a search for `level` stops, unless it goes past the last step.
    fn stop(&self, level: f64) -> Option<&Step> {
        self.steps.iter().find(|step| step.level >= level)
    }

    fn missed(&self, level: f64) -> f64 {
        self.stop(level).map_or(0.0, |step| step.missed)
    }

    pub(super) fn work(&self, level: f64) -> f64 {
        // The steps end when all is found, but a search does not know that, and goes on to its level.
        let onward = |last: &Step| {
            let growth = if self.ends_exact { 1.0 } else { patience(level) / patience(last.level) };
            last.overhead + (last.work - last.overhead) * growth
        };
        let work = self.stop(level).map(|step| step.work);
        work.or(self.steps.last().map(onward)).unwrap_or(0.0)
    }
}

/// The mean share that `traces` miss at `level`, and its standard error.
fn missed(traces: &[Trace], level: f64) -> (f64, f64) {
    let count = traces.len() as f64;
    let mean = traces.iter().map(|trace| trace.missed(level)).sum::<f64>() / count;
    let squares: f64 = traces.iter().map(|trace| (trace.missed(level) - mean).powi(2)).sum();
    (mean, squares.sqrt() / count)
}

/// A cautious figure for the share missed at each level. It never rises.
#[derive(Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct Curve([f32; POINTS]);

impl Curve {
    /// Leaves every recall to the exact search.
    pub(super) const NEVER: Self = Self([1.0; POINTS]);

    /// The mean over `traces`, plus an allowance for their being a sample. So many queries were `tried`, for
    /// these or for fewer neighbours.
    pub(super) fn estimate(traces: &[Trace], tried: usize) -> Self {
        /// The allowance is a standard error, or as much as leaves a shortfall of this size a one-in-a-hundred
        /// chance, which is 2.33 standard errors.
        const SHORTFALL: f64 = 0.01;
        /// A sample in which nothing was missed does not show that nothing is.
        const UNSEEN_MISS: f64 = 0.2;
        Self::from_fn(|level| {
            let (mean, error) = missed(traces, level);
            mean + error.max(2.33 * error - SHORTFALL) + UNSEEN_MISS / tried as f64
        })
    }

    /// Whether at `level`, `traces` fall short of `recall` by more than so many standard `errors`.
    pub(super) fn is_short(traces: &[Trace], level: f64, recall: f64, errors: f64) -> bool {
        let (mean, error) = missed(traces, level);
        mean - errors * error > 1.0 - recall
    }

    /// The curve that needs so many more `levels` for each recall.
    pub(super) fn later_by(&self, levels: f64) -> Self {
        let shift = (levels * POINTS as f64 / (HIGHEST_LEVEL - FIRST)) as usize;
        Self(std::array::from_fn(|point| point.checked_sub(shift).map_or(1.0, |point| self.0[point])))
    }

    /// Conformal risk control: the mean over `traces` and `margin` more that miss everything. With a margin
    /// of 1, the level for a recall delivers it in expectation; `docs/accuracy.md` has the proof.
    pub(super) fn conformal(traces: &[Trace], margin: f64) -> Self {
        Self::from_fn(|level| {
            let missed: f64 = traces.iter().map(|trace| trace.missed(level)).sum();
            (missed + margin) / (traces.len() as f64 + margin)
        })
    }

    fn from_fn(missed: impl Fn(f64) -> f64) -> Self {
        let mut curve: [f32; POINTS] = std::array::from_fn(|point| (missed(level(point)) as f32).next_up());
        (1..POINTS).rev().for_each(|point| curve[point - 1] = curve[point - 1].max(curve[point]));
        Self(curve)
    }

    /// The least level that gives `recall`: infinite if only the exact search does.
    pub(super) fn level_for(&self, recall: f64) -> f64 {
        let point = self.0.partition_point(|&missed| f64::from(missed) > 1.0 - recall);
        if point < POINTS { level(point) } else { f64::INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// A search that finds its one neighbour at a level drawn uniformly from 0 to 4.
    fn trace(rng: &mut impl rand::Rng) -> Trace {
        let step = Step {
            level: rng.random_range(0.0..4.0),
            remoteness: 0.0,
            work: 0.0,
            overhead: 0.0,
            missed: 1.0,
        };
        Trace::new(vec![step], false)
    }

    /// The mean over 2,000 calibrations has a standard error of 0.0017, and the bounds are over four of those
    /// from the expected values, 0.917 and 0.826: a false alarm in under 1e-4 of cases.
    #[test]
    fn the_conformal_margin_delivers_the_recall_and_none_does_not() {
        let recall = |margin| {
            let rng = &mut crate::random::generator(1, 0);
            let recalls = (0..2000).map(|_| {
                let traces: Vec<Trace> = (0..10).map(|_| trace(rng)).collect();
                (Curve::conformal(&traces, margin).level_for(0.89) / 4.0).clamp(0.0, 1.0)
            });
            recalls.sum::<f64>() / 2000.0
        };
        assert!(recall(1.0) >= 0.89, "{}", recall(1.0));
        assert!(recall(0.0) < 0.87, "{}", recall(0.0));
    }
}
