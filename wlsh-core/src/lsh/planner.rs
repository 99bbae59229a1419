use std::fmt;
use std::ops::ControlFlow;

use rayon::prelude::*;
use wlsh_setcover::Solver;

use super::hashes::{Hashes, has_hash, has_useful_hash};
use super::paper;
use super::plan::cover::Partition;
use super::plan::polish::Polisher;
use super::plan::sizing::Sizer;
use super::plan::{Group, MAX_TABLES, Plan, Settings, SharedSolver, grouping, scale};
use crate::distortion::{LogWeights, Relaxation};
use crate::error::{require, require_dim, require_positive, require_ratio};
use crate::limits::require_len;
use crate::progress::Reporter;
use crate::weights::{least, normalised};
use crate::{Bucketed, DerivedBounds, Hashing, Points, Progress, Result, Weights};

/// No centre can follow a weight that is less than this share of the mean, so it counts as a mask.
const LEAST_WEIGHT: f64 = 1e-120;

/// Makes a [`Plan`] for a set of weight vectors.
#[derive(Clone)]
#[must_use]
pub struct Planner {
    ratio: f64,
    max_tables: Option<usize>,
    relaxation: Relaxation,
    distance: Option<f64>,
    paper: bool,
    resolution: Option<f64>,
    solver: SharedSolver,
    reporter: Reporter,
}

impl Default for Planner {
    fn default() -> Self {
        Self::new()
    }
}

impl Planner {
    /// A planner for ratio 3, with greedy set cover.
    pub fn new() -> Self {
        Self {
            ratio: 3.0,
            max_tables: None,
            relaxation: Relaxation::NONE,
            distance: None,
            paper: false,
            resolution: None,
            solver: SharedSolver::default(),
            reporter: Reporter::default(),
        }
    }

    /// A planner for more groups like those of `plan`.
    pub(crate) fn like(plan: &Plan) -> Self {
        let Settings { ratio, max_tables, relaxation, distance } = plan.settings;
        Self { relaxation, paper: plan.paper, solver: plan.solver.clone(), ..Self::new() }
            .ratio(ratio)
            .max_tables(max_tables)
            .distance(distance)
    }

    /// The approximation ratio that searches should be cheap at (the paper's c). They may ask for any other.
    pub fn ratio(self, ratio: f64) -> Self {
        Self { ratio, ..self }
    }

    /// The most tables in one group (the paper's τ); 1,024 by default. A weight vector that needs more
    /// even alone gets this many, and its searches verify more points. The [`paper`](Self::paper) has its own
    /// default, and refuses a cap that low.
    pub fn max_tables(self, tables: usize) -> Self {
        Self { max_tables: Some(tables), ..self }
    }

    /// The typical distance to a wanted neighbour, under weights of mean 1. It sizes tables of one-bit
    /// hashes; projections need no scale.
    pub fn distance(self, distance: f64) -> Self {
        Self { distance: Some(distance), ..self }
    }

    /// Plans as the WLSH paper does, for its bucket tables and its search. This needs a [`Bucketed`]
    /// family and an integer ratio, and about a hundred times the tables.
    pub fn paper(self) -> Self {
        Self { paper: true, ..self }
    }

    /// For the [`paper`](Self::paper): the least distance between two points under weights of 1, which is 1 for
    /// integer data. By default it is estimated from the points.
    pub fn r_min(self, distance: f64) -> Self {
        Self { resolution: Some(distance), ..self }
    }

    /// **Gives up the guarantee** for fewer tables: bounds use the `upper`-th greatest and the `lower`-th least
    /// ratio of centre to weight in place of the extremes (the paper's v and v′).
    pub fn relax(self, upper: usize, lower: usize) -> Self {
        Self { relaxation: Relaxation { upper, lower }, ..self }
    }

    /// The set cover solver that picks the groups. More than 5,000 weight vectors reach it in batches.
    ///
    /// An index keeps it for [`add_weights`](crate::Index::add_weights). A file cannot hold it, so an index that
    /// was opened uses greedy set cover.
    pub fn solver(self, solver: impl Solver + 'static) -> Self {
        Self { solver: SharedSolver::new(solver), ..self }
    }

    /// Calls `report` as planning advances, from any thread. Breaking cancels it.
    pub fn progress(self, report: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { reporter: Reporter::new(report), ..self }
    }

    /// Plans for `points`, estimating the [`distance`](Self::distance) from them unless it was given.
    pub fn plan_for(
        &self,
        family: &dyn DerivedBounds,
        weights: &[Weights],
        points: Points<'_>,
    ) -> Result<Plan> {
        require_dim("the weights", points.dim(), common_dim(weights)?)?;
        let mut planner = self.clone();
        if self.distance.is_none() && matches!(family.hashing(), Hashing::Sign | Hashing::Bit(_)) {
            points.validate("the points", family)?;
            planner.distance = scale::neighbour_distance(family, weights, points);
        }
        planner.plan(family, weights, points.len())
    }

    /// Plans for an index of so many `points`, without seeing them.
    pub fn plan(&self, family: &dyn DerivedBounds, weights: &[Weights], points: usize) -> Result<Plan> {
        let dim = common_dim(weights)?;
        require_len(points)?;
        // The paper's tables have a collision probability of their own.
        let hashed = if self.paper { has_hash(family) } else { has_useful_hash(family, dim) };
        if has_hash(family) {
            Hashes::checked_width(family, dim)?;
        }
        let settings = self.settings(family, dim, hashed)?;
        let (planned, unplanned): (Vec<usize>, _) =
            (0..weights.len()).partition(|&i| hashed && least(&normalised(&weights[i])) >= LEAST_WEIGHT);
        let mut plan = Plan {
            unplanned,
            paper: self.paper,
            resolution: self.resolution,
            solver: self.solver.clone(),
            ..Plan::empty(family, dim, points, settings)
        };
        if planned.is_empty() {
            return Ok(plan);
        }

        let members: Vec<&[f64]> = planned.iter().map(|&i| &*weights[i]).collect();
        plan.groups = self.groups(family, settings, &members, points)?;
        for member in plan.groups.iter_mut().flat_map(|group| &mut group.members) {
            *member = planned[*member];
        }
        Ok(plan)
    }

    fn settings(&self, family: &dyn DerivedBounds, dim: usize, hashed: bool) -> Result<Settings> {
        require_ratio(self.ratio)?;
        let bucketed = family.bucketed().filter(|_| self.paper);
        require(
            bucketed.is_some() == self.paper,
            "the metric of the paper's method",
            "one with bucketed projections",
            family.name(),
        )?;
        let Relaxation { upper, lower } = self.relaxation;
        let range = format_args!("two ranks from 1 that add up to at most {}", dim + 1);
        require(self.relaxation.fits(dim), "the relaxation", range, format_args!("{upper} and {lower}"))?;
        require_positive("r_min", self.resolution.unwrap_or(1.0))?;
        let max_tables = self.max_tables.or(bucketed.map(Bucketed::max_tables)).unwrap_or(1024);
        let range = format_args!("from 1 to {MAX_TABLES}");
        require((1..=MAX_TABLES).contains(&max_tables), "the most tables in a group", range, max_tables)?;
        let distance =
            self.distance.or_else(|| hashed.then(|| scale::default_distance(family, dim))).unwrap_or(1.0);
        require_positive("the distance of interest", distance)?;
        Ok(Settings { ratio: self.ratio, max_tables, relaxation: self.relaxation, distance })
    }

    fn groups(
        &self,
        family: &dyn DerivedBounds,
        settings: Settings,
        members: &[&[f64]],
        points: usize,
    ) -> Result<Vec<Group>> {
        let logs: Vec<LogWeights> = members.par_iter().map(|weights| LogWeights::new(weights)).collect();
        let (solver, reporter) = (self.solver.get(), &self.reporter);
        if let Some(family) = family.bucketed().filter(|_| self.paper) {
            let partition = Partition { members: &logs, free: &[], settings, solver, reporter };
            return paper::partition::partition(family, &partition, members, points);
        }
        let sizer = &Sizer::new(settings, members[0].len(), points);
        grouping::groups(&Polisher { family, sizer, weights: members, logs: &logs }, solver, reporter)
    }
}

impl fmt::Debug for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Planner")
            .field("ratio", &self.ratio)
            .field("max_tables", &self.max_tables)
            .finish_non_exhaustive()
    }
}

fn common_dim(weights: &[Weights]) -> Result<usize> {
    require(!weights.is_empty(), "the number of weight vectors", "at least 1", 0)?;
    let dim = weights[0].len();
    require(dim > 0, "the dimension", "at least 1", dim)?;
    weights.iter().try_for_each(|weights| require_dim("each weight vector", dim, weights.len()))?;
    Ok(dim)
}
