//! Locality-sensitive hashing for weights that are known in advance, after the WLSH paper.
//!
//! A [`Planner`] groups weight vectors into a [`Plan`], whose tables are either [`certified`] or the
//! [`paper`]'s own.

pub(crate) mod certified;
pub(crate) mod hashes;
mod paper;
mod plan;
mod planner;

use certified::Certified;
use paper::Paper;
use plan::Settings;
pub use plan::{Group, Plan};
pub use planner::Planner;

use crate::progress::Reporter;
use crate::store::{Reader, Writer};
use crate::{DerivedBounds, Points, Result, Weights};

pub(crate) enum Lsh {
    Certified(Certified),
    /// These are sorted by bucket, so any change rebuilds them.
    Paper(Paper),
}

impl Lsh {
    pub(crate) fn build(
        family: &dyn DerivedBounds,
        plan: &Plan,
        points: Points<'_>,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        if plan.paper {
            Paper::build(family, plan, points, seed, reporter).map(Self::Paper)
        } else {
            Certified::build(family, plan, points, seed, reporter).map(Self::Certified)
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        match self {
            Self::Certified(tables) => tables.settings,
            Self::Paper(paper) => paper.settings,
        }
    }

    /// The number of tables in each group.
    pub(crate) fn sizes(&self) -> Vec<usize> {
        match self {
            Self::Certified(tables) => tables.sizes().collect(),
            Self::Paper(paper) => paper.sizes().collect(),
        }
    }

    /// Those of `weights` that no group has enough tables for.
    pub(crate) fn unserved(&self, family: &dyn DerivedBounds, weights: &[Weights]) -> Vec<Weights> {
        let is_served = |weights: &Weights| match self {
            Self::Certified(tables) => tables.serves(family, weights),
            Self::Paper(paper) => paper.serves(family, weights),
        };
        weights.iter().filter(|weights| !is_served(weights)).cloned().collect()
    }

    pub(crate) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        match self {
            Self::Certified(tables) => tables.write(file),
            Self::Paper(paper) => paper.write(file),
        }
    }

    pub(crate) fn read(
        file: &Reader,
        family: &dyn DerivedBounds,
        points: Points<'_>,
    ) -> Result<Option<Self>> {
        match (file.has("groups"), file.has("paper.counts")) {
            (false, false) => Ok(None),
            (true, false) => Ok(Some(Self::Certified(Certified::read(file, family, points)?))),
            (certified, true) => {
                file.ensure(!certified, "groups")?;
                Ok(Some(Self::Paper(Paper::read(file, family, points)?)))
            }
        }
    }
}
