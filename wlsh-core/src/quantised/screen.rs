//! Rules out most recent points for a fraction of the work of measuring them.
//!
//! Nothing is fitted, so it holds for points that are unlike all others. Each long field is rounded to a byte for each
//! coordinate, and the length of what the rounding lost is kept. By the Cauchy-Schwarz inequality, that bounds how far
//! one integer product can be from the true one, and so gives a lower bound on the distance.

use fearless_simd::{Simd, dispatch};
use fearless_simd_macros::simd;

use super::fields::{Field, Term};
use super::projected::{GROUP, Line, products};
use super::{Data, Quantised};
use crate::family::{Canonical, column_means};
use crate::matrix::dot;
use crate::search::{Query, Verifier};
use crate::simd::{LEVEL, ROUNDER, vectorised};
use crate::sources::Side;
use crate::{Form, costs};

/// Points are rounded to so many steps either side of 0, and stored with that many added. Queries get twice as many.
const STEPS: f64 = 63.0;

/// The share of the terms' sizes that is given up for the rounding of floats, and of weights that are nearly alike.
const SLACK: f64 = 1e-5;

/// More than the length of any vector whose squares underflow.
const UNDERFLOW: f64 = 1e-150;

#[derive(Clone)]
pub(crate) struct Screen {
    fields: Vec<Field>,
    parts: Vec<Part>,
}

/// One field of all points, less its mean.
#[derive(Clone)]
struct Part {
    mean: Vec<f64>,
    /// Row after row.
    lines: Vec<Line>,
    roundings: Vec<Rounding>,
}

#[derive(Clone, Copy)]
struct Rounding {
    step: f64,
    /// Of the vector, and of what it lost.
    length: f64,
    error: f64,
}

impl Rounding {
    /// Rounds `values` to so many `steps` either side of 0, and writes each with `offset` added.
    fn of(values: &[f64], steps: f64, offset: f64, lines: &mut [Line]) -> Self {
        let mut lost = vec![0.0; values.len()];
        let step = (crate::simd::largest_size(values) / steps).max(f64::MIN_POSITIVE);
        let (bytes, scale): (&mut [u8], _) = (bytemuck::cast_slice_mut(lines), step.recip());
        vectorised(
            #[inline(always)]
            || {
                for ((byte, lost), &value) in bytes.iter_mut().zip(&mut lost).zip(values) {
                    let rounded = value * scale + (ROUNDER + offset);
                    (*byte, *lost) = (rounded.to_bits() as u8, value - (rounded - (ROUNDER + offset)) * step);
                }
            },
        );
        Self { step, length: dot(values, values).sqrt(), error: dot(&lost, &lost).sqrt() + UNDERFLOW }
    }
}

impl Quantised {
    /// Whether each field's distance follows from an inner product.
    pub(crate) fn can_screen(&self) -> bool {
        self.fields.iter().all(Field::can_project)
    }

    /// Whether a screen can bound the distances from `query`.
    pub(super) fn can_screen_for(&self, data: Data<'_>, query: &Query<'_>) -> bool {
        self.can_screen() && terms(&self.fields, data, query.point, query.weights).is_some()
    }

    /// The work of making screens for `data`, and of bounding all its points for so many `queries`.
    pub(super) fn screening_work(&self, data: Data<'_>, queries: usize) -> f64 {
        let dim = data.points.dim() as f64;
        let bounding = costs::MULTIPLIED_BYTE * dim + 12.0 * costs::TERM * self.fields.len() as f64;
        data.points.len() as f64 * (costs::TABULATED_COORDINATE / 2.0 * dim + queries as f64 * bounding)
    }

    /// The points that every search can screen in about the least time that it would spend on a settled segment.
    pub(crate) fn screened_for_a_segment(&self, data: Data<'_>) -> usize {
        /// What the second cache can spare, and what bounding a point costs beside reading it, in bytes.
        const CACHED: usize = 512 << 10;
        const BOUNDING: usize = 256;
        // Weights within a field defeat a screen, and only declared fields rule those out.
        if self.can_screen() && data.has_declared_fields() {
            CACHED / (data.points.dim() + BOUNDING)
        } else {
            0
        }
    }
}

impl Screen {
    /// For recent `data` beside a `base` that [can screen](Quantised::can_screen).
    pub(crate) fn new(base: &Quantised, data: Canonical<'_>) -> Self {
        const CHUNK: usize = 64;
        let (dim, len) = (data.points.dim(), data.points.len());
        let mean = column_means(&data.sample(CHUNK), dim);
        let part = |field: &Field| {
            let (mut own, lines) = (Vec::new(), field.columns.len().div_ceil(size_of::<Line>()));
            field.append(&mean, &mut own);
            Part { mean: own, lines: vec![Line([0; 64]); lines * len], roundings: Vec::with_capacity(len) }
        };
        let (mut parts, mut values): (Vec<Part>, _) = (base.fields.iter().map(part).collect(), Vec::new());
        for first in (0..len).step_by(CHUNK) {
            for point in data.widen(first..len.min(first + CHUNK)).chunks_exact(dim) {
                for (field, part) in base.fields.iter().zip(&mut parts) {
                    part.centred(field, point, 1.0, &mut values);
                    let (row, width) = (part.roundings.len(), part.width());
                    part.roundings.push(Rounding::of(
                        &values,
                        STEPS,
                        STEPS,
                        &mut part.lines[row * width..][..width],
                    ));
                }
            }
        }
        Self { fields: base.fields.clone(), parts }
    }

    pub(crate) fn work(&self) -> f64 {
        self.parts.iter().map(|part| size_of_val(&part.lines[..])).sum::<usize>() as f64
            * costs::MULTIPLIED_BYTE
    }

    /// Measures every point that could beat the results so far, with its `side` cost.
    pub(crate) fn prove(
        &self,
        data: Data<'_>,
        (query, weights): (&[f64], &[f64]),
        side: &Side<'_>,
        verifier: &mut Verifier<'_>,
    ) {
        let Some(mut costs) = self.least_long_parts(data, query, weights) else { return verifier.scan() };
        verifier.count_swept(costs.len());
        let most = side.long_within(verifier.bound_at(1.0));
        let is_wanted =
            |&slot: &u32| costs[slot as usize].partial_cmp(&most).is_none_or(|order| order.is_le());
        let mut slots: Vec<u32> = (0..costs.len() as u32).filter(is_wanted).collect();
        verifier.admission().retain(&mut slots);
        costs = slots.iter().map(|&slot| costs[slot as usize]).collect();
        side.price(&slots, &mut costs);

        // The likeliest come first, and often lower the bound below the rest.
        let mut ranked: Vec<(f64, u32)> = costs.into_iter().zip(slots).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (cost, slot) in ranked {
            if cost.is_nan() || cost <= verifier.bound_at(1.0) {
                verifier.verify_one(slot);
            }
        }
    }

    /// For each point. None if the coordinates of a field have weights of their own.
    pub(super) fn least_long_parts(
        &self,
        data: Data<'_>,
        query: &[f64],
        weights: &[f64],
    ) -> Option<Vec<f64>> {
        let (query, terms) = terms(&self.fields, data, query, weights)?;
        let mut least = vec![0.0; self.parts[0].roundings.len()];
        for ((field, part), term) in self.fields.iter().zip(&self.parts).zip(terms) {
            if term.weight > 0.0 {
                dispatch!(*LEVEL, simd => part.add_bounds(simd, field, &query, term, &mut least));
            }
        }
        Some(least)
    }
}

/// The canonical `query`, and the term of each of `fields`, if those follow from inner products under these `weights`.
fn terms(fields: &[Field], data: Data<'_>, query: &[f64], weights: &[f64]) -> Option<(Vec<f64>, Vec<Term>)> {
    let weights = fields.iter().map(|field| field.weight(weights, query)).collect::<Option<Vec<_>>>()?;
    let mut query = query.to_vec();
    data.terms.canonicalise(&mut query);
    // A plain vector's length depends on its weights.
    let is_angle =
        !data.has_declared_fields() && matches!(data.family.form(), Some(Form::Cosine | Form::Angle));
    if is_angle && (weights.iter().any(|&weight| weight != weights[0]) || dot(&query, &query) == 0.0) {
        return None;
    }
    let terms = Field::terms(fields, &weights, &query).collect();
    Some((query, terms))
}

impl Part {
    /// The lines of a row.
    fn width(&self) -> usize {
        self.mean.len().div_ceil(size_of::<Line>())
    }

    /// Sets `values` to the `field` of `point`, less so many `times` the mean.
    fn centred(&self, field: &Field, point: &[f64], times: f64, values: &mut Vec<f64>) {
        values.clear();
        field.append(point, values);
        values.iter_mut().zip(&self.mean).for_each(|(value, mean)| *value -= times * mean);
    }

    /// Adds to each of `least` what the field's `term` is at least.
    #[simd]
    fn add_bounds<S: Simd>(&self, simd: S, field: &Field, query: &[f64], term: Term, least: &mut [f64]) {
        let (is_product, width, mut values) = (field.form == Some(Form::Product), self.width(), Vec::new());
        // Gaps are the same from any origin. A product gains the query's own with the mean.
        self.centred(field, query, f64::from(!is_product), &mut values);
        let mut factors = vec![Line([0; 64]); width];
        let own = Rounding::of(&values, 2.0 * STEPS, 0.0, &mut factors);
        let offset = STEPS
            * f64::from(bytemuck::cast_slice::<_, i8>(&factors).iter().map(|&x| i32::from(x)).sum::<i32>());

        let (len, mut sums) = (least.len(), vec![0.0; least.len().next_multiple_of(GROUP)]);
        for (group, sums) in sums.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            let mut rows = [&self.lines[..width]; GROUP];
            for (place, row) in rows.iter_mut().enumerate() {
                *row = &self.lines[(group * GROUP + place).min(len - 1) * width..][..width];
            }
            *sums = products::<S, 1>(simd, rows, &factors.as_chunks().0[..width]).map(f64::from);
        }
        let (along, reach) = (dot(&values, &self.mean), dot(&self.mean, &self.mean).sqrt());
        for (sum, Rounding { step, length, error }) in sums.iter_mut().zip(&self.roundings) {
            let doubt = own.length * error + own.error * (length + error);
            let most = (*sum - offset) * own.step * step + doubt;
            *sum = if is_product {
                -along - most - SLACK * own.length * (length + reach)
            } else {
                ((1.0 - SLACK) * (own.length * own.length + length * length) - 2.0 * most).max(0.0)
                    * (1.0 - SLACK)
            };
        }
        term.add_each(&sums, least);
    }
}
