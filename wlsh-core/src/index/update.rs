//! Adding and removing points and weight vectors.
//!
//! New points are coded with the existing tables and appended; removed ones are marked. Both cost searches
//! a little, so past a small share the index is tidied, which moves every row once.

use std::fmt;
use std::ops::Range;

use super::contents::Contents;
use super::{Hashed, Index};
use crate::coordinate::{Canonical, MIN_POINTS};
use crate::error::{require, require_dim};
use crate::limits::require_len;
use crate::memory::require_room;
use crate::planned::Planned;
use crate::progress::Reporter;
use crate::{DerivedBounds, Plan, Planner, Points, Result, Weights};

/// Tables fitted to this many times fewer points are fitted again. As with a growing `Vec`, the cost of
/// that is constant for each point added.
const OUTGROWN: usize = 4;

/// A reason to [rebuild](Index::rebuild).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Display` explains each")]
pub enum Advice {
    Grown,
    Shrunk,
    Drifted,
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Grown => "the index has more than doubled since its tables were fitted",
            Self::Shrunk => "the index has shrunk to under a quarter since its tables were fitted",
            Self::Drifted => "many points are unlike those that the tables were fitted to",
        })
    }
}

impl<F: DerivedBounds> Index<F> {
    /// Adds `points`, and returns the ids that they were given: the next ones that were never in use.
    pub fn add(&mut self, points: Points<'_>) -> Result<Range<u64>> {
        let start = self.contents.ids.next;
        let room = u64::MAX - start;
        require(
            points.len() as u64 <= room,
            "the number of points without ids",
            format_args!("at most {room}"),
            points.len(),
        )?;
        let ids = start..start + points.len() as u64;
        self.add_with_ids(points, &ids.clone().collect::<Vec<_>>()).map(|()| ids)
    }

    /// Adds `points` under `ids`, which must not be in use. If any is refused, the index is unchanged.
    ///
    /// If the stored number type cannot hold the new values exactly, it is widened. An index that has
    /// grown to four times the points that it was built on [rebuilds](Self::rebuild) itself.
    pub fn add_with_ids(&mut self, points: Points<'_>, ids: &[u64]) -> Result<()> {
        self.contents.add(&self.family, points, ids)
    }

    /// Removes the points with these `ids`. If one is unknown, none is removed.
    pub fn remove(&mut self, ids: &[u64]) -> Result<()> {
        self.contents.ids.remove(ids)?;
        self.contents.tidy_if_due(&self.family)
    }

    /// Makes [`ratio`](crate::Search::ratio) searches cheap for more weight vectors. Those that an existing
    /// group serves well join it for free, and the rest are planned into new groups, whose number is returned.
    pub fn add_weights(&mut self, weights: &[Weights]) -> Result<usize> {
        self.contents.add_weights(&self.family, weights)
    }

    /// Fits all tables afresh to the points now in the index. Ids and the plan stay.
    pub fn rebuild(&mut self) -> Result<()> {
        self.contents = self.contents.rebuilt(&self.family, self.contents.plan(&self.family).as_ref())?;
        Ok(())
    }

    /// Why a [`rebuild`](Self::rebuild) would make searches faster, if it would.
    pub fn rebuild_advice(&self) -> Option<Advice> {
        let Contents { rows, facts, coordinate, .. } = &self.contents;
        let coordinate = coordinate.as_ref().zip(self.family.separable());
        if self.len().max(facts.fitted) < 8 * MIN_POINTS {
            None
        } else if self.len() > 2 * facts.fitted {
            Some(Advice::Grown)
        } else if self.len() < facts.fitted / 4 {
            Some(Advice::Shrunk)
        } else if coordinate
            .is_some_and(|(tables, family)| tables.has_drifted(Canonical { family, points: rows.points() }))
        {
            Some(Advice::Drifted)
        } else {
            None
        }
    }
}

impl Contents {
    fn add(&mut self, family: &dyn DerivedBounds, points: Points<'_>, ids: &[u64]) -> Result<()> {
        require_dim("each new point", self.rows.points().dim(), points.dim())?;
        require_len(self.rows.points().len() + points.len())?;
        let magnitude = points.validate_stored("the new points", family.domain(), self.facts.magnitude)?;
        self.ids.require_new(ids, points.len())?;
        require_room(Self::bytes(
            family,
            self.plan(family).as_ref(),
            points.element,
            points.dim(),
            points.len(),
        ))?;

        self.facts.magnitude = magnitude;
        self.ids.extend(ids);
        self.rows.append(points);
        let (points, reporter) = (self.rows.points(), Reporter::default());
        if self.has_paper() || self.ids.len() >= MIN_POINTS.max(OUTGROWN * self.facts.fitted) {
            *self = self.rebuilt(family, self.plan(family).as_ref())?;
            return Ok(());
        }
        if let Some((coordinate, family)) = self.coordinate.as_mut().zip(family.separable()) {
            coordinate.extend(Canonical { family, points }, &reporter)?;
        }
        if let Some(Hashed::Planned(planned)) = &mut self.hashed {
            planned.extend(family, points, &reporter)?;
        }
        self.tidy_if_due(family)
    }

    /// A search sweeps every loose point, but only the removed ones in its own cells.
    fn tidy_if_due(&mut self, family: &dyn DerivedBounds) -> Result<()> {
        let (removed, loose) = self.untidy();
        if removed > self.ids.len() / 8 + 256 || loose > self.ids.len() / 256 + 256 {
            *self = self.tidied(family)?;
        }
        Ok(())
    }

    fn add_weights(&mut self, family: &dyn DerivedBounds, weights: &[Weights]) -> Result<usize> {
        let points = self.rows.points();
        weights.iter().try_for_each(|weights| require_dim("the weights", points.dim(), weights.len()))?;
        let unserved = self
            .hashed
            .as_ref()
            .map_or_else(|| weights.to_vec(), |hashed| hashed.unserved(family, weights, points));
        if unserved.is_empty() {
            return Ok(0);
        }

        let old = self.plan(family);
        let new = match &old {
            Some(old) => Planner::like(old).plan(family, &unserved, old.points)?,
            None => Planner::new().plan_for(family, &unserved, points)?,
        };
        require_room(new.bytes_for(points.len()))?;
        match self.hashed.get_or_insert_with(|| Hashed::Planned(Planned::new(new.settings))) {
            Hashed::Planned(planned) => {
                planned.add_groups(family, &new.groups, points, self.facts.seed, &Reporter::default())?
            }
            Hashed::Paper(_) => {
                let groups = old.iter().chain([&new]).flat_map(|plan| plan.groups.clone()).collect();
                *self = self.rebuilt(family, old.map(|old| Plan { groups, ..old }).as_ref())?;
            }
        }
        Ok(new.groups.len())
    }
}
