//! The least that one coordinate of a field adds, for 16 boxes at a time.

use wlsh_core::Lanes;

use crate::Counting;
use crate::field::Shape;

/// The share of each term that is given up to cover rounding.
pub(crate) const SLACK: f64 = 1e-9;

/// How far rounding can move a coordinate of a unit vector.
const UNIT_ROUNDING: f64 = 1e-15;

/// The terms of one field under one query.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) shape: Shape,
    pub(crate) weight: f64,
    coefficient: f64,
    /// What undoes the scale of the canonical form.
    unscale: f64,
    /// What each gap is shortened by.
    rounding: f64,
    /// If any point lacks the field: what only the mark for that is below, and the least true value.
    gaps: Option<[f64; 2]>,
}

impl Term {
    /// For a field that does not count.
    pub(crate) const NONE: Self =
        Self { shape: Shape::Gaps, weight: 0.0, coefficient: 0.0, unscale: 1.0, rounding: 0.0, gaps: None };

    /// Terms that add up to the weighted distance if it [is linear](is_linear), and else to the squared Euclidean one.
    pub(crate) fn new(Counting { field, fit, weight, factor, .. }: &Counting<'_>) -> Self {
        let unscale = fit.scale.recip();
        let coefficient = match field.shape {
            Shape::Gaps => weight * factor * unscale,
            Shape::Squares | Shape::Product => weight * unscale * unscale,
            Shape::Cosine => 0.5 * weight * unscale * unscale,
            Shape::Euclidean | Shape::Angle | Shape::Other => unscale * unscale,
            Shape::Category => *weight,
        };
        let is_unit = matches!(field.shape, Shape::Cosine | Shape::Angle);
        Self {
            shape: field.shape,
            weight: *weight,
            coefficient: coefficient * if field.shape == Shape::Product { 1.0 } else { 1.0 - SLACK },
            unscale,
            rounding: if is_unit { UNIT_ROUNDING * fit.scale } else { 0.0 },
            gaps: (fit.gaps > 0).then_some([fit.floor, fit.low * fit.scale]),
        }
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.gaps.is_some()
    }

    /// The terms of a built-in shape.
    #[inline(always)]
    pub(crate) fn of_shape(&self, query: f64, low: &Lanes, high: &Lanes) -> Lanes {
        let Self { coefficient, unscale, .. } = *self;
        let (above, below) = (query + self.rounding, query - self.rounding);
        let gap = |low: f64, high: f64| larger(larger(low - above, below - high), 0.0);
        match self.shape {
            Shape::Gaps => zip(low, high, |low, high| coefficient * gap(low, high)),
            // Not a step, so that a code's centre that lies near the query's label counts as near.
            Shape::Category => {
                zip(low, high, |low, high| coefficient * smaller(gap(low, high) * unscale, 1.0))
            }
            Shape::Product => {
                let (factor, side) = (-coefficient * query, if query < 0.0 { low } else { high });
                zip(side, side, |side, _| factor * side - SLACK * (factor * side).abs())
            }
            _ => zip(low, high, |low, high| coefficient * gap(low, high) * gap(low, high)),
        }
    }

    /// The sides of boxes, as the field's own family sees them.
    #[inline(always)]
    pub(crate) fn unscaled(&self, sides: &Lanes) -> Lanes {
        zip(sides, sides, |side, _| side * self.unscale)
    }

    /// The sides of boxes, without the mark for a missing field.
    #[inline(always)]
    pub(crate) fn present(&self, sides: &Lanes) -> Lanes {
        self.gaps.map_or(*sides, |[_, least]| zip(sides, sides, |side, _| larger(side, least)))
    }

    /// The `terms` of the [present](Self::present) points in some boxes, lowered to hold for the others too.
    #[inline(always)]
    pub(crate) fn allowing_for_gaps(&self, mut terms: Lanes, low: &Lanes, high: &Lanes) -> Lanes {
        if let Some([floor, _]) = self.gaps {
            for (lane, term) in terms.iter_mut().enumerate() {
                let lowered = if low[lane] < floor { smaller(*term, 0.0) } else { *term };
                *term = if high[lane] < floor { 0.0 } else { lowered };
            }
        }
        terms
    }

    /// `value` where the `sides` are the mark for a missing field, and else 0.
    #[inline(always)]
    pub(crate) fn where_missing(&self, sides: &Lanes, value: f64) -> Lanes {
        let floor = self.gaps.map_or(f64::NEG_INFINITY, |[floor, _]| floor);
        zip(sides, sides, |side, _| if side < floor { value } else { 0.0 })
    }
}

/// Whether the distance is a plain sum of terms, so that several fields can share one.
pub(crate) fn is_linear(shape: Shape) -> bool {
    !matches!(shape, Shape::Euclidean | Shape::Angle | Shape::Other)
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
