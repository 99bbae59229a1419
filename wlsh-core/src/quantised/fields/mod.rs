//! The long fields of an index: those that its family declares, or else those that its points show.

mod detect;

use std::ops::Range;

use super::Data;
use super::data::Weighing;
use crate::matrix::dot;
use crate::simd::vectorised;
use crate::store::{Reader, Writer};
use crate::{Form, Result};
use detect::detect;

/// Fewer coordinates are scored as quickly by their codes. The covariance of more would take too long to find.
pub(super) const PROJECTED: Range<usize> = 32..4097;

/// A run of coordinates that people weight as a whole. A plain vector that has no such parts is one.
#[derive(Clone)]
pub(super) struct Field {
    pub(super) columns: Range<usize>,
    pub(super) form: Option<Form>,
    declared: Option<Declared>,
    /// The factors on its coordinates that searches are expected to have beneath its weight. Empty if all are 1.
    stretch: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Declared {
    /// How much farther two ordinary points are in the field than two equal ones, at weight 1.
    spread: f64,
    /// What its canonical coordinates are multiplied by.
    scale: f64,
}

/// What a field adds to a key, from the sum of its canonical squared gaps or negated products.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) weight: f64,
    pub(super) curve: Curve,
    /// What the sum is first multiplied by.
    pub(super) scale: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Curve {
    Line,
    Root,
    /// From a squared chord to its angle.
    Arc,
}

impl Term {
    /// Adds to each of `totals` the term of its sum.
    #[inline(always)]
    pub(super) fn add_each(self, sums: &[f64], totals: &mut [f64]) {
        let pairs = totals.iter_mut().zip(sums);
        // The usual curve gets a loop of its own, which runs on vectors.
        match self.curve {
            Curve::Line => pairs.for_each(|(total, &sum)| *total += self.weight * (self.scale * sum)),
            _ => pairs.for_each(|(total, &sum)| *total += self.of(sum)),
        }
    }

    #[inline(always)]
    pub(super) fn of(self, sum: f64) -> f64 {
        self.weight
            * match self.curve {
                Curve::Line => self.scale * sum,
                Curve::Root => (self.scale * sum).max(0.0).sqrt(),
                Curve::Arc => Curve::arc((self.scale * sum).clamp(0.0, 4.0) as f32).into(),
            }
    }
}

impl Curve {
    /// The first terms of its series.
    #[inline(always)]
    pub(super) fn arc(square: f32) -> f32 {
        square.sqrt() * (1.0 + square * (1.0 / 24.0 + square * (3.0 / 640.0 + square * 5.0 / 7168.0)))
    }
}

impl Field {
    /// If a plain index is built for one weight vector, that is `expected`.
    pub(super) fn all(data: Data<'_>, expected: Option<&[f64]>) -> Vec<Self> {
        // Weights on a cosine change each point's length, which no one stretch can stand for.
        let is_linear = matches!(data.family.form(), Some(Form::Squares | Form::Length | Form::Product));
        let plain = |columns: Range<usize>| {
            let stretch = expected
                .map(|weights| &weights[columns.clone()])
                .filter(|weights| is_linear && !are_alike(weights, &[]));
            Self { stretch: stretch.unwrap_or_default().to_vec(), ..Self::plain(data, columns) }
        };
        match data.weighing {
            Weighing::Fields(sum) => {
                let long = sum.spans().iter().zip(sum.summands()).filter(|(_, summand)| summand.is_long);
                long.map(|(span, summand)| Self {
                    columns: span.columns.clone(),
                    form: summand.family().form(),
                    declared: Some(Declared { spread: span.spread, scale: summand.fit.scale }),
                    stretch: Vec::new(),
                })
                .collect()
            }
            Weighing::Coordinates if !data.points.is_empty() => {
                detect(data.canonical()).into_iter().map(plain).collect()
            }
            _ => vec![Self::plain(data, 0..data.points.dim())],
        }
    }

    fn plain(data: Data<'_>, columns: Range<usize>) -> Self {
        Self { columns, form: data.family.form(), declared: None, stretch: Vec::new() }
    }

    /// Whether [projected rows](super::projected) can stand for it.
    pub(super) fn can_project(&self) -> bool {
        let least = if self.declared.is_some() { 0 } else { PROJECTED.start };
        self.form.is_some_and(Form::survives_rotation) && (least..PROJECTED.end).contains(&self.columns.len())
    }

    /// Appends its stretched coordinates in `point` to `values`.
    pub(super) fn append(&self, point: &[f64], values: &mut Vec<f64>) {
        let first = values.len();
        values.extend_from_slice(&point[self.columns.clone()]);
        values[first..].iter_mut().zip(&self.stretch).for_each(|(value, factor)| *value *= factor);
    }

    /// Its weight in a query, unless its coordinates have weights of their own.
    pub(super) fn weight(&self, weights: &[f64], query: &[f64]) -> Option<f64> {
        let weights = &weights[self.columns.clone()];
        if self.declared.is_some() {
            return Some(if query[self.columns.start].is_nan() { 0.0 } else { weights[0] });
        }
        are_alike(weights, &self.stretch).then(|| weights[0] / self.stretch.first().unwrap_or(&1.0))
    }

    /// Gives its coordinates among `weights` those at which it has about this `importance`.
    pub(super) fn weigh(&self, importance: f64, weights: &mut [f64]) {
        let weights = &mut weights[self.columns.clone()];
        weights.fill(self.declared.map_or(importance.sqrt(), |declared| importance / declared.spread));
        weights.iter_mut().zip(&self.stretch).for_each(|(weight, factor)| *weight *= factor);
    }

    /// How much it counts in the distance from `query`, at this `weight`.
    pub(super) fn importance(&self, weight: f64, query: &[f64]) -> f64 {
        match self.declared {
            _ if weight == 0.0 => 0.0,
            // A product grows with the query's length, as it does with the weight.
            Some(Declared { spread, .. }) if self.form == Some(Form::Product) => {
                weight * (spread * dot(&query[self.columns.clone()], &query[self.columns.clone()])).sqrt()
            }
            Some(Declared { spread, .. }) => weight * spread,
            None => weight * weight,
        }
    }

    /// The term of each of `fields`, which have these `weights` for the canonical `query`.
    pub(super) fn terms<'a>(
        fields: &'a [Self],
        weights: &'a [f64],
        query: &[f64],
    ) -> impl Iterator<Item = Term> + use<'a> {
        let square = |(field, weight): (&Self, &f64)| {
            weight * weight * dot(&query[field.columns.clone()], &query[field.columns.clone()])
        };
        let is_angle =
            fields[0].declared.is_none() && matches!(fields[0].form, Some(Form::Cosine | Form::Angle));
        // Between plain vectors, the versine is half the squared chord in lengths of the weighted query.
        let chord = if is_angle {
            0.5 / fields.iter().zip(weights).map(square).sum::<f64>().max(1e-200)
        } else {
            1.0
        };
        fields.iter().zip(weights).map(move |(field, &weight)| {
            let Some(Declared { scale, .. }) = field.declared else {
                return Term { weight: weight * weight * chord, curve: Curve::Line, scale: 1.0 };
            };
            let (weight, curve) = match field.form {
                Some(Form::Cosine) => (weight / 2.0, Curve::Line),
                Some(Form::Length) => (weight, Curve::Root),
                Some(Form::Angle) => (weight, Curve::Arc),
                _ => (weight, Curve::Line),
            };
            Term { weight, curve, scale: scale.powi(-2) }
        })
    }

    /// Writes the fields that were detected in plain vectors, since detecting them again on other points could differ.
    pub(super) fn write(fields: &[Self], file: &mut Writer<'_>) -> std::io::Result<()> {
        let Some(last) = fields.last().filter(|field| field.declared.is_none()) else { return Ok(()) };
        let mut stretch = vec![1.0; last.columns.end];
        fields.iter().for_each(|field| {
            stretch[field.columns.start..][..field.stretch.len()].copy_from_slice(&field.stretch)
        });
        file.section("fields", &fields.iter().map(|field| field.columns.end as u64).collect::<Vec<_>>())?;
        file.section("fields.stretch", &stretch)
    }

    pub(super) fn read(file: &Reader, data: Data<'_>) -> Result<Vec<Self>> {
        if data.has_declared_fields() || !file.has("fields") {
            return Ok(Self::all(data, None));
        }
        let (ends, stretch) =
            (file.list::<u64>("fields")?, file.array::<f64>("fields.stretch", &[data.points.dim()])?);
        let ends: Vec<usize> = [0].into_iter().chain(ends.iter().map(|&end| end as usize)).collect();
        file.ensure(ends.is_sorted_by(|a, b| a < b) && ends.last() == Some(&stretch.len()), "fields")?;
        file.ensure(stretch.iter().all(|factor| (1e-75..=1e75).contains(factor)), "fields.stretch")?;
        let field = |ends: &[usize]| {
            let stretch = Some(&stretch[ends[0]..ends[1]]).filter(|factors| !are_alike(factors, &[]));
            Self { stretch: stretch.unwrap_or_default().to_vec(), ..Self::plain(data, ends[0]..ends[1]) }
        };
        Ok(ends.windows(2).map(field).collect())
    }
}

/// Whether `weights` are one multiple of `stretch`, or all equal if that is empty, but for the rounding of an `f32`.
fn are_alike(weights: &[f64], stretch: &[f64]) -> bool {
    let multiple = weights[0] / stretch.first().unwrap_or(&1.0);
    let is_near = |weight: f64, factor: f64| (weight - multiple * factor).abs() <= 1e-6 * weight;
    // Most that differ do so anywhere.
    is_near(weights[weights.len() / 2], *stretch.get(weights.len() / 2).unwrap_or(&1.0))
        && vectorised(
            #[inline(always)]
            || match stretch {
                [] => weights.iter().fold(true, |all, &weight| all & is_near(weight, 1.0)),
                _ => weights
                    .iter()
                    .zip(stretch)
                    .fold(true, |all, (&weight, &factor)| all & is_near(weight, factor)),
            },
        )
}
