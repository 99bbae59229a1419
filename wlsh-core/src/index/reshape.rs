//! Giving an index other fields. Cells, codes and links know only the long ones, and stay if those do.

use std::ops::Range;
use std::sync::Arc;

use super::contents::live;
use super::segment::Segment;
use super::structure::Structure;
use super::{Contents, Facts, Index};
use crate::error::{require, require_dim};
use crate::family::{audit, require_own_schema};
use crate::limits::require_measurable;
use crate::store::{Rows, Stored, require_one_each};
use crate::{DerivedBounds, Element, Error, FieldSum, Layout, Points, Result, Span, catching};

#[doc(hidden)]
impl<F: DerivedBounds> Index<F> {
    /// Makes `family` its sum of fields. `values` has a row for each of the [`ids`](Self::ids), in their order, with the
    /// values of the fields that have these `columns` in `family`. Each other field keeps the values of its namesake,
    /// and must give its labels the same codes.
    ///
    /// The tables are built again only if a field of 16 or more coordinates comes, goes or moves, or if there is none.
    pub fn change_fields(&mut self, mut family: F, values: Points<'_>, columns: &[usize]) -> Result<()> {
        self.check_unchanged()?;
        require_own_schema(&mut family)?;
        require_dim("each row of values", columns.len(), values.dim())?;
        require_one_each(self.len(), values.len())?;
        values.validate_codes("the new values", &family)?;
        let sums = FieldSum::of(&self.family).zip(FieldSum::of(&family));
        require(sums.is_some(), "the family", "a sum of fields", "not")?;
        let (old, new) = sums.expect("it was required");
        let origins =
            new.spans().iter().map(|span| Origin::of(span, old, columns)).collect::<Result<Vec<_>>>()?;
        let before = if self.is_empty() { self.contents.emptied() } else { self.contents.clone() };
        let can_stay = before.base.taken_apart(&self.family).is_some()
            && before.base.lsh.is_none()
            && has_long_fields_of(new, old, &origins)
            && family.separable().is_some();

        let mut contents = before.rearranged(&family, &origins, values)?;
        if let Some(schema) = family.schema_mut() {
            catching(|| {
                schema.fit(contents.base.stored.points());
                contents.recent.iter().for_each(|segment| _ = schema.observe(segment.stored.points()));
            })?;
        }
        contents.count_beyond_base(&mut family);
        if let Some(sum) = FieldSum::of_mut(&mut family) {
            sum.cover();
            let kept = origins.iter().enumerate().filter_map(|(field, origin)| Some((field, origin.field?)));
            kept.for_each(|(field, theirs)| sum.take_fit(field, old, theirs));
            catching(|| contents.measure_typicals(sum))?;
        }
        if can_stay {
            contents.take_tables(&family, &before)?;
        } else {
            contents = contents.rebuilt(&mut family, None, false)?;
        }
        (self.family, self.contents) = (family, contents);
        Ok(())
    }
}

/// Where the values of a field come from: these `columns` of an old `field`, or else of the new values.
struct Origin {
    field: Option<usize>,
    columns: Range<usize>,
}

impl Origin {
    fn of(span: &Span, old: &FieldSum, given: &[usize]) -> Result<Self> {
        let len = span.columns.len();
        if let Some(first) = given.windows(len).position(|run| run.iter().copied().eq(span.columns.clone())) {
            return Ok(Self { field: None, columns: first..first + len });
        }
        let field = old.spans().iter().position(|own| own.name == span.name && own.columns.len() == len);
        let fault = "is new, but has no values".into();
        let lack = || Error::Field { what: "the new values", row: 0, field: span.name.clone(), fault };
        Ok(Self { field, columns: old.spans()[field.ok_or_else(lack)?].columns.clone() })
    }
}

/// Whether the `new` long fields are just the `old` ones, in their places.
fn has_long_fields_of(new: &FieldSum, old: &FieldSum, origins: &[Origin]) -> bool {
    let mut long = new.summands().iter().zip(origins).filter(|(summand, _)| summand.is_long);
    long.clone().count() == old.long_fields().count()
        && long.all(|(summand, origin)| origin.field.is_some() && origin.columns == summand.columns)
}

impl Contents {
    /// Empty contents with no slots, for an index whose points have all been removed.
    fn emptied(&self) -> Self {
        let none = live(self.layout().clone(), self.segments());
        Self::of(Segment::of(none, Structure::None.into(), None, true), self.facts.clone())
    }

    /// A copy in which every point keeps its slot but has the fields of `family`. It has no tables.
    fn rearranged(&self, family: &dyn DerivedBounds, origins: &[Origin], values: Points<'_>) -> Result<Self> {
        let (layout, mut rows) = (layout(origins, self.layout(), &Layout::of(values)), 0..values.len());
        let (mut segments, mut magnitude) = (Vec::new(), self.facts.magnitude);
        let lists = FieldSum::of(family).into_iter().flat_map(|sum| sum.summands().iter().zip(origins));
        for segment in self.segments() {
            // A removed point is never seen, but must be valid, and so borrows the first row.
            let row = |slot| if segment.removed.contains(slot) { 0 } else { rows.next().unwrap_or(0) };
            let (places, old) =
                (Vec::from_iter((0..segment.slots() as u32).map(row)), segment.stored.points());
            let source = |origin: &Origin, slot| {
                if origin.field.is_some() { old.row(slot) } else { values.row(places[slot]) }
            };
            let coordinates = |slot| {
                Vec::from_iter(
                    origins.iter().map(|origin| source(origin, slot).coordinates(origin.columns.clone())),
                )
                .concat()
            };
            let mut new = Rows::filled(self.room_for_rows(&layout, old.len())?, layout.clone(), coordinates);
            for (summand, origin) in lists.clone().filter(|(summand, _)| summand.is_list()) {
                new.lists.insert(summand.columns.start, old.len(), |slot| {
                    source(origin, slot).list(origin.columns.start)
                });
            }
            magnitude = require_measurable(magnitude.max(new.points().validate("the points", family)?))?;
            let stored = Stored::new(new, segment.stored.ids.copy());
            segments.push(Segment {
                removed: segment.removed.clone(),
                ..Segment::of(stored, Structure::None.into(), None, true)
            });
        }
        let (base, facts) =
            (segments.remove(0), Facts { magnitude, columns: Arc::default(), ..self.facts.clone() });
        Ok(Self { recent: segments, ..Self::of(base, facts) })
    }

    /// Takes over the tables of `old`, which has the same slots and long fields.
    fn take_tables(&mut self, family: &dyn DerivedBounds, old: &Self) -> Result<()> {
        let (dim, are_bounds) =
            (self.layout().dim(), audit::terms_are_bounds(family, self.base.stored.points()));
        for (segment, old) in [&mut self.base].into_iter().chain(&mut self.recent).zip(old.segments()) {
            segment.terms_are_bounds = are_bounds;
            segment.structure = match old.structure.quantised() {
                Some(tables) => Structure::Quantised(tables.resized(dim)?).into(),
                // A screen holds nothing of the other fields.
                None => old.structure.clone(),
            };
        }
        Ok(())
    }
}

/// Fields keep their types, but single numbers share a run with their neighbours, as they do in new points.
fn layout(origins: &[Origin], old: &Layout, given: &Layout) -> Layout {
    let element = |origin: &Origin| {
        let run = if origin.field.is_some() { old } else { given }.run_with(&origin.columns);
        run.map_or(Element::F64, |run| run.element)
    };
    let wider = |one, other| match (one, other) {
        _ if one == other => one,
        (Element::F64, _) | (_, Element::F64) => Element::F64,
        _ => Element::F32,
    };
    Layout::new(origins.chunk_by(|a, b| a.columns.len() == 1 && b.columns.len() == 1).map(|run| {
        (
            run.iter().map(element).fold(element(&run[0]), wider),
            run.iter().map(|origin| origin.columns.len()).sum(),
        )
    }))
}
