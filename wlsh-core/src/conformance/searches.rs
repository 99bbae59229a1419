//! An index of the family, end to end: it is built, saved, opened and searched, and must agree with `distance`.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::runner::{Verdict, ensure, guarded};
use super::values::Values;
use super::{Copier, Failure, Kit, Property};
use crate::random::generator;
use crate::{Answer, Index, Points, Route, Search, Weights};

/// Short and long points are coded differently.
pub(super) const DIMS: [usize; 2] = [3, 40];
const POINTS: usize = 400;
const QUERIES: usize = 8;
const K: usize = 5;
const RATIO: f64 = 1.5;

pub(super) fn check(kit: &Kit<'_>, copy: Copier<'_>, values: &Values<'_>) -> Result<(), Failure> {
    let dims = values.dim.map_or(DIMS, |dim| [dim; 2]);
    for (stream, dim) in (0..).zip(dims) {
        let mut rng = generator(kit.settings.seed, stream);
        guarded(|| scene(copy, values, dim, &mut rng)).map_err(|finding| {
            kit.failure(
                Property::Searches,
                format!("among {POINTS} points of dimension {dim}, {finding}"),
                None,
            )
        })?;
    }
    Ok(())
}

/// Draws `len` points, one after another.
pub(super) fn rows(values: &Values<'_>, len: usize, dim: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
    (0..len).flat_map(|_| values.point(dim, rng)).collect()
}

pub(super) fn refused(error: crate::Error) -> String {
    format!("the index refused a plain scene: {error}")
}

fn scene(copy: Copier<'_>, values: &Values<'_>, dim: usize, rng: &mut ChaCha8Rng) -> Verdict {
    let mut rows = rows(values, POINTS, dim, rng);
    if let Some(schema) = copy().schema() {
        for row in rows.chunks_mut(dim) {
            let gaps = schema.spans().iter().filter(|_| rng.random_ratio(1, 8));
            gaps.for_each(|span| row[span.columns.clone()].fill(f64::NAN));
        }
    }
    let points = Points::new(&rows, dim).map_err(refused)?;
    let built = Index::builder(copy()).seed(rng.random()).build(points).map_err(refused)?;
    let index = Index::from_bytes_with(&built.to_bytes().map_err(refused)?, copy()).map_err(refused)?;

    for number in 0..QUERIES {
        // Half the queries have masks.
        let weights = (0..dim).map(|i| rng.random_range(u8::from(i == 0 || number % 2 == 0)..=4));
        let weights = Weights::new(weights).map_err(refused)?;
        let query = values.point(dim, rng);
        // The index's own family, which may have learnt from the points.
        let family = index.family();
        let distances = rows.chunks(dim).map(|row| family.distance(&weights, &query, row));
        let truth = Truth::new(distances.collect(), family.schema().is_some());
        let search = |search| index.search(&query, &weights, &search).map_err(refused);

        let exact = search(Search::nearest(K).exact())?;
        truth.check("an exact search", &exact, Some(1.0))?;
        let is_scanned = family.separable().is_some() && exact.stats.route == Route::Scan;
        ensure!(!is_scanned, "an exact search had to scan, since the terms are no lower bounds");
        truth.check("a search for a recall", &search(Search::nearest(K))?, None)?;
        let bounded = search(Search::nearest(K).ratio(RATIO))?;
        // A certified search may fail by chance, so it has a property of its own.
        truth.check(
            "a search for a ratio",
            &bounded,
            (bounded.stats.route != Route::Certified).then_some(RATIO),
        )?;

        // A radius must be finite.
        if let Some(last) = exact.neighbours.iter().rposition(|found| found.distance.is_finite()) {
            let (radius, due) = (exact.neighbours[last].distance, last + 1);
            let found = search(Search::within(radius.max(family.least_distance())))?.neighbours.len();
            ensure!(found >= due, "{due} points are within {radius:?}, but a search finds {found}");
        }
    }
    Ok(())
}

/// The distances from one query, by the family's plain definition.
struct Truth {
    by_id: Vec<f64>,
    sorted: Vec<f64>,
}

impl Truth {
    /// Among fields, a point at an infinite distance is no result.
    fn new(by_id: Vec<f64>, has_fields: bool) -> Self {
        let mut sorted = by_id.clone();
        sorted.retain(|&distance| !has_fields || distance < f64::INFINITY);
        sorted.sort_by(f64::total_cmp);
        Self { by_id, sorted }
    }

    /// Checks that `answer` has true distances, and that they are within any `ratio` of the best.
    fn check(&self, search: &str, answer: &Answer, ratio: Option<f64>) -> Verdict {
        let (count, due) = (answer.neighbours.len(), K.min(self.sorted.len()));
        ensure!(count == due, "{search} returned {count} neighbours, where {due} were due");
        let noise = 1e-14 * self.sorted.first().map_or(1.0, |best| best.abs().clamp(1.0, f64::MAX));
        let at_most = |a: f64, b: f64| a <= b || a <= b + 1e-7 * b.abs() + noise;
        for (found, &best) in answer.neighbours.iter().zip(&self.sorted) {
            let (stated, actual) = (found.distance, self.by_id[found.id as usize]);
            ensure!(
                at_most(stated, actual) && at_most(actual, stated),
                "{search} gave the distance {stated:?}, but `distance` gives {actual:?}"
            );
            ensure!(
                ratio.is_none_or(|ratio| at_most(actual, best.max(ratio * best))),
                "{search} returned a point at {actual:?} in place of one at {best:?}"
            );
        }
        Ok(())
    }
}
