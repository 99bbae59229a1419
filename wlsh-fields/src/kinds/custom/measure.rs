//! Adapts a user's distance to the index, and checks that it keeps its contract.

use std::sync::Arc;

use rayon::prelude::*;
use wlsh_core::{
    Derived, Fault, FieldColumn, Measure, Plain, Point, Ruler, Scorer, WeightedFamily, attempt, vectorised,
};

use super::{Distance, datum_of};

pub(super) struct Measured<D> {
    pub(super) distance: Arc<D>,
    /// What errors name.
    pub(super) field: String,
    /// The field's own, beside that of the distance.
    pub(super) least: f64,
}

impl<D: Distance> Measured<D> {
    const HAS_SUMMARIES: bool = size_of::<D::Summary>() > 0;

    fn value(bytes: Point<'_>) -> Result<D::Value, Fault> {
        let datum = datum_of(bytes).ok_or("a value is damaged")?;
        datum.try_into().map_err(|fault| format!("a stored value {fault}").into())
    }

    /// None once the search has failed.
    fn query(&self, bytes: &[f64]) -> Option<Query<D>> {
        attempt(&self.field, || {
            let value = Self::value(Point::F64(bytes))?;
            let least = Some(self.distance.least(&value)).filter(|least| *least < f64::INFINITY);
            Ok(Query { least: least.ok_or("its least value is NaN or infinity")?.max(self.least), value })
        })
    }

    fn distances(&self, query: &Query<D>, points: &[Point<'_>], cutoffs: &[f64]) -> Result<Vec<f64>, Fault> {
        let values = points.iter().map(|&point| Self::value(point)).collect::<Result<_, _>>()?;
        let distances = self.distance.distances(&query.value, values, cutoffs)?;
        if distances.len() != points.len() {
            return Err(format!("it gave a list of {} for one of {}", distances.len(), points.len()).into());
        }
        let Some(place) = distances.iter().position(|own| own.is_nan() || *own < query.least) else {
            return Ok(distances);
        };
        let (distance, value) =
            (distances[place], datum_of(points[place]).map(|own| own.excerpt()).unwrap_or_default());
        let broken = if distance.is_nan() {
            String::new()
        } else {
            format!(", but `least` is {:?}; lower that, or clip the distance", query.least)
        };
        Err(format!("it gave {distance:?} for the value {value}{broken}").into())
    }
}

struct Query<D: Distance> {
    value: D::Value,
    least: f64,
}

impl<D: Distance> Measure for Measured<D> {
    fn family(&self) -> Option<&dyn WeightedFamily> {
        Some(self)
    }

    fn item_len(&self) -> Option<usize> {
        Some(1)
    }

    fn derive(&self, column: FieldColumn<'_>) -> Derived {
        if !Self::HAS_SUMMARIES {
            return Derived::default();
        }
        let summary =
            |list| Self::value(list).map_or_else(|_| Plain::zero(), |value| self.distance.summary(&value));
        let summaries: Vec<_> = Vec::from_iter(column.lists()).into_par_iter().map(summary).collect();
        Derived::default().and(summaries)
    }

    fn scorer<'a>(&'a self, column: FieldColumn<'a>, query: &'a [f64]) -> Box<dyn Scorer + 'a> {
        let query = self.query(query).map(|query| (self.distance.summary(&query.value), query));
        Box::new(Bounds {
            distance: &*self.distance,
            query,
            summaries: if Self::HAS_SUMMARIES { column.derived().get(0) } else { &[] },
            counts: (!column.gaps().is_empty()).then(|| column.coordinates(0)),
        })
    }
}

impl<D: Distance> WeightedFamily for Measured<D> {
    fn name(&self) -> String {
        self.distance.name()
    }

    fn distance(&self, ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.ruler(ones, a).key(Point::F64(b))
    }

    fn ruler<'a>(&'a self, _ones: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(Asking(self, self.query(query)))
    }
}

struct Asking<'a, D: Distance>(&'a Measured<D>, Option<Query<D>>);

impl<D: Distance> Ruler for Asking<'_, D> {
    fn key(&mut self, point: Point<'_>) -> f64 {
        self.distances_within(&[point], &[f64::INFINITY])[0]
    }

    fn distances_within(&mut self, points: &[Point<'_>], cutoffs: &[f64]) -> Vec<f64> {
        let Self(own, query) = self;
        let distances =
            query.as_ref().and_then(|query| attempt(&own.field, || own.distances(query, points, cutoffs)));
        distances.unwrap_or_else(|| vec![f64::NAN; points.len()])
    }
}

struct Bounds<'a, D: Distance> {
    distance: &'a D,
    query: Option<(D::Summary, Query<D>)>,
    summaries: &'a [D::Summary],
    /// NaN for each slot that lacks the field, if any does.
    counts: Option<&'a [f64]>,
}

impl<D: Distance> Scorer for Bounds<'_, D> {
    fn least(&self) -> f64 {
        self.query.as_ref().map_or(0.0, |(_, query)| query.least)
    }

    fn bound(&self, slots: &[u32], bounds: &mut [f64]) {
        bounds.fill(self.least());
        let Some((ours, query)) = &self.query else { return };
        vectorised(
            #[inline(always)]
            || {
                for (bound, &slot) in bounds.iter_mut().zip(slots) {
                    if self.counts.is_some_and(|counts| counts[slot as usize].is_nan()) {
                        *bound = f64::NAN;
                    } else if let Some(theirs) = self.summaries.get(slot as usize) {
                        *bound = self.distance.bound(&query.value, ours, theirs).max(query.least);
                    }
                }
            },
        );
    }

    fn look_ups(&self) -> usize {
        1 + size_of::<D::Summary>() / 64
    }
}
