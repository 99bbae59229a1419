//! Places on the Earth.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use wlsh_core::{DerivedBounds, Lanes, Measure, Point, Ruler, Separable, WeightedFamily, vectorised};

use super::periodic::way_round;
use crate::series::{arcsine, sine};
use crate::{Field, Kind, Takes};

impl Field {
    /// A latitude and a longitude in degrees, whose distance is in kilometres: see [`Haversine`].
    pub fn place(name: impl Into<String>) -> Self {
        Self::of_kind(name, 2, Arc::new(Place))
    }
}

pub(super) struct Place;

impl Kind for Place {
    fn name(&self) -> String {
        "haversine".into()
    }

    fn takes(&self) -> Takes {
        Takes::Numbers
    }

    fn measure(&self, field: &Field) -> Result<Arc<dyn Measure>, String> {
        if field.dim() != 2 {
            return Err(format!(
                "has {} in each row, but a place is a latitude and a longitude",
                field.dim()
            ));
        }
        field.measure_by(Arc::new(Haversine))
    }

    fn options(&self) -> &[&str] {
        &["half", "columns"]
    }

    fn unit(&self) -> Option<&'static str> {
        Some("kilometres")
    }

    fn usual_dim(&self) -> usize {
        2
    }
}

/// In kilometres.
const DIAMETER: f64 = 2.0 * 6371.0;

/// Kilometres along a great circle between (latitude, longitude) pairs in degrees, on a sphere of 6,371 km.
///
/// This holds under weights of 1. The first weight scales the distance north or south, and the second the distance east
/// or west.
#[derive(Clone, Copy, Debug)]
pub struct Haversine;

impl WeightedFamily for Haversine {
    fn name(&self) -> String {
        "haversine".into()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let mut from = Origin::new(weights, a);
        let key = from.key(Point::F64(b));
        from.distance(key)
    }

    fn least_distance(&self) -> f64 {
        0.0
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        match *point {
            [latitude, _] if latitude.abs() > 90.0 => Some(format!(
                "has the latitude {latitude}, which must be within ±90 and come before the longitude"
            )),
            [_, longitude] if longitude.abs() > 360.0 => {
                Some(format!("has the longitude {longitude}, which must be within ±360"))
            }
            [_, _] => None,
            _ => Some(format!("has {} values, but a place is a latitude and a longitude", point.len())),
        }
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        Box::new(Origin::new(weights, query))
    }

    #[inline(never)]
    fn separable(&self) -> Option<&dyn Separable> {
        Some(self)
    }
}

impl DerivedBounds for Haversine {}

/// The key is hav Δφ + cos φ cos φ′ · hav Δλ, for the latitudes φ and φ′ and the longitudes' gap Δλ. Each of its three
/// pieces depends on one column.
impl Separable for Haversine {
    fn sums(&self) -> usize {
        3
    }

    #[inline(always)]
    fn column_term(&self, column: usize, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        match (column, sum) {
            (0, 0) | (1, 2) => weight * weight * haversine(way_round(360.0, query, low, high)),
            (0, 1) => cosine(query) * cosine(low.abs().max(high.abs())),
            _ => 0.0,
        }
    }

    #[inline(always)]
    fn combine(&self, sums: &[f64]) -> f64 {
        sums[0] + sums[1].max(0.0) * sums[2].max(0.0)
    }

    fn canonicalise(&self, point: &mut [f64]) {
        point[1] = wrapped(point[1]);
    }
}

struct Origin {
    place: [f64; 2],
    cosine: f64,
    squared_weights: [f64; 2],
    greater_weight: f64,
}

impl Origin {
    fn new(weights: &[f64], query: &[f64]) -> Self {
        Self {
            place: [query[0], wrapped(query[1])],
            cosine: cosine(query[0]),
            squared_weights: [weights[0] * weights[0], weights[1] * weights[1]],
            greater_weight: weights[0].max(weights[1]),
        }
    }

    #[inline(always)]
    fn key_of(&self, latitude: f64, longitude: f64) -> f64 {
        let way = |i: usize, to| self.squared_weights[i] * haversine(way_round(360.0, self.place[i], to, to));
        way(0, latitude) + self.cosine * cosine(latitude) * way(1, wrapped(longitude))
    }
}

impl Ruler for Origin {
    fn key(&mut self, point: Point<'_>) -> f64 {
        let mut place = [0.0; 2];
        point.copy_to(&mut place);
        self.key_of(place[0], place[1])
    }

    fn distances(&mut self, columns: &[Lanes]) -> Lanes {
        let (mut distances, scale) = (Lanes::default(), self.greater_weight.recip());
        vectorised(
            #[inline(always)]
            || {
                for ((distance, &latitude), &longitude) in
                    distances.iter_mut().zip(&columns[0]).zip(&columns[1])
                {
                    let chord = self.key_of(latitude, longitude).sqrt() * scale;
                    *distance = self.greater_weight * DIAMETER * arcsine(chord.min(1.0));
                }
            },
        );
        distances
    }

    fn distance(&self, key: f64) -> f64 {
        self.greater_weight * DIAMETER * (key.sqrt() / self.greater_weight).min(1.0).asin()
    }

    fn key_at(&self, distance: f64) -> f64 {
        let angle = distance / (self.greater_weight * DIAMETER);
        if angle < FRAC_PI_2 { (self.greater_weight * angle.sin()).powi(2) } else { f64::INFINITY }
    }
}

/// The same longitude, within ±180.
#[inline(always)]
fn wrapped(longitude: f64) -> f64 {
    if longitude.abs() > 180.0 { longitude - 360f64.copysign(longitude) } else { longitude }
}

#[inline(always)]
fn haversine(degrees: f64) -> f64 {
    sine(degrees / 2.0).powi(2)
}

#[inline(always)]
fn cosine(latitude: f64) -> f64 {
    sine((90.0 - latitude.abs()).max(0.0))
}

#[test]
fn it_conforms() -> Result<(), wlsh_core::conformance::Failure> {
    use wlsh_core::conformance::Checker;
    let globe = [-90.0..=90.0, -360.0..=360.0];
    let unset = Checker::new(&Haversine).all().unwrap_err().to_string();
    assert!(unset.contains("a latitude and a longitude") && unset.contains("Checker::columns"), "{unset}");
    Checker::new(&Haversine).columns(globe.clone()).require_sums().all()?;
    Checker::new(&crate::decay::Decay { family: Arc::new(Haversine), half: 500.0 })
        .columns(globe)
        .require_sums()
        .all()
}
