//! The least that one coordinate of a field adds, for 16 boxes at a time.

use wlsh_core::{Lanes, Sums};

use crate::Counting;
use crate::fit::Fit;

/// The share of each term that is given up to cover rounding.
pub(crate) const SLACK: f64 = 1e-9;

/// Reads the sides of boxes in one field's canonical coordinates.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sides {
    /// What undoes the scale of the canonical form.
    unscale: f64,
    /// If any point lacks the field: what only the mark for that is below, and the least true value.
    gaps: Option<[f64; 2]>,
}

impl Sides {
    /// Unless they are `marked`, no canonical point shows that it lacks the field.
    pub(crate) fn new(fit: &Fit, marked: bool) -> Self {
        let gaps = (marked && fit.gaps > 0).then_some([fit.floor, fit.low * fit.scale]);
        Self { unscale: fit.scale.recip(), gaps }
    }

    #[inline(always)]
    pub(crate) fn has_gaps(&self) -> bool {
        self.gaps.is_some()
    }

    /// The `sides` without the mark for a missing field.
    #[inline(always)]
    fn present(&self, sides: &Lanes) -> Lanes {
        self.gaps.map_or(*sides, |[_, least]| map(sides, |side| larger(side, least)))
    }

    /// The same, as the field's own family sees them.
    #[inline(always)]
    fn own(&self, sides: &Lanes) -> Lanes {
        map(&self.present(sides), |side| side * self.unscale)
    }

    /// The `terms` of the [present](Self::present) points in some boxes, lowered to hold for the others too, whose
    /// term is `absent`.
    #[inline(always)]
    fn allowing_for_gaps(&self, mut terms: Lanes, absent: f64, low: &Lanes, high: &Lanes) -> Lanes {
        if let Some([floor, _]) = self.gaps {
            for (lane, term) in terms.iter_mut().enumerate() {
                let lowered = if low[lane] < floor { smaller(*term, absent) } else { *term };
                *term = if high[lane] < floor { absent } else { lowered };
            }
        }
        terms
    }

    /// `value` where the `sides` are the mark for a missing field, and else 0.
    #[inline(always)]
    pub(crate) fn where_missing(&self, sides: &Lanes, value: f64) -> Lanes {
        let floor = self.gaps.map_or(f64::NEG_INFINITY, |[floor, _]| floor);
        map(sides, |side| if side < floor { value } else { 0.0 })
    }

    /// The least of `−weight · value`.
    #[inline(always)]
    pub(crate) fn boost(&self, weight: f64, low: &Lanes, high: &Lanes) -> Lanes {
        let terms = map(&self.own(if weight > 0.0 { high } else { low }), |value| lowered(-weight * value));
        self.allowing_for_gaps(terms, 0.0, low, high)
    }
}

/// The terms of one field under one query.
#[derive(Default)]
pub(crate) struct Term<'a> {
    pub(crate) sides: Sides,
    pub(crate) weight: f64,
    /// What a point that lacks the field adds to the sum. If it is excluded, any number is a bound.
    pub(crate) absent: f64,
    /// Whether such a point loses the field's weight.
    pub(crate) is_rescaled: bool,
    /// A number or a category adds its gap times the `slope`, up to the `cap`. The codes of labels differ by at least
    /// 1, and a code's centre that lies near the query's label then counts as near.
    slope: f64,
    cap: f64,
    /// Any other field has its family's sums, if there are any, and these start at the column `first`.
    pub(crate) own: Option<Box<dyn Sums + 'a>>,
    first: usize,
}

impl<'a> Term<'a> {
    pub(crate) fn new(each: &Counting<'a>, marked: bool) -> Self {
        let &Counting { field, fit, weight, factor, substitute, query, ones, .. } = each;
        let sides = Sides::new(fit, marked);
        let terms = field.family.separable().filter(|_| !field.is_single());
        Self {
            sides,
            weight,
            absent: lowered(weight * substitute.filter(|distance| distance.is_finite()).unwrap_or(0.0)),
            is_rescaled: substitute.is_none(),
            slope: lowered(weight * factor * sides.unscale),
            cap: if field.is_category() { lowered(weight) } else { f64::INFINITY },
            own: terms.map(|terms| terms.for_query(ones, query)),
            first: each.columns.start,
        }
    }

    /// The weighted terms of a field whose distance is a plain sum.
    #[inline(always)]
    pub(crate) fn weighted(&self, column: usize, query: f64, low: &Lanes, high: &Lanes) -> Lanes {
        let gap = |low, high| smaller(self.slope * larger(larger(low - query, query - high), 0.0), self.cap);
        if self.own.is_some() {
            map(&self.of_own(0, column, low, high), |term| lowered(self.weight * term))
        } else if self.sides.has_gaps() {
            let terms = zip(&self.sides.present(low), &self.sides.present(high), gap);
            self.sides.allowing_for_gaps(terms, self.absent, low, high)
        } else {
            zip(low, high, gap)
        }
    }

    /// The terms of the family's own `sum`, for the points that have the field.
    #[inline(always)]
    pub(crate) fn of_own(&self, sum: usize, column: usize, low: &Lanes, high: &Lanes) -> Lanes {
        let Some(own) = &self.own else { return Lanes::default() };
        own.terms(sum, column - self.first, &self.sides.own(low), &self.sides.own(high))
    }
}

/// A little less than `value`, whatever its sign.
#[inline(always)]
pub(crate) fn lowered(value: f64) -> f64 {
    value - SLACK * value.abs()
}

#[inline(always)]
pub(crate) fn map(a: &Lanes, each: impl Fn(f64) -> f64) -> Lanes {
    zip(a, a, |a, _| each(a))
}

#[inline(always)]
pub(crate) fn zip(a: &Lanes, b: &Lanes, each: impl Fn(f64, f64) -> f64) -> Lanes {
    let mut out = *a;
    for (out, &b) in out.iter_mut().zip(b) {
        *out = each(*out, b);
    }
    out
}

/// Unlike `f64::max`, this is one instruction. It gives `b` if `a` is NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
