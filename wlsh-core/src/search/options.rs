use std::collections::HashSet;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::error::{require, require_ratio};
use crate::limits::MAX_MAGNITUDE;
use crate::progress::Reporter;
use crate::{Condition, Point, Progress, Result, WeightedFamily};

/// What to find, and how accurately. Of the accuracies, the last one set counts.
///
/// ```
/// # use wlsh_core::Search;
/// let fast = Search::nearest(10).recall(0.9);
/// let certified = Search::nearest(10).ratio(2.0).confidence(0.999);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Search<'a> {
    pub(crate) filter: Option<Arc<Filter<'a>>>,
    /// Sorted.
    pub(crate) excluded: Option<Arc<[u64]>>,
    pub(crate) among: Option<Arc<[u64]>>,
    pub(crate) condition: Option<Arc<Condition>>,
    pub(crate) grouping: Option<Arc<Grouping>>,
    /// Each column once, and its weight.
    pub(crate) boosts: Vec<(usize, f64)>,
    pub(crate) k: usize,
    pub(crate) target: Target,
    pub(crate) accuracy: Accuracy,
    pub(crate) reduce_threshold: bool,
    pub(crate) confidence: f64,
    pub(crate) floor: Option<usize>,
    /// Whether planned tables must be used, or must not.
    pub(crate) tables: Option<bool>,
    pub(crate) reporter: Reporter,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Nearest,
    Within(f64),
    Near(f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Accuracy {
    Recall(f64),
    Ratio(f64),
    Exact,
    Scan,
}

pub(crate) const DEFAULT_RECALL: f64 = 0.95;

pub(super) type Filter<'a> = dyn Fn(u64) -> bool + Send + Sync + 'a;

pub(crate) type Grouping = dyn Fn(Point<'_>) -> Option<(u64, usize)> + Send + Sync;

impl<'a> Search<'a> {
    /// The `k` nearest points, or all of them if there are fewer, at a [`recall`](Self::recall) of 0.95.
    pub fn nearest(k: usize) -> Self {
        Self {
            k,
            filter: None,
            excluded: None,
            among: None,
            condition: None,
            grouping: None,
            boosts: Vec::new(),
            target: Target::Nearest,
            reduce_threshold: false,
            accuracy: Accuracy::Recall(DEFAULT_RECALL),
            confidence: 0.99,
            floor: None,
            tables: None,
            reporter: Reporter::default(),
        }
    }

    /// All points at most `radius` away. The answer is exact, whatever the accuracy, and includes
    /// the boundary.
    pub fn within(radius: f64) -> Self {
        Self { target: Target::Within(radius), ..Self::nearest(usize::MAX) }
    }

    /// The WLSH paper's (R, c) query: if any point is within `radius`, one point within the planned ratio
    /// times that. Without the paper's tables, or if asked to be exact, it finds the nearest within `radius`.
    pub fn near(radius: f64) -> Self {
        Self { target: Target::Near(radius), ..Self::nearest(1) }
    }

    /// Considers only the points whose id `admit` accepts. Every accuracy then holds among those points.
    ///
    /// The index cannot tell how many pass, so where few do, [`among`](Self::among) and
    /// [`matching`](Self::matching) are far quicker.
    pub fn filter(self, admit: impl Fn(u64) -> bool + Send + Sync + 'a) -> Self {
        Self { filter: Some(Arc::new(admit)), ..self }
    }

    /// Considers only the points with these `ids`, and ignores unknown ones. It narrows any earlier list. The first
    /// such search of an index takes time in proportion to the index's size.
    pub fn among(self, ids: impl IntoIterator<Item = u64>) -> Self {
        let earlier: Option<HashSet<u64>> = self.among.as_ref().map(|ids| ids.iter().copied().collect());
        let ids = ids.into_iter().filter(|id| earlier.as_ref().is_none_or(|earlier| earlier.contains(id)));
        Self { among: Some(ids.collect()), ..self }
    }

    /// Considers only the points whose values meet `condition`, and any earlier one.
    pub fn matching(self, condition: Condition) -> Self {
        let earlier = self.condition.map(Arc::unwrap_or_clone);
        let condition = Condition::all(earlier.into_iter().chain([condition]));
        Self { condition: (condition != Condition::all([])).then(|| condition.into()), ..self }
    }

    /// Limits how many results come from one group. For a stored point, `group` gives its group's number and the most
    /// results that group may have, or `None` if it is in no group. The answer is the nearest points that those limits
    /// leave, and every accuracy holds for it.
    pub fn grouped(self, group: impl Fn(Point<'_>) -> Option<(u64, usize)> + Send + Sync + 'static) -> Self {
        Self { grouping: Some(Arc::new(group)), ..self }
    }

    /// Takes `weight` times a point's value in `column` off its distance, so that a positive weight prefers greater
    /// values. A missing value counts as 0. Boosts add up.
    ///
    /// Boosts of the numbers in an index of fields keep searches quick. Any other makes them scans.
    pub fn boost(mut self, column: usize, weight: f64) -> Self {
        match self.boosts.iter_mut().find(|boost| boost.0 == column) {
            Some(boost) => boost.1 += weight,
            None => self.boosts.push((column, weight)),
        }
        self
    }

    /// Each column that it [boosts](Self::boost), with its weight, in the order in which they were first given.
    pub fn boosts(&self) -> &[(usize, f64)] {
        &self.boosts
    }

    /// Leaves out the points with these `ids`, such as the query's own or those that a user has seen. Ids that
    /// are not in the index are ignored. It adds to a [`filter`](Self::filter), and to earlier exclusions.
    pub fn exclude(self, ids: impl IntoIterator<Item = u64>) -> Self {
        let mut ids: Vec<u64> = self.excluded.iter().flat_map(|ids| ids.iter().copied()).chain(ids).collect();
        ids.sort_unstable();
        Self { excluded: (!ids.is_empty()).then(|| ids.into()), ..self }
    }

    /// Aims to find this share of the true neighbours, on average over queries. The effort comes from what
    /// the index measured on itself, so this is an estimate; [`Index::calibrate`](crate::Index::calibrate) makes
    /// it a guarantee. Above 0.995, and for a query unlike any that was measured, the search is exact.
    ///
    /// A family that is not [`Separable`](crate::Separable) serves this by the certified search at ratio 1.
    pub fn recall(self, recall: f64) -> Self {
        Self { accuracy: Accuracy::Recall(recall), ..self }
    }

    /// Finds the true neighbours.
    pub fn exact(self) -> Self {
        Self { accuracy: Accuracy::Exact, ..self }
    }

    /// Guarantees that every result is at most `ratio` times as far as the true neighbour of its rank (the
    /// paper's c). Where that distance is not positive, the result is the true neighbour.
    ///
    /// A [`Separable`](crate::Separable) family proves this with certainty by lower bounds, and any other family is
    /// scanned. Where [planned](crate::Planner) [`tables`](Self::tables) are less work, they serve instead, and it
    /// holds with the [`confidence`](Self::confidence).
    ///
    /// On tables planned as the [paper](crate::Planner::paper) does, any ratio from the planned one up runs
    /// [its search](crate::Route::Paper) instead, which has no use for a confidence or a floor.
    pub fn ratio(self, ratio: f64) -> Self {
        Self { accuracy: Accuracy::Ratio(ratio), ..self }
    }

    /// The probability, over the index's seed, that the [`ratio`](Self::ratio) holds; 0.99 by default.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Whether a [`ratio`](Self::ratio) is proved by planned tables. By default each query takes them if it counts
    /// less work for them than for lower bounds.
    ///
    /// With `true` they serve all weights that they fit, and [`Stats::route`](crate::Stats::route) shows whether they
    /// did. With `false` the search is that of an index without a plan.
    pub fn tables(self, tables: bool) -> Self {
        Self { tables: Some(tables), ..self }
    }

    /// The candidates that a certified search verifies even if the ratio is met sooner. A loose ratio is met
    /// long before recall is good, so by default the search starts from an estimated one, or for a family that
    /// has none, verifies a thousand or so and then more while they improve the answer.
    ///
    /// A search with a floor takes the [`tables`](Self::tables), unless it is told not to.
    pub fn floor(self, candidates: usize) -> Self {
        Self { floor: Some(candidates), ..self }
    }

    /// **Gives up the guarantee** of the paper's search for less I/O, by its collision threshold reduction.
    /// Other searches ignore this.
    pub fn reduce_threshold(self) -> Self {
        Self { reduce_threshold: true, ..self }
    }

    /// Measures every point: the baseline for tests and benchmarks.
    pub fn scan(self) -> Self {
        Self { accuracy: Accuracy::Scan, ..self }
    }

    /// Calls `report` as a batch advances, from any thread. Breaking cancels it.
    pub fn progress(self, report: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { reporter: Reporter::new(report), ..self }
    }

    /// A value that no distance in this search is below.
    pub(crate) fn least_distance(&self, family: &dyn WeightedFamily) -> f64 {
        if self.boosts.is_empty() { family.least_distance() } else { f64::NEG_INFINITY }
    }

    pub(crate) fn validate(&self, family: &dyn WeightedFamily, dim: usize) -> Result<()> {
        self.condition.iter().try_for_each(|condition| condition.0.validate(dim, 0))?;
        for &(column, weight) in &self.boosts {
            require(column < dim, "a boost's column", format_args!("below {dim}"), column)?;
            require(weight.abs() <= MAX_MAGNITUDE, "a boost", "finite, and within ±1e75", weight)?;
        }
        require(self.k >= 1, "k", "at least 1", self.k)?;
        require(
            self.confidence > 0.0 && self.confidence < 1.0,
            "the confidence",
            "above 0 and below 1",
            self.confidence,
        )?;
        if let Target::Within(radius) | Target::Near(radius) = self.target {
            let least_distance = self.least_distance(family);
            require(
                radius >= least_distance,
                "the radius",
                format_args!("at least {least_distance}"),
                radius,
            )?;
        }
        match self.accuracy {
            Accuracy::Ratio(ratio) => require_ratio(ratio),
            Accuracy::Recall(recall) => {
                require(recall > 0.0 && recall <= 1.0, "the recall", "above 0 and at most 1", recall)
            }
            Accuracy::Exact | Accuracy::Scan => Ok(()),
        }
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { k, target, accuracy, .. } = self;
        f.debug_struct("Search")
            .field("k", k)
            .field("target", target)
            .field("accuracy", accuracy)
            .finish_non_exhaustive()
    }
}
