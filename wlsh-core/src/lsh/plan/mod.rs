//! Decides which weight vectors share tables, and how many tables each group gets.
//!
//! [`centres`] proposes centres, [`sizing`] prices each weight vector under each of them, [`cover`] picks
//! a cheap partition, and [`polish`] improves it. [`grouping`] runs these steps, on [`batches`] if there are
//! many weight vectors. A plan decides the cost of a search, never its correctness.

mod batches;
mod centres;
pub(super) mod cover;
pub(super) mod grouping;
mod payoff;
pub(super) mod polish;
pub(super) mod scale;
mod settings;
pub(crate) mod sizing;
mod solver;

pub(crate) use settings::Settings;
use sizing::Sizer;
pub(crate) use solver::SharedSolver;

use crate::budget::require_room;
use crate::lsh::hashes::table_overhead;
use crate::sweep::Codes;
use crate::{DerivedBounds, Result, WeightedFamily};

/// The most tables in a group: their collisions must add up within 16 bits.
pub(crate) const MAX_TABLES: usize = 16_000;

/// A plan is outgrown by more than this many times the points that it was made for.
const OUTGROWN: usize = 2;

/// The bytes of one point in one of the paper's tables: its bucket and its slot.
const ENTRY_BYTES: u64 = 12;

/// A partition of weight vectors into groups, each served by one set of tables. Made by a [`Planner`](crate::Planner).
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) family: String,
    pub(crate) dim: usize,
    pub(crate) points: usize,
    pub(crate) settings: Settings,
    pub(crate) solver: SharedSolver,
    pub(crate) groups: Vec<Group>,
    pub(crate) unplanned: Vec<usize>,
    /// Whether the tables are the paper's, and then its r_min under weights of 1, if that was given.
    pub(crate) paper: bool,
    pub(crate) resolution: Option<f64>,
    /// Whether that r_min is from earlier tables, and so must give way to points that have outgrown it.
    pub(crate) is_inherited: bool,
    /// The bytes of one table that do not grow with the points.
    pub(crate) table_overhead: u64,
}

/// Weight vectors that share tables.
#[derive(Clone, Debug)]
pub struct Group {
    pub(crate) centre: Vec<f64>,
    pub(crate) tables: usize,
    pub(crate) members: Vec<usize>,
}

impl Group {
    pub(crate) fn new(centre: Vec<f64>, tables: usize) -> Self {
        Self { centre, tables, members: Vec::new() }
    }

    /// The weights that the tables are hashed under, scaled to mean 1 (the paper's W°).
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// The number of tables (the paper's β).
    pub fn tables(&self) -> usize {
        self.tables
    }

    /// The positions of the members among the weight vectors that were planned.
    pub fn members(&self) -> &[usize] {
        &self.members
    }
}

impl Plan {
    pub(crate) fn empty(family: &dyn WeightedFamily, dim: usize, points: usize, settings: Settings) -> Self {
        Self {
            family: family.name(),
            dim,
            points,
            settings,
            solver: SharedSolver::default(),
            groups: Vec::new(),
            unplanned: Vec::new(),
            paper: false,
            resolution: None,
            is_inherited: false,
            table_overhead: table_overhead(family, dim),
        }
    }

    /// This plan, with more tables in each group if `points` have outgrown it. The paper's stay as they are,
    /// since its partition fills groups up to the cap.
    pub(crate) fn grown_to(mut self, family: &dyn DerivedBounds, points: usize) -> Self {
        if self.paper || points <= self.points.saturating_mul(OUTGROWN) {
            return self;
        }
        let [before, after] = [self.points, points].map(|points| Sizer::new(self.settings, self.dim, points));
        for group in &mut self.groups {
            group.tables = after.tables_to_match(family, &before, group.tables);
        }
        Self { points, ..self }
    }

    /// The groups.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The [distance](crate::Planner::distance) that it was made for, given or estimated from the points.
    pub fn distance(&self) -> f64 {
        self.settings.distance
    }

    /// The number of tables in all groups.
    pub fn tables(&self) -> usize {
        self.groups.iter().map(Group::tables).sum()
    }

    /// The positions of the weight vectors in no group, such as those with a zero, or all of them
    /// if the family has no usable hash. Unless they happen to fit a group, their ratios are proved
    /// by lower bounds, or by a scan.
    pub fn unplanned(&self) -> &[usize] {
        &self.unplanned
    }

    /// Drops the groups that `keep` rejects, for when only some weight vectors will be asked about.
    pub fn retain(&mut self, mut keep: impl FnMut(&Group) -> bool) {
        self.unplanned
            .extend(self.groups.extract_if(.., |group| !keep(group)).flat_map(|group| group.members));
        self.unplanned.sort_unstable();
    }

    /// Whether searches on these tables are certified: not if the plan is the paper's, or [relaxed](Self::is_relaxed).
    pub fn is_guaranteed(&self) -> bool {
        !self.paper && !self.is_relaxed()
    }

    /// Whether the bounds were relaxed, which gives up even the paper's weaker guarantee.
    pub fn is_relaxed(&self) -> bool {
        self.settings.is_relaxed()
    }

    /// The size of the tables in bytes, without the points themselves.
    pub fn bytes(&self) -> u64 {
        self.bytes_for(self.points)
    }

    /// Fails with [`Error::TooLarge`](crate::Error::TooLarge) if the tables would not fit in this
    /// machine's memory.
    pub fn check_fits(&self) -> Result<()> {
        require_room(self.bytes())
    }

    pub(crate) fn bytes_for(&self, points: usize) -> u64 {
        let group = |group: &Group| {
            let tables = group.tables as u64;
            let entries = if self.paper {
                tables * points as u64 * ENTRY_BYTES
            } else {
                Codes::bytes(group.tables, points)
            };
            entries + tables * self.table_overhead + 8 * self.dim as u64
        };
        self.groups.iter().map(group).fold(0, u64::saturating_add)
    }
}
