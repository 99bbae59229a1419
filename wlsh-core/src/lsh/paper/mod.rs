//! The method of Hu and Li's WLSH paper, as published. `docs/paper.md` maps its symbols to these names.
//!
//! It shares the traits, the set cover and the verifier with the rest, and its plans come from
//! [`partition`]. The index only hands over to it when asked for the paper.

mod buckets;
pub(super) mod partition;
mod search;

use buckets::BucketTables;
use rayon::prelude::*;

use crate::distortion::LogWeights;
use crate::error::require;
use crate::lsh::hashes::{has_hash, hashed_magnitude};
use crate::lsh::paper::partition::{Formula, Requirement};
use crate::lsh::plan::{Settings, SharedSolver};
use crate::points::spread;
use crate::progress::Reporter;
use crate::random::hash_generator;
use crate::search::{Accuracy, Query, Target, Verifier};
use crate::store::{Reader, Writer};
use crate::weights::{least, normalised};
use crate::{DerivedBounds, Group, Plan, Points, Result, Search, Weights};

/// The bucket tables of all groups of a plan (the paper's Preprocess).
pub(crate) struct Paper {
    pub(crate) settings: Settings,
    /// The number of points that the plan was made for, which sets γ.
    planned_points: usize,
    /// The least difference between hashed coordinates. The paper's r_min is this times the least weight.
    resolution: f64,
    solver: SharedSolver,
    groups: Vec<BucketTables>,
}

/// A group, with what one weight vector needs of it.
struct Fit<'a> {
    paper: &'a Paper,
    group: &'a BucketTables,
    requirement: Requirement,
}

impl Paper {
    pub(crate) fn build(
        family: &dyn DerivedBounds,
        plan: &Plan,
        points: Points<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let magnitude = hashed_magnitude(family, points);
        require(
            magnitude.is_finite(),
            "each coordinate from the family's `before_hashing`",
            "finite",
            "not",
        )?;
        let resolution = match plan.resolution {
            Some(earlier) if plan.is_inherited => earlier.max(magnitude * 1e-13),
            Some(given) => given,
            None => resolution(family, points, magnitude),
        };
        // Buckets are numbered in 64 bits.
        require(
            resolution >= magnitude * 1e-13,
            "r_min",
            "at least 1e-13 of the largest coordinate",
            resolution,
        )?;
        let stage = reporter.stage("hashing", plan.tables());
        let groups = plan.groups.iter().enumerate().map(|(number, group)| {
            let span = 2.0 * magnitude / resolution;
            let mut tables = BucketTables::draw(
                family,
                group,
                plan.settings,
                resolution,
                span,
                points,
                &mut hash_generator(seed, number),
            )?;
            tables.fill(family, points, &stage).map(|()| tables)
        });
        Ok(Self {
            settings: plan.settings,
            planned_points: plan.points,
            resolution,
            solver: plan.solver.clone(),
            groups: groups.collect::<Result<_>>()?,
        })
    }

    /// The plan that would give these tables again.
    pub(crate) fn plan(&self, family: &dyn DerivedBounds, dim: usize) -> Plan {
        let groups =
            self.groups.iter().map(|group| Group::new(group.centre.clone(), group.tables())).collect();
        Plan {
            groups,
            paper: true,
            solver: self.solver.clone(),
            resolution: Some(self.resolution),
            is_inherited: true,
            ..Plan::empty(family, dim, self.planned_points, self.settings)
        }
    }

    pub(crate) fn serves(&self, family: &dyn DerivedBounds, weights: &Weights) -> bool {
        self.fit(family, weights).is_some()
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.groups.iter().map(BucketTables::tables)
    }

    /// Runs the search that `search` asks for and returns the pages read, unless these tables cannot serve it.
    pub(crate) fn search(
        &self,
        family: &dyn DerivedBounds,
        query: &Query<'_>,
        search: &Search,
        verifier: &mut Verifier<'_>,
    ) -> Option<usize> {
        let fit = || self.fit(family, query.weights);
        let reduce = search.reduce_threshold;
        match (search.target, search.accuracy) {
            (_, Accuracy::Exact | Accuracy::Scan) => None,
            (Target::Near(radius), _) => Some(fit()?.near(query, radius, reduce, verifier)),
            (Target::Nearest, Accuracy::Ratio(ratio)) if ratio >= self.settings.ratio => {
                Some(fit()?.nearest(query, reduce, verifier))
            }
            _ => None,
        }
    }

    /// The group in which `weights` need the fewest tables, among those that have enough. The paper
    /// looks up planned weights; this finds them a group at least as good, and serves others too.
    fn fit(&self, family: &dyn DerivedBounds, weights: &Weights) -> Option<Fit<'_>> {
        if weights.has_zero() {
            return None;
        }
        let formula = Formula::new(family.bucketed()?, self.settings, self.planned_points);
        let logs = LogWeights::new(weights);
        let least = least(&normalised(weights));
        let fits = self.groups.iter().filter_map(|group| {
            let distortion =
                group.logs.distort(&logs, self.settings.relaxation, self.settings.ratio.ln() as f32)?;
            let requirement = formula.requirement(distortion, least / group.least_weight)?;
            (requirement.tables <= group.tables()).then_some(Fit { paper: self, group, requirement })
        });
        fits.min_by_key(|fit| fit.requirement.tables)
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.settings.write(file)?;
        file.counts("paper.counts", [self.groups.len(), self.planned_points])?;
        file.section("paper.resolution", &[self.resolution])?;
        self.groups.iter().enumerate().try_for_each(|(i, group)| group.write(file, &format!("paper.{i}")))
    }

    pub(crate) fn read(file: &Reader, family: &dyn DerivedBounds, points: Points<'_>) -> Result<Self> {
        let settings = Settings::read(file, points.dim())?;
        let [groups, planned_points] = file.counts("paper.counts")?;
        let [resolution] = file.values("paper.resolution")?;
        file.ensure(resolution > 0.0, "paper.resolution")?;
        // Only buckets put a demand on the ratio, and a plan for masked weights has none.
        file.ensure(groups == 0 || (settings.ratio >= 2.0 && has_hash(family)), "paper.counts")?;
        let groups = (0..groups).map(|i| BucketTables::read(file, &format!("paper.{i}"), points));
        Ok(Self {
            settings,
            planned_points,
            resolution,
            solver: SharedSolver::default(),
            groups: groups.collect::<Result<_>>()?,
        })
    }
}

/// Estimates the least difference between two values of a coordinate: 1 for the paper's integer data,
/// and in proportion for the same data in any other unit.
fn resolution(family: &dyn DerivedBounds, points: Points<'_>, magnitude: f64) -> f64 {
    let mut sample = points.widen(spread(points.len(), 1024));
    sample.chunks_exact_mut(points.dim()).for_each(|point| family.before_hashing(point));
    let gaps = (0..points.dim()).into_par_iter().filter_map(|column| {
        let mut values: Vec<f64> = sample.iter().copied().skip(column).step_by(points.dim()).collect();
        values.sort_by(f64::total_cmp);
        values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).min_by(f64::total_cmp)
    });
    gaps.min_by(f64::total_cmp).unwrap_or(1.0).max(magnitude * 1e-12)
}
