//! How far the codes err for one query, as its verified points show.

/// Copies of a point share one score and one error, so the errors count only once so many scores have differed.
const LEAST_SCORES: usize = 8;

/// The differences between true keys and the keys that their scores stand for.
#[derive(Default)]
pub(super) struct Noise {
    count: f64,
    mean: f64,
    /// The sum of squared deviations from the mean.
    squares: f64,
    scores: usize,
    last_estimate: Option<f64>,
}

impl Noise {
    /// Welford's update, which keeps its digits when the errors are nearly equal.
    pub(super) fn observe(&mut self, estimate: f64, key: f64) {
        let error = key - estimate;
        // A point that is no result at any distance says nothing of the others.
        if !error.is_finite() {
            return;
        }
        self.scores += usize::from(self.last_estimate.replace(estimate) != Some(estimate));
        self.count += 1.0;
        let deviation = error - self.mean;
        self.mean += deviation / self.count;
        self.squares += deviation * (error - self.mean);
    }

    pub(super) fn mean(&self) -> f64 {
        self.mean
    }

    /// The lower quantile of the errors at this `chance`, if errors are normal. `None` until enough have been seen.
    pub(super) fn quantile(&self, chance: f64) -> Option<f64> {
        // Shore's approximation of the normal quantile, whose tail is a little heavy.
        let deviations = 5.5556 * (1.0 - f64::from(((chance / (1.0 - chance)) as f32).powf(0.1186)));
        let error = self.mean - deviations * (self.squares / (self.count - 1.0)).sqrt();
        (self.scores >= LEAST_SCORES && error.is_finite()).then_some(error)
    }
}
