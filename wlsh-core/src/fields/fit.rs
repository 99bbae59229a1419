//! What a sum of fields learns from the points of its index.
//!
//! The index groups points by their canonical coordinates. So each field is scaled to count there as it is expected
//! to in searches, by a power of two, which loses nothing. In the bounds on the whole distance, which
//! serve tables, a missing field is *marked* by a value below all true ones. Among the long fields alone it has a
//! *stand-in*. Either keeps the points that lack it together.

use serde::{Deserialize, Serialize};

use super::survey::{Extent, UNFITTED};
use super::{FieldSum, Missing, Summand, evened};
use crate::{Form, Points};

/// Where no weights are expected, a field's share follows its number of coordinates, up to this many.
const FULL_LENGTH: f64 = 64.0;

/// A field's expected share is raised to at least this fraction of the greatest.
const LEAST_SHARE: f64 = 1.0 / 64.0;

/// Codes have a place for the mark only if one in so many points had it when they were fitted.
const RARE: u64 = 256;

/// What has been learnt of the values of one field.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FieldFit {
    /// What canonical coordinates are multiplied by.
    pub(crate) scale: f64,
    /// The least, the greatest and a typical coordinate, before scaling.
    pub(super) low: f64,
    high: f64,
    centre: f64,
    /// The canonical value that marks a missing field, and a threshold between that and all true values.
    pub(super) mark: f64,
    pub(super) floor: f64,
    /// The points that have had the field since the last fit, and those that have lacked it.
    pub(super) present: u64,
    pub(super) gaps: u64,
    /// Whether gaps were rare at that fit.
    gaps_were_rare: bool,
    /// Whether points have since been added that this fit does not suit, and whether any value has ever fallen to
    /// `floor`.
    #[serde(default)]
    is_outgrown: bool,
    #[serde(default)]
    has_fallen: bool,
    /// For Gower's distance. Zero until two values have differed.
    pub(super) range: f64,
    /// Whether the user gave `range`. Files of format 2 do not say.
    #[serde(default)]
    is_range_given: Option<bool>,
    /// The weight that searches are expected to give it.
    expected: Option<f64>,
    /// The mean distance between points, if the rule for gaps needs it and two have had the field.
    #[serde(default)]
    pub(super) typical: Option<f64>,
    /// For a long field, the values that are coded for a point that lacks it.
    #[serde(default, skip_serializing_if = "is_unfitted")]
    pub(super) stand_in: Vec<f64>,
}

fn is_unfitted(stand_in: &[f64]) -> bool {
    stand_in.iter().all(|&value| value == UNFITTED)
}

impl FieldFit {
    /// For a field whose stand-in has so many coordinates.
    pub(super) fn new(range: f64, stand_in: usize) -> Self {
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
            stand_in: vec![UNFITTED; stand_in],
        }
    }

    /// The least and the greatest canonical coordinate.
    pub fn extent(&self) -> [f64; 2] {
        [self.low, self.high]
    }

    /// Takes note of one point's `values`, which are canonical but for their scale.
    fn see(&mut self, values: &[f64]) {
        if self.present == 0 {
            (self.low, self.high) = (values[0], values[0]);
        }
        self.present += 1;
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

    /// A copy without the stand-in, the value that is coded for points that lack a long field. Only a rebuild changes
    /// that, so the record of an update leaves it out.
    #[must_use]
    pub fn without_stand_in(&self) -> Self {
        Self { stand_in: Vec::new(), ..*self }
    }

    fn is_sound(&self) -> bool {
        self.scale.is_normal() && self.scale > 0.0 && self.range >= 0.0 && self.mark < self.floor
    }
}

impl FieldSum {
    /// Sets the weights that searches are expected to use, one for each coordinate. The next fit scales the fields to
    /// suit them.
    pub fn expect(&mut self, weights: &[f64]) {
        let even = evened(&self.spans, weights);
        self.summands.iter_mut().for_each(|own| own.fit.expected = Some(even[own.columns.start]));
    }

    /// Learns from all the `points` of an index, which have its dimension.
    pub fn fit(&mut self, points: Points<'_>) {
        for Summand { fit, .. } in &mut self.summands {
            let (expected, has_fallen, is_range_given) =
                (fit.expected, fit.has_fallen, Some(fit.has_given_range()));
            *fit = FieldFit {
                expected,
                has_fallen,
                is_range_given,
                ..FieldFit::new(fit.range, fit.stand_in.len())
            };
        }
        self.survey(points);
        self.unmeasured().into_iter().for_each(|field| self.measure_typical(field, points));
        self.fits().filter(|fit| fit.range == 0.0).for_each(|fit| fit.range = fit.high - fit.low);
        let extents = self.extents(points);
        self.spans.iter_mut().zip(&extents).for_each(|(span, extent)| span.spread = extent.spread);

        // Rounded beside the longest field, so that two which are nearly alike get the same scale.
        let power = |(wanted, extent): (f64, &Extent)| (wanted / extent.gap).log2();
        let powers: Vec<f64> = self.wanted_gaps().zip(&extents).map(power).collect();
        let longest =
            (0..powers.len()).max_by_key(|&at| self.spans[at].columns.len()).map_or(0.0, |at| powers[at]);
        for ((fit, extent), power) in self.fits().zip(extents).zip(powers) {
            fit.scale = 2f64.powi((longest.round() + (power - longest).round()).clamp(-100.0, 100.0) as i32);
            (fit.centre, fit.gaps_were_rare) = (extent.centre, fit.gaps * RARE <= fit.present);
            fit.stand_in = extent.stand_in;
            fit.place_mark();
        }
    }

    /// Takes note of `points` that are being added.
    pub fn observe(&mut self, points: Points<'_>) {
        let had_gaps: Vec<bool> = self.summands.iter().map(Summand::has_gaps).collect();
        self.survey(points);
        // A field that has waited for its first gap is left to the index, which has all its values.
        let due =
            self.unmeasured().into_iter().filter(|&field| !self.summands[field].is_surveyed_on_demand());
        Vec::from_iter(due).into_iter().for_each(|field| self.measure_typical(field, points));
        for (Summand { fit, is_ranged, .. }, had_gaps) in self.summands.iter_mut().zip(had_gaps) {
            // Until some point has the mark, it is free to move.
            if !had_gaps {
                fit.place_mark();
            }
            let lacks_range = *is_ranged && fit.range == 0.0 && fit.high > fit.low;
            if lacks_range {
                fit.range = fit.high - fit.low;
            }
            let lacks_code = fit.gaps_were_rare && fit.gaps > 2 * fit.present / RARE + 16;
            fit.has_fallen |= fit.low * fit.scale <= fit.floor;
            fit.is_outgrown |= fit.low * fit.scale <= fit.floor || lacks_range || lacks_code;
        }
    }

    /// Restores saved `fits`. Those of a build come with `spreads`. Those of an update have none, and leave the
    /// stand-ins as they are. Returns false, and changes nothing, if they are damaged.
    pub fn restore(&mut self, fits: Vec<FieldFit>, spreads: Option<Vec<f64>>) -> bool {
        let are_spreads = |all: &Vec<f64>| all.len() == fits.len() && all.iter().all(|&spread| spread > 0.0);
        let is_sound = fits.len() == self.summands.len()
            && fits.iter().all(FieldFit::is_sound)
            && spreads.as_ref().is_none_or(are_spreads);
        for (own, mut fit) in self.fits().zip(fits).filter(|_| is_sound) {
            // A tiny index has no stand-ins, and nor has a file of format 2.
            fit.stand_in.resize(own.stand_in.len(), UNFITTED);
            let stand_in =
                std::mem::take(if spreads.is_some() { &mut fit.stand_in } else { &mut own.stand_in });
            *own = FieldFit { stand_in, ..fit };
        }
        let spreads = spreads.into_iter().flatten().filter(|_| is_sound);
        self.spans.iter_mut().zip(spreads).for_each(|(span, spread)| span.spread = spread);
        is_sound
    }

    /// Whether the canonical form suits all points that have been observed. If not, those stay out of the tables until
    /// the next fit.
    pub(crate) fn covers(&self) -> bool {
        !self.summands.iter().any(|summand| summand.fit.is_outgrown)
    }

    /// Moves the marks for gaps, so that the canonical form suits all observed points. The long part's form stays.
    pub(crate) fn cover(&mut self) {
        for fit in self.fits().filter(|fit| fit.is_outgrown) {
            fit.place_mark();
            fit.is_outgrown = false;
        }
    }

    /// Whether values have left the ranges that the distance depends on.
    pub(crate) fn is_out_of_range(&self) -> bool {
        let ranged = self.summands.iter().filter(|summand| summand.is_ranged).map(|summand| &summand.fit);
        ranged.into_iter().any(|fit| !fit.has_given_range() && fit.high - fit.low > fit.range)
    }

    /// Has the next fit measure those ranges again, which changes distances.
    pub(crate) fn forget_ranges(&mut self) {
        for fit in self.fits() {
            fit.is_range_given = Some(fit.has_given_range());
            fit.range = if fit.has_given_range() { fit.range } else { 0.0 };
        }
    }

    fn fits(&mut self) -> impl Iterator<Item = &mut FieldFit> {
        self.summands.iter_mut().map(|summand| &mut summand.fit)
    }

    /// Takes note of each value.
    fn survey(&mut self, points: Points<'_>) {
        let mut point = vec![0.0; self.dim()];
        for row in 0..points.len() {
            points.row(row).copy_to(&mut point);
            for summand in &mut self.summands {
                let values = &mut point[summand.columns.clone()];
                if values[0].is_nan() {
                    summand.fit.gaps += 1;
                } else if matches!(summand.family().form(), Some(Form::Cosine | Form::Angle)) {
                    summand.fit.see(&[-1.0, 1.0]);
                } else {
                    summand.canonicalise(values);
                    summand.fit.see(values);
                }
            }
        }
    }

    /// The fields that need a typical distance and have none, though two points have had them.
    pub(crate) fn unmeasured(&self) -> Vec<usize> {
        let lacks = |own: &Summand| {
            let is_needed =
                own.missing == Missing::Typical && (own.has_gaps() || !own.is_surveyed_on_demand());
            is_needed && own.fit.typical.is_none() && own.fit.present > 1
        };
        (0..self.summands.len()).filter(|&field| lacks(&self.summands[field])).collect()
    }

    pub(crate) fn measure_typical(&mut self, field: usize, points: Points<'_>) {
        self.summands[field].fit.typical = self.mean_distance(field, points);
    }

    /// Takes over what `other` has learnt of its field `theirs`.
    pub(crate) fn take_fit(&mut self, field: usize, other: &Self, theirs: usize) {
        self.summands[field].fit = other.summands[theirs].fit.clone();
        self.spans[field].spread = other.spans[theirs].spread;
    }

    /// The Euclidean gap that each field should have in canonical form: at most 1.
    fn wanted_gaps(&self) -> impl Iterator<Item = f64> {
        let shares =
            self.summands.iter().zip(&self.spans).map(|(summand, span)| match summand.fit.expected {
                Some(weight) => weight * span.spread,
                None => (span.columns.len() as f64).min(FULL_LENGTH),
            });
        let greatest = shares.clone().fold(f64::MIN_POSITIVE, f64::max);
        shares.zip(&self.summands).map(move |(share, summand)| {
            let is_quadratic =
                matches!(summand.family().form(), Some(Form::Squares | Form::Cosine | Form::Product));
            let share = share / greatest;
            (if is_quadratic || summand.fit.expected.is_none() { share.sqrt() } else { share })
                .max(LEAST_SHARE)
        })
    }
}
