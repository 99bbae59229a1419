//! The level of effort that each recall needs.
//!
//! An index [measures](measure) that on queries made from its own points, under four kinds of weights. A query
//! takes the level of the kind that its weights resemble. One that is unlike all the trials gets more, up to
//! the exact search. A user can replace the measurements with ones on their own queries.

mod columns;
mod curve;
mod measure;
mod mixes;
mod trials;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use columns::{Columns, Oddity};
use curve::Curve;
pub(super) use measure::Trials;
pub(super) use mixes::FieldMixes;
use mixes::HARDEST_OF_KIND;
use trials::{Trial, Until, WEIGHT_KINDS};

use super::estimate::{HIGHEST_LEVEL, Mix, Prepared};
use super::{Data, Quantised};
use crate::store::{Reader, Writer};
use crate::{CellRanking, Points, Result, Weights};

/// An index measures these two numbers of neighbours. A search for fewer does the work of the first.
pub(super) const SMALL_K: usize = 10;
const LARGE_K: usize = 100;

/// The numbers of neighbours that are measured on a user's queries.
const USER_KS: [usize; 3] = [1, SMALL_K, LARGE_K];

/// A few hundred trials cannot tell higher recalls apart, so those are served exactly.
const MAX_RECALL: f64 = 0.995;

/// [`UserCurves`] has a bit for each.
const MAX_CLASSES: usize = u64::BITS as usize;

#[derive(Clone)]
pub(super) struct Calibration {
    columns: Columns,
    limits: Limits,
    /// For each of the [`WEIGHT_KINDS`], and again on top of any levelling weights; or else for each kind of
    /// [`FieldMixes`]. Empty if the index was too small to measure.
    classes: Vec<Class>,
    user: Option<Box<UserCurves>>,
    /// The points that have been added or removed since.
    pub(super) changed: usize,
}

/// What was measured under one kind of weights.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Class {
    /// The [skew](Oddity::skew) and the [dominance](Oddity::dominance) that the trials reached.
    skew: f64,
    dominance: f64,
    /// The quickest [`Mix`], by its place among all.
    mix: u64,
    small: Curve,
    large: Curve,
    /// For [`Mix::Cells`], which a search with a filter takes, since links lead mostly to refused points.
    filtered: Curve,
}

/// How unlike the stored points the trials were, and what that cost them.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Limits {
    /// The greatest [excess](Oddity::excess) of a trial.
    excess: f64,
    /// The [remoteness](super::estimate::Reached::remoteness) that three in four stored points stay within, that of a spliced one,
    /// and of the most remote trials.
    usual: f64,
    spliced: f64,
    farthest: f64,
    /// The levels that spliced points needed beyond stored ones.
    allowance: f64,
}

impl Limits {
    const NONE: Self = Self {
        excess: f64::INFINITY,
        usual: f64::INFINITY,
        spliced: 0.0,
        farthest: f64::INFINITY,
        allowance: 0.0,
    };

    /// Past the trials, the work doubles each time that the remoteness grows by about a third.
    fn extra_levels(&self, remoteness: f64) -> f64 {
        let towards_spliced = ((remoteness - self.usual) / (self.spliced - self.usual)).clamp(0.0, 1.0);
        let allowance = if remoteness > self.usual { self.allowance * towards_spliced } else { 0.0 };
        allowance + 4.0 * (remoteness - self.farthest).max(0.0)
    }
}

/// What was measured on a user's queries.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct UserCurves {
    queries: u64,
    /// A bit for each class that any of them fell in.
    classes: u64,
    curves: [Curve; USER_KS.len()],
}

/// How to search for one query.
pub(super) struct Course<'a> {
    pub(super) mix: Mix,
    /// Its place among the classes, if there are any.
    class: usize,
    limits: &'a Limits,
    /// The levels that the query needs beyond the trials', for its weights.
    extra: f64,
}

impl Course<'_> {
    /// Whether a search can count as having reached `level` before it runs out of levels.
    pub(super) fn can_reach(&self, level: f64) -> bool {
        level + self.extra <= HIGHEST_LEVEL
    }

    /// The level that a search counts as having reached.
    pub(super) fn credit(&self, level: f64, remoteness: f64) -> f64 {
        level - self.extra - self.limits.extra_levels(remoteness)
    }
}

impl Calibration {
    /// None if the query is so unlike the trials that only the exact search can be trusted.
    pub(super) fn course(&self, data: Data<'_>, query: &Prepared<'_>, filtered: bool) -> Option<Course<'_>> {
        let (class, extra) = match FieldMixes::of(data) {
            Some(mixes) => (mixes.kind_of(&query.shares)?, HARDEST_OF_KIND),
            None => self.classify(data, query)?,
        };
        let mix = self.classes.get(class).filter(|_| !filtered).map_or(Mix::Cells, Class::mix);
        Some(Course { mix, class, extra, limits: &self.limits })
    }

    /// The class of weights on plain coordinates, and the levels that they need beyond it.
    fn classify(&self, data: Data<'_>, query: &Prepared<'_>) -> Option<(usize, f64)> {
        /// A smaller excess changes no distance by much, however rare it was among the trials.
        const HARMLESS_EXCESS: f64 = 0.02;
        let oddity = self.columns.oddity(data, query);
        // Under a family that ranks by its own terms, such as a product, a query need not lie among the points.
        let is_geometric = data.terms.cell_ranking() == CellRanking::Euclidean;
        if is_geometric && oddity.excess > HARMLESS_EXCESS + 2.0 * self.limits.excess {
            return None;
        }
        // The first class that covers the query, or else the most skewed.
        let first = if oddity.is_levelled { WEIGHT_KINDS.len() } else { 0 };
        let classes = self.classes.iter().enumerate().skip(first).take(WEIGHT_KINDS.len());
        // If no estimate pays for the last, many queries that lie before it are still served with extra levels.
        let last = first + WEIGHT_KINDS.len() - 1;
        let classes = classes.filter(|&(place, class)| place < last || class.small != Curve::NEVER);
        let mut shortfalls = classes.map(|(place, class)| (place, class.shortfall(oddity)));
        let most_skewed = shortfalls.clone().next_back().unwrap_or((0, 0.0));
        Some(shortfalls.find(|&(_, shortfall)| shortfall == 0.0).unwrap_or(most_skewed))
    }

    /// The level that gives `recall` for `k` neighbours. It is infinite if only the exact search does.
    pub(super) fn level(&self, course: &Course<'_>, recall: f64, k: usize, filtered: bool) -> f64 {
        if recall > MAX_RECALL {
            return f64::INFINITY;
        }
        let own = self.own_level(course.class, recall, k, filtered);
        let Some(user) = self.user.as_ref().filter(|_| !filtered) else { return own };
        let [below, above] =
            [USER_KS.iter().rposition(|&each| each <= k), USER_KS.iter().position(|&each| each >= k)];
        let level =
            below.into_iter().chain(above).map(|i| user.curves[i].level_for(recall)).fold(f64::MIN, f64::max);
        // The user's queries say nothing of weights unlike theirs.
        if user.classes >> course.class & 1 == 1 { level } else { level.max(own) }
    }

    fn own_level(&self, class: usize, recall: f64, k: usize, filtered: bool) -> f64 {
        let Some(class) = self.classes.get(class) else { return HIGHEST_LEVEL - 1.0 };
        let small = class.small.level_for(recall);
        match k {
            _ if small.is_infinite() => small,
            // A filter thins the points, which makes its neighbours like those of a larger k.
            _ if filtered => {
                class.filtered.level_for(recall) + (class.large.level_for(recall) - small).max(0.0) + 0.25
            }
            ..=SMALL_K => small,
            LARGE_K => class.large.level_for(recall),
            _ => small.max(class.large.level_for(recall)),
        }
    }

    /// Whether any kind of weights is served by links.
    pub(super) fn uses_links(&self) -> bool {
        self.classes.iter().any(|class| class.mix().sweep_share().is_some())
    }

    /// The number of a user's queries that this was measured on, or 0.
    pub(super) fn user_queries(&self) -> usize {
        self.user.as_ref().map_or(0, |user| user.queries as usize)
    }

    /// The same, with levels measured on `queries`. `weights` has one vector for all, or one for each.
    pub(super) fn on_queries(
        &self,
        index: &Quantised,
        data: Data<'_>,
        queries: Points<'_>,
        weights: &[Weights],
    ) -> Self {
        let traces = |row: usize| {
            let (point, weights) = (queries.row(row).to_vec(), weights[row % weights.len()].clone());
            let trial = Trial::new(index, data, point, weights, Vec::new(), LARGE_K);
            let course = self.course(data, &Prepared::new(data, &trial.query(data)), false);
            let traces = USER_KS.map(|k| {
                let Some(course) = &course else { return curve::Trace::default() };
                let mut trace = trial.trace(index, data, course.mix, k, Until::Exact);
                trace
                    .steps
                    .iter_mut()
                    .for_each(|step| step.level = course.credit(step.level, step.remoteness));
                trace
            });
            (traces, course.map_or(0, |course| 1 << course.class))
        };
        let (mut by_k, mut classes) = (USER_KS.map(|_| Vec::new()), 0);
        for (traces, class) in (0..queries.len()).into_par_iter().map(traces).collect::<Vec<_>>() {
            by_k.iter_mut().zip(traces).for_each(|(all, trace)| all.push(trace));
            classes |= class;
        }
        let curves = by_k.map(|traces| Curve::conformal(&traces, 1.0));
        Self {
            user: Some(Box::new(UserCurves { queries: queries.len() as u64, classes, curves })),
            ..self.clone()
        }
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        let Columns { low, high, variance, levelled } = &self.columns;
        file.counts("calibration", [self.changed])?;
        file.section("calibration.columns", &[&low[..], high, variance].concat())?;
        file.section("calibration.levelled", levelled)?;
        file.section("calibration.limits", &[self.limits])?;
        file.section("calibration.classes", &self.classes)?;
        file.section("calibration.user", self.user.as_deref().map_or(&[], std::slice::from_ref))
    }

    pub(super) fn read(file: &Reader, dim: usize) -> Result<Self> {
        let columns = file.array::<f64>("calibration.columns", &[3, dim])?;
        let [low, high, variance] = [0, 1, 2].map(|i| columns[i * dim..][..dim].to_vec());
        let levelled = file.list("calibration.levelled")?.to_vec();
        file.ensure([0, dim].contains(&levelled.len()), "calibration.levelled")?;
        Ok(Self {
            columns: Columns { low, high, variance, levelled },
            limits: file.values::<Limits, 1>("calibration.limits")?[0],
            classes: file.list("calibration.classes")?.iter().copied().take(MAX_CLASSES).collect(),
            user: file.list("calibration.user")?.first().copied().map(Box::new),
            changed: file.counts::<1>("calibration")?[0],
        })
    }
}

impl Class {
    /// How far a query's weights go beyond the trials', in levels.
    fn shortfall(&self, oddity: Oddity) -> f64 {
        (oddity.skew - self.skew).max(0.0) + (oddity.dominance - self.dominance).max(0.0)
    }

    fn mix(&self) -> Mix {
        Mix::ALL.get(self.mix as usize).copied().unwrap_or(Mix::Cells)
    }
}
