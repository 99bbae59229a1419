//! Options for planning tables.

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};
use wlsh::{Metric, Plan, Planner, setcover};

use super::MetricName;
use crate::input::Convention;
use crate::output::note;
use crate::progress;

/// How to plan tables for a set of weight vectors.
#[derive(Args)]
pub(crate) struct Planning {
    /// The distance: l2 or euclidean, l1 or manhattan, any lP with P in (0, 2], cosine, angular, dot, hamming or haversine.
    /// To build on a table with categories or gaps, gower
    #[arg(long, value_name = "M", required = true)]
    pub(crate) metric: Option<MetricName>,

    /// The approximation ratio that certified searches should be cheap at [default: 3]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    ratio: Option<f64>,

    /// Plan and search as the WLSH paper does: for l_p and a whole ratio, with far more tables
    #[arg(long)]
    pub(crate) paper: bool,

    /// With --paper: the least distance between points under weights of 1 [default: estimated]
    #[arg(long, value_name = "R", requires = "paper")]
    r_min: Option<f64>,

    /// Give up the guarantee for fewer tables: bound by the V-th greatest and least ratio of weights,
    /// or by two ranks given as V,V'
    #[arg(long, value_name = "V", value_parser = ranks)]
    relax: Option<(usize, usize)>,

    /// The most tables in one group [default: 1024; with --paper, 500 for l2 and otherwise 1000]
    #[arg(long, value_name = "T")]
    max_tables: Option<usize>,

    /// For hamming and angular: the typical distance to a neighbour, under weights of mean 1
    /// [default: `build` estimates it; `plan` takes a tenth of the greatest distance]
    #[arg(long, value_name = "R")]
    distance: Option<f64>,

    /// The set cover solver that picks the groups
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    solver: Solver,

    /// What the weights multiply
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    pub(crate) weight_convention: Convention,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Solver {
    /// The quickest
    #[default]
    Greedy,
    /// Seconds more, for a cover no dearer; merging groups afterwards can undo the gain
    Lagrangian,
    /// The cheapest cover, for small sets of weight vectors
    #[cfg(feature = "exact")]
    Exact,
}

impl Planning {
    /// The metric, unless the index is one of fields.
    pub(crate) fn plain_metric(&self) -> Result<&Metric> {
        self.metric.as_ref().unwrap_or(&MetricName::Gower).plain()
    }

    /// Whether an option was given that only a plan can honour.
    pub(crate) fn is_asked_for(&self) -> bool {
        self.paper
            || self.ratio.or(self.distance).is_some()
            || self.max_tables.is_some()
            || self.relax.is_some()
    }

    pub(crate) fn planner(&self) -> Planner {
        let planner = Planner::new().progress(progress::bars());
        let planner = match self.solver {
            Solver::Greedy => planner.solver(setcover::Greedy),
            Solver::Lagrangian => planner.solver(setcover::Lagrangian::new()),
            #[cfg(feature = "exact")]
            Solver::Exact => planner.solver(setcover::Exact::new()),
        };
        let planner = self.ratio.into_iter().fold(planner, Planner::ratio);
        let planner = if self.paper { planner.paper() } else { planner };
        let planner = self.r_min.into_iter().fold(planner, Planner::r_min);
        let planner =
            self.relax.into_iter().fold(planner, |planner, (upper, lower)| planner.relax(upper, lower));
        let planner = self.distance.into_iter().fold(planner, Planner::distance);
        self.max_tables.into_iter().fold(planner, Planner::max_tables)
    }
}

fn ranks(text: &str) -> Result<(usize, usize), std::num::ParseIntError> {
    let (upper, lower) = text.split_once(',').unwrap_or((text, text));
    Ok((upper.parse()?, lower.parse()?))
}

/// Says what a plan leaves out or gives up.
pub(crate) fn warn_about(plan: &Plan, metric: &Metric) {
    if plan.is_relaxed() {
        note("warning: --relax gives up the guarantee of --ratio");
    }
    if matches!(wlsh::WeightedFamily::hashing(metric), wlsh::Hashing::None) {
        let cause = if metric.to_string() == "dot" {
            format!("{metric} has no hashes")
        } else {
            format!("hashes for {metric} overflow")
        };
        note(format_args!("warning: {cause}, so it gets no planned tables; --ratio will search exactly"));
    } else if let unplanned @ 1.. = plan.unplanned().len() {
        note(format_args!(
            "warning: {unplanned} weight vectors have zeros and get no planned tables; --ratio will search exactly for them"
        ));
    }
}

/// Adds the remedies to an error from building.
pub(crate) fn with_remedies(error: wlsh::Error) -> anyhow::Error {
    match error {
        wlsh::Error::TooLarge { .. } => {
            anyhow!(
                "{error}. To shrink it, raise --ratio, lower --max-tables, or plan for fewer weight vectors"
            )
        }
        wlsh::Error::Coordinate { expected: "0 or 1", .. } => {
            anyhow!("{error}. For bits packed into bytes, pass --packed")
        }
        error => error.into(),
    }
}
