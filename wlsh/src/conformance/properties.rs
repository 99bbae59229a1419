//! What is checked of a field, on some queries and some stored values.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use wlsh_core::{FieldColumn, Index, Measure, Point, Schema, Search, WeightedFamily, catching};

use crate::{Datum, Field, FieldError, Fields, Missing, MixedPoints, Weights};

/// The share of a distance, or of a typical one, by which rounding may move it or its bound.
const ROUNDING: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Finding {
    pub(super) property: &'static str,
    pub(super) text: String,
}

/// A failure has the query that met it.
type Checked = Result<(), (Datum, Finding)>;

/// Holds `work` to `property`, which an error or a panic breaks.
fn holding<T, E: Display>(property: &'static str, work: impl FnOnce() -> Result<T, E>) -> Result<T, Finding> {
    let outcome = catch_unwind(AssertUnwindSafe(|| catching(work))).map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied());
        format!("it panicked with {:?}", message.unwrap_or("no message"))
    });
    let result = outcome
        .and_then(|result| result.map_err(|error| error.to_string())?.map_err(|error| error.to_string()));
    result.map_err(|text| Finding { property, text })
}

fn ensure(holds: bool, finding: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(finding()) }
}

pub(super) struct Scene {
    field: Field,
    /// The size of a typical distance, or 0 until that is known.
    scale: f64,
}

impl Scene {
    pub(super) fn of_sample(field: &Field, sample: &[Datum]) -> Result<Self, Finding> {
        let scene = Self { field: field.clone().missing(Missing::Exclude), scale: 0.0 };
        holding("values", || ensure(!sample.is_empty(), || "the sample is empty".into()))?;
        let index = holding("values", || scene.index(sample))?;
        let scale = holding("distance", || index.spreads()).map_or(0.0, |spreads| spreads[0]);
        Ok(Self { scale, ..scene })
    }

    /// Whether the field does not refuse `value`. If it panics, that is for a property to report.
    pub(super) fn takes(&self, value: &Datum) -> bool {
        !value.is_missing()
            && holding("values", || Ok::<_, String>(self.index(std::slice::from_ref(value)).is_ok()))
                .unwrap_or(true)
    }

    fn points(&self, fields: &Fields, values: &[Datum]) -> Result<MixedPoints, FieldError> {
        fields.points([(self.field.name(), self.field.column(&Vec::from_iter(values))?)])
    }

    fn query(&self, fields: &Fields, query: &Datum) -> Result<Vec<f64>, FieldError> {
        fields.query([(self.field.name(), self.field.column(&[query])?)])
    }

    fn index(&self, values: &[Datum]) -> Result<Index<Fields>, FieldError> {
        let fields = Fields::new([self.field.clone()])?;
        let points = self.points(&fields, values)?;
        Ok(Index::builder(fields).build(points.points())?)
    }

    fn is_at_most(&self, a: f64, b: f64) -> bool {
        a <= b || a <= b + ROUNDING * b.abs().max(self.scale)
    }

    fn is_same(&self, a: f64, b: f64) -> bool {
        self.is_at_most(a, b) && self.is_at_most(b, a)
    }

    /// All properties but `searches`.
    pub(super) fn check(&self, queries: &[Datum], values: &[Datum]) -> Checked {
        let of_first = |finding| (queries[0].clone(), finding);
        let index = holding("values", || self.index(values)).map_err(of_first)?;
        let fields = index.family();
        let points = holding("values", || self.points(fields, values)).map_err(of_first)?;
        holding("values", || self.values_come_back(fields, &points)).map_err(of_first)?;

        let sum = fields.field_sum().expect("fields are a sum");
        let measure = sum.summands()[0].measure();
        let Some(family) = measure.family() else { return Ok(()) };
        let rows = Vec::from_iter((0..values.len()).map(|row| points.points().row(row)));
        let stored = Vec::from_iter(rows.iter().map(|&row| row.list(0).unwrap_or(row)));
        let ones = vec![1.0; self.field.dim()];
        sum.with_column(0, points.points(), |column| {
            let check = |query| {
                let row = holding("values", || self.query(fields, query))?;
                let Some(query) = sum.value(Point::F64(&row), 0) else { return Ok(()) };
                let truth = holding("distance", || self.distances(family, &ones, &query, &stored))?;
                holding("cutoff", || self.cutoffs(family, &ones, &query, &stored, &truth))?;
                holding("bound", || self.bounds(measure, column, &query, &truth))
            };
            queries.iter().try_for_each(|query| check(query).map_err(|finding| (query.clone(), finding)))
        })
    }

    fn values_come_back(&self, fields: &Fields, points: &MixedPoints) -> Result<(), String> {
        for point in (0..points.points().len()).map(|row| points.points().row(row)) {
            let value = fields.datum(self.field.name(), point).map_err(|error| error.to_string())?;
            let again = self.points(fields, std::slice::from_ref(&value));
            let is_same = again.is_ok_and(|again| again.points().row(0).to_vec() == point.to_vec());
            ensure(is_same, || {
                format!("a value comes back as {:.200}, which is another", value.to_json().to_string())
            })?;
        }
        Ok(())
    }

    fn distances(
        &self,
        family: &dyn WeightedFamily,
        ones: &[f64],
        query: &[f64],
        stored: &[Point<'_>],
    ) -> Result<Vec<f64>, String> {
        let truth = Vec::from_iter(stored.iter().map(|value| family.distance(ones, query, &value.to_vec())));
        let batch = family.ruler(ones, query).distances_within(stored, &vec![f64::INFINITY; stored.len()]);
        ensure(batch.len() == stored.len(), || {
            format!("{} values get {} distances", stored.len(), batch.len())
        })?;
        let least = family.least_distance();
        for (&distance, again) in truth.iter().zip(batch) {
            ensure(!distance.is_nan(), || "the distance is NaN".into())?;
            ensure(distance >= least, || {
                format!("the distance is {distance:?}, but `least_distance` is {least:?}")
            })?;
            ensure(self.is_same(distance, again), || {
                format!("the distance is {distance:?}, but in a batch {again:?}")
            })?;
        }
        Ok(truth)
    }

    fn cutoffs(
        &self,
        family: &dyn WeightedFamily,
        ones: &[f64],
        query: &[f64],
        stored: &[Point<'_>],
        truth: &[f64],
    ) -> Result<(), String> {
        let near: [fn(f64) -> f64; 7] = [
            |own| own,
            |own| own + 0.5,
            |own| own + own.abs(),
            |own| own - 1e-3 * own.abs(),
            |own| own - 1.0,
            |own| own - own.abs() / 2.0,
            |_| 0.0,
        ];
        let mut ruler = family.ruler(ones, query);
        // The values of one batch get cutoffs of different sorts.
        for turn in 0..near.len() {
            let cutoff = |(place, &own): (usize, &f64)| near[(place + turn) % near.len()](own.min(f64::MAX));
            let cutoffs = Vec::from_iter(truth.iter().enumerate().map(cutoff));
            for ((found, &cutoff), &distance) in
                ruler.distances_within(stored, &cutoffs).into_iter().zip(&cutoffs).zip(truth)
            {
                ensure(self.is_same(found, distance) || (distance > cutoff && found > cutoff), || {
                    format!(
                        "the distance is {distance:?}, but with the cutoff {cutoff:?} it is given as {found:?}, in a batch of {}",
                        stored.len()
                    )
                })?;
            }
        }
        Ok(())
    }

    fn bounds(
        &self,
        measure: &dyn Measure,
        column: FieldColumn<'_>,
        query: &[f64],
        truth: &[f64],
    ) -> Result<(), String> {
        let holds = |what: &str, bound: f64, distance: f64| {
            ensure(self.is_at_most(bound, distance), || {
                format!("the distance is {distance:?}, but {what} is {bound:?}")
            })
        };
        // Backwards, since a search asks in any order.
        let (scorer, slots) = (measure.scorer(column, query), Vec::from_iter((0..truth.len() as u32).rev()));
        let mut bounds = vec![f64::NAN; slots.len()];
        scorer.bound(&slots, &mut bounds);
        for (&bound, &distance) in bounds.iter().rev().zip(truth) {
            holds("its least value", scorer.least(), distance)?;
            holds("its lower bound", bound, distance)?;
        }
        let (mut rising, mut left, mut given) = (scorer.rising(), truth.to_vec(), 0);
        for _ in 0..=truth.len() {
            let mut slots = Vec::new();
            let Some(floor) = rising.as_mut().map(|own| own.reach(given, f64::INFINITY, &mut slots)) else {
                break;
            };
            slots.iter().for_each(|&slot| left[slot as usize] = f64::INFINITY);
            left.iter()
                .try_for_each(|&distance| holds("before the value is given, the floor", floor, distance))?;
            if slots.is_empty() {
                break;
            }
            given += slots.len();
        }
        Ok(())
    }

    pub(super) fn check_searches(&self, values: &[Datum]) -> Checked {
        /// Enough for an index to have its tables.
        const POINTS: usize = 400;
        const QUERIES: usize = 16;
        let rows = Vec::from_iter(values.iter().chain([&Datum::Missing]).cycle().take(POINTS).cloned());
        let opened = holding("searches", || -> Result<_, FieldError> {
            Ok(Index::from_bytes_with(&self.index(&rows)?.to_bytes()?, Fields::new([self.field.clone()])?)?)
        });
        let index = opened.map_err(|finding| (Datum::Missing, finding))?;
        let nearest = |query, search: Search<'_>| -> Result<Vec<f64>, FieldError> {
            let answer =
                index.search(&self.query(index.family(), query)?, &Weights::ones(index.dim()), &search)?;
            Ok(answer.neighbours.iter().map(|found| found.distance).collect())
        };
        let check = |query| {
            let [exact, all] = [Search::nearest(5).exact(), Search::nearest(5).scan()]
                .map(|own| holding("searches", || nearest(query, own)));
            let (exact, all) = (exact?, all?);
            let agree = exact.len() == all.len() && exact.iter().zip(&all).all(|(&a, &b)| self.is_same(a, b));
            holding("searches", || {
                ensure(agree, || format!("an exact search finds {exact:?}, but a scan {all:?}"))
            })
        };
        let mut queries = values.iter().step_by(values.len().div_ceil(QUERIES));
        queries.try_for_each(|query| check(query).map_err(|finding| (query.clone(), finding)))
    }
}
