//! What the family learns from the points of its index.
//!
//! The index groups points by their canonical coordinates. So each field is scaled to count there as it is expected
//! to in searches, by a power of two, which loses nothing. In the bounds on the whole distance, which
//! serve tables, a missing field is *marked* by a value below all true ones. Among the long fields alone it has a
//! *stand-in*. Either keeps the points that lack it together.

use std::any::Any;

use serde::{Deserialize, Serialize};
use wlsh_core::{Form, Missing, Parts, Point, Points, Schema, Span};
use wlsh_values::Precision;

use crate::survey::{Sample, UNFITTED, stand_in};
use crate::{Field, Fields};

/// The points that scales are estimated from.
const SAMPLE: usize = 1024;

/// An index of fewer points has no codes, and so needs no stand-ins.
const CODED_FROM: usize = 128;

/// With no weights to expect, a field counts by its length up to this.
const FULL_LENGTH: f64 = 64.0;

/// A field that is expected to count for less than this share of the greatest is arranged for as if it did.
const LEAST_SHARE: f64 = 1.0 / 64.0;

/// Codes have a place for the mark only if one in so many points had it when they were fitted.
const RARE: u64 = 256;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fit {
    /// What canonical coordinates are multiplied by.
    pub(crate) scale: f64,
    /// The least and the greatest coordinate, and a typical one, before that.
    pub(crate) low: f64,
    high: f64,
    centre: f64,
    /// The canonical value of a missing field, and what only that is below.
    pub(crate) mark: f64,
    pub(crate) floor: f64,
    /// The points that have had the field since the last fit, and those that have lacked it.
    present: u64,
    pub(crate) gaps: u64,
    /// Whether gaps were rare at that fit.
    gaps_were_rare: bool,
    /// Whether points have come since that it does not suit, and whether any ever has by reaching the floor.
    #[serde(default)]
    is_outgrown: bool,
    #[serde(default)]
    has_fallen: bool,
    /// For Gower's distance. Zero until two values have differed.
    pub(crate) range: f64,
    /// Format 2 does not say.
    #[serde(default)]
    is_range_given: Option<bool>,
    /// The weight that searches are expected to give it.
    pub(crate) expected: Option<f64>,
    /// The mean distance between points, if the rule for gaps needs it and two have had the field.
    #[serde(default)]
    pub(crate) typical: Option<f64>,
    /// For a long field, the values that are coded for a point that lacks it.
    #[serde(default, skip_serializing_if = "is_unfitted")]
    pub(crate) stand_in: Vec<f64>,
    /// For a number, the bits of its [`Precision`].
    #[serde(default)]
    precision: u8,
    /// False since format 2, whose Parquet reader took a duration or a period for a bare count of its unit.
    #[serde(default)]
    has_seconds: bool,
}

fn is_unfitted(stand_in: &[f64]) -> bool {
    stand_in.iter().all(|&value| value == UNFITTED)
}

impl Fit {
    pub(crate) fn new(field: &Field, range: f64) -> Self {
        let (low, high, centre, mark, floor) = (0.0, 0.0, 0.0, -2.0, -1.0);
        Self {
            scale: 1.0,
            low,
            high,
            centre,
            mark,
            floor,
            present: 0,
            gaps: 0,
            gaps_were_rare: true,
            is_outgrown: false,
            has_fallen: false,
            range,
            is_range_given: Some(range > 0.0),
            expected: None,
            typical: None,
            has_seconds: true,
            precision: if field.is_quantity() { Precision::EMPTY.into() } else { 0 },
            stand_in: vec![UNFITTED; if field.is_long() { field.dim } else { 0 }],
        }
    }

    /// Brings the `values` of `field`, which are not missing, into canonical form.
    pub(crate) fn canonicalise(&self, field: &Field, values: &mut [f64]) {
        field.canonicalise(values);
        values.iter_mut().for_each(|value| *value *= self.scale);
    }

    pub(crate) fn precision(&self) -> Precision {
        self.precision.into()
    }

    /// Takes note of one point's `values`, which are canonical but for their scale.
    fn see(&mut self, values: &[f64]) {
        if self.present == 0 {
            (self.low, self.high) = (values[0], values[0]);
        }
        self.present += 1;
        let mut precision = self.precision();
        precision.see(values[0]);
        self.precision = precision.into();
        for &value in values {
            self.low = if value < self.low { value } else { self.low };
            self.high = if value > self.high { value } else { self.high };
        }
    }

    /// Puts the mark so far below the points that later ones seldom reach it. Values that have done so may well go on
    /// falling, so they get much more room.
    fn place_mark(&mut self) {
        const FALLING: f64 = 16.0;
        let widths = [
            if self.has_fallen { FALLING * (self.high - self.low) } else { self.centre - self.low },
            self.high - self.low,
            self.scale.recip(),
        ];
        let width = widths.into_iter().find(|&width| width > 0.0).unwrap_or(1.0).max(1e-6 * self.low.abs());
        let mark = (self.low - 2.0 * width) * self.scale;
        // Boxes are half the size if every value is an `f32`.
        self.mark = if (mark as f32).is_normal() { f64::from(mark as f32) } else { mark };
        self.floor = (self.low - width) * self.scale;
    }

    /// A range that was measured is never wider than the values.
    fn has_given_range(&self) -> bool {
        self.is_range_given.unwrap_or(self.range > self.high - self.low)
    }

    pub(crate) fn without_stand_in(&self) -> Self {
        Self { stand_in: Vec::new(), ..*self }
    }

    pub(crate) fn take_all_but_stand_in(&mut self, other: Self) {
        *self = Self { stand_in: std::mem::take(&mut self.stand_in), ..other };
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.scale.is_normal() && self.scale > 0.0 && self.range >= 0.0 && self.mark < self.floor
    }
}

/// How far apart the points of a sample lie in one field.
struct Extent {
    /// By its own distance, beyond that of equal points.
    spread: f64,
    /// By the Euclidean distance between canonical forms.
    gap: f64,
    centre: f64,
    stand_in: Vec<f64>,
}

impl Fields {
    /// Whether a field's distance is divided by its range.
    fn is_ranged(&self, position: usize) -> bool {
        self.is_gower && self.fields[position].is_number()
    }

    /// Whether the field `name`, in an index that began in format 2, holds times more like these bare `counts` of some
    /// unit than like the `seconds` that they are. The two differ by orders of magnitude.
    #[doc(hidden)]
    pub fn holds_counts(&self, name: &str, counts: &[f64], seconds: &[f64]) -> bool {
        let Some(fit) = self.positions.get(name).map(|&position| &self.fits[position]) else { return false };
        let size =
            |values: &[f64]| values.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most)).ln();
        let misfit = |values| (size(values) - size(&[fit.low, fit.high])).abs();
        !fit.has_seconds && misfit(counts) < misfit(seconds)
    }

    fn survey(&mut self, points: Points<'_>) {
        let mut point = vec![0.0; self.dim()];
        for row in 0..points.len() {
            points.row(row).copy_to(&mut point);
            for ((field, fit), span) in self.fields.iter().zip(&mut self.fits).zip(&self.spans) {
                let values = &mut point[span.columns.clone()];
                if values[0].is_nan() {
                    fit.gaps += 1;
                } else if matches!(field.family.form(), Some(Form::Cosine | Form::Angle)) {
                    fit.see(&[-1.0, 1.0]);
                } else {
                    field.canonicalise(values);
                    fit.see(values);
                }
            }
        }
    }

    fn extent(&self, position: usize, sample: &[Vec<f64>]) -> Extent {
        let (field, fit, columns) =
            (&self.fields[position], &self.fits[position], &self.spans[position].columns);
        let present = sample.iter().map(|point| &point[columns.clone()]).filter(|values| !values[0].is_nan());
        let canonical = |values: &[f64]| {
            let mut values = values.to_vec();
            field.canonicalise(&mut values);
            values
        };
        let (values, ones): (Vec<&[f64]>, _) = (present.collect(), &self.ones[..field.dim]);
        let (mut spread, mut gap, mut sum) = (0.0, 0.0, 0.0);
        // Not neighbouring rows, which are alike in a sorted table.
        let partner = |i: usize| values[(i * 389 + 97) % values.len()];
        for (i, &a) in values.iter().enumerate() {
            let (x, y) = (canonical(a), canonical(partner(i)));
            spread += (field.family.distance(ones, a, partner(i)) - field.family.distance(ones, a, a)).abs();
            gap += x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt();
            sum += x.iter().sum::<f64>();
        }
        // A field may vary only outside the sample.
        let count = values.len().max(1) as f64;
        let usable = |total: f64| {
            [total / count, fit.high - fit.low].into_iter().find(|x| x.is_normal()).unwrap_or(1.0)
        };
        let spread = Some(usable(spread) * self.factor(position)).filter(|spread| spread.is_normal());
        Extent {
            spread: spread.unwrap_or(1.0),
            gap: usable(gap),
            centre: sum / (count * field.dim as f64),
            stand_in: stand_in(if sample.len() < CODED_FROM { &[] } else { &values }, fit.stand_in.len()),
        }
    }

    /// Measures the typical distance in each field that needs one and has none yet.
    fn measure_typical(&mut self, points: Points<'_>) {
        for (position, (field, span)) in self.fields.iter().zip(&self.spans).enumerate() {
            if field.missing == Some(Missing::Typical) && self.fits[position].typical.is_none() {
                let present = self.fits[position].present.min(points.len() as u64);
                self.fits[position].typical = match field.is_sparse() {
                    true => self.spacing(position, points).map(|spacing| spacing.mean),
                    false => Sample::new(field, &span.columns, points, present)
                        .mean_distance(&self.ones[..field.dim]),
                };
            }
        }
    }

    /// The Euclidean gap that each field should have in canonical form: at most 1.
    fn wanted_gaps(&self) -> Vec<f64> {
        let share = |position: usize| match self.fits[position].expected {
            Some(weight) => weight * self.spans[position].spread,
            None => (self.fields[position].dim as f64).min(FULL_LENGTH),
        };
        let greatest = (0..self.fields.len()).map(share).fold(f64::MIN_POSITIVE, f64::max);
        let gap = |position: usize| {
            let is_quadratic = matches!(
                self.fields[position].family.form(),
                Some(Form::Squares | Form::Cosine | Form::Product)
            );
            let share = share(position) / greatest;
            (if is_quadratic || self.fits[position].expected.is_none() { share.sqrt() } else { share })
                .max(LEAST_SHARE)
        };
        (0..self.fields.len()).map(gap).collect()
    }
}

impl Schema for Fields {
    fn spans(&self) -> &[Span] {
        &self.spans
    }

    fn fit(&mut self, points: Points<'_>) {
        // The index refuses such points.
        if points.dim() != self.dim() {
            return;
        }
        for (fit, field) in self.fits.iter_mut().zip(&self.fields) {
            let Fit { expected, has_seconds, has_fallen, .. } = *fit;
            let is_range_given = Some(fit.has_given_range());
            *fit = Fit { expected, has_seconds, has_fallen, is_range_given, ..Fit::new(field, fit.range) };
        }
        self.take_corpora(self.corpora(Some(points)));
        self.survey(points);
        self.measure_typical(points);
        self.fits.iter_mut().filter(|fit| fit.range == 0.0).for_each(|fit| fit.range = fit.high - fit.low);

        let count = points.len().min(SAMPLE);
        let sample: Vec<_> = (0..count).map(|i| points.row(i * points.len() / count).to_vec()).collect();
        let extents: Vec<Extent> =
            (0..self.fields.len()).map(|position| self.extent(position, &sample)).collect();
        for (position, extent) in extents.iter().enumerate() {
            let of_bags = self.spacing(position, points).map(|spacing| spacing.spread);
            self.spans[position].spread =
                of_bags.filter(|spread| spread.is_normal()).unwrap_or(extent.spread);
        }

        // Rounded beside the longest field, so that two which are nearly alike get the same scale.
        let powers: Vec<f64> = self
            .wanted_gaps()
            .iter()
            .zip(&extents)
            .map(|(wanted, extent)| (wanted / extent.gap).log2())
            .collect();
        let longest =
            (0..powers.len()).max_by_key(|&position| self.fields[position].dim).map_or(0.0, |at| powers[at]);
        for ((fit, extent), power) in self.fits.iter_mut().zip(extents).zip(powers) {
            fit.scale = 2f64.powi((longest.round() + (power - longest).round()).clamp(-100.0, 100.0) as i32);
            (fit.centre, fit.gaps_were_rare) = (extent.centre, fit.gaps * RARE <= fit.present);
            fit.stand_in = extent.stand_in;
            fit.place_mark();
        }
    }

    fn observe(&mut self, points: Points<'_>) -> bool {
        let had_gaps: Vec<bool> = self.fits.iter().map(|fit| fit.gaps > 0).collect();
        self.survey(points);
        self.measure_typical(points);
        for (position, had_gaps) in had_gaps.into_iter().enumerate() {
            let (is_ranged, fit) = (self.is_ranged(position), &mut self.fits[position]);
            // Until some point has the mark, it is free to move.
            if !had_gaps {
                fit.place_mark();
            }
            let lacks_range = is_ranged && fit.range == 0.0 && fit.high > fit.low;
            if lacks_range {
                fit.range = fit.high - fit.low;
            }
            let lacks_code = fit.gaps_were_rare && fit.gaps > 2 * fit.present / RARE + 16;
            fit.has_fallen |= fit.low * fit.scale <= fit.floor;
            fit.is_outgrown |= fit.low * fit.scale <= fit.floor || lacks_range || lacks_code;
        }
        true
    }

    fn tally(&mut self, point: Point<'_>, comes: bool) {
        self.tally_texts(point, comes);
    }

    fn covers(&self) -> bool {
        !self.fits.iter().any(|fit| fit.is_outgrown)
    }

    fn cover(&mut self) {
        for fit in self.fits.iter_mut().filter(|fit| fit.is_outgrown) {
            fit.place_mark();
            fit.is_outgrown = false;
        }
    }

    fn is_out_of_range(&self) -> bool {
        let is_out = |(position, fit): (usize, &Fit)| {
            self.is_ranged(position) && !fit.has_given_range() && fit.high - fit.low > fit.range
        };
        self.fits.iter().enumerate().any(is_out)
    }

    fn forget(&mut self) {
        for fit in &mut self.fits {
            fit.is_range_given = Some(fit.has_given_range());
            fit.range = if fit.has_given_range() { fit.range } else { 0.0 };
        }
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.state(None)
    }

    fn adopt(&self, points: Points<'_>, origin: &dyn Any) -> Result<(), (usize, String, String)> {
        self.adopt_labels(points, origin)
    }

    fn state_for(&self, points: Points<'_>) -> Vec<u8> {
        self.state(Some(points))
    }

    fn restore(&mut self, bytes: &[u8]) -> bool {
        self.take_state(bytes)
    }

    fn changes(&self, added: &[Points<'_>]) -> Vec<u8> {
        Fields::changes(self, added)
    }

    fn apply(&mut self, changes: &[u8]) -> bool {
        self.take_changes(changes)
    }

    fn parts(&self) -> Option<&dyn Parts> {
        Some(self)
    }
}
