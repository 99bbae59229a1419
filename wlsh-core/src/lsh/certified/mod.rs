//! Planned tables: groups of hashes drawn under a centre, and the certified search over them.

mod fit;
mod group;
mod patience;
mod probe;
mod search;
mod work;

use std::sync::Arc;

use group::GroupTables;
pub(crate) use search::Guarantee;

use crate::lsh::hashes::{Hashes, has_hash, hashed_magnitude};
use crate::lsh::plan::sizing::Sizer;
use crate::lsh::plan::{Settings, SharedSolver};
use crate::progress::Reporter;
use crate::random::hash_generator;
use crate::store::{Reader, Writer};
use crate::sweep::Codes;
use crate::{DerivedBounds, Group, MAX_POINTS, Plan, Points, Result};

/// The tables of all groups of a plan.
#[derive(Clone)]
pub(crate) struct Certified {
    pub(crate) settings: Settings,
    /// Prices weights as the plan did, for the number of points that it was made for.
    sizer: Arc<Sizer>,
    solver: SharedSolver,
    /// The largest coordinate that has been hashed, which bounds rounding errors.
    magnitude: f64,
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
        let mut tables = Self::new(plan);
        tables.add_groups(family, &plan.groups, points, seed, reporter)?;
        Ok(tables)
    }

    /// Ready for the groups of `plan`, but with none of them yet.
    pub(crate) fn new(plan: &Plan) -> Self {
        Self {
            settings: plan.settings,
            sizer: Arc::new(Sizer::new(plan.settings, plan.dim, plan.points)),
            solver: plan.solver.clone(),
            magnitude: 0.0,
            groups: Vec::new(),
        }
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
            let rng = &mut hash_generator(seed, self.groups.len());
            let mut tables = GroupTables::draw(family, &group.centre, group.tables, points, rng)?;
            tables.extend(family, points, &stage)?;
            self.groups.push(tables);
        }
        self.note_hashed(family, points);
        Ok(())
    }

    /// The same tables for the slots in `order`, where the `added` points are numbered after all others.
    pub(crate) fn merged(
        &self,
        family: &dyn DerivedBounds,
        added: Points<'_>,
        order: &[u32],
    ) -> Result<Self> {
        let mut merged = self.clone();
        for group in &mut merged.groups {
            group.extend(family, added, &Reporter::default().stage("", 0))?;
            group.codes = Codes::gather(&[&group.codes], order);
        }
        merged.note_hashed(family, added);
        Ok(merged)
    }

    fn note_hashed(&mut self, family: &dyn DerivedBounds, points: Points<'_>) {
        if !self.groups.is_empty() {
            self.magnitude = self.magnitude.max(hashed_magnitude(family, points));
        }
    }

    /// The plan that would give these tables again.
    pub(crate) fn plan(&self, family: &dyn DerivedBounds, dim: usize) -> Plan {
        let groups = self.groups.iter().map(|group| Group::new(group.centre.clone(), group.codes.tables()));
        Plan {
            groups: groups.collect(),
            solver: self.solver.clone(),
            ..Plan::empty(family, dim, self.sizer.points, self.settings)
        }
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.groups.iter().map(|group| group.codes.tables())
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        self.settings.write(file)?;
        file.counts("plan.points", [self.sizer.points])?;
        file.section("plan.magnitude", &[self.magnitude])?;
        file.counts("groups", [self.groups.len()])?;
        self.groups.iter().enumerate().try_for_each(|(i, group)| group.write(file, &format!("group.{i}")))
    }

    pub(crate) fn read(file: &Reader, family: &dyn DerivedBounds, points: Points<'_>) -> Result<Self> {
        let settings = Settings::read(file, points.dim())?;
        // Files from the first release do not say.
        let [planned_points] =
            if file.has("plan.points") { file.counts("plan.points")? } else { [points.len()] };
        file.ensure(planned_points <= MAX_POINTS, "plan.points")?;
        // Files that do not say had their points hashed as they are.
        let [magnitude] = if file.has("plan.magnitude") {
            file.values("plan.magnitude")?
        } else {
            [file.values::<f64, 4>("facts")?[1]]
        };
        file.ensure(magnitude >= 0.0, "plan.magnitude")?;
        let [groups] = file.counts("groups")?;
        file.ensure(groups == 0 || has_hash(family), "groups")?;
        let width = if groups == 0 { 0 } else { Hashes::checked_width(family, points.dim())? };
        let groups = (0..groups)
            .map(|i| GroupTables::read(file, &format!("group.{i}"), family.hashing(), width, points));
        Ok(Self {
            settings,
            sizer: Arc::new(Sizer::new(settings, points.dim(), planned_points)),
            solver: SharedSolver::default(),
            magnitude,
            groups: groups.collect::<Result<_>>()?,
        })
    }
}
