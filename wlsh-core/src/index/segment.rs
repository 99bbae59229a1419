//! Some points, and the tables over them. Neither ever changes, so versions of an index share them.

use std::io;
use std::sync::Arc;

use super::Facts;
use super::structure::Structure;
use crate::family::audit;
use crate::limits::MIN_POINTS;
use crate::lsh::Lsh;
use crate::progress::Reporter;
use crate::quantised::Outlook;
use crate::search::Query;
use crate::store::{Column, Gaps, Ids, Reader, Removed, Stored, Writer};
use crate::{DerivedBounds, FieldColumn, FieldSum, Layout, Plan, Result};

#[derive(Clone)]
pub(super) struct Segment {
    pub(super) stored: Arc<Stored>,
    pub(super) removed: Arc<Removed>,
    pub(super) structure: Arc<Structure>,
    /// Whether the family passed its spot checks.
    pub(super) terms_are_bounds: bool,
    /// Present in a base, if there was a plan.
    pub(super) lsh: Option<Arc<Lsh>>,
}

impl Segment {
    /// Fits tables to `stored`, which is valid. A rebuild gives the `earlier` base.
    pub(super) fn build(
        family: &dyn DerivedBounds,
        mut stored: Stored,
        facts: &Facts,
        plan: Option<&Plan>,
        earlier: Option<&Self>,
        reporter: &Reporter,
    ) -> Result<Self> {
        let (seed, centres) = (facts.seed, plan.map_or(Vec::new(), centres_by_use));
        let earlier = earlier.and_then(|earlier| earlier.structure.quantised());
        let outlook = Outlook { centres: &centres, links: facts.links, budget: &facts.budget, earlier };
        let structure = Structure::build(family, &mut stored, outlook, seed, reporter)?;
        let lsh = plan.map(|plan| Lsh::build(family, plan, stored.points(), seed, reporter));
        let (lsh, terms_are_bounds) = (lsh.transpose()?, audit::terms_are_bounds(family, stored.points()));
        Ok(Self::of(stored, structure.into(), lsh.map(Arc::new), terms_are_bounds))
    }

    pub(super) fn of(
        stored: Stored,
        structure: Arc<Structure>,
        lsh: Option<Arc<Lsh>>,
        terms_are_bounds: bool,
    ) -> Self {
        Self { stored: stored.into(), removed: Arc::default(), structure, terms_are_bounds, lsh }
    }

    /// The number of slots, removed or not.
    pub(super) fn slots(&self) -> usize {
        self.stored.points().len()
    }

    pub(super) fn len(&self) -> usize {
        self.slots() - self.removed.len()
    }

    pub(super) fn live_slots(&self) -> impl Iterator<Item = u32> {
        (0..self.slots() as u32).filter(|&slot| !self.removed.contains(slot))
    }

    /// The slot of the live point with this `id`.
    pub(super) fn slot(&self, id: u64) -> Option<u32> {
        self.stored.ids.slot(id).filter(|&slot| !self.removed.contains(slot))
    }

    pub(super) fn id(&self, slot: u32) -> u64 {
        self.stored.ids.by_slot()[slot as usize]
    }

    /// Whether `other` shares this segment's stored points, though different ones may be removed from each.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.stored, &other.stored)
    }

    /// The family's sum, if searches take it apart into a long part and a side cost.
    pub(super) fn taken_apart<'a>(&self, family: &'a dyn DerivedBounds) -> Option<&'a FieldSum> {
        FieldSum::with_long_part(family)
            .filter(|_| matches!(*self.structure, Structure::Quantised(_) | Structure::Screen(_)))
    }

    /// Whether scorers lead the search for `query`, whatever the structure.
    pub(super) fn is_led_by_scorers(&self, query: &Query<'_>) -> bool {
        query.needs_scorers() && (self.slots() >= MIN_POINTS || query.has_dear_terms())
    }

    /// Whether a recent segment has tables like the base's. Otherwise it is *fresh*.
    pub(super) fn is_settled(&self) -> bool {
        self.structure.quantised().is_some()
    }

    pub(super) fn has_paper(&self) -> bool {
        matches!(self.lsh.as_deref(), Some(Lsh::Paper(_)))
    }

    /// About how many bytes the ids, tables and sorted columns of `len` points take.
    pub(super) fn table_bytes(
        family: &dyn DerivedBounds,
        plan: Option<&Plan>,
        layout: &Layout,
        len: usize,
    ) -> u64 {
        let structure = Structure::bytes(family, layout.element(), layout.dim(), len);
        let sorted = FieldSum::with_long_part(family).map_or(0, |sum| sum.side_columns().count() as u64)
            * Column::bytes(len);
        plan.map_or(0, |plan| plan.bytes_for(len)).saturating_add(Ids::bytes(len) + structure + sorted)
    }

    /// The fields whose columns and postings its searches read, and so a file keeps.
    pub(super) fn saved_fields<'a>(
        &'a self,
        family: &'a dyn DerivedBounds,
    ) -> impl Iterator<Item = FieldColumn<'a>> {
        let sum =
            self.taken_apart(family).or(FieldSum::with_lists(family).filter(|_| self.slots() >= MIN_POINTS));
        let all = (self.stored.points(), &self.stored.columns);
        sum.into_iter().flat_map(move |sum| {
            sum.side_fields().map(move |field| sum.column(field, all, self.terms_are_bounds))
        })
    }

    /// Writes the points and their tables, with the removed ones as if they were not.
    pub(super) fn write(&self, family: &dyn DerivedBounds, file: &mut Writer<'_>) -> io::Result<()> {
        let stored = &*self.stored;
        stored.write(file)?;
        stored.ids.write_lookups(file)?;
        if let Some(sum) = self.taken_apart(family) {
            stored.gaps(|| sum.gappy()).write(file)?;
        }
        self.saved_fields(family).try_for_each(|field| field.write(file))?;
        self.structure.write(file)?;
        self.lsh.iter().try_for_each(|lsh| lsh.write(file))
    }

    pub(super) fn read(file: &Reader, family: &dyn DerivedBounds) -> Result<Self> {
        let mut stored = Stored::read(file, &FieldSum::list_columns(family))?;
        file.ensure(family.schema().is_none_or(|schema| schema.dim() == stored.points().dim()), "shape")?;
        if let Some(sum) = FieldSum::of(family) {
            if file.has("gaps") {
                stored.gaps = Gaps::read(file, stored.points())?.into();
            }
            for field in sum.side_fields() {
                stored.columns.read(file, stored.points(), sum.spans()[field].columns.clone())?;
            }
        }
        let (structure, lsh) =
            (Structure::read(file, family, &stored)?, Lsh::read(file, family, stored.points())?);
        let terms_are_bounds = audit::terms_are_bounds(family, stored.points());
        Ok(Self::of(stored, structure.into(), lsh.map(Arc::new), terms_are_bounds))
    }
}

/// The centres of the groups of `plan`, those with most members first.
fn centres_by_use(plan: &Plan) -> Vec<&[f64]> {
    let mut groups: Vec<_> = plan.groups().iter().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.members().len()));
    groups.into_iter().map(|group| group.centre()).collect()
}
