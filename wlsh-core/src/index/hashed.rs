//! The tables that a plan gives: ours, or the paper's.

use crate::paper::Paper;
use crate::plan::Settings;
use crate::planned::Planned;
use crate::progress::Reporter;
use crate::store::{Reader, Writer};
use crate::{DerivedBounds, Plan, Points, Result, Weights};

pub(super) enum Hashed {
    Planned(Planned),
    /// These are sorted by bucket, so any change rebuilds them.
    Paper(Paper),
}

impl Hashed {
    /// No coordinate of `points` exceeds `magnitude`.
    pub(super) fn build(
        family: &dyn DerivedBounds,
        plan: &Plan,
        points: Points<'_>,
        magnitude: f64,
        seed: u64,
        reporter: &Reporter,
    ) -> Result<Self> {
        if plan.paper {
            Paper::build(family, plan, points, magnitude, seed, reporter).map(Self::Paper)
        } else {
            Planned::build(family, plan, points, seed, reporter).map(Self::Planned)
        }
    }

    pub(super) fn settings(&self) -> Settings {
        match self {
            Self::Planned(planned) => planned.settings,
            Self::Paper(paper) => paper.settings,
        }
    }

    /// The number of tables in each group.
    pub(super) fn sizes(&self) -> Vec<usize> {
        match self {
            Self::Planned(planned) => planned.sizes().collect(),
            Self::Paper(paper) => paper.sizes().collect(),
        }
    }

    /// Those of `weights` that no group has enough tables for.
    pub(super) fn unserved(
        &self,
        family: &dyn DerivedBounds,
        weights: &[Weights],
        points: Points<'_>,
    ) -> Vec<Weights> {
        match self {
            Self::Planned(planned) => planned.unserved(family, weights, points),
            Self::Paper(paper) => {
                weights.iter().filter(|weights| !paper.serves(family, weights)).cloned().collect()
            }
        }
    }

    pub(super) fn write(&self, file: &mut Writer<'_>) -> std::io::Result<()> {
        match self {
            Self::Planned(planned) => planned.write(file),
            Self::Paper(paper) => paper.write(file),
        }
    }

    pub(super) fn read(
        file: &Reader,
        family: &dyn DerivedBounds,
        points: Points<'_>,
    ) -> Result<Option<Self>> {
        let (planned, paper) = (file.has("groups"), file.has("paper.counts"));
        file.ensure(!(planned && paper), "groups")?;
        if paper {
            return Ok(Some(Self::Paper(Paper::read(file, points)?)));
        }
        planned.then(|| Planned::read(file, family, points).map(Self::Planned)).transpose()
    }
}
