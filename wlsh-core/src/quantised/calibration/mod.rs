//! The level of effort that each recall needs.
//!
//! An index [measures](measure) that on queries made from its own points, under a few kinds of weights. A query
//! takes the level of the kind that its weights resemble. One that is unlike all the trials gets more, up to
//! the exact search. A user can replace the measurements with ones on their own queries.

mod columns;
mod course;
mod curve;
mod drift;
mod leads;
mod limits;
mod measure;
mod trials;
mod truth;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use columns::Columns;
use curve::Curve;
use limits::Limits;
pub(super) use measure::Trials;
use trials::{Trial, Until};

use super::estimate::SMALL_K;
use super::mix::Mix;
use super::prepared::Prepared;
use super::{Data, Quantised};
use crate::search::DEFAULT_RECALL;
use crate::store::{Reader, Writer};
use crate::{Points, Result, Weights};

/// The numbers of neighbours that an index measures, each ten times the last.
const KS: [usize; 3] = [SMALL_K, 100, 1000];

/// The values of k that are measured on a user's queries.
const USER_KS: [usize; 3] = [1, KS[0], KS[1]];

/// [`UserCurves`] has a bit for each.
const MAX_CLASSES: usize = u64::BITS as usize;

#[derive(Clone)]
pub(super) struct Calibration {
    columns: Columns,
    /// For each kind of weights that [`Drawing::kinds`](trials::Drawing::kinds) lists. Empty if the index was too
    /// small to measure.
    classes: Vec<Class>,
    /// For each. A file of format 2 has one for all.
    limits: Vec<Limits>,
    /// For each, the mean work of its trials at the default recall. A file of format 2 has none.
    works: Vec<f64>,
    user: Option<Box<UserCurves>>,
    /// The points that have been added or removed since.
    pub(super) changed: usize,
    /// The levels that added points have needed beyond the others.
    drift: f64,
}

/// What was measured under one kind of weights.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Class {
    /// The [skew](columns::Oddity::skew) and the [dominance](columns::Oddity::dominance) that the trials reached.
    skew: f64,
    dominance: f64,
    /// The quickest [`Mix`].
    mix: [u8; 8],
    /// For each of [`KS`].
    curves: [Curve; KS.len()],
}

impl Class {
    fn mix(&self) -> Mix {
        Mix::from_bytes(self.mix)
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

impl Calibration {
    fn limits(&self, class: usize) -> &Limits {
        self.limits.get(class).or(self.limits.first()).unwrap_or(&Limits::NONE)
    }

    /// This calibration for `dim` coordinates, of which any new ones are zero.
    pub(super) fn resized(&self, dim: usize) -> Self {
        let mut resized = self.clone();
        let Columns { low, high, variance, levelled } = &mut resized.columns;
        [low, high, variance, levelled]
            .into_iter()
            .filter(|each| !each.is_empty())
            .for_each(|each| each.resize(dim, 0.0));
        resized
    }

    /// The mix of each kind of weights.
    pub(super) fn mixes(&self) -> impl Iterator<Item = Mix> {
        self.classes.iter().map(Class::mix)
    }

    /// The number of a user's queries that this was measured on, or 0.
    pub(super) fn user_queries(&self) -> usize {
        self.user.as_ref().map_or(0, |user| user.queries as usize)
    }

    /// A copy with levels measured on `queries`. `weights` has one vector for all, or one for each.
    pub(super) fn on_queries(
        &self,
        index: &Quantised,
        data: Data<'_>,
        queries: Points<'_>,
        weights: &[Weights],
    ) -> Self {
        let traces = |row: usize| {
            let (point, weights) = (queries.widen([row].into_iter()), weights[row % weights.len()].clone());
            let mut trial = Trial::new(point, weights, Vec::new(), KS[1]);
            trial.solve(index, data);
            let query = trial.query(data);
            let course = self.course(data, &Prepared::new(data, index, &query), DEFAULT_RECALL);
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
        file.section("calibration.limits", &self.limits)?;
        file.section("calibration.drift", &[self.drift])?;
        file.section("calibration.works", &self.works)?;
        file.section("calibration.classes", &self.classes)?;
        file.section("calibration.user", self.user.as_deref().map_or(&[], std::slice::from_ref))
    }

    pub(super) fn read(file: &Reader, dim: usize) -> Result<Self> {
        let columns = file.array::<f64>("calibration.columns", &[3, dim])?;
        let [low, high, variance] = [0, 1, 2].map(|i| columns[i * dim..][..dim].to_vec());
        let levelled = file.list("calibration.levelled")?.to_vec();
        file.ensure([0, dim].contains(&levelled.len()), "calibration.levelled")?;
        let mut classes: Vec<Class> =
            file.list("calibration.classes")?.iter().copied().take(MAX_CLASSES).collect();
        let (drift, works) = if file.has("calibration.works") {
            (
                file.values::<f64, 1>("calibration.drift")?[0],
                file.array("calibration.works", &[classes.len()])?.to_vec(),
            )
        } else {
            // Format 2 has no curve for the most neighbours, so they get a good margin over the next.
            classes.iter_mut().for_each(|class| class.curves[2] = class.curves[1].later_by(2.0));
            (0.0, Vec::new())
        };
        file.ensure(drift >= 0.0 && drift.is_finite(), "calibration.drift")?;
        Ok(Self {
            drift,
            works,
            columns: Columns { low, high, variance, levelled },
            limits: file.list("calibration.limits")?.iter().copied().take(MAX_CLASSES).collect(),
            classes,
            user: file.list("calibration.user")?.first().copied().map(Box::new),
            changed: file.counts::<1>("calibration")?[0],
        })
    }
}
