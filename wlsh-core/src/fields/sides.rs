//! Lower bounds on what one coordinate of a field adds to the distance, for 16 boxes at a time.

use super::{FieldFit, Gap, Term};
use crate::{Lanes, Sums};

/// The share of each term that is given up to cover rounding.
pub(super) const SLACK: f64 = 1e-9;

/// Reads the sides of boxes in one field's canonical coordinates.
#[derive(Clone, Copy, Default)]
pub(super) struct Sides {
    /// What undoes the scale of the canonical form.
    unscale: f64,
    /// If any point lacks the field: the threshold that only the mark for a gap lies below, and the least true value.
    gaps: Option<[f64; 2]>,
}

impl Sides {
    /// Unless they are `marked`, no canonical point shows that it lacks the field.
    pub(super) fn new(fit: &FieldFit, marked: bool) -> Self {
        let gaps = (marked && fit.gaps > 0).then_some([fit.floor, fit.low * fit.scale]);
        Self { unscale: fit.scale.recip(), gaps }
    }

    #[inline(always)]
    pub(super) fn has_gaps(&self) -> bool {
        self.gaps.is_some()
    }

    /// The `sides`, with the mark for a missing field raised to the least true value.
    #[inline(always)]
    fn present(&self, sides: &Lanes) -> Lanes {
        self.gaps.map_or(*sides, |[_, least]| map(sides, |side| larger(side, least)))
    }

    /// The `present` sides without the canonical scale, as the field's own family sees them.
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
    pub(super) fn where_missing(&self, sides: &Lanes, value: f64) -> Lanes {
        let floor = self.gaps.map_or(f64::NEG_INFINITY, |[floor, _]| floor);
        map(sides, |side| if side < floor { value } else { 0.0 })
    }

    /// The least of `−weight · value`.
    #[inline(always)]
    pub(super) fn boost(&self, weight: f64, low: &Lanes, high: &Lanes) -> Lanes {
        let terms = map(&self.own(if weight > 0.0 { high } else { low }), |value| lowered(-weight * value));
        self.allowing_for_gaps(terms, 0.0, low, high)
    }
}

/// The terms of one field under one query.
#[derive(Default)]
pub(super) struct Bound<'a> {
    pub(super) sides: Sides,
    pub(super) weight: f64,
    /// What a point that lacks the field adds to the sum. If it is excluded, any number is a bound.
    pub(super) absent: f64,
    /// Whether such a point loses the field's weight.
    pub(super) is_rescaled: bool,
    /// A field with a [`Gap`] adds the canonical one times the `slope`, up to the `cap`. A jump is spread over one unit,
    /// so that a code's centre which lies near the query counts as near.
    slope: f64,
    cap: f64,
    /// Any other field has its family's sums, if there are any, and these start at the column `first`.
    pub(super) own: Option<Box<dyn Sums + 'a>>,
    first: usize,
}

impl<'a> Bound<'a> {
    pub(super) fn new(&Term { summand, weight, value, .. }: &Term<'a>, marked: bool) -> Self {
        let (sides, substitute) = (Sides::new(&summand.fit, marked), summand.substitute());
        let (slope, cap) = match summand.gap() {
            Some(Gap { jump, slope: 0.0 }) => (jump, jump),
            gap => (gap.map_or(0.0, |gap| gap.slope), f64::INFINITY),
        };
        let terms = summand.gap.is_none().then(|| summand.terms()).flatten();
        Self {
            sides,
            weight,
            absent: lowered(weight * substitute.filter(|distance| distance.is_finite()).unwrap_or(0.0)),
            is_rescaled: substitute.is_none(),
            slope: lowered(weight * slope * sides.unscale),
            cap: lowered(weight * cap),
            own: terms.map(|terms| terms.for_query(&summand.ones, value)),
            first: summand.columns.start,
        }
    }

    /// The weighted terms of a field whose distance is a plain sum.
    #[inline(always)]
    pub(super) fn weighted(&self, column: usize, query: f64, low: &Lanes, high: &Lanes) -> Lanes {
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
    pub(super) fn of_own(&self, sum: usize, column: usize, low: &Lanes, high: &Lanes) -> Lanes {
        let Some(own) = &self.own else { return Lanes::default() };
        own.terms(sum, column - self.first, &self.sides.own(low), &self.sides.own(high))
    }
}

/// A little less than `value`, whatever its sign.
#[inline(always)]
pub(crate) fn lowered(value: f64) -> f64 {
    value * (1.0 - SLACK.copysign(value))
}

#[inline(always)]
pub(super) fn map(a: &Lanes, each: impl Fn(f64) -> f64) -> Lanes {
    zip(a, a, |a, _| each(a))
}

#[inline(always)]
pub(super) fn zip(a: &Lanes, b: &Lanes, each: impl Fn(f64, f64) -> f64) -> Lanes {
    let mut out = *a;
    for (out, &b) in out.iter_mut().zip(b) {
        *out = each(*out, b);
    }
    out
}

/// Unlike `f64::max`, this is one instruction. It gives `b` if `a` is NaN.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(super) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
