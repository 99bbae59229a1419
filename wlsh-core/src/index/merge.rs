//! The heavy work of a changing index.
//!
//! *Settling* gives the fresh points tables of their own, with any settled segments of like size. A *merge* makes the next
//! base: it keeps the tables, moves all recent points into them and drops the removed ones. A *rebuild* fits the tables
//! afresh. Each only reads the present contents, which serve searches until the new ones take their place.

use std::fmt;
use std::sync::Arc;

use super::contents::{absorbed, live_in};
use super::merging::Merging;
use super::segment::Segment;
use super::structure::covers;
use super::{Contents, Facts, Index};
use crate::limits::MIN_POINTS;
use crate::lsh::Lsh;
use crate::progress::Reporter;
use crate::store::Stored;
use crate::{DerivedBounds, FieldSum, Plan, Result, catching};

/// Tables fitted to this many times fewer points are fitted again. As with a growing `Vec`, the cost of
/// that is constant for each point added.
const OUTGROWN: usize = 4;

/// So few recent or removed points cost any search little.
const FEW: usize = 256;

/// Settled segments are merged once the base is only this many times as large. So a growing index is written this many
/// times and once more as a base.
const MERGED_AT: usize = 3;

/// A reason to [rebuild](Index::rebuild).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Display` explains each")]
pub enum Advice {
    Grown,
    Shrunk,
    Drifted,
    OutOfRange,
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Grown => "the index has more than doubled since its tables were fitted",
            Self::Shrunk => "the index has shrunk to under a quarter since its tables were fitted",
            Self::Drifted => "many points are unlike those that the tables were fitted to",
            Self::OutOfRange => "some values lie outside the ranges that Gower's distance divides by",
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Work {
    Settle,
    Merge,
    Rebuild,
}

impl<F: DerivedBounds> Index<F> {
    /// Fits all tables afresh to the points now in the index, and the ranges of Gower's distance too. Ids and the
    /// plan's groups stay, and the groups get more tables if the index has more than doubled since they were sized.
    pub fn rebuild(&mut self) -> Result<()> {
        self.check_unchanged()?;
        let plan = self.contents.grown_plan(&self.family);
        self.contents = self.contents.rebuilt(&mut self.family, plan.as_ref(), true)?;
        Ok(())
    }

    /// Why a [`rebuild`](Self::rebuild) would make searches faster or distances truer, if it would.
    pub fn rebuild_advice(&self) -> Option<Advice> {
        let Contents { base, facts, .. } = &self.contents;
        let advice = if self.len().max(facts.fitted) < 8 * MIN_POINTS {
            None
        } else if self.len() > 2 * facts.fitted {
            Some(Advice::Grown)
        } else if self.len() < facts.fitted / 4 {
            Some(Advice::Shrunk)
        } else {
            let large = self.contents.settled().iter().filter(|segment| 6 * segment.len() >= self.len());
            let has_drifted =
                |segment: &Segment| segment.structure.has_drifted(&self.family, &segment.stored);
            [base].into_iter().chain(large).any(has_drifted).then_some(Advice::Drifted)
        };
        advice.or(FieldSum::of(&self.family).filter(|sum| sum.is_out_of_range()).map(|_| Advice::OutOfRange))
    }

    /// Whether updates leave merging and rebuilding to [`maintain`](Self::maintain). By default they do it themselves,
    /// as it falls due. While it is due, searches stay right but slow down, and the file's tail grows without limit.
    pub fn defer_maintenance(&mut self, is_deferred: bool) {
        self.is_deferred = is_deferred;
    }

    /// Whether [`maintain`](Self::maintain) has any work to do.
    pub fn needs_maintenance(&self) -> bool {
        self.contents.due(&self.family).is_some()
    }

    /// Merges recent points, with each other or into the rest of the index, or rebuilds it, if any of that is due.
    pub fn maintain(&mut self) -> Result<()> {
        self.check_unchanged()?;
        if let Some(work) = self.contents.due(&self.family) {
            self.contents = self.contents.after(work, &mut self.family)?;
        }
        Ok(())
    }
}

impl Contents {
    pub(super) fn due(&self, family: &dyn DerivedBounds) -> Option<Work> {
        let slots = |segments: &[Segment]| segments.iter().map(Segment::slots).sum::<usize>();
        let (len, recent) = (self.len(), slots(&self.recent));
        let removed: usize =
            [&self.base].into_iter().chain(self.settled()).map(|each| each.removed.len()).sum();
        let can_settle = self.can_settle(family);
        if recent > 0 && (self.base.has_paper() || len >= MIN_POINTS.max(OUTGROWN * self.facts.fitted)) {
            Some(Work::Rebuild)
        } else if removed > len / 8 + FEW {
            Some(self.way_to_merge(family))
        } else if slots(self.fresh())
            <= self.base.structure.tolerated(family, &self.base.stored, len, can_settle) + FEW
        {
            None
        } else if can_settle && MERGED_AT * recent < self.base.len() {
            Some(Work::Settle)
        } else {
            Some(self.way_to_merge(family))
        }
    }

    pub(super) fn can_settle(&self, family: &dyn DerivedBounds) -> bool {
        self.base.structure.can_settle(family, &self.base.stored) && covers(family) && !self.base.has_paper()
    }

    /// A rebuild, if the tables could not hold the recent points.
    pub(super) fn way_to_merge(&self, family: &dyn DerivedBounds) -> Work {
        if covers(family) { Work::Merge } else { Work::Rebuild }
    }

    pub(super) fn after(&self, work: Work, family: &mut dyn DerivedBounds) -> Result<Self> {
        match work {
            Work::Settle => self.with_fresh_settled(family),
            Work::Merge => self.merged(family),
            Work::Rebuild => {
                let plan = self.grown_plan(family);
                self.rebuilt(family, plan.as_ref(), false)
            }
        }
    }

    fn with_fresh_settled(&self, family: &dyn DerivedBounds) -> Result<Self> {
        let fresh = self.fresh().iter().map(Segment::len).sum();
        let (kept, rest) = self.recent.split_at(self.settled().len() - absorbed(self.settled(), fresh, 0));
        let bytes = self.room_for_tables(family, None, rest.iter().map(Segment::len).sum())?;
        let mut stored = live_in(bytes, self.layout().clone(), rest.iter());
        let coded = rest
            .iter()
            .map_while(|segment| Some((segment.structure.quantised()?, segment.live_slots().collect())));
        let coded = Vec::from_iter(coded);
        let structure = self.base.structure.settled(family, &mut stored, &coded, &self.facts)?;
        let new = Segment::of(stored, structure.into(), None, self.base.terms_are_bounds);
        Ok(Self { recent: kept.iter().cloned().chain([new]).collect(), ..self.clone() })
    }

    fn grown_plan(&self, family: &dyn DerivedBounds) -> Option<Plan> {
        self.plan(family).map(|plan| plan.grown_to(family, self.len()))
    }

    /// The live points, under tables that are fitted afresh. The family keeps its ranges and labels unless it `starts_anew`.
    pub(super) fn rebuilt(
        &self,
        family: &mut dyn DerivedBounds,
        plan: Option<&Plan>,
        starts_anew: bool,
    ) -> Result<Self> {
        let bytes = self.room_for_tables(family, plan, self.len())?;
        let _reading = self.base.stored.rows.read_through();
        let stored = live_in(bytes, self.layout().clone(), self.segments());
        let learnt = family.schema().map(|schema| schema.to_bytes());
        if learnt.is_some() {
            // A schema must not be fitted to what a damaged file holds.
            stored.points().validate("the points", family)?;
        }
        FieldSum::of_mut(family).filter(|_| starts_anew).into_iter().for_each(FieldSum::forget_ranges);
        let fitted = catching(|| family.schema_mut().map(|schema| schema.fit(stored.points())));
        fitted.and_then(|_| self.refitted(family, stored, plan)).inspect_err(|_| {
            family.schema_mut().zip(learnt).map(|(schema, learnt)| schema.restore(&learnt));
        })
    }

    fn refitted(&self, family: &dyn DerivedBounds, stored: Stored, plan: Option<&Plan>) -> Result<Self> {
        // A removed outlier must not go on widening the allowance for rounding.
        let magnitude = stored.points().validate("the points", family)?;
        let facts = Facts { magnitude, fitted: stored.points().len(), ..self.facts.clone() };
        Ok(Self::of(
            Segment::build(family, stored, &facts, plan, Some(&self.base), &Reporter::default())?,
            facts,
        ))
    }

    /// The contents after a merge: the base's tables, without the removed points and with the recent ones. Codes are
    /// moved, not made again.
    pub(super) fn merged(&self, family: &dyn DerivedBounds) -> Result<Self> {
        let plan = self.plan(family);
        let bytes = self.room_for_tables(family, plan.as_ref(), self.len())?;
        let _reading = self.base.stored.rows.read_through();
        let (base, layout) = (&self.base, self.layout().clone());
        let planned = match base.lsh.as_deref() {
            Some(Lsh::Paper(_)) => {
                return self.refitted(family, live_in(bytes, layout, self.segments()), plan.as_ref());
            }
            Some(Lsh::Certified(planned)) => Some(planned),
            None => None,
        };
        let merging = Merging::new(self, base.taken_apart(family).filter(|_| planned.is_none()))?;
        let (structure, stored, order) = base.structure.merged(family, &merging, bytes, &self.facts)?;
        let lsh =
            planned.map(|planned| planned.merged(family, merging.added.points(), &order)).transpose()?;
        let lsh = lsh.map(|planned| Arc::new(Lsh::Certified(planned)));
        Ok(Self::of(Segment::of(stored, structure, lsh, base.terms_are_bounds), self.facts.clone()))
    }
}
