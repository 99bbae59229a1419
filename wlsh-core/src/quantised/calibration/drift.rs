//! Added points may be unlike those that the codes and cells were fitted to, and searches among them harder. So they
//! get trials of their own when they join the cells, and if those fall short, all searches try harder.

use super::curve::Curve;
use super::measure::trace;
use super::trials::{Drawing, Kind};
use super::{Calibration, KS, truth};
use crate::progress::Reporter;
use crate::quantised::estimate::{HIGHEST_LEVEL, LOWEST_LEVEL};
use crate::quantised::{Data, Quantised};
use crate::search::DEFAULT_RECALL;

/// Fewer added points than this are too few of any query's neighbours to matter.
const TRIED_FROM: usize = 64;

/// A few trials show whether there is any doubt, and then many more settle it.
const TRIALS: [usize; 2] = [16, 96];

impl Calibration {
    /// Allows for the points that have been `added` in these slots.
    pub(in crate::quantised) fn allow_for_added(
        &mut self,
        index: &Quantised,
        data: Data<'_>,
        added: &[u32],
        seed: u64,
    ) {
        if added.len() < TRIED_FROM || !data.can_estimate() {
            return;
        }
        let drawing = Drawing { index, data, seed, sources: Some(added) };
        // Codes and projected rows fail in different ways.
        let by_field =
            self.first_by_field(data).filter(|&class| class > 0).map(|class| (class, Kind::Lead(0)));
        for (class, kind) in [(0, drawing.usual_kind())].into_iter().chain(by_field) {
            let shortfall = |count, errors| self.shortfall(class, drawing, kind, count, errors);
            if let Some(levels) = shortfall(TRIALS[0], 0.0).and_then(|_| shortfall(TRIALS[1], 2.0)) {
                self.drift = levels.min(HIGHEST_LEVEL - LOWEST_LEVEL).max(self.drift);
            }
        }
    }

    /// The levels that `count` trials of this `kind` need beyond those of `class`, unless so many standard `errors`
    /// can explain that.
    fn shortfall(
        &self,
        class: usize,
        drawing: Drawing<'_>,
        kind: Kind,
        count: usize,
        errors: f64,
    ) -> Option<f64> {
        let (limits, class) = (self.limits(class), self.classes.get(class)?);
        let mut trials = drawing.trials((kind, None), 0..count, KS[1]);
        truth::find(trials.iter_mut().collect(), drawing.index, drawing.data, &Reporter::default()).ok()?;
        let short = |&k: &usize| {
            let traces = limits.allow_for(trace(&trials, drawing.index, drawing.data, class.mix(), k));
            let level = class.level(DEFAULT_RECALL, k);
            let is_short = Curve::is_short(&traces, level + self.drift, DEFAULT_RECALL, errors);
            is_short.then(|| Curve::estimate(&traces, count).level_for(DEFAULT_RECALL) - level)
        };
        KS[..2].iter().filter_map(short).reduce(f64::max)
    }

    /// Whether added points have made searches at least half as slow again.
    pub(in crate::quantised) fn has_drifted(&self) -> bool {
        self.drift > 1.0
    }
}
