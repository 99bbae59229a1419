//! All of an index but its family, so that the code behind it is compiled once.

use super::structure::Structure;
use crate::family::{Split, audit};
use crate::lsh::Lsh;
use crate::progress::Reporter;
use crate::quantised::Outlook;
use crate::store::{Column, Rows, Stored};
use crate::{DerivedBounds, Layout, Plan, Points, Result};

pub(super) struct Contents {
    pub(super) stored: Stored,
    pub(super) facts: Facts,
    pub(super) structure: Structure,
    /// Whether the family passed its spot checks on these points.
    pub(super) terms_are_bounds: bool,
    /// Present if there was a plan.
    pub(super) lsh: Option<Lsh>,
}

#[derive(Clone)]
pub(super) struct Facts {
    pub(super) seed: u64,
    /// The largest magnitude of any coordinate.
    pub(super) magnitude: f64,
    /// The number of points that the tables were fitted to.
    pub(super) fitted: usize,
    /// Whether links may be drawn.
    pub(super) links: bool,
    /// Empty, or a name for each coordinate.
    pub(super) columns: Vec<String>,
}

impl Contents {
    /// A copy of `points`, and the largest magnitude among them and others of magnitude `before`. It is the
    /// copy that is checked, since a foreign caller's other threads may be writing to the original.
    pub(super) fn valid_copy(
        what: &'static str,
        family: &dyn DerivedBounds,
        points: Points<'_>,
        before: f64,
    ) -> Result<(Rows, f64)> {
        let layout = Rows::layout_for(points, family.domain());
        if layout.element() != points.element {
            // Packing would hide what is not a bit.
            points.validate(what, family)?;
        }
        let rows = Rows::copy(layout, points);
        let magnitude = rows.points().validate_stored(what, family, before)?;
        Ok((rows, magnitude))
    }

    /// Indexes `stored`, which is valid. A rebuild gives the `earlier` contents.
    pub(super) fn build(
        family: &dyn DerivedBounds,
        mut stored: Stored,
        facts: Facts,
        plan: Option<&Plan>,
        earlier: Option<&Self>,
        reporter: &Reporter,
    ) -> Result<Self> {
        let Facts { seed, magnitude, .. } = facts;
        let centres = plan.map_or(Vec::new(), centres_by_use);
        let is_new = earlier.is_none();
        let earlier = earlier.and_then(|earlier| earlier.structure.quantised());
        let outlook = Outlook { centres: &centres, links: facts.links, is_new, earlier };
        let structure = Structure::build(family, &mut stored, outlook, seed, reporter)?;
        let points = stored.rows.points();
        Ok(Self {
            lsh: plan.map(|plan| Lsh::build(family, plan, points, magnitude, seed, reporter)).transpose()?,
            terms_are_bounds: audit::terms_are_bounds(family, points),
            facts: Facts { fitted: points.len(), ..facts },
            stored,
            structure,
        })
    }

    /// The plan that would give these tables again.
    pub(super) fn plan(&self, family: &dyn DerivedBounds) -> Option<Plan> {
        let dim = self.stored.rows.points().dim();
        self.lsh.as_ref().map(|lsh| match lsh {
            Lsh::Certified(planned) => planned.plan(family, dim),
            Lsh::Paper(paper) => paper.plan(family, dim, self.facts.magnitude),
        })
    }

    /// The family's parts, if searches take it apart.
    pub(super) fn split<'a>(&self, family: &'a dyn DerivedBounds) -> Option<Split<'a>> {
        self.structure.quantised().and_then(|_| Split::of(family))
    }

    pub(super) fn has_paper(&self) -> bool {
        matches!(self.lsh, Some(Lsh::Paper(_)))
    }

    /// About how many bytes `len` points take, with their ids, tables and sorted columns.
    pub(super) fn bytes(family: &dyn DerivedBounds, plan: Option<&Plan>, layout: &Layout, len: usize) -> u64 {
        let rows = len as u64 * (layout.row_size() + size_of::<u64>()) as u64;
        let structure = Structure::bytes(family, layout.element(), layout.dim(), len);
        let sorted =
            Split::of(family).map_or(0, |split| split.side_columns().count() as u64) * Column::bytes(len);
        plan.map_or(0, |plan| plan.bytes_for(len)).saturating_add(rows + structure + sorted)
    }

    /// The live points, under tables that are fitted afresh.
    pub(super) fn rebuilt(&self, family: &mut dyn DerivedBounds, plan: Option<&Plan>) -> Result<Self> {
        let stored = self.live();
        // Only a damaged file can fail from here on, and that must not leave the family changed.
        if family.schema().is_some() {
            stored.rows.points().validate("the points", family)?;
        }
        family.schema_mut().into_iter().for_each(|schema| schema.fit(stored.rows.points()));
        self.refitted(family, stored, plan)
    }

    fn live(&self) -> Stored {
        self.stored.gather(&self.stored.ids.live_slots().collect::<Vec<_>>())
    }

    fn refitted(&self, family: &dyn DerivedBounds, stored: Stored, plan: Option<&Plan>) -> Result<Self> {
        // A removed outlier must not go on widening the allowance for rounding.
        let magnitude = stored.rows.points().validate("the points", family)?;
        Self::build(
            family,
            stored,
            Facts { magnitude, ..self.facts.clone() },
            plan,
            Some(self),
            &Reporter::default(),
        )
    }

    /// The numbers of slots that are out of place: removed, and added since the last compaction.
    pub(super) fn out_of_place(&self) -> (usize, usize) {
        (self.stored.ids.removed(), self.structure.unplaced())
    }

    /// The same tables, without the removed points and with the added ones in their cells. Codes are moved,
    /// not made again.
    pub(super) fn compacted(&self, family: &dyn DerivedBounds) -> Result<Self> {
        let planned = match &self.lsh {
            Some(Lsh::Paper(_)) => return self.refitted(family, self.live(), self.plan(family).as_ref()),
            Some(Lsh::Certified(planned)) => Some(planned),
            None => None,
        };
        let (structure, stored, order) = self.structure.compacted(family, &self.stored, self.facts.seed)?;
        Ok(Self {
            stored,
            structure,
            facts: self.facts.clone(),
            terms_are_bounds: self.terms_are_bounds,
            lsh: planned.map(|planned| Lsh::Certified(planned.gather(&order))),
        })
    }
}

/// The centres of the groups of `plan`, those with most members first.
fn centres_by_use(plan: &Plan) -> Vec<&[f64]> {
    let mut groups: Vec<_> = plan.groups().iter().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.members().len()));
    groups.into_iter().map(|group| group.centre()).collect()
}
