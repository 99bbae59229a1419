//! What is measured on samples of the points that have a field.

use super::{FieldSum, Gap, Summand};
use crate::limits::{MAX_MAGNITUDE, MIN_POINTS};
use crate::points::spread;
use crate::{Point, Points};

/// The size of the sample of points that scales are estimated from, and of lists for their mean distance.
const SAMPLE: usize = 1024;

/// The most coordinates that a mean distance between vectors is estimated from.
const SAMPLED: usize = 1 << 20;

/// Each sampled vector is paired with so many others. The mean of their distances is then off by about a percent.
const PARTNERS: usize = 32;

/// The lists that are sampled if their distance is dear, and the partners of each.
const DEAR_SAMPLE: [usize; 2] = [64, 6];

/// Each coordinate of a stand-in that no points were seen for. Unlike zeros, it has a direction.
pub(super) const UNFITTED: f64 = 1.0;

/// How far apart the points of a sample lie in one field.
pub(super) struct Extent {
    /// By its own distance, beyond that of equal points.
    pub(super) spread: f64,
    /// By the Euclidean distance between canonical forms.
    pub(super) gap: f64,
    pub(super) centre: f64,
    /// A value that is ordinary in each coordinate, but near no point: it takes each from another.
    pub(super) stand_in: Vec<f64>,
}

impl FieldSum {
    pub(super) fn extents(&self, points: Points<'_>) -> Vec<Extent> {
        let extent = |(field, summand): (usize, &Summand)| {
            if summand.is_list() {
                let spread =
                    if summand.is_surveyed_on_demand() { 1.0 } else { self.spread_of_lists(field, points) };
                return Extent { spread, gap: 1.0, centre: 0.0, stand_in: Vec::new() };
            }
            let values = spread(points.len(), SAMPLE).filter_map(|row| self.value(points.row(row), field));
            // An index of few points has no codes, and so needs no stand-ins.
            summand.extent(&values.collect::<Vec<_>>(), points.len() >= MIN_POINTS)
        };
        self.summands.iter().enumerate().map(extent).collect()
    }

    /// The mean distance in `field` between two of the `points`, if two have it.
    pub(super) fn mean_distance(&self, field: usize, points: Points<'_>) -> Option<f64> {
        let summand = &self.summands[field];
        if summand.is_list() {
            // If every pair is out of reach, a gap comes last.
            return self.spacing_of_lists(field, points).map(|[mean, _]| mean.min(MAX_MAGNITUDE));
        }
        let (dim, present) = (summand.columns.len(), points.len().min(summand.fit.present as usize));
        let rows = (0..points.len()).step_by((present * dim).div_ceil(SAMPLED).clamp(1, points.len().max(1)));
        let values: Vec<_> = rows.filter_map(|row| self.value(points.row(row), field)).collect();
        let mean = match summand.gap {
            _ if values.len() < 2 => return None,
            Some(gap) => mean_gap(gap, values.concat()),
            None => summand.spacing(&values, PARTNERS.max(SAMPLED / (values.len() * dim)))?[0],
        };
        Some(mean).filter(|mean| mean.is_finite())
    }

    pub(crate) fn spread_of_lists(&self, field: usize, points: Points<'_>) -> f64 {
        let spread = self.spacing_of_lists(field, points).map(|[_, spread]| spread);
        spread.filter(|spread| spread.is_normal()).unwrap_or(1.0)
    }

    fn spacing_of_lists(&self, field: usize, points: Points<'_>) -> Option<[f64; 2]> {
        let summand = &self.summands[field];
        let [count, partners] = if summand.is_dear { DEAR_SAMPLE } else { [SAMPLE, PARTNERS / 2] };
        let rows = (0..points.len()).map(|row| points.row(row));
        let present = rows.filter(|point| !point.value(summand.columns.start).is_nan());
        let sample = present.clone().step_by(present.count().div_ceil(count).max(1));
        summand.spacing(&sample.filter_map(|point| self.value(point, field)).collect::<Vec<_>>(), partners)
    }
}

impl Summand {
    fn extent(&self, values: &[Vec<f64>], is_coded: bool) -> Extent {
        let canonical = |value: &[f64]| {
            let mut value = value.to_vec();
            self.canonicalise(&mut value);
            value
        };
        let distance = |a, b| self.family().distance(&self.ones, a, b);
        let (mut spread, mut gap, mut sum) = (0.0, 0.0, 0.0);
        for (i, value) in values.iter().enumerate() {
            // Not a neighbouring row, which is alike in a sorted table.
            let partner = &values[(i * 389 + 97) % values.len()];
            let (x, y) = (canonical(value), canonical(partner));
            spread += (distance(value, partner) - distance(value, value)).abs();
            gap += x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt();
            sum += x.iter().sum::<f64>();
        }
        // A field may vary only outside the sample.
        let (count, [low, high]) = (values.len().max(1) as f64, self.fit.extent());
        let usable =
            |total: f64| [total / count, high - low].into_iter().find(|x| x.is_normal()).unwrap_or(1.0);
        let ordinary = |i: usize| {
            if is_coded && !values.is_empty() { values[i * 389 % values.len()][i] } else { UNFITTED }
        };
        Extent {
            spread: Some(usable(spread) * self.factor()).filter(|spread| spread.is_normal()).unwrap_or(1.0),
            gap: usable(gap),
            centre: sum / (count * self.columns.len() as f64),
            stand_in: (0..self.fit.stand_in.len()).map(ordinary).collect(),
        }
    }

    /// Between each of `values` and so many `partners`, the mean distance, and the mean of how much farther they are
    /// than equal ones. None unless there are two.
    fn spacing(&self, values: &[Vec<f64>], partners: usize) -> Option<[f64; 2]> {
        let (len, mut mean, mut spread, mut pairs) = (values.len(), 0.0, 0.0, 0.0);
        let partners = Some(partners.min(len.saturating_sub(1))).filter(|&partners| partners > 0)?;
        for row in 0..len {
            let query = self.measure.query_like(&values[row], row);
            // From all over, since neighbouring rows are alike in a sorted table.
            let offsets = (0..partners).map(|i| 1 + (2 * i + 1) * (len - 1) / (2 * partners));
            let points =
                [0].into_iter().chain(offsets).map(|offset| Point::F64(&values[(row + offset) % len]));
            let distances = self
                .ruler(&query)
                .distances_within(&Vec::from_iter(points), &vec![f64::INFINITY; 1 + partners]);
            let (&own, others) = distances.split_first()?;
            // A user's distance may put points out of reach, which says nothing of the others.
            for distance in
                others.iter().filter(|distance| distance.is_finite() || !self.is_surveyed_on_demand())
            {
                (mean, spread, pairs) = (mean + distance, spread + (distance - own).abs(), pairs + 1.0);
            }
        }
        Some([mean, spread].map(|sum| sum / pairs))
    }
}

/// The mean distance over all pairs of `values`.
fn mean_gap(Gap { jump, slope }: Gap, mut values: Vec<f64>) -> f64 {
    let pairs = |len: usize| (len * (len - 1) / 2) as f64;
    values.sort_by(f64::total_cmp);
    // A step between neighbouring values lies between every point below it and every one above.
    let steps = values
        .windows(2)
        .zip(1..)
        .map(|(step, below)| (step[1] - step[0]) * (below * (values.len() - below)) as f64);
    let equal: f64 = values.chunk_by(|a, b| a == b).map(|run| pairs(run.len())).sum();
    jump * (1.0 - equal / pairs(values.len())) + slope * steps.sum::<f64>() / pairs(values.len())
}
