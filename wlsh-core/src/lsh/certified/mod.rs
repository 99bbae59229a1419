//! Planned tables: groups of hashes drawn under a centre, and the certified search over them.

mod group;
mod probe;
mod search;

use group::GroupTables;
pub(crate) use search::Guarantee;

use crate::distortion::LogWeights;
use crate::lsh::hashes::Hashes;
use crate::lsh::plan::Settings;
use crate::lsh::plan::sizing::Sizer;
use crate::progress::Reporter;
use crate::random::generator;
use crate::store::{Reader, Writer};
use crate::{DerivedBounds, Distortion, Group, Hashing, Plan, Points, Result, Weights};

/// Past this many times the planned ratio in κ, a group would verify most points, and slower than a scan.
const WORST_FIT: f64 = 4.0;

/// The tables of all groups of a plan.
pub(crate) struct Certified {
    pub(crate) settings: Settings,
    groups: Vec<GroupTables>,
}

impl Certified {
    pub(crate) fn build(
        family: &dyn DerivedBounds,
        plan: &Plan,
        points: Points<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        let mut planned = Self::new(plan.settings);
        planned.add_groups(family, &plan.groups, points, seed, reporter).map(|()| planned)
    }

    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, groups: Vec::new() }
    }

    pub(crate) fn add_groups(
        &mut self,
        family: &dyn DerivedBounds,
        groups: &[Group],
        points: Points<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<()> {
        let stage = reporter.stage("hashing", groups.len() * points.len());
        for group in groups {
            let rng = &mut generator(seed, self.groups.len() as u64);
            let mut tables = GroupTables::draw(family, &group.centre, group.tables, points, rng);
            tables.extend(family.hashing(), points, &stage)?;
            self.groups.push(tables);
        }
        Ok(())
    }

    /// Encodes the rows of `points` that have no codes yet.
    pub(crate) fn extend(
        &mut self,
        family: &dyn DerivedBounds,
        points: Points<'_>,
        reporter: &Reporter,
    ) -> Result<()> {
        let stage =
            reporter.stage("hashing", self.groups.iter().map(|group| points.len() - group.codes.len()).sum());
        self.groups.iter_mut().try_for_each(|group| group.extend(family.hashing(), points, &stage))
    }

    /// The same tables, for the slots in `order`.
    pub(crate) fn gather(&self, order: &[u32]) -> Self {
        Self {
            settings: self.settings,
            groups: self.groups.iter().map(|group| group.gather(order)).collect(),
        }
    }

    /// The plan that would give these tables again.
    pub(crate) fn plan(&self, family: &dyn DerivedBounds, dim: usize, points: usize) -> Plan {
        let groups = self.groups.iter().map(|group| Group::new(group.centre.clone(), group.codes.tables()));
        Plan { groups: groups.collect(), ..Plan::empty(family, dim, points, self.settings) }
    }

    /// Those of `weights` that need more tables than the group that they fit best has.
    pub(crate) fn unserved(
        &self,
        family: &dyn DerivedBounds,
        weights: &[Weights],
        points: Points<'_>,
    ) -> Vec<Weights> {
        let sizer = Sizer::new(family, self.settings, points.dim(), points.len());
        let served = |weights: &Weights| {
            let (group, _) = self.fit(weights)?;
            sizer.tables_under(&group.centre, weights).filter(|&tables| tables <= group.codes.tables())
        };
        weights.iter().filter(|weights| served(weights).is_none()).cloned().collect()
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.groups.iter().map(|group| group.codes.tables())
    }

    /// The group whose centre distorts `weights` least, if any fits.
    pub(crate) fn fit(&self, weights: &Weights) -> Option<(&GroupTables, Distortion)> {
        if weights.has_zero() {
            return None;
        }
        let (logs, relaxation) = (LogWeights::new(weights), self.settings.relaxation);
        let mut kappa = WORST_FIT * self.settings.ratio;
        let mut best = None;
        for group in &self.groups {
            if let Some(distortion) = group.logs.distort(&logs, relaxation, kappa.ln() as f32) {
                (best, kappa) = (Some(group), distortion.kappa());
            }
        }
        best.map(|group| (group, Distortion::relaxed(&group.centre, weights, relaxation)))
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.settings.write(file)?;
        file.counts("groups", [self.groups.len()])?;
        self.groups.iter().enumerate().try_for_each(|(i, group)| group.write(file, &format!("group.{i}")))
    }

    pub(crate) fn read(file: &Reader, family: &dyn DerivedBounds, points: Points<'_>) -> Result<Self> {
        let (settings, [groups]) = (Settings::read(file, points.dim())?, file.counts("groups")?);
        file.ensure(groups == 0 || !matches!(family.hashing(), Hashing::None), "groups")?;
        let width = if groups == 0 { 0 } else { Hashes::width(family, points.dim()) };
        let groups = (0..groups)
            .map(|i| GroupTables::read(file, &format!("group.{i}"), family.hashing(), width, points));
        Ok(Self { settings, groups: groups.collect::<Result<_>>()? })
    }
}
