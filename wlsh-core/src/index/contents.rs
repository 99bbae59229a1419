//! All of an index but its family, so that the code behind it is compiled once.

use crate::family::audit;
use crate::lsh::Lsh;
use crate::progress::Reporter;
use crate::quantised::{Canonical, Cells, MIN_POINTS, Quantised, Widths};
use crate::store::{Ids, Rows};
use crate::{DerivedBounds, Domain, Element, Plan, Points, Result};

pub(super) struct Contents {
    pub(super) rows: Rows,
    pub(super) ids: Ids,
    pub(super) facts: Facts,
    /// Present if the family is separable and there are enough points.
    pub(super) quantised: Option<Quantised>,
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
    /// Empty, or a name for each coordinate.
    pub(super) columns: Vec<String>,
}

impl Contents {
    /// A copy of `points`, and the largest magnitude among them and others of magnitude `before`. It is the
    /// copy that is checked, since a foreign caller's other threads may be writing to the original.
    pub(super) fn valid_copy(
        what: &'static str,
        domain: Domain,
        points: Points<'_>,
        before: f64,
    ) -> Result<(Rows, f64)> {
        let element = Rows::element_for(points.element, domain);
        if element != points.element {
            // Packing would hide what is not a bit.
            points.validate(what, domain)?;
        }
        let rows = Rows::copy(element, points);
        let magnitude = rows.points().validate_stored(what, domain, before)?;
        Ok((rows, magnitude))
    }

    /// Puts `rows`, which are valid and named by `ids`, in the order of their cells, and fits tables to them.
    pub(super) fn build(
        family: &dyn DerivedBounds,
        mut rows: Rows,
        ids: &Ids,
        facts: Facts,
        plan: Option<&Plan>,
        reporter: &Reporter,
    ) -> Result<Self> {
        let Facts { seed, magnitude, .. } = facts;
        let points = rows.points();
        let separable = family.separable().filter(|_| points.len() >= MIN_POINTS);
        let cells = separable.map(|family| {
            let data = Canonical { family, points };
            let widths = Widths::choose(points.element, data, seed);
            Cells::train(data, widths, seed, reporter).map(|(cells, order)| ((cells, widths), order))
        });
        let (cells, order) = cells.transpose()?.unzip();
        let order = order.unwrap_or_else(|| (0..points.len() as u32).collect());
        rows.reorder(&order);

        let points = rows.points();
        let quantised = |((cells, widths), family)| {
            Quantised::build(cells, widths, Canonical { family, points }, seed, reporter)
        };
        let lsh = plan.map(|plan| Lsh::build(family, plan, points, magnitude, seed, reporter)).transpose()?;
        let quantised = cells.zip(separable).map(quantised).transpose()?;
        Ok(Self {
            terms_are_bounds: audit::terms_are_bounds(family, points),
            ids: ids.gather(&order),
            facts: Facts { fitted: order.len(), ..facts },
            rows,
            quantised,
            lsh,
        })
    }

    /// The plan that would give these tables again.
    pub(super) fn plan(&self, family: &dyn DerivedBounds) -> Option<Plan> {
        let dim = self.rows.points().dim();
        self.lsh.as_ref().map(|lsh| match lsh {
            Lsh::Certified(planned) => planned.plan(family, dim),
            Lsh::Paper(paper) => paper.plan(family, dim, self.facts.magnitude),
        })
    }

    pub(super) fn has_paper(&self) -> bool {
        matches!(self.lsh, Some(Lsh::Paper(_)))
    }

    /// About how many bytes `len` points take, with their ids and tables.
    pub(super) fn bytes(
        family: &dyn DerivedBounds,
        plan: Option<&Plan>,
        element: Element,
        dim: usize,
        len: usize,
    ) -> u64 {
        let element = Rows::element_for(element, family.domain());
        let rows = len as u64 * (element.row_bytes(dim) + size_of::<u64>()) as u64;
        let coded = family.separable().is_some() && len >= MIN_POINTS;
        let quantised = if coded { Quantised::bytes(element, dim, len) } else { 0 };
        plan.map_or(0, |plan| plan.bytes_for(len)).saturating_add(rows + quantised)
    }

    /// The live points, under tables that are fitted afresh.
    pub(super) fn rebuilt(&self, family: &dyn DerivedBounds, plan: Option<&Plan>) -> Result<Self> {
        let (points, live) = (self.rows.points(), self.ids.live_slots().collect::<Vec<_>>());
        let (rows, ids) = (Rows::gather(points.element, points, &live), self.ids.gather(&live));
        // A removed outlier must not go on widening the allowance for rounding.
        let magnitude = rows.points().validate("the points", family.domain())?;
        Self::build(family, rows, &ids, Facts { magnitude, ..self.facts.clone() }, plan, &Reporter::default())
    }

    /// The slots that are out of place: removed, or added but in no cell yet.
    pub(super) fn out_of_place(&self) -> (usize, usize) {
        (self.ids.removed(), self.quantised.as_ref().map_or(0, |quantised| quantised.unplaced().len()))
    }

    /// The same tables, without the removed points and with the added ones in their cells. Codes are moved,
    /// not made again.
    pub(super) fn compacted(&self, family: &dyn DerivedBounds) -> Result<Self> {
        let planned = match &self.lsh {
            Some(Lsh::Paper(_)) => return self.rebuilt(family, self.plan(family).as_ref()),
            Some(Lsh::Certified(planned)) => Some(planned),
            None => None,
        };
        let (points, live) = (self.rows.points(), self.ids.live_slots().collect::<Vec<_>>());
        let quantised = self.quantised.as_ref().zip(family.separable());
        let quantised =
            quantised.map(|(quantised, family)| quantised.regroup(Canonical { family, points }, &live));
        let (quantised, order) = quantised.transpose()?.unzip();
        let order = order.unwrap_or(live);
        Ok(Self {
            rows: Rows::gather(points.element, points, &order),
            ids: self.ids.gather(&order),
            facts: self.facts.clone(),
            terms_are_bounds: self.terms_are_bounds,
            quantised,
            lsh: planned.map(|planned| Lsh::Certified(planned.gather(&order))),
        })
    }
}
